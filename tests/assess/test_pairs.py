"""Meters in series. Each books a known flow times a known error, so the truth is plain arithmetic."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from fleet import FleetError
from fleet.assess.exposure import fleet_ranges
from fleet.vocabulary.weeks import Week
from tests import fleets
from tests.fleets import MONDAY, calibration, cause_names, fresh, load, only, usm
from tests.studies.pairs import study

DAYS, FLOW = 42, 1000  # Sm3/h
PRICED = {"price": 2.0, "currency": "NOK", "price_unit": "Sm3"}


def day(number):
    return (MONDAY + timedelta(days=number)).date()


def since(first, size=1.0, until=np.inf):
    return lambda days: size * ((days >= first) & (days < until))


def log(tag, error=None, moved=None, hours=1.0, delay=0.0, open_when=None, unit=("Sm3/h", 1)):
    days = np.arange(delay, 24 * DAYS, hours) / 24
    error, moved = (np.zeros_like(days) if given is None else given(days) for given in (error, moved))
    flow = FLOW * (1 + 0.3 * np.sin(2 * np.pi * days)) * (1 + error / 100) * (open_when(days) if open_when else 1)
    change = 1 + np.outer(moved, [0, 0.07, 0.07, 0])
    rows = fleets.log(tag, len(days), change, MONDAY + timedelta(hours=delay), hours=hours)
    return rows.with_columns(booked_flow=flow * unit[1], booked_unit=pl.lit(unit[0]))


def pair(fleet, a, b):
    load(fleet, usm(["A", "B"], check_meter=["B", None], **PRICED), *map(calibration, "AB"), a, b)
    return both(fleet)


def both(fleet, *period):
    return fleet.assess(*period).sort("meter").to_dicts()


def holds(record, *truths):
    return all(record["error_low_pct"] <= truth <= record["error_high_pct"] for truth in truths)


def width(record):
    return record["error_high_pct"] - record["error_low_pct"]


def test_the_study_reaches_its_targets_on_a_few_pairs(fleet):
    figures = study(fleet, 4)
    assert figures["sound pairs with a finding in any week"] == 0
    assert figures["with both bands right"] == figures["the same, of two ultrasonic meters"] == 1


def test_a_steady_offset_is_no_finding_but_a_large_one_is_called_out(fleet):
    a, b = pair(fleet, log("A", since(0, 0.9)), log("B", unit=("kSm3/d", 0.024)))
    assert (a["status"], b["status"], a["check_difference_pct"]) == ("ok", "ok", pytest.approx(0, abs=0.01))
    assert "+0.90 % against B from the start" in a["verdict"]


def test_a_divergence_flags_both_and_is_counted_once(stored):
    a, b = pair(stored, log("A", since(30, 0.8)), log("B"))
    assert [a["check_difference_pct"], b["check_difference_pct"]] == pytest.approx([0.8, 100 / 1.008 - 100], abs=0.01)
    for record, truth in ((a, 0.8), (b, -0.8)):
        assert (record["status"], cause_names(record), record["onset"].date()) == ("alarm", ["check_meter"], day(30))
        assert holds(record, 0, truth)
        assert record["chance_outside_tolerance"] == pytest.approx(0.5, abs=0.03)
    high = 1.008 * FLOW * 24 * a["error_high_pct"] / (100 + a["error_high_pct"])
    assert [a["quantity_per_week_high"], a["quantity_since_onset_high"]] == pytest.approx(
        [7 * high, 12 * high], rel=0.03
    )
    [total] = stored.mismeasurement("A", day(30), day(41)).totals
    assert total["value_high"] == pytest.approx(a["value_since_onset_high"])
    assert (b["value_per_week_low"], b["value_since_onset_low"], b["counted_with"]) == (None, None, "A")
    stake = fleet_ranges(fresh(stored).week(Week.of(day(41))))["NOK"]
    assert stake == pytest.approx((a["value_per_week_low"], a["value_per_week_high"]), rel=0.02)


@pytest.mark.parametrize("moved", [None, since(30)])
def test_a_record_is_the_same_however_it_is_asked_for(stored, moved):
    records = pair(stored, log("A", since(30, 0.8), moved), log("B", delay=0.5))
    fields = (
        "status",
        "error_low_pct",
        "error_high_pct",
        "check_difference_pct",
        "quantity_since_onset_high",
        "verdict",
    )
    for record in records:
        view = fresh(stored).meter_view(record["meter"], Week.of(day(41)))
        alone = only(stored.assess(meter=record["meter"]))
        weekly = stored.assess(by="week", meter=record["meter"]).row(-1, named=True)
        for other in (alone, weekly, view.record.values):
            assert [other[name] for name in fields] == pytest.approx([record[name] for name in fields])
        daily = stored.assess(day(41), day(41), by="day", meter=record["meter"]).row(0, named=True)
        assert daily["status"] == record["status"]
        assert daily["error_high_pct"] == pytest.approx(view.days["error_high_pct"][-1], abs=0.01)
        assert daily["error_high_pct"] == pytest.approx(record["error_high_pct"], abs=0.05)


def test_a_divergence_is_one_item_whose_decisions_hold_for_both(stored):
    pair(stored, log("A", since(21, 0.8, until=35)), log("B"))
    week = str(Week.of(day(28)))
    assert [item.meters for item in stored.review(week).agenda] == [["A", "B"]]
    with pytest.raises(FleetError, match="cannot be ruled out"):
        stored.decide("A", "rule_out", cause="check_meter", week=week)
    stored.decide("B", "snooze", due="2030-01-01", week=week)
    assert [item.movement for item in stored.review(week).items] == ["snoozed"]
    assert [(item.meters, item.movement) for item in stored.review().items] == [(["A", "B"], "cleared")]


def test_a_sound_partner_sizes_a_moved_meter(fleet):
    a, b = pair(fleet, log("A", since(30, 0.6), since(30)), log("B"))
    assert holds(a, 0.6)
    assert width(a) < 0.8
    assert a["chance_outside_tolerance"] > 0.9
    assert (b["status"], "check_meter" in cause_names(a)) == ("ok", False)


def test_a_difference_that_contradicts_the_diagnostics_gives_no_narrow_band(fleet):
    a, b = pair(fleet, log("A", moved=since(30)), log("B", since(30, -9)))
    assert holds(a, 0, 9.8)
    assert holds(b, 0, -9)
    assert "check_meter" in cause_names(a)
    assert b["status"] == "alarm"


def test_a_partner_that_drifts_beside_a_moved_meter_is_not_vouched_for(fleet):
    a, b = pair(fleet, log("A", moved=since(16)), log("B", since(30, -0.8)))
    assert holds(a, 0, 0.8)
    assert holds(b, 0, -0.8)


def test_diagnostics_that_move_later_do_not_take_the_blame_for_a_divergence(fleet):
    a, b = pair(fleet, log("A", moved=since(35)), log("B", since(16, -0.8)))
    assert holds(a, 0, 0.8)
    assert holds(b, 0, -0.8)
    assert b["status"] == "alarm"


def test_no_reference_is_learnt_while_a_meter_has_moved(stored):
    a, b = pair(stored, log("A", since(0, 0.7, until=20), since(0, until=20)), log("B"))
    assert (a["status"], b["status"]) == ("ok", "ok")
    a, b = both(stored, day(0), day(6))
    assert holds(a, 0.7)
    assert width(a) < 0.8
    assert b["status"] == "ok"
    with pytest.raises(FleetError, match="both sound"):
        stored.choose_reference("A", day(0), day(13))


def test_a_step_in_the_first_days_is_not_learnt(fleet):
    a, _ = pair(fleet, log("A", since(4, 0.6)), log("B"))
    assert (a["check_difference_pct"], a["onset"].date()) == (pytest.approx(0.6, abs=0.02), day(4))


def test_a_recalibration_of_either_starts_a_new_reference(stored):
    pair(stored, log("A"), log("B", lambda days: since(16, 0.8)(days) - since(28, 1.2)(days)))
    assert both(stored)[0]["status"] == "watch"
    load(stored, calibration("B", calibrated=day(28)))
    assert [record["status"] for record in both(stored) + both(stored, day(21), day(27))] == ["ok"] * 2 + ["alarm"] * 2
    with pytest.raises(FleetError, match="new baseline on 30 March"):
        stored.choose_reference("A", day(20), day(30))


def test_the_engineer_chooses_the_limit_and_the_reference(stored):
    pair(stored, log("A", since(21, 0.5)), log("B"))
    stored.set_limits({"check_difference": 0.7}, meter="B")
    assert [record["status"] for record in both(stored)] == ["ok", "ok"]
    stored.choose_reference("B", day(28), day(34))
    changes = stored.agreement("A")["check_difference_pct"]
    assert [changes[0], changes[-1]] == pytest.approx([-0.5, 0], abs=0.01)
    assert stored.audit()["action"][-1] == "Choose reference"
    stored.reset_reference("A")
    assert both(stored)[0]["check_difference_pct"] == pytest.approx(0.5, abs=0.01)


def test_only_hours_that_both_cover_are_compared(fleet):
    """From day 21 the partner logs only the mornings, whose flow is a fifth above the day's."""
    mornings = log("B", hours=2, delay=0.5).filter((pl.col("time").dt.hour() < 12) | (pl.col("time") < day(21)))
    a, b = pair(fleet, log("A", hours=0.25), mornings)
    assert (a["status"], b["status"], a["check_difference_pct"]) == ("ok", "ok", pytest.approx(0, abs=0.03))


