"""Operating modes. What is expected follows from the routes and faults that each test puts in."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from fleet import Conflict, Fleet, FleetError
from tests.fleets import MONDAY, calibration, from_row, load, only, orifice, usm
from tests.routes import LABORATORY, LEANING, PEAKED, by_turns, load_routed, routed_log, week

DAYS = 140
HOURS = 24 * DAYS
TWO_ROUTES = by_turns((12, 8), DAYS)  # its second route has come and gone twice on day 40, in week 5
WEEK_8 = "2026-W18"


def weeks(fleet, meter="A", first=5):
    return fleet.assess(week(first).date(), by="week", meter=meter).sort("start")


def statuses(fleet, meter="A", first=5):
    return set(weeks(fleet, meter, first)["status"])


def day_of(moment):
    return (moment.replace(tzinfo=None) - MONDAY).days


def test_two_routes_are_named_once_and_the_status_does_not_follow_them(fleet):
    load_routed(fleet, A=TWO_ROUTES)
    records = weeks(fleet)
    assert set(records["status"]) == {"watch"}
    assert set(map(day_of, records["onset"])) == {12}
    assert records["verdict"][-1].count("two footprints, 60 and 40 % of the time") == 1
    assert all(records["causes"].list.len())
    # Each week's figures are those of the route that it names.
    for mode, drift in (("A", 0), ("B", 3)):
        assert records.filter(mode=mode)["profile_factor_drift_pct"].to_list() == pytest.approx(
            [drift] * (records["mode"] == mode).sum(), abs=0.5
        )
    assert set(records["mode"]) == {"A", "B"}


def test_routes_are_found_whatever_their_number_and_rhythm(fleet):
    routes = {
        "three": by_turns((7, 7, 7), DAYS, (LABORATORY, PEAKED, LEANING)),
        "daily": by_turns((1, 1), DAYS),
        "weekends": by_turns((5, 2), DAYS),
        "at_noon": np.roll(by_turns((4, 3), DAYS), 12, axis=0),
        "months": by_turns((30, 30), DAYS),
        "at_the_watch_level": by_turns((9, 9), DAYS, (LABORATORY, np.array([1, 1.012, 1.012, 1]))),
    }
    load_routed(fleet, **routes)
    records = fleet.assess(week(17).date(), by="week")
    assert set(records["status"]) == {"watch"}
    assert set(records.select("meter", "modes").rows()) == {(meter, 2 + (meter == "three")) for meter in routes}


def test_nothing_else_is_taken_for_a_second_mode(stored):
    day = np.arange(HOURS)[:, None] / 24
    mended = (day >= 40) & (day < 70)
    changes = {
        "step": from_row(HOURS // 2, PEAKED, HOURS),
        "ramp": 1 + (PEAKED - 1) * 2 * day / DAYS,
        "mended": np.where(mended, PEAKED, 1),
        "mended_with_a_pause": np.where(mended & (day // 1 != 50), PEAKED, 1),
        "back_again": np.where(mended | (day > 100), PEAKED, 1),
        "two_faults": np.where(mended, PEAKED, np.where(day > 100, LEANING, 1)),
        "seasons": 1 + (PEAKED - 1) * np.sin(day / 6),
        "dropouts": by_turns((12, 8), DAYS, (LABORATORY, np.array([1, 1, 0, 1]))),
    }
    load_routed(stored, **changes, **{f"healthy{n}": np.ones((HOURS, 4)) for n in range(8)})
    fast = np.where(TWO_ROUTES[:, 1] > 1, 14, 5)
    load(stored, usm("by_flow"), calibration("by_flow"), routed_log("by_flow", TWO_ROUTES, speed=fast))
    weak = pl.Series(np.where(TWO_ROUTES[:, 1] > 1, 50.0, 44.0))
    gains = {f"gain{path}": 44.0 for path in range(1, 5)}
    load(stored, usm("wet"), calibration("wet", **gains), routed_log("wet", TWO_ROUTES, **gains | {"gain4": weak}))
    records = stored.assess(by="week")
    assert records.drop_nulls("modes")["meter"].to_list() == []
    assert set(records.filter(pl.col("meter").str.starts_with("healthy"))["status"]) == {"ok"}
    assert [meter for meter in (*changes, "by_flow", "healthy0") if stored.footprints(meter).height] == []


def test_a_past_week_depends_on_no_later_data_or_acceptance(stored):
    rows = routed_log("A", TWO_ROUTES)
    load(stored, usm(), calibration(), rows.filter(pl.col("time") < week(8)))
    shown = ["status", "verdict", "modes", "mode", "onset"]
    before = weeks(stored, first=0).select(shown)
    load(stored, rows.filter(pl.col("time") >= week(8)))
    stored.accept_footprint("A", "B", week=WEEK_8)
    assert weeks(stored, first=0).select(shown).head(8).equals(before)
    assert only(stored.assess(week(7).date(), week(8).date() - timedelta(1)).select(shown)) == before.row(7, named=True)


def test_an_accepted_footprint_is_ok_and_keeps_its_band_against_the_laboratory(stored):
    load_routed(stored, A=np.roll(TWO_ROUTES, 12, axis=0))
    before = weeks(stored, first=8)
    stored.accept_footprint("A", "B", week=WEEK_8)
    after = weeks(stored, first=8)
    assert set(after["status"]) == {"ok"}
    on_b = (before["mode"] == "B") & (after["mode"] == "B")
    assert on_b.any()
    for name in ("error_low_pct", "error_high_pct", "profile_factor_drift_pct"):
        assert after.filter(on_b)[name].to_list() == pytest.approx(before.filter(on_b)[name].to_list(), abs=0.05)
    assert set(after["baseline"]) == {"laboratory"}
    assert stored.footprints("A").select("footprint", "accepted", "status").rows() == [
        *(("A", False, "ok"), ("B", True, "ok"))
    ]
    stored.withdraw_footprint("A", "B", week="2026-W24")
    assert weeks(stored, first=8)["status"].to_list() == ["ok"] * 6 + ["watch"] * 6


@pytest.mark.parametrize(("routes", "began"), [((LEANING, 1), 83), ((1, LEANING), 92), ((LEANING, LEANING), 83)])
def test_a_change_in_either_mode_is_found_dated_and_held(stored, routes, began):
    fault = np.where(TWO_ROUTES[:, [1]] > 1, routes[1], routes[0])
    load_routed(stored, A=TWO_ROUTES * from_row(24 * 83, fault, HOURS))
    stored.accept_footprint("A", "B", week=WEEK_8)
    assert set(weeks(stored, first=8)["status"].head(3)) == {"ok"}
    records = weeks(stored, first=13)
    assert set(records["status"]) == {"watch"}
    assert began in set(map(day_of, records["onset"])) <= {began, 92}
    assert all("ymmetry is up" in reason for reason in records["reason"])


def test_a_band_outside_the_tolerance_is_an_alarm_though_accepted(stored):
    """A path of weight 0.36 that reads 30 % high is an error of over 10 %."""
    rows = routed_log("A", by_turns((12, 8), DAYS, (LABORATORY, np.array([1, 1.3, 1, 1]))))
    load(stored, usm(layout="alternating"), calibration(), rows)
    stored.accept_footprint("A", "B", week=WEEK_8)
    records = weeks(stored, first=8)
    assert set(records["status"]) == {"alarm"}
    assert set(map(day_of, records["onset"])) == {12}
    assert all("no acceptance covers" in verdict for verdict in records["verdict"])
    assert records.filter(mode="B")["error_low_pct"].min() > 5 > records.filter(mode="A")["error_high_pct"].max()


def test_a_third_route_after_an_acceptance_is_offered_too(stored):
    later = by_turns((5, 5, 5), DAYS - 70, (LABORATORY, PEAKED, LEANING))
    load_routed(stored, A=np.vstack([TWO_ROUTES[: 24 * 70], later]))
    stored.accept_footprint("A", "B", week=WEEK_8)
    assert statuses(stored, first=15) == {"watch"}
    stored.accept_footprint("A", "C", week="2026-W26")
    assert set(weeks(stored, first=16).select("status", "modes").rows()) == {("ok", 3)}


def test_a_route_that_is_given_up_stops_holding_the_status(fleet):
    load_routed(fleet, A=np.where(np.arange(HOURS)[:, None] < 24 * 60, TWO_ROUTES, 1))
    assert weeks(fleet, first=13)["status"].to_list() == ["watch"] + ["ok"] * 6


def test_a_site_that_has_always_differed_is_accepted_until_its_next_calibration(stored):
    always = np.tile(PEAKED, (HOURS, 1))
    load_routed(stored, A=always, B=always * from_row(24 * 100, 1 / PEAKED, HOURS))
    assert statuses(stored) == {"watch"}
    for meter in "AB":
        stored.accept_footprint(meter, "A", week=WEEK_8)
    assert statuses(stored, first=8) == {"ok"}
    assert "accepted site footprint" in weeks(stored)["verdict"][-1]
    assert day_of(weeks(stored, "B")["onset"][-1]) == 100  # even a move to the laboratory's profile is a change
    load(stored, calibration(calibrated=date(2026, 6, 22)))
    assert weeks(stored, first=14)["status"].to_list() == ["ok"] * 2 + ["watch"] * 4


def test_an_acceptance_is_audited_exported_and_restored(stored, tmp_path):
    load_routed(stored, A=TWO_ROUTES)
    stored.accept_footprint("A", "B", note="=East header")
    entry = stored.audit().row(-1, named=True)
    assert (entry["who"], entry["action"], entry["subject"]) == ("Tester", "Accept footprint", "A: footprint B")
    assert entry["new"].endswith("=East header")
    stored.export(tmp_path / "export")
    restored = Fleet(tmp_path / "restored.duckdb")
    restored.restore(tmp_path / "export")
    assert only(restored.assess())["status"] == "ok"
    assert restored.footprints("A")["accepted"].to_list() == [False, True]


def test_a_refusal_says_why_and_changes_nothing(stored):
    load_routed(stored, A=TWO_ROUTES, step=from_row(HOURS // 2, PEAKED, HOURS))
    stored.accept_footprint("A", "B")
    entries = stored.audit().height
    for kind, words, refused in (
        (FleetError, "no meter 'Z'", lambda: stored.accept_footprint("Z", "A")),
        (FleetError, "has no footprint in", lambda: stored.accept_footprint("step", "A")),
        (FleetError, "Choose A or B", lambda: stored.accept_footprint("A", "C")),
        (FleetError, "no ISO week", lambda: stored.accept_footprint("A", "A", week="May")),
        (Conflict, "accepted already", lambda: stored.accept_footprint("A", "B")),
        (Conflict, "not accepted", lambda: stored.withdraw_footprint("A", "A")),
        (Conflict, "last decided for 2026-W29", lambda: stored.accept_footprint("A", "B", week=WEEK_8)),
    ):
        with pytest.raises(kind, match=words):
            refused()
    assert stored.audit().height == entries


@pytest.mark.parametrize(("accepted", "lasts"), [("2026-W29", True), ("2026-W25", False)])
def test_a_withdrawn_footprint_can_be_accepted_from_an_earlier_week(stored, accepted, lasts):
    """A withdrawal in the week of its acceptance only takes that back. A later one stands."""
    load_routed(stored, A=TWO_ROUTES)
    stored.accept_footprint("A", "B", week=accepted)
    stored.withdraw_footprint("A", "B", week="2026-W29")
    stored.accept_footprint("A", "B", week=WEEK_8)
    assert [stored.footprints("A", week)["accepted"][1] for week in (WEEK_8, "2026-W29")] == [True, lasts]


def test_an_acceptance_in_an_earlier_week_carries_on_past_another_footprints(stored):
    load_routed(stored, A=TWO_ROUTES)
    for decide, name in (
        (stored.accept_footprint, "A"),
        (stored.accept_footprint, "B"),
        (stored.withdraw_footprint, "B"),
    ):
        decide("A", name)
    stored.accept_footprint("A", "B", week=WEEK_8)
    accepted = [stored.footprints("A", week)["accepted"].to_list() for week in (WEEK_8, "2026-W29")]
    assert accepted == [[False, True], [True, True]]


def test_days_snapshots_and_reviews_know_of_an_acceptance(stored, tmp_path):
    load_routed(stored, A=TWO_ROUTES[: 24 * 70])  # on its first route from day 60
    stored.report(tmp_path / "pack.html")
    assert "two footprints" in (tmp_path / "pack.html").read_text(encoding="utf-8")
    on_b = (MONDAY + timedelta(57)).date()
    assert set(stored.assess(on_b, by="day")["status"]) == {"watch"}
    assert set(stored.assess(on_b, on_b, by="snapshot")["status"]) == {"watch"}
    stored.accept_footprint("A", "B", week=WEEK_8)
    assert set(stored.assess(on_b, by="day")["status"]) == {"ok"}
    assert (stored.assess(on_b, on_b, by="snapshot")["status"] == "ok").mean() > 0.8


def test_a_meter_with_nothing_to_compare_has_no_footprints(stored):
    load(stored, usm(["silent", "new"]), orifice(), calibration("silent"), routed_log("new", TWO_ROUTES))
    assert [stored.footprints(meter).height for meter in ("silent", "new", "D")] == [0, 0, 0]


def test_a_silent_week_is_not_held(fleet):
    load(
        fleet,
        usm(),
        calibration(),
        routed_log("A", TWO_ROUTES).filter(~pl.col("time").is_between(week(9), week(10), "left")),
    )
    assert weeks(fleet, first=8)["status"].head(3).to_list() == ["watch", "no_data", "watch"]
