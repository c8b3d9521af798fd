"""Meters that turn round, and those whose flow dwindles."""

from datetime import timedelta

import polars as pl
import pytest

from fleet import Fleet
from tests.fleets import MONDAY, calibration, cause_names, load, log, only, usm, weekly
from tests.laboratory.certificates import PULLED

SKEWED = [1.04, 1.04, 0.96, 0.96]
BOTH_WAYS = (2, 4, 6, 9, 13, 18, -2, -4, -6, -9, -13, -18)
PRICED = {"price": 1, "currency": "EUR", "price_unit": "Sm3"}


def weeks(*each):
    """Each is a week's speed and the change in its paths. It books 1,000 Sm3/h for each m/s."""
    return pl.concat(
        log(start=MONDAY + timedelta(weeks=n), speed=speed, change=change).with_columns(
            pl.lit(1000.0 * speed).alias("booked_flow [Sm3/h]")
        )
        for n, (speed, change) in enumerate(each)
    )


def test_a_finding_stands_until_its_direction_is_seen_sound(fleet):
    load(fleet, usm(), calibration(speeds=BOTH_WAYS), weeks((-8, 1), (8, 1), (-8, SKEWED), (8, 1), (8, 1), (-8, 1)))
    assert weekly(fleet) == ["ok", "ok", "alarm", "alarm", "alarm", "ok"]
    standing = fleet.assess(by="week").row(4, named=True)
    assert standing["onset"] == MONDAY.replace(tzinfo=standing["onset"].tzinfo) + timedelta(weeks=2)
    assert "It has not run in reverse since 22 March 2026" in standing["verdict"]
    assert not standing["quantity_per_week_high"]


def test_a_fault_of_both_directions_has_one_onset_and_one_sum(fleet):
    load(fleet, usm(**PRICED), calibration(speeds=BOTH_WAYS), weeks((-8, 1), (8, 1), (8, SKEWED), (-8, SKEWED)))
    forward, reverse = fleet.assess(by="week").tail(2).to_dicts()
    assert forward["onset"] == reverse["onset"]
    both = forward["value_per_week_high"] + reverse["value_per_week_high"]
    assert reverse["value_since_onset_high"] == pytest.approx(both, 0.05)


def test_forward_flow_is_valued_after_its_factor_while_reverse_flow_leads(stored, tmp_path):
    """A factor of 0.98 takes 2 % off the 48 forward hours' 8,000 Sm3/h, whatever the band."""

    def at_stake(fleet, applied):
        turning = pl.concat([weeks((8, SKEWED)).head(48), weeks((-8, SKEWED)).tail(120)])
        proved = pl.DataFrame({"meter": "A", "proved": MONDAY.date(), "meter_factor": 0.98, "applied": applied})
        load(fleet, usm(**PRICED), calibration(speeds=BOTH_WAYS), turning, proved)
        return only(fleet.assess())["quantity_per_week_high"]

    change = at_stake(stored, "yes") - at_stake(Fleet(tmp_path / "other.duckdb"), "no")
    assert change == pytest.approx(-48 * 8000 * (1 / 0.98 - 1), 0.05)


def test_a_baseline_for_reverse_flow_leaves_the_forward_calibration(fleet):
    load(fleet, usm(), calibration(), weeks((8, 1), (-8, SKEWED), (8, 1), (-8, SKEWED), (8, SKEWED)))
    fleet.adopt_baseline("A", "2026-03-09", "2026-03-15")
    records = fleet.assess(by="week").select("status", "baseline").rows()
    assert records[2:] == [("ok", "laboratory"), ("ok", "service"), ("alarm", "laboratory")]


def test_each_direction_has_its_own_result(fleet):
    found = {"reference_volume_flow": [360, 1080, -360, -1080], "as_found_error": [0.7, 0.7, -0.7, -0.7]}
    tested = pl.DataFrame({"meter": "A", "calibrated": PULLED, **found})
    load(fleet, usm(), calibration(speeds=BOTH_WAYS), weeks((8, 1), (-8, 1)), tested)
    records = fleet.track_record()
    assert records.select("direction", "held_within_uncertainty").rows() == [(1, False), (-1, False)]
    assert records["measured_change_pct"].to_list() == pytest.approx([0.7, -0.7])


def test_a_dead_path_is_found_at_low_flow(fleet):
    load(fleet, usm(), calibration(), weeks((8, 1), (0.7, 1), (0.7, [1, 1, 0, 1])))
    assert weekly(fleet) == ["ok", "no_data", "alarm"]
    assert cause_names(only(fleet.assess()))[0] == "path_failed"


def test_a_finding_and_its_money_carry_on_through_slow_days(fleet):
    load(fleet, usm(**PRICED), calibration(), weeks((8, 1), (8, SKEWED), (0.7, SKEWED), (8, 1)))
    assert weekly(fleet) == ["ok", "alarm", "alarm", "ok"]
    fast, slow = fleet.assess(by="week")[1:3].to_dicts()
    share = slow["error_high_pct"] / (100 + slow["error_high_pct"])
    assert slow["value_per_week_high"] == pytest.approx(700 * 168 * share, 0.01)
    assert slow["value_since_onset_high"] - fast["value_since_onset_high"] == pytest.approx(700 * 168 * share, 0.02)
