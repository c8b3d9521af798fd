"""The public `Fleet` alone, with plain arguments, does all that a page can."""

import re
from datetime import UTC, date, datetime

import polars as pl
import pytest

from fleet import Conflict, Fleet, FleetError
from fleet.api.desk import Desk
from tests.fleets import ROOT, calibration, certificate, dp_log, load, log, only, orifice, usm

WEEK = "2026-W10"
PATH = {"height": 0, "angle": 45, "weight": 1}


def build(path):
    """A has drifted by 8 % and B is well. D books 100 t/h for three days, with its first DP 4 % high."""
    fleet = Fleet(path, user="Tester")
    booked = dp_log(count=72, shares=(1.04, 0.265, 0.735)).with_columns(pl.lit(100.0).alias("booked_flow [t/h]"))
    logs = log("A", 28, [1, 1.08, 1.08, 1], hours=6), log("B", 28, hours=6), booked
    load(fleet, usm(["A", "B"]), orifice(), calibration("A"), calibration("B"), certificate(), *logs)
    return fleet


@pytest.fixture
def door(tmp_path):
    return build(tmp_path / "fleet.duckdb")


@pytest.fixture(scope="module")
def unchanged(tmp_path_factory):
    return build(tmp_path_factory.mktemp("refusals") / "fleet.duckdb")


def test_the_reference_names_every_method_and_a_desk_writes_nothing_of_its_own():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in dir(Fleet) if not name.startswith("_") and f"`{name}(" not in reference] == []
    desk = (ROOT / "fleet" / "api" / "desk.py").read_text(encoding="utf-8")
    assert not re.search(r"self\._writing|\.writing\(", desk)
    assert {name for name in vars(Desk) if not name.startswith("_")} & set(dir(Fleet)) == {"review"}


def test_a_meter_is_added_edited_in_any_unit_and_undone(door):
    door.add_meter(" 007 ", {"type": "usm", "diameter [in]": 10, "site": "North", "body_corrected": True})
    number = door.edit_meter("007", {"site": None, "retired": "2026-06-30", "chords": 5, "check_meter": "A"})
    row = door.meters().row(0, named=True)
    assert [row[name] for name in ("meter", "diameter [mm]", "body_corrected", "retired", "chords")] == [
        *("007", 254, True, date(2026, 6, 30), 5)
    ]
    assert door.edit_meter("007", row, seen=row) is None
    door.undo(number)
    assert door.meters()["site"][0] == "North"


def test_a_layout_is_read_back_and_replaced_only_as_seen(door):
    door.set_layout("mine", [PATH], seen=[])
    seen = door.layouts()["mine"]
    assert seen == [PATH | {"orientation": 0, "reflections": 0}]
    door.set_layout("mine", [seen[0] | {"reflections": 1}], seen=seen)
    for stale in (seen, []):
        with pytest.raises(Conflict):
            door.set_layout("mine", [PATH], seen=stale)
    assert door.layouts()["mine"][0]["reflections"] == 1


def test_a_certificate_and_an_adopted_period_are_baselines_until_undone(door):
    door.add_certificate("D", "2026-02-01", {"cd": 0.6, "plr": 0.735 / 1.04, "plr_u [%]": 1})
    number = door.adopt_baseline("A", "2026-03-02", date(2026, 3, 4))
    assert only(door.assess(meter="D"))["plr_drift_pct"] == pytest.approx(0, abs=1e-6)
    assert only(door.assess(meter="A"))["baseline"] == "footprint"
    door.undo(number)
    assert only(door.assess(meter="A"))["baseline"] == "laboratory"