def test_a_divergence_seen_for_a_few_hours_stands_until_the_next_comparison(fleet):
    a, _ = pair(fleet, log("A", since(20, 0.8)), log("B", open_when=lambda days: (days % 30 > 1.3) & (days % 30 < 1.5)))
    assert (a["status"], holds(a, 0, 0.8)) == ("alarm", True)
    assert "last compared, on 2 April" in a["verdict"]
    assert both(fleet, day(7), day(13))[0]["status"] == "ok"


@pytest.mark.parametrize(
    ("partner", "why"),
    [
        (log("B").drop("booked_flow", "booked_unit"), "takes a booked flow"),
        (log("B", unit=("kg/h", 0.8)), "different kinds of unit"),
        (log("B", unit=("Sm3/h", 0.5)), "differ by over 30 %"),
        (log("B").head(100), "no day of flow in common"),
        (log("B", moved=since(0)), "both sound"),
    ],
)
def test_a_pair_that_cannot_be_compared_says_why(fleet, partner, why):
    a, _ = pair(fleet, log("A"), partner)
    assert (a["status"], a["check_difference_pct"], why in " ".join(a["notes"])) == ("ok", None, True)


def test_a_meter_whose_partner_is_itself_or_unknown_is_kept_and_says_so(stored):
    result = load(stored, usm(["A", "B"], check_meter=["A", "Z"]), *map(calibration, "AB"), log("A"), log("B"))
    notes = " ".join(note for file in result.files for note in file.notes)
    assert "its own check meter" in notes
    assert "'Z'" in notes
    assert result.set_aside.is_empty()
    a, b = both(stored)
    assert (a["status"], b["status"], "Z, is not in the register" in " ".join(b["notes"])) == ("ok", "ok", True)
    assert stored.agreement("B").is_empty()


