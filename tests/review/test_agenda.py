"""A meter's profile factor is set week by week, and the agenda must tell that story."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from fleet import Conflict, FleetError
from fleet.assess.assessor import Assessor
from fleet.review.closing import differences, loose_ends
from fleet.vocabulary.weeks import Week
from tests.fleets import CALIBRATED, MONDAY, calibration, cause_names, load, log, usm

WEEKS = [Week.of(MONDAY).shifted(n) for n in range(8)]


def tell(fleet, *drifts_pct, **register):
    """None is a week with no readings."""
    logs = [
        log(count=28, hours=6, start=week.start, change=1 + np.array([0, 1, 1, 0]) * drift / 100)
        for week, drift in zip(WEEKS, drifts_pct, strict=False)
        if drift is not None
    ]
    load(fleet, usm(**register), calibration(), pl.concat(logs))


def review(fleet, number):
    return fleet.review(str(WEEKS[number]))


def decide(fleet, number, kind, **details):
    fleet.decide("A", kind, week=str(WEEKS[number]), **details)


def movements(fleet, count):
    return [next((item.movement for item in review(fleet, number).items), None) for number in range(count)]


def test_a_finding_is_new_ongoing_worse_and_cleared_under_one_name(fleet):
    tell(fleet, 0, 3, 3, None, 8, 0, 3)
    assert movements(fleet, 7) == [None, "new", "ongoing", None, "worse", "cleared", "new"]
    assert [item.finding for number in (1, 2, 4, 5, 6) for item in review(fleet, number).items] == [
        "A@2026-W11"
    ] * 4 + ["A@2026-W16"]
    assert [(row["meter"], row["open_finding"]) for row in review(fleet, 3).silent] == [("A", True)]


def test_a_finding_keeps_its_name_when_earlier_data_arrives(fleet):
    tell(fleet, None, 3)
    decide(fleet, 1, "acknowledge")
    tell(fleet, 3)
    assert [(item.finding, len(item.decisions)) for item in review(fleet, 1).items] == [("A@2026-W11", 1)]


def test_a_snoozed_finding_returns_on_its_date_or_early_if_it_worsens(fleet):
    tell(fleet, 3, 3, 4.5, 3, 3)
    decide(fleet, 0, "snooze", due=WEEKS[5].monday)
    assert movements(fleet, 5) == ["snoozed", "snoozed", "worse", "snoozed", "ongoing"]
    assert review(fleet, 2).items[0].returned


def test_an_action_falls_overdue_until_it_is_done_though_its_finding_is_closed(fleet):
    tell(fleet, 8, 8, 8, 8)
    for note in ("inspect", "clean"):
        decide(fleet, 0, "action", note=note, owner="Maintenance", due=WEEKS[2].monday)
    decide(fleet, 2, "done", settles=1)
    decide(fleet, 3, "close", note="accepted")
    assert [[action["note"] for action in review(fleet, n).overdue] for n in range(4)] == [
        [],
        ["inspect", "clean"],
        ["clean"],
        ["clean"],
    ]
    assert review(fleet, 3).agenda == []


def test_an_action_is_corrected_and_reopened_from_that_week_on(fleet):
    tell(fleet, 8, 8, 8, 8)
    decide(fleet, 0, "action", note="inspect", owner="Maintenance", due=WEEKS[2].monday)
    decide(fleet, 1, "correct", settles=1, owner="Metering")
    decide(fleet, 2, "done", settles=1)
    for kind in ("done", "correct"):
        with pytest.raises(FleetError, match="an open action"):
            decide(fleet, 2, kind, settles=1, note="again")
    decide(fleet, 3, "reopen", settles=1, note="the wrong meter was inspected")
    assert [[(one["owner"], one["note"]) for one in review(fleet, n).actions] for n in range(4)] == [
        [("Maintenance", "inspect")],
        [("Metering", "inspect")],
        [],
        [("Metering", "inspect")],
    ]


@pytest.mark.parametrize(("kind", "details"), [("snooze", {"due": "2026-06-01"}), ("close", {"note": "known"})])
def test_a_finding_stays_parked_through_notes_and_actions_until_it_is_resumed(fleet, kind, details):
    tell(fleet, 8, 8, 8, 8)
    decide(fleet, 0, kind, **details)
    decide(fleet, 1, "acknowledge", note="still there")
    decide(fleet, 2, "action", note="inspect", owner="Maintenance", due="2026-06-01")
    decide(fleet, 3, "resume")
    assert [bool(review(fleet, n).agenda) for n in range(4)] == [False, False, False, True]


def test_a_decision_on_a_finding_that_came_back_worse_does_not_park_it_again(fleet):
    tell(fleet, 3, 8, 8)
    decide(fleet, 0, "snooze", due="2026-06-01")
    assert loose_ends(review(fleet, 1)) == ["Worse since the last decision: A."]
    decide(fleet, 1, "acknowledge")
    assert (movements(fleet, 3), loose_ends(review(fleet, 2))) == (["snoozed", "worse", "ongoing"], [])


def test_late_data_go_into_a_supplement_and_the_closed_week_stays_as_it_was(fleet, tmp_path):
    tell(fleet, 0, None, 0)
    assert "No meter has readings" in loose_ends(review(fleet, 1))[0]
    with pytest.raises(FleetError, match="still open"):
        fleet.review("2026-W11", supplement=1)
    fleet.close_review("2026-W11")
    fleet.report(tmp_path / "before.html", "2026-W11")
    with pytest.raises(FleetError, match="nothing to add"):
        fleet.close_review("2026-W11", supplement=1)

    tell(fleet, None, 8)
    decide(fleet, 1, "acknowledge", supplement=1)
    fleet.close_review("2026-W11", supplement=1)
    fleet.undo(2)

    supplement = fleet.review("2026-W11", supplement=1)
    assert [(item.record["status"], len(item.decisions)) for item in supplement.items] == [("alarm", 1)]
    assert [(row["closed"], row["today"].split()[0]) for row in supplement.changes] == [("No data", "Alarm")]
    fleet.report(tmp_path / "after.html", "2026-W11")
    assert (tmp_path / "after.html").read_bytes() == (tmp_path / "before.html").read_bytes()
    fleet.report(tmp_path / "supplement.html", "2026-W11", supplement=1)
    assert "2026-W11, supplement 1" in (tmp_path / "supplement.html").read_text(encoding="utf-8")
    with pytest.raises(Conflict, match="already"):
        fleet.close_review("2026-W11", supplement=1)
    with pytest.raises(FleetError, match="The next is number 2"):
        fleet.review("2026-W11", supplement=3)


@pytest.mark.parametrize(
    ("kind", "cause", "left"),
    [("rule_out", "swirl", {"asymmetry", "roughness"}), ("confirm", "roughness", {"roughness"})],
)
def test_a_ruling_narrows_the_band_from_then_until_the_meter_is_well(fleet, kind, cause, left):
    tell(fleet, 8, 8, 8, 0, 8)
    decide(fleet, 1, kind, cause=cause)
    records = fleet.assess(by="week").to_dicts()
    before, ruled, after, _, again = (record["error_high_pct"] - record["error_low_pct"] for record in records)
    assert max(ruled, after) < 0.6 * min(before, again)
    assert set(cause_names(records[2])) == left


def test_a_decision_needs_its_details_and_an_up_to_date_view(fleet):
    tell(fleet, 8)
    with pytest.raises(FleetError, match="an owner"):
        decide(fleet, 0, "action", note="inspect", owner=" ", due=WEEKS[1].monday)
    decide(fleet, 0, "acknowledge", seen=0)
    with pytest.raises(Conflict, match="Tester has just"):
        decide(fleet, 0, "close", seen=0, note="fine")


def test_a_calibration_falls_due_three_months_ahead(fleet):
    tell(fleet, 0, 0, 0, 0, 0, calibration_months=6)
    assert [[row["due"] for row in review(fleet, n).calibrations_due] for n in (0, 4)] == [
        [],
        [CALIBRATED + timedelta(days=181)],
    ]


def test_a_closed_review_survives_an_import_an_undo_and_new_limits(fleet, tmp_path):
    load(fleet, usm(), calibration())
    tell(fleet, 8)
    decide(fleet, 0, "acknowledge", note="seen")
    shown = review(fleet, 0)
    fleet.close_review("2026-W10", seen=shown.fingerprint)
    closed = review(fleet, 0)
    assert (closed.records, closed.items, closed.closed_by, len(closed.baselines)) == (
        shown.records,
        shown.items,
        "Tester",
        6,
    )
    fleet.report(tmp_path / "before.html", "2026-W10")

    fleet.set_limits({"profile_factor": 20})
    fleet.undo(2)
    load(fleet, log())

    assert review(fleet, 0) == closed
    fleet.report(tmp_path / "after.html", "2026-W10")
    assert (tmp_path / "after.html").read_bytes() == (tmp_path / "before.html").read_bytes()
    [changed] = differences(closed, fleet.assess().to_dicts())
    assert (changed["closed"].split()[0], changed["today"].split()[0]) == ("Alarm", "OK")
    with pytest.raises(FleetError, match="is closed"):
        decide(fleet, 0, "acknowledge")
    with pytest.raises(Conflict, match="already"):
        fleet.close_review("2026-W10")


def test_a_review_that_changed_under_the_meeting_is_not_closed(fleet):
    tell(fleet, 8)
    seen = review(fleet, 0).fingerprint
    fleet.set_limits({"profile_factor": 20})
    with pytest.raises(Conflict, match="changed while"):
        fleet.close_review("2026-W10", seen=seen)


def test_a_remembered_week_outlasts_an_acknowledgement_but_no_ruling_limit_or_import(fleet, monkeypatch):
    def width():
        record = review(fleet, 0).items[0].record
        return record["error_high_pct"] - record["error_low_pct"]

    tell(fleet, 8)
    before = width()
    with monkeypatch.context() as patch:
        patch.setattr(Assessor, "_judged", None)
        decide(fleet, 0, "acknowledge")
        assert width() == before
    decide(fleet, 0, "rule_out", cause="swirl")
    assert width() < before
    fleet.set_limits({"profile_factor": 20})
    assert review(fleet, 0).items[0].record["status"] == "watch"
    load(fleet, log(count=28, hours=6), replace=True)
    assert review(fleet, 0).items == []