def test_the_time_zone_and_mappings_govern_later_imports(door):
    def arrival(day):
        return pl.DataFrame({"time": f"2026-03-{day} 12:00", "AI 1": 25.0, "AI 2": 18.0})

    door.set_timezone("Asia/Tokyo")
    door.set_mappings({"AI 1": {"column": "dp_t", "unit": "kPa"}})
    second = {"AI 2": {"column": "dp_ppl", "unit": "kPa"}}
    load(door, arrival(10), meter="D", mappings=second, dry_run=True)
    assert door.mappings() == {"ai 1": {"column": "dp_t", "unit": "kPa", "meter": None}}
    load(door, arrival(10), meter="D", mappings=second)
    load(door, arrival(11), meter="D")
    assert door.snapshots("D", "2026-03-10").select("time", "dp_t [Pa]", "dp_ppl [Pa]").rows() == [
        (datetime(2026, 3, day, 3, tzinfo=UTC), 25_000, 18_000) for day in (10, 11)
    ]
    door.set_mappings({"ai 1": None, "AI 2": {"column": None}})
    assert door.mappings() == {"ai 2": dict.fromkeys(("column", "unit", "meter"))}


def test_snapshots_come_back_in_the_unit_booked_and_can_be_imported_elsewhere(door, tmp_path):
    rows = door.snapshots("D")
    assert rows.select("booked_flow", "booked_unit").unique().rows() == [(100_000, "kg/h")]
    assert [door.snapshots("D", *days).height for days in ([], ["2026-03-03"] * 2, ["2020-01-01"] * 2)] == [72, 24, 0]
    other = Fleet(tmp_path / "other.duckdb")
    load(other, orifice(), rows)
    assert other.snapshots("D").equals(rows)


def test_a_meeting_is_held_closed_and_read_back(door):
    review = door.review()
    assert (review.week, review.closed, len(review.records)) == (WEEK, None, 3)
    assert {item.meter: item.movement for item in review.items}["A"] == "new"
    action = door.decide("A", "action", note="Inspect", owner="Metering", due="2026-03-20", seen=0)
    assert [(row["id"], row["due"]) for row in door.review(WEEK).actions] == [(action, date(2026, 3, 20))]
    door.decide("A", "done", week=WEEK, settles=action)
    door.decide("A", "rule_out", cause="swirl")
    door.decide("A", "reinstate")
    with pytest.raises(Conflict):
        door.close_review(WEEK, seen=review.fingerprint)
    door.close_review(WEEK, seen=door.review().fingerprint)
    assert (door.review().closed_by, door.review().actions) == ("Tester", [])
    with pytest.raises(FleetError, match="is closed"):
        door.decide("A", "acknowledge")
    assert door.decisions("A").select("kind", "finding", "note", "settles").rows() == [
        ("action", "A@2026-W10", "Inspect", None),
        ("done", None, "Inspect", action),
        ("rule_out", "A@2026-W10", None, None),
        ("reinstate", "A@2026-W10", None, None),
    ]
    assert door.decisions().select("who", "meter").unique().rows() == [("Tester", "A")]


def test_mismeasurement_is_given_and_written(unchanged, tmp_path):
    """Three days of 2400 t, read 1.98 % high, are 140 t in excess."""
    found = unchanged.mismeasurement("D", "2026-03-02", "2026-03-06", output=tmp_path / "claim.html")
    [total], [month] = found.totals, found.months
    assert (total["booked"], total["booked_unit"], total["days"]) == (pytest.approx(7200), "t", 3)
    assert 0 < total["quantity_low"] < 140 < total["quantity_high"]
    assert (total["value_low"], total["value_high"], found.days_left_out) == (None, None, 2)
    assert month == total | {"month": date(2026, 3, 1)}
    assert "Mismeasurement report: D" in (tmp_path / "claim.html").read_text(encoding="utf-8")