def test_one_check_meter_serves_two_others(stored):
    meters = usm(["A", "B", "C"], check_meter=["C", "C", None])
    load(stored, meters, *map(calibration, "ABC"), log("A", since(30, 0.8)), log("B"), log("C"))
    assert [(one["status"], one["diverges_from"]) for one in both(stored)] == [
        ("alarm", "C"),
        ("ok", None),
        ("alarm", "A"),
    ]
    with pytest.raises(FleetError, match="Name one"):
        stored.choose_reference("C", day(0), day(6))


def backwards(rows, when):
    """The flow computers give no sign."""
    return rows.with_columns(pl.col("^v.$") * pl.when(when).then(-1).otherwise(1))


@pytest.mark.parametrize("calibrated_in_reverse", [True, False])
def test_a_divergence_in_reverse_flow_alone_is_found_and_valued_on_that_flow(stored, calibrated_in_reverse):
    """A storage line runs backwards on three days of each week, and from day 21 A books 0.8 % more when it does."""
    withdrawing = pl.col("time").dt.weekday() > 4
    a = log("A", lambda days: since(21, 0.8)(days) * (days % 7 >= 4))
    speeds = (4, 8, 12, -4, -8, -12) if calibrated_in_reverse else (4, 8, 12)
    fleets.load(
        stored, fleets.usm(["A", "B"], check_meter=["B", None]), *(fleets.calibration(tag, speeds) for tag in "AB")
    )
    fleets.load(stored, *(backwards(rows, withdrawing) for rows in (a, log("B"))))
    record = both(stored, day(28), day(34))[0]
    assert (record["status"], record["check_difference_pct"]) == ("alarm", pytest.approx(0.8, abs=0.01))
    assert record["reason"].startswith("In reverse flow")
    share = record["error_high_pct"] / (100 + record["error_high_pct"])
    assert record["quantity_per_week_high"] == pytest.approx(72 * FLOW * 1.008 * share)
    days = stored.agreement("A", day(28), day(34))
    assert days.sort("day").select("direction", "agrees").rows() == [(1, True)] * 4 + [(-1, False)] * 3


def test_a_days_quantity_is_set_against_the_other_meters_sum_for_that_gas_day(stored):
    """The flow changes by a tenth from one gas day to the next, so any other 24 hours would not agree."""

    def nominated(days):
        return 1 + 0.1 * (np.floor(days - 0.25) % 3)

    hourly = log("A", since(20.25, 0.8), open_when=nominated)
    gas_days = hourly.group_by((pl.col("time") - timedelta(hours=6)).dt.truncate("1d") + timedelta(hours=6), "meter")
    daily = gas_days.agg(booked_quantity=pl.sum("booked_flow"), hours=pl.len()).filter(hours=24).drop("hours")
    fleets.load(stored, fleets.usm(["A", "B"], check_meter=["B", None]), *map(fleets.calibration, "AB"))
    fleets.load(
        stored, hourly.drop("booked_flow", "booked_unit"), daily, log("B", open_when=nominated), period="begins"
    )
    changes = stored.agreement("A", day(15), day(25))["check_difference_pct"]
    assert changes.to_list() == pytest.approx([0] * 5 + [0.8] * 6, abs=0.01)


def test_a_flow_that_is_its_hours_mean_is_set_against_that_hours_quantity(stored):
    def set_points(days):
        return 1 + 0.2 * np.sin(100 * days)

    counted = log("B", open_when=set_points, unit=("Sm3", 1)).rename({"booked_flow": "booked_quantity"})
    load(stored, usm(["A", "B"], check_meter=["B", None]), *map(calibration, "AB"))
    load(stored, log("A", since(20, 0.8), open_when=set_points), counted, period="begins")
    changes = stored.agreement("A", day(15), day(25))["check_difference_pct"]
    assert changes.to_list() == pytest.approx([0] * 5 + [0.8] * 6, abs=0.01)
