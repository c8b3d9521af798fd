"""The gas day, from 06:00 in Oslo: 05:00 UTC in winter and 04:00 in summer. Rows are hourly, and counted by hand.

In 2026 the clock changes at 01:00 UTC on 29 March and 25 October, inside the gas days of the Saturdays before.
"""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleet import Fleet, FleetError
from fleet.collect.conditions import SILENCE, of_meters
from fleet.review.recalibration.disclosures import changes_table
from fleet.vocabulary.plant_time import Calendar
from tests.fleets import as_read, calibration, fresh, from_row, load, log, only, usm
from tests.pages.test_pages import labelled
from tests.pages.visiting import press, words

GAS = (6, "Europe/Oslo")
PEAKED, FLOW = [1, 1.08, 1.08, 1], 1000
SPRING, AUTUMN = datetime(2026, 3, 27), datetime(2026, 10, 23)  # Fridays, 00:00 UTC


def utc(*parts):
    return datetime(2026, *parts, tzinfo=UTC)


def booked(meter="A", flow=FLOW, **options):
    return log(meter, **options).with_columns(booked_flow=flow, booked_unit=pl.lit("Sm3/h"))


def counted(fleet, by="day", *period):
    return fleet.assess(*period, by=by, meter="A").select("start", "rows_used").rows()


def summaries(fleet):
    with fleet._existing() as store:
        return store.daily(None, None, None, ".*").sort("meter", "start")


@pytest.fixture
def gas(fleet):
    fleet.set_day_start(*GAS)
    load(fleet, usm(), calibration())
    return fleet


def test_the_day_of_the_spring_change_has_23_hours(gas):
    load(gas, booked(count=96, start=SPRING))
    days = [(utc(3, 26, 5), 5), (utc(3, 27, 5), 24), (utc(3, 28, 5), 23), (utc(3, 29, 4), 24), (utc(3, 30, 4), 20)]
    assert counted(gas) == days
    assert counted(gas, "week") == [(utc(3, 23, 5), 76), (utc(3, 30, 4), 20)]
    assert counted(gas, "period") == [(utc(3, 30, 4), 20)]
    assert gas.weekly_drift()["start"].to_list() == [utc(3, 23, 5), utc(3, 30, 4)]


def test_the_day_of_the_autumn_change_has_25_hours(gas):
    load(gas, booked(count=96, start=AUTUMN))
    days = [(utc(10, 22, 4), 4), (utc(10, 23, 4), 24), (utc(10, 24, 4), 25), (utc(10, 25, 5), 24), (utc(10, 26, 5), 19)]
    assert counted(gas) == days
    assert counted(gas, "period", "2026-10-24", "2026-10-25") == [(utc(10, 24, 4), 49)]
    hours = [utc(10, 24, 4) + timedelta(hours=n) for n in range(25)]
    assert gas.snapshots("A", "2026-10-24", "2026-10-24")["time"].to_list() == hours
    assert gas.assess("2026-10-24", "2026-10-24", by="snapshot")["start"].to_list() == hours


@pytest.mark.parametrize(("start", "saturday", "hours"), [(SPRING, "2026-03-28", 23), (AUTUMN, "2026-10-24", 25)])
def test_a_quantity_takes_the_true_length_of_its_day(gas, tmp_path, start, saturday, hours):
    load(gas, booked(count=96, start=start, change=PEAKED))
    report = gas.mismeasurement("A", saturday, saturday, output=tmp_path / "report.html")
    assert report.totals[0]["booked"] == pytest.approx(hours * FLOW)
    assert "Days begin at 06:00 Europe/Oslo" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("an_hour", [1, 6])