REFUSALS = {
    "has no tag": lambda f: f.add_meter(" ", {"type": "usm"}),
    "must be text": lambda f: f.add_meter(7, {"type": "usm"}),
    "type must be one of": lambda f: f.add_meter("N", {}),
    "names with their values": lambda f: f.add_meter("N", "usm"),
    "no meter 'a'": lambda f: f.edit_meter("a", {"site": "North"}),
    "'colour' is not known": lambda f: f.edit_meter("A", {"colour": "red"}),
    "check its unit": lambda f: f.edit_meter("A", {"diameter": 0.3}),
    "cannot be in 'kg'": lambda f: f.edit_meter("A", {"diameter [kg]": 300}),
    "given twice": lambda f: f.edit_meter("A", {"diameter": 300, "diameter [m]": 0.3}),
    "a number, not '300'": lambda f: f.edit_meter("A", {"diameter": "300"}),
    "a number, not nan": lambda f: f.edit_meter("A", {"diameter": float("nan")}),
    "whole number": lambda f: f.edit_meter("A", {"chords": 4.5}),
    "True, False or None": lambda f: f.edit_meter("A", {"body_corrected": "no"}),
    "Use one of gas, liquid": lambda f: f.edit_meter("A", {"fluid": "oil"}),
    "cannot be changed": lambda f: f.edit_meter("A", {"meter": "Z"}),
    "Define it first": lambda f: f.edit_meter("A", {"layout": "spiral"}),
    "not in the register": lambda f: f.edit_meter("A", {"check_meter": "Z"}),
    "name of its own": lambda f: f.set_layout("Parallel", [PATH]),
    "as a list": lambda f: f.set_layout("mine", PATH),
    "Path 1 needs": lambda f: f.set_layout("mine", [{"height": 0}]),
    "add up to 2": lambda f: f.set_layout("mine", [PATH, PATH]),
    "in order": lambda f: f.set_layout("mine", [PATH | {"path": 2}]),
    "no DP meter": lambda f: f.add_certificate("A", "2026-02-01", {"cd": 0.6}),
    "'01.02.2026' is no date": lambda f: f.add_certificate("D", "01.02.2026", {"cd": 0.6}),
    "'None' is no date": lambda f: f.adopt_baseline("A", None, None),
    "Swap the dates": lambda f: f.adopt_baseline("A", "2026-03-04", "2026-03-02"),
    "gain must be a number": lambda f: f.set_limits({"gain": "5"}),
    "no time zone": lambda f: f.set_timezone("Oslo"),
    "needs a 'column'": lambda f: f.set_mappings({"x": {"column": "speed"}}),
    "cannot be in 'bar'": lambda f: f.set_mappings({"x": {"column": "v1", "unit": "bar"}}),
    "no meter 'Z'": lambda f: f.set_mappings({"x": {"column": "v1", "meter": "Z"}}),
    "no meter '7'": lambda f: f.snapshots(7),
    "'10' is no ISO week": lambda f: f.review(10),
    "no decision of a review": lambda f: f.decide("A", "ignore"),
    "'B' has no finding": lambda f: f.decide("B", "acknowledge"),
    "takes no owner": lambda f: f.decide("A", "acknowledge", owner="Metering"),
    "needs a due date": lambda f: f.decide("A", "action", note="Inspect", owner="Metering"),
    "at most 2000": lambda f: f.decide("A", "close", note="x" * 2001),
    "not among this finding's": lambda f: f.decide("A", "confirm", cause="throat_low"),
    "an open action": lambda f: f.decide("A", "done", settles=1),
    "none can be reinstated": lambda f: f.decide("A", "reinstate"),
    "snooze must end": lambda f: f.decide("A", "snooze", due="2026-03-03"),
    "what was done": lambda f: f.record_event("A", "2026-03-05", " "),
    "is no time": lambda f: f.record_event("A", "5 March", "Cleaned"),
    "outside the years": lambda f: f.record_event("A", "0026-03-05", "Cleaned"),
    "no meter 'Y'": lambda f: f.record_event("Y", "2026-03-05", "Cleaned"),
    "no meter 'X'": lambda f: f.decisions("X"),
    "has not begun": lambda f: f.close_review("2926-W10"),
    "'None' is no ISO week": lambda f: f.close_review(None),
    "must end in .html": lambda f: f.mismeasurement("D", "2026-03-02", "2026-03-06", output="claim.pdf"),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_a_bad_argument_is_explained_and_changes_nothing(unchanged, words):
    before = unchanged.audit()
    with pytest.raises(FleetError, match=re.escape(words)):
        REFUSALS[words](unchanged)
    assert unchanged.audit().equals(before)
