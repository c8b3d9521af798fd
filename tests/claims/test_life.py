"""From a laboratory's result to the agenda, a correction, and the adjustment for billing."""

import re
from datetime import timedelta

import polars as pl
import pytest

from fleet import FleetError
from fleet.collect import alerts, conditions
from fleet.review import pack
from fleet.review.corrections import life
from fleet.vocabulary.plant_time import utc_now
from tests.claims.example import A_DAY, PULLED, booked, points, turbine
from tests.fleets import HOURS, MONDAY, as_read, calibration, fresh, from_row, load, log, only, usm
from tests.laboratory.certificates import results

THIS_MONTH, FIRST_NUMBER = f"{utc_now():%Y-%m}", f"C-{utc_now().year}-001"


def issued(fleet, *period):
    return fleet.issue_correction(fleet.draft_correction("T", "as_found", *period))


def agenda(fleet, week=None):
    return [(item.meter, item.movement, item.record["status"]) for item in fresh(fleet).review(week).agenda]


def test_an_issued_correction_keeps_its_figures_and_shows_what_later_data_change(fleet, tmp_path):
    turbine(fleet)
    assert issued(fleet) == FIRST_NUMBER
    fleet.correction_report(FIRST_NUMBER, output=tmp_path / "before.html")
    load(fleet, booked(times_by=1.25).tail(24), replace=True)
    fleet.correction_report(1, output=tmp_path / "after.html")
    assert (tmp_path / "before.html").read_bytes() == (tmp_path / "after.html").read_bytes()
    assert only(fleet.correction_report(1))["excess"] == pytest.approx(14 * A_DAY, rel=1e-5)
    assert life.differences(*fresh(fleet).stored_correction(1))["Day"].to_list() == [PULLED - timedelta(1)]


def test_the_printed_days_have_the_same_decimals_and_subtract(fleet, tmp_path):
    turbine(fleet, log=pl.concat([booked().head(-24), booked(times_by=0.1).tail(24)]))
    fleet.correction_report(issued(fleet), output=tmp_path / "it.html")
    cells = re.findall(r'class="figure">([^<]*)', as_read((tmp_path / "it.html").read_text(encoding="utf-8")))
    assert cells[-12:-9] == ["4,800.00 m3", "4,746.38", "53.62 m3 too high"]
    assert cells[-8:-5] == ["480.00 m3", "470.59", "9.41 m3 too high"], "below the test points it is 480 / 1.02"


def test_it_outlives_an_export_and_the_undoing_of_its_result(fleet, tmp_path):
    result = turbine(fleet)
    issued(fleet)
    fleet.undo(result.id)
    fleet.export(tmp_path / "all")
    (restored := type(fleet)(tmp_path / "restored.duckdb")).restore(tmp_path / "all")
    frozen, today = fresh(restored).stored_correction(1)
    assert (frozen.totals[0]["value"], today[:15]) == (pytest.approx(1501.27, abs=0.01), "No laboratory's")


def test_two_never_count_the_same_hours_until_one_is_withdrawn(fleet):
    turbine(fleet)
    number = issued(fleet)
    with pytest.raises(FleetError, match=f"{number}, of T from 16 March 2026 to 29 March 2026, already counts"):
        fleet.draft_correction("T", "as_found", "2026-03-10", "2026-03-16")
    assert issued(fleet, "2026-03-10", "2026-03-15").endswith("-002")
    with pytest.raises(FleetError, match="needs a note"):
        fleet.withdraw_correction(number)
    fleet.withdraw_correction(number, note="Wrong period")
    assert issued(fleet, "2026-03-16", "2026-03-20").endswith("-003")
    assert fleet.corrections()["state"].to_list() == ["withdrawn", "issued", "issued"]


def test_a_new_start_of_the_day_does_not_count_an_hour_twice(fleet):
    turbine(fleet)
    issued(fleet, "2026-03-16", "2026-03-20")
    fleet.set_day_start(6, "UTC")
    with pytest.raises(FleetError, match="already counts"):
        fleet.draft_correction("T", "as_found", "2026-03-10", "2026-03-15")