@pytest.mark.parametrize(("start", "hours"), [(SPRING, 23), (AUTUMN, 25)])
def test_a_pair_is_compared_in_every_hour_of_the_day(gas, start, hours, an_hour):
    load(gas, usm("B", check_meter="A"), calibration("B"))
    load(
        gas,
        *(booked(tag, count=24 * 24 * an_hour, hours=1 / an_hour, start=start - timedelta(days=20)) for tag in "AB"),
    )
    assert gas.agreement("A", start, start + timedelta(days=2))["hours"].to_list() == [24, hours, 24]


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_pieces_and_their_undoing_give_the_summaries_of_a_rebuild(gas, start):
    rows = booked(count=72, start=start)
    for first in range(0, 48, 8):
        load(gas, rows[first : first + 8])
    before = summaries(gas)
    # The second piece lies in the small hours of Sunday, which belong to Saturday.
    last = [load(gas, piece).id for piece in (rows[48:50], rows[50:53], rows[53:])]
    again = load(gas, rows)
    assert again.known == 72
    in_pieces = summaries(gas)
    gas.rebuild()
    assert_frame_equal(summaries(gas), in_pieces)
    for number in [again.id, *last]:
        gas.undo(number)
    assert_frame_equal(summaries(gas), before)


def test_everything_is_as_in_a_utc_fleet_whose_readings_came_five_hours_sooner(fleet, tmp_path):
    plain, late = Fleet(tmp_path / "plain.duckdb"), timedelta(hours=5)
    count, start = 24 * 49, datetime(2026, 1, 12)
    fleet.set_day_start(*GAS)
    for one, shift in ((plain, 0 * late), (fleet, late)):
        change, flow = from_row(24 * 30 + 21, PEAKED, count), FLOW + 100 * np.sin(np.arange(count) / 3)
        load(one, usm(check_meter="B"), usm("B"), calibration(), calibration("B"))
        load(one, calibration(calibrated=date(2026, 1, 19)))
        load(one, booked(count=count, start=start + shift, change=change, flow=flow))
        load(one, booked("B", count=count, start=start + shift, flow=flow))
        one.record_event("A", datetime(2026, 2, 10, 22) + shift, "cleaned")
        one.record_event("A", "2026-02-11", "inspected")
        one.decide("A", "rule_out", week="2026-W08", cause=one.review("2026-W08").items[0].record["causes"][0]["cause"])
        one.adopt_baseline("B", "2026-01-13", "2026-01-14")
    asks = (
        *(lambda one, by=by: one.assess(by=by) for by in ("day", "week", "period")),
        lambda one: one.agreement("A"),
        lambda one: one.events().drop("who"),
        lambda one: one.mismeasurement("A", "2026-02-01", "2026-02-28").table(),
        lambda one: pl.DataFrame([item.record for item in one.review().items]).select("start", "onset", "verdict"),
    )
    for ask in asks:
        assert_frame_equal(ask(fleet), ask(plain).with_columns(pl.col(pl.Datetime) + late), abs_tol=1e-6)
    assert "on 10 February 2026" in only(fleet.assess(meter="A"))["verdict"]


def test_an_alert_gives_a_silent_meters_last_reading_in_utc(gas):
    load(gas, usm("B"), calibration("B"), log(count=3, start=SPRING), log("B", count=24 * 14, start=SPRING))
    with gas._existing() as store:
        [silence] = [one for one in of_meters(store) if one.kind == SILENCE and one.status]
    assert silence.words.endswith("since 26 March 2026. Its last reading is from 27 March 2026 02:00 UTC.")


def test_a_decision_and_an_edit_in_the_small_hours_are_printed_under_the_day_before(gas, monkeypatch, tmp_path):
    load(gas, booked(change=PEAKED))
    monkeypatch.setattr("fleet.store.writer.utc_now", lambda: datetime(2026, 3, 10, 2))
    gas.decide("A", "acknowledge")
    gas.edit_meter("A", {"diameter": 300})
    gas.report(tmp_path / "pack.html", "2026-W10")
    assert "(Tester, 9 March 2026)" in as_read((tmp_path / "pack.html").read_text(encoding="utf-8"))
    assert changes_table(gas.dossier("A").changes, "A")["Date"][-1] == date(2026, 3, 9)


