import math
from datetime import date, datetime

import pytest

from fleet.vocabulary.weeks import Week
from tests.fleets import CALIBRATED, calibration, certificate, dp_log, fresh, load, log, only, orifice, usm
from tests.laboratory.certificates import PULLED, drifted_peers, in_service, results

pytestmark = pytest.mark.usefixtures("a_year_has_passed")
A_YEAR_ON = datetime(2026, 12, 29)  # its week's middle day is 365 days after the calibration
FIGURES = ["error_low_pct", "error_high_pct", "chance_outside_tolerance"]


def a_year_on(fleet, meter="A"):
    return only(fleet.assess("2026-12-29", "2027-01-04", meter=meter))


def width(record):
    return record["error_high_pct"] - record["error_low_pct"]


@pytest.fixture
def aged(fleet):
    load(fleet, usm(), calibration(), log(), log(start=A_YEAR_ON))
    return fleet


def test_results_of_another_type_leave_the_band_as_it_is(aged):
    before = aged.assess(by="week", meter="A").select(FIGURES)
    drifted_peers(aged, 5, 0.9, orifice)
    assert aged.assess(by="week", meter="A").select(FIGURES).equals(before)


def test_the_floor_grows_with_time_can_be_set_and_is_learnt_downwards(aged):
    """By hand: 0.12 % at first and 0.1 % a year, in quadrature. Thirty results are trusted by 0.9."""
    assert a_year_on(aged)["floor_pct"] == pytest.approx(math.hypot(0.12, 0.1), abs=0.001)
    assert 0.2 < width(only(aged.assess("2026-03-02", "2026-03-08"))) < width(a_year_on(aged)) < 0.6
    aged.set_limits({"unseen_drift": 0.3})
    assert a_year_on(aged)["floor_pct"] == pytest.approx(math.hypot(0.12, 0.3), abs=0.001)
    drifted_peers(aged, 30, 0.02)
    assert a_year_on(aged)["floor_pct"] == pytest.approx(math.hypot(0.12, 0.3 * math.sqrt(1 - 0.9**2)), abs=0.001)


def test_the_rate_is_believed_by_the_count_of_results(aged):
    """By hand: 1.96 * sqrt(0.5² - 0.1²) a year, times 30² / (30² + 10²)."""
    before = a_year_on(aged)
    drifted_peers(aged, 30, 0.5)
    after = a_year_on(aged)
    assert after["unseen_pct"] == pytest.approx(0.864, abs=0.005)
    assert after["error_low_pct"] < -0.5 < 0.5 < after["error_high_pct"]
    assert after["chance_outside_tolerance"] > before["chance_outside_tolerance"] + 0.2
    assert only(aged.assess("2026-03-02", "2026-03-08", meter="A"))["unseen_pct"] == pytest.approx(
        0.864 * 63 / 365, 0.01
    )
    assert after["status"] == "ok"
    assert fresh(aged).meter_view("A", Week.of(A_YEAR_ON)).record.unseen_pct == pytest.approx(0.864, abs=0.005)


@pytest.mark.parametrize(("count", "change"), [(2, 0.4), (1, 20)])
def test_a_few_results_move_it_only_a_little(aged, count, change):
    before = a_year_on(aged)
    drifted_peers(aged, count, change)
    assert width(before) < width(a_year_on(aged)) < 1.5 * width(before)


def test_a_meters_own_result_counts_for_more_and_starts_its_clock_again(aged):
    load(aged, usm("B"), calibration("B"), log("B", start=A_YEAR_ON))
    load(aged, results(calibrated=date(2026, 7, 2), found=0.4))
    own, peer = a_year_on(aged), a_year_on(aged, "B")
    # Half a year at 1 + 100 / 11 times the type's rate, against a whole year at that rate.
    assert own["unseen_pct"] / peer["unseen_pct"] == pytest.approx(183 / 365 * 111 / 11)
    assert any("still against the baseline before it" in note for note in own["notes"])


def test_a_dp_meters_band_widens_in_quadrature(fleet):
    load(fleet, orifice(), certificate(), dp_log(count=7 * 24, start=A_YEAR_ON))
    before = a_year_on(fleet, "D")
    drifted_peers(fleet, 30, 0.5, orifice)
    after = a_year_on(fleet, "D")
    assert after["error_high_pct"] == pytest.approx(math.hypot(0.5, 0.864), abs=0.005)
    assert after["chance_outside_tolerance"] > before["chance_outside_tolerance"]


def test_a_change_that_the_diagnostics_saw_teaches_no_unseen_drift(fleet):
    in_service(fleet, "B")
    load(fleet, usm(), calibration(), log(change=[0.96, 1.02, 1.02, 0.96]), log("B", start=A_YEAR_ON))
    seen = only(fleet.assess(CALIBRATED, PULLED, meter="A"))
    change = 0.9 * max(seen["error_low_pct"], seen["error_high_pct"], key=abs)
    load(fleet, results(found=change))
    assert abs(change) > 0.2
    assert a_year_on(fleet, "B")["unseen_pct"] is None