def test_steps_come_in_order_and_only_what_was_seen_is_issued(fleet):
    turbine(fleet)
    draft = fleet.draft_correction("T", "as_found")
    seen = fresh(fleet).stored_correction(draft)[1].fingerprint
    with pytest.raises(FleetError, match="Issue it first"):
        fleet.agree_correction(draft)
    load(fleet, points(PULLED, (2.0, 1.0, 0.6)), replace=True)
    with pytest.raises(FleetError, match="figures have just changed"):
        fleet.issue_correction(draft, seen=seen)
    fleet.issue_correction(draft)
    with pytest.raises(FleetError, match="it was issued by Tester"):
        fleet.issue_correction(draft)


def test_the_review_lists_the_open_ones_and_billing_gets_each_once(fleet, run):
    turbine(fleet)
    fleet.agree_correction(number := issued(fleet))
    fleet.draft_correction("T", "as_found", "2026-03-02", "2026-03-08")
    review = fresh(fleet).review()
    assert ([one["state"] for one in review.corrections], "Draft 2" in pack.pack_html(review)) == (["drafted"], True)
    row = only(fleet.adjustments(THIS_MONTH))
    assert (row["month"], round(row["adjustment"], 2), round(row["value"], 2)) == ("2026-03", -750.64, -1501.27)
    fleet.withdraw_correction(number, note="Settled otherwise")
    rows = pl.read_csv(run("adjustments", THIS_MONTH, "--format", "csv")[1].encode())
    assert (rows["entry"].to_list(), rows["adjustment"].sum()) == (["issued", "withdrawn"], 0)
    assert fleet.adjustments("2026-03").is_empty()


def test_a_result_outside_tolerance_stands_on_the_agenda_until_its_correction_is_issued(fleet):
    turbine(fleet)
    turbine(fleet, "SOUND", (0.2, 0.1, 0.0))
    assert agenda(fleet) == [("T", "new", "alarm")]
    assert agenda(fleet, "2026-W12") == []
    assert "was +0.78 %, against a tolerance of 0.3 %" in as_read(pack.pack_html(fresh(fleet).review()))
    number = issued(fleet)
    assert agenda(fleet) == []
    fleet.withdraw_correction(number, note="Disputed")
    assert agenda(fleet) == [("T", "new", "alarm")]


def test_closing_a_result_parks_no_later_finding(fleet):
    load(
        fleet,
        usm(),
        calibration(),
        log(booked_flow=pl.lit(1.0)),
        results(calibrated=MONDAY.date() + timedelta(6), found=0.8),
    )
    fleet.decide("A", "close", note="Under the contract's threshold")
    assert agenda(fleet) == []
    load(fleet, log(start=MONDAY + timedelta(7), change=[0.96, 1.02, 1.02, 0.96]))
    assert [one[:2] for one in agenda(fleet)] == [("A", "new")]


def test_a_live_finding_tells_of_the_result_and_the_alerts_tell_of_it_once(fleet):
    load(
        fleet, usm(), calibration(), log(change=from_row(24, [0.96, 1.02, 1.02, 0.96], HOURS), booked_flow=pl.lit(1.0))
    )

    def news(told):
        with fleet._existing() as store:
            return alerts.news(told, list(conditions.of_meters(store)), ["finding", "result"], utc_now())

    told = news({})[1]
    load(fleet, results(found=-0.8))
    [item], ([notice], told) = fresh(fleet).review().items, news(told)
    assert "result of 12 March 2026 was −0.80 %" in item.record["verdict"]
    assert (notice.headline, notice.condition.page, news(told)[0]) == (
        "New alarm",
        "corrections?meter=A&method=as_found",
        [],
    )


@pytest.mark.parametrize(("found", "count"), [((1.0, 0.0, 0.0), 1), ((0.35, 0.1, 0.1), 0)])
def test_one_point_far_out_is_a_finding_though_the_mean_is_not(fleet, found, count):
    turbine(fleet, found=found)
    assert len(agenda(fleet)) == count


@pytest.mark.parametrize("view", ["Work one out", "Drafted and issued", "For billing"])
def test_the_page_shows_each_view(fleet, visit, view):
    turbine(fleet)
    issued(fleet)
    page = visit(fleet, "corrections", view=view, meter="T", method="as_found")
    assert "750.6" in "".join(one.value.to_csv() for one in page.dataframe) + str(
        [one.proto for one in page.get("html")]
    )