def test_a_change_is_audited_and_reversible_and_spares_readings_and_closed_reviews(fleet, tmp_path):
    load(fleet, usm(), calibration(), booked(count=96, start=SPRING))
    fleet.close_review("2026-W13")
    before, readings, closed = fleet.assess(by="day"), fleet.snapshots("A"), fleet.review("2026-W13")
    assert (fleet.day_start(), only(pl.DataFrame(closed.records))["rows_used"]) == ((0, "UTC"), 72)

    fleet.set_day_start(*GAS)
    fleet.set_day_start(*GAS)
    changes = fleet.audit().filter(action="Set start of day").select("who", "old", "new")
    assert changes.rows() == [("Tester", "00:00 UTC", "06:00 Europe/Oslo")]
    assert counted(fleet, "week")[0] == (utc(3, 23, 5), 76)
    assert (fleet.day_start(), fleet.review("2026-W13")) == (GAS, closed)
    assert fleet.snapshots("A").equals(readings)
    fleet.close_review("2026-W14")
    fleet.export(tmp_path / "export")
    (restored := Fleet(tmp_path / "restored.duckdb")).restore(tmp_path / "export")
    assert counted(restored) == counted(fleet)

    fleet.set_day_start(0, "UTC")
    assert_frame_equal(fleet.assess(by="day"), before)
    assert fleet.review("2026-W14").records[0]["start"] == datetime(2026, 3, 30, 4)
    for week, days in (("2026-W13", "Days are UTC."), ("2026-W14", "Days begin at 06:00 Europe/Oslo.")):
        fleet.report(tmp_path / "pack.html", week)
        assert days in (tmp_path / "pack.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "given", [(24, "UTC"), (-1, "UTC"), (6.5, "UTC"), ("06:00", "UTC"), (True, "UTC"), (6, "Oslo"), (6, "localtime")]
)
def test_a_start_that_is_no_hour_or_zone_is_refused(gas, given):
    with pytest.raises(FleetError, match=r"hour|zone"):
        gas.set_day_start(*given)
    assert gas.day_start() == GAS


def test_a_day_may_begin_in_the_hour_that_is_skipped_or_repeated():
    calendar = Calendar("Europe/Oslo", 2)
    assert calendar.begins(date(2026, 3, 29)) == datetime(2026, 3, 29, 1)
    assert calendar.begins(date(2026, 10, 25)) == datetime(2026, 10, 25, 0)


@pytest.mark.parametrize("zone", ["Europe/Oslo", "America/Chicago", "Australia/Lord_Howe", "Pacific/Kiritimati"])
@pytest.mark.parametrize("hour", [0, 2, 23])
def test_plant_time_keeps_order_and_turns_back(zone, hour):
    times = pl.datetime_range(datetime(2026, 3, 1), datetime(2026, 11, 9), "17m", eager=True).to_frame("time")
    plant = Calendar(zone, hour).in_plant_time(times)
    assert plant["time"].diff().min() > timedelta(0)
    assert Calendar(zone, hour).in_utc(plant).equals(times)
    # By the wall clock, where the hour is one that comes once a day.
    wall = times["time"].dt.replace_time_zone("UTC").dt.convert_time_zone(zone).dt.replace_time_zone(None)
    assert hour == 2 or plant["time"].dt.date().equals((wall - timedelta(hours=hour)).dt.date())


def test_the_pages_set_the_day_and_follow_it(visit, fleet):
    load(fleet, usm(), calibration(), booked(count=24 * 14, change=from_row(74, PEAKED, 24 * 14)))
    fleet.close_review("2026-W10")
    fleet.record_event("A", "2026-03-04 02:30", "cleaned")
    app = visit(fleet, "meters", view="Days and time zone")
    labelled(app.selectbox, "On the clock of").select("Asia/Tokyo")
    press(app, "Save the start of the day", "Go ahead")
    assert fleet.day_start() == (0, "Asia/Tokyo")
    # The step comes at 02:00 UTC on 5 March. In Tokyo that day began at 15:00 UTC, so 13 of its hours are changed.
    assert only(fresh(fleet).assess("2026-03-09", "2026-03-15"))["onset"] == utc(3, 4, 15)
    assert "since 5 March 2026" in words(visit(fleet, "overview", week="2026-W11"))
    assert "keeps its days, which began at 00:00 UTC" in words(visit(fleet, "review", week="2026-W10"))
    events = visit(fleet, "meter", meter="A", view="Events").dataframe[0].value
    assert events["Time [UTC]"].tolist() == ["2026-03-04 02:30"]
