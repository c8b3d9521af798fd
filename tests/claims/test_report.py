"""The mismeasurement report, against quantities that are worked out by hand or put into the simulation."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from fleet.review import pack
from tests.claims import example
from tests.fleets import HOURS, MONDAY, calibration, certificate, dp_log, from_row, load, log, orifice, paths, usm
from tests.laboratory.certificates import results
from tests.studies.claims import cases
from tests.studies.claims.study import outcome

FIRST = MONDAY.date()
PEAKED = [0.96, 1.02, 1.02, 0.96]
BOOKED = {"booked_flow": pl.lit(100_000.0)}


def quantities(report):
    [total] = report.totals
    return total["quantity_low"], total["quantity_high"]


def week(fleet, tag="A", weeks=1):
    return fleet.mismeasurement(tag, FIRST, FIRST + timedelta(7 * weeks - 1))


@pytest.mark.parametrize(("found", "words"), [(0.8, "too high"), (-0.8, "too low")])
def test_a_later_result_is_spanned_back_to_the_calibration_before(fleet, found, words):
    load(fleet, usm(), calibration(), log(**BOOKED), results(found=found))
    truth, report = 168 * 100_000 * found / (100 + found), week(fleet)
    low, high = sorted(end / truth for end in quantities(report))
    assert -0.3 < low < 0
    assert 1 < high < 1.4
    [stretch] = report.stretches
    assert (stretch["status"], "any time since 1 January 2026" in stretch["finding"]) == ("found_later", True)
    printed = pack.mismeasurement_html(report)
    assert (words in printed, "Matches its calibration" in printed, "−" in report.verdicts[0]) == (True, False, False)


def test_a_result_says_nothing_of_the_time_after_the_meter_was_adjusted(fleet):
    load(fleet, usm(), calibration(), log(**BOOKED))
    before = quantities(week(fleet))
    load(fleet, results(calibrated=date(2026, 2, 20), found=0.8))
    assert quantities(week(fleet))[1] < 1.5 * before[1]


def test_a_result_with_no_errors_as_left_may_have_stayed(fleet):
    load(fleet, usm(), calibration(), log(count=24, start=MONDAY - timedelta(30)), log(**BOOKED))
    load(fleet, results(calibrated=date(2026, 2, 20), found=0.8, left=None))
    low, high = quantities(week(fleet))
    assert low < 0 < 168 * 100_000 * 0.008 < high


@pytest.mark.parametrize("has_laboratory", [True, False])
def test_adopting_a_faulty_week_leaves_the_claim(fleet, has_laboratory):
    load(fleet, usm(), log(count=3 * HOURS, change=from_row(HOURS, PEAKED, 3 * HOURS), **BOOKED))
    load(fleet, calibration()) if has_laboratory else fleet.adopt_baseline("A", FIRST, FIRST + timedelta(6))
    before = week(fleet, weeks=3)
    fleet.adopt_baseline("A", FIRST + timedelta(7), FIRST + timedelta(13))
    after = week(fleet, weeks=3)
    assert fleet.assess()["status"][0] == "ok"
    assert (after.totals, after.stretches) == (before.totals, before.stretches)
    assert after.basis == ["What was adopted on site as a baseline, from 9 March 2026, is set aside here."]


def test_a_zero_offset_counts_in_every_hour_however_slow(fleet):
    """0.02 m/s in all paths is 200 Sm3/h at 10,000 Sm3/h for each m/s, whatever the flow."""
    speeds = np.where(np.arange(HOURS) % 24 < 20, 0.3, 10.0)
    rows = log(speed=1, change=speeds[:, None]).with_columns(pl.col("^v.$") + 0.02)
    rows = rows.with_columns(
        booked_flow=10_000 * (0.138197 * (pl.col("v1") + pl.col("v4")) + 0.361803 * (pl.col("v2") + pl.col("v3")))
    )
    still = pl.DataFrame({"meter": "A", "time": MONDAY - timedelta(2), **paths([0.02] * 4), "blocked_in": "yes"})
    load(fleet, usm(), calibration(), rows, still)
    low, high = quantities(week(fleet))
    assert 0.7 * 168 * 200 < low < 168 * 200 < high < 1.3 * 168 * 200


def test_a_fault_that_was_mended_has_a_stretch_of_its_own(fleet):
    hours = np.arange(4 * HOURS)[:, None]
    change = np.where((hours >= HOURS) & (hours < 2 * HOURS), PEAKED, 1)
    load(fleet, usm(), calibration(), log(count=4 * HOURS, change=change, **BOOKED))
    report = week(fleet, weeks=4)
    told = [(one["first"].day, one["last"].day, one["status"] == "ok") for one in report.stretches]
    assert told == [(2, 8, True), (9, 15, False), (16, 29, True)]
    assert sum(one["totals"][0]["quantity_high"] for one in report.stretches) == pytest.approx(quantities(report)[1])


def test_a_confirmed_cause_holds_back_to_its_onset(fleet):
    """The recovered DP is derived, so a high throat port and a wrong loss transmitter both fit."""
    rows = dp_log(count=3 * HOURS, shares=(1, 0.235, 0.765)).drop("dp_r").with_columns(**BOOKED)
    load(fleet, orifice(), certificate(), rows)
    before = quantities(week(fleet, "D"))
    fleet.decide("D", "confirm", cause="dp_ppl_transmitter")
    after = week(fleet, "D")
    assert before[1] - before[0] > 3 * np.ptp(quantities(after))
    assert "Confirmed cause" in after.stretches[0]["finding"]


def test_the_hours_that_were_not_sized_are_listed_with_their_bookings(fleet):
    rows = pl.concat([log(count=48), log(count=24, speed=-8, start=MONDAY + timedelta(2))]).with_columns(**BOOKED)
    load(fleet, usm(), calibration(), rows)
    found = [(one["first"].day, one["hours"], one["booked"], one["why"]) for one in week(fleet).left_out]
    assert found == [
        (4, 24, pytest.approx(2.4e6), "It has no baseline in this direction"),
        (5, 96, None, "Its booked flow is not known"),
    ]


def test_a_meter_with_no_diagnostics_is_sized_at_each_hours_flow(fleet):
    example.turbine(fleet)
    low, high = quantities(week(fleet, "T"))
    assert low < 0 < 7 * example.A_DAY < high < 1.25 * 7 * example.A_DAY


@pytest.mark.parametrize("fault", cases.FAULTS)
def test_a_simulated_fault_is_held_and_corrected(fault):
    found = outcome(fault, 3, scatter=0)
    assert found["held"]
    assert abs(found["miss_pct"] or 0) < 5
