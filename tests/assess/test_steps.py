"""However the work is divided, each day is compared once and the records are the same."""

from collections import Counter

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleet.assess import assessor, days, periods
from fleet.assess.records import published
from fleet.assess.verdict.budget import budget
from fleet.ledger import state
from fleet.physics.diagnostics import ordinary_shares
from fleet.physics.geometry import layout_named
from fleet.vocabulary.weeks import Week
from tests.assess.in_memory import InMemory
from tests.fleets import MONDAY, calibration, certificate, dp_log, from_row, load, log, orifice, usm

WEEK = Week.of(MONDAY)


def test_each_day_is_compared_once_and_a_large_fleets_way_gives_the_same_records(sample, monkeypatch):
    """The sample has pairs, modes, renewals, zero tests and laboratories' results. A ruling is added."""
    sample.decide("FT-101", "rule_out", cause=sample.assess(meter="FT-101")["causes"][0][0]["cause"])
    compared, compare, week = Counter(), days.compare, sample.outline().newest_week
    monkeypatch.setattr(
        days, "compare", lambda one, rows: compared.update(rows[days.DAY_KEY].rows()) or compare(one, rows)
    )

    def records():
        compared.clear()
        with sample._existing() as store:
            steps = assessor.Assessor(state.load_register(store), store, store.decisions())
            found = published(steps.records(None, week.start, week.end))
        assert set(compared.values()) == {1}
        return found, len(compared)

    whole, every_day = records()
    monkeypatch.setattr(days, "FEW_DAYS", 0)
    monkeypatch.setattr(periods, "_POOLED_AT_ONCE", 60)
    monkeypatch.setattr(assessor, "_FEW_PAIR_DAYS", 0)
    piecemeal, some_days = records()
    assert_frame_equal(piecemeal, whole, rel_tol=1e-4)
    assert some_days < every_day


def test_meters_of_different_designs_are_judged_together_as_they_are_alone():
    def judged(*layouts):
        fleet = InMemory()
        for layout in layouts:
            shares = ordinary_shares(layout_named(layout))
            change = [1.07, *[1] * (len(shares) - 1)]
            register = usm(layout).with_columns(layout=pl.lit(layout))
            load(fleet, register, calibration(layout, profile=shares), log(layout, change=change, profile=shares))
        return fleet.assess().sort("meter")

    layouts = ("alternating", "crossed", "five_path_reflecting", "one_path", "two_path")
    assert_frame_equal(judged(*layouts), pl.concat(map(judged, layouts)), rel_tol=1e-4)


def budget_of(fleet, tag, week=WEEK):
    steps = fleet.assessor()
    return budget(steps.register.family(tag), steps.records([tag], week.start, week.end))


def test_a_budget_keeps_the_meter_and_its_transmitters_apart(fleet):
    """A traditional DP that reads 4 % low takes 2 % from the flow."""
    load(fleet, orifice(), certificate(), dp_log(shares=(0.96, 0.265, 0.735)))
    part, floor = budget_of(fleet, "D")
    assert (part.section, part.label) == ("transmitters", "Traditional DP transmitter")
    assert (floor.section, floor.label) == ("meter", "What no diagnostic sees")
    assert (part.error.low + part.error.high) / 2 == pytest.approx(-2.0, abs=0.05)


def test_a_band_that_a_check_meter_replaces_does_not_count_as_well(fleet):
    moved = log(count=840, change=from_row(672, [1, 1.15, 1.15, 1], 840))
    flow = 1000 + 100 * (pl.int_range(pl.len()) / 5).sin()
    high = pl.when(pl.int_range(pl.len()) >= 672).then(1.004).otherwise(1)
    logs = moved.with_columns(booked_flow=flow * high), log("B", 840, booked_flow=flow)
    load(fleet, usm(["A", "B"], check_meter=["B", None]), calibration(), calibration("B"), *logs)
    own, _, measured = budget_of(fleet, "A", WEEK.shifted(4))
    assert (own.section, own.counts, measured.label, measured.counts) == ("meter", False, "Against B", True)
    assert measured.error.low < 0.4 < measured.error.high
