"""Expected values are worked out from the factors put into the logs, or from the formulas named."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from fleet.physics import gas
from fleet.physics.diagnostics import path_velocities
from fleet.physics.flows import Flow, Vortex
from fleet.physics.geometry import chordal
from tests.fleets import MONDAY, PROFILE, calibration, cause_names, load, log, only, paths, usm

SOUND = {f"sos{n}": pl.lit(400.0 + n) for n in range(1, 5)}
GAINS = {f"gain{n}": pl.lit(40.0 + n) for n in range(1, 5)}


def judge(fleet, *frames):
    load(fleet, *frames)
    return only(fleet.assess())


def test_an_unchanged_meter_is_ok_with_a_band_around_zero(fleet):
    record = judge(fleet, usm(), calibration(), log())
    assert (record["status"], record["rows_used"], record["causes"], record["onset"]) == ("ok", 168, [], None)
    assert -0.3 < record["error_low_pct"] < 0 < record["error_high_pct"] < 0.3


@pytest.mark.parametrize(
    ("change", "status", "drifts"),
    [
        ([1, 1.08, 1.08, 1], "alarm", (8, 0)),
        ([1, 1.03, 1.03, 1], "watch", (3, 0)),
        ([1.06, 1.06, 1, 1], "alarm", (0, 6)),
        ([1, 1.005, 1.005, 1], "ok", (0.5, 0)),
    ],
)
def test_drift_is_service_over_baseline(fleet, change, status, drifts):
    record = judge(fleet, usm(), calibration(), log(change=change))
    assert record["status"] == status
    assert (record["profile_factor_drift_pct"], record["symmetry_drift_pct"]) == pytest.approx(drifts, abs=0.05)


def test_a_shift_within_the_calibrations_scatter_is_no_finding(fleet):
    scattered = PROFILE * (1 + 0.012 * np.outer([1, -1, -1, 1, 1, -1], [0, 1, 1, 0]))
    assert judge(fleet, usm(), calibration(profile=scattered), log(change=[1, 1.03, 1.03, 1]))["status"] == "ok"


def test_service_is_compared_at_its_own_velocity(fleet):
    def profile(speed):
        return PROFILE * (1 + np.multiply.outer(0.2 / np.sqrt(speed), [0, 1, 1, 0]))

    speeds = np.array([1.5, 2, 3, 5, 8, 12, 18])
    record = judge(
        fleet, usm(), calibration(speeds=speeds, profile=profile(speeds)), log(speed=2, profile=profile(2.0))
    )
    assert (record["status"], record["outside_range"]) == ("ok", False)
    assert record["profile_factor_drift_pct"] == pytest.approx(0, abs=0.2)  # of 7 % between the ends


def test_flow_outside_the_calibrated_range_is_said(fleet):
    record = judge(fleet, usm(), calibration(speeds=(2, 3, 4, 5)), log(speed=15))
    assert record["outside_range"]
    assert any("outside the calibrated range" in note for note in record["notes"])


def test_each_snapshot_meets_the_baseline_in_force(fleet):
    peaked, wednesday = PROFILE * [1, 1.08, 1.08, 1], MONDAY.date() + timedelta(days=2)
    first, second = (
        calibration(calibrated=MONDAY.date() + timedelta(days=1)),
        calibration(profile=peaked, calibrated=wednesday),
    )
    load(fleet, usm(), pl.concat([first, second]), log(count=3, hours=24, profile=peaked))
    assert fleet.assess(by="snapshot")["status"].to_list() == ["no_baseline", "alarm", "ok"]


def test_reverse_flow_needs_its_own_baseline(stored):
    lopsided = PROFILE * [1.08, 1.08, 1, 1]
    record = judge(stored, usm(), calibration(), log(speed=-8, profile=lopsided))
    assert (record["status"], record["rows_used"], record["rows_excluded"]) == ("no_baseline", 0, 168)
    load(stored, pl.concat([calibration(), calibration(speeds=(-3, -6, -12), profile=lopsided)]), replace=True)
    assert only(stored.assess())["status"] == "ok"


def test_a_flatter_profile_that_reynolds_number_explains_is_no_drift(fleet):
    def at(speeds, density):
        exponents = 1.8 * np.log10(density * np.array(speeds) * 0.3 / 1.1e-5) - 1.7
        return np.array([path_velocities(chordal("parallel"), Flow(exponent=n)) for n in exponents])

    air, fluid = (
        {"density": pl.lit(1.2), "viscosity": pl.lit(1.1e-5)},
        {"density": pl.lit(120.0), "viscosity": pl.lit(1.1e-5)},
    )
    speeds, dense = (3, 5, 8, 12, 18), at([8], 120)[0]
    assert dense[1] / dense[0] / (at([8], 1.2)[0] @ [0, 1, 0, 0] / at([8], 1.2)[0][0]) < 0.96
    record = judge(
        fleet,
        usm(diameter=300),
        calibration(speeds=speeds, profile=at(speeds, 1.2), **air),
        log(profile=dense, **fluid),
    )
    assert record["status"] == "ok"
    assert record["profile_factor_drift_pct"] == pytest.approx(0, abs=0.4)


@pytest.mark.parametrize(
    ("layout", "swirl", "true_change"), [("parallel", -0.2, 0.948), ("alternating", 0.1, 0.396), ("crossed", 0.1, 0)]
)
def test_arnoulds_swirl_cases_lie_in_the_band(fleet, layout, swirl, true_change):
    calm, swirling = (
        path_velocities(chordal(layout), Flow("M8", strength=0.5, vortex=Vortex(s, centre=(0.1, 0.1))))
        for s in (0, swirl)
    )
    record = judge(fleet, usm(layout=layout), calibration(profile=calm), log(profile=swirling))
    assert record["error_low_pct"] < true_change < record["error_high_pct"]
    assert record["swirl_measured"] == (layout == "crossed")
    if layout == "crossed":
        assert (cause_names(record)[0], record["swirl_drift_pct"]) == ("swirl", pytest.approx(4.9, abs=0.1))
    else:
        assert {"swirl", "asymmetry"} <= set(cause_names(record))


def test_a_thin_baseline_and_noise_widen_the_band(fleet):
    meters = pl.concat(usm(tag) for tag in ("sound", "thin", "noisy"))
    baselines = pl.concat([calibration("sound"), calibration("thin", speeds=[8]), calibration("noisy")])
    load(fleet, meters, baselines, pl.concat([log("sound"), log("thin"), log("noisy", noise=0.02)]))
    widths = dict(fleet.assess().select("meter", pl.col("error_high_pct") - pl.col("error_low_pct")).rows())
    assert widths["sound"] < min(widths["thin"], widths["noisy"])


def test_a_shift_far_outside_the_library_gets_a_wide_band_and_is_no_failed_path(fleet):
    record = judge(fleet, usm(), calibration(), log(change=[1, 1.6, 1.6, 1]))
    assert (record["status"], "path_failed" in cause_names(record)) == ("alarm", False)
    assert record["error_high_pct"] - record["error_low_pct"] > 1.5


@pytest.mark.parametrize(
    "broken",
    [pl.lit(0.0), pl.lit(None, pl.Float64), pl.lit(8.45), pl.lit(-9999.0)],
    ids=["zero", "blank", "stuck", "wild"],
)
def test_a_failed_path_is_an_alarm_that_keeps_a_band(fleet, broken):
    record = judge(fleet, usm(), calibration(), log(v3=broken))
    assert (record["status"], cause_names(record)) == ("alarm", ["path_failed"])
    assert -1 < record["error_low_pct"] < 0 < record["error_high_pct"] < 1
    assert record["reason"].startswith("Path 3 has failed")


def test_a_failed_path_needs_no_baseline(fleet):
    assert judge(fleet, usm(), log(v2=pl.lit(0.0)))["status"] == "alarm"


@pytest.mark.parametrize(
    ("changed", "status", "cause"),
    [
        ({name: value * 1.05 for name, value in SOUND.items()}, "ok", None),
        ({"sos2": pl.lit(402 * 1.003)}, "alarm", "sos_shift"),
        ({"sos2": pl.lit(2675.1)}, "alarm", "path_failed"),
        ({"gain4": pl.lit(49.0)}, "alarm", "fouling"),
        ({name: value + 5 for name, value in GAINS.items()} | {"pressure": pl.lit(30.0)}, "ok", None),
        ({"snr1": pl.lit(18.0)}, "alarm", "fouling"),
        ({"snr1": pl.lit(45.0)}, "ok", None),
        ({"turbulence1": pl.lit(7.0)}, "alarm", "asymmetry"),
        ({"performance1": pl.lit(60.0)}, "alarm", "fouling"),
    ],
)
def test_path_health_is_judged_against_the_meters_own_footprint(fleet, changed, status, cause):
    usual = {"snr": 30.0, "turbulence": 3.0, "performance": 100.0}
    sound = (
        SOUND
        | GAINS
        | {f"{name}{n}": pl.lit(value) for name, value in usual.items() for n in range(1, 5)}
        | {"pressure": pl.lit(60.0)}
    )
    record = judge(fleet, usm(), calibration(**sound), log(**sound | changed))
    assert (record["status"], next(iter(cause_names(record)), None)) == (status, cause)


@pytest.mark.skipif(not gas.HAS_AGA8, reason="pyaga8 has no wheel for this machine")
@pytest.mark.parametrize(("measured", "status"), [(444.8, "ok"), (447.0, "alarm")])
def test_mean_speed_of_sound_is_held_against_aga8(fleet, measured, status):
    """Methane at 1 bar and 20 degC, from the ideal gas: sqrt(1.306 * 8314.5 / 16.043 * 293.15) = 445.4, less 0.1 %."""
    columns = {name: pl.lit(measured) for name in SOUND} | {
        "methane": pl.lit(100.0),
        "pressure": pl.lit(1.0),
        "temperature": pl.lit(20.0),
    }
    assert judge(fleet, usm(), calibration(), log(**columns))["status"] == status


@pytest.mark.parametrize(("corrected", "expected"), [("no", -3 * 12.6e-4 * 50), ("yes", None)])
def test_heat_on_the_body_counts_unless_the_meter_corrects_itself(fleet, corrected, expected):
    record = judge(
        fleet, usm(body_corrected=corrected), calibration(temperature=pl.lit(10.0)), log(temperature=pl.lit(60.0))
    )
    assert record["body_error_pct"] == (expected and pytest.approx(expected, abs=0.001))


def test_a_zero_offset_is_sized_at_the_flow_that_the_meter_runs_at(fleet):
    still = pl.DataFrame(
        {"meter": "A", "time": MONDAY - timedelta(days=9), **paths([0, 0.02, 0, 0]), "blocked_in": "yes"}
    )
    record = judge(fleet, usm(), calibration(), log(speed=2).with_columns(pl.col("v2") + 0.02), still)
    assert record["zero_error_pct"] == pytest.approx(100 * 0.3618 * 0.02 / 2, rel=0.05)
    assert record["profile_factor_drift_pct"] == pytest.approx(0, abs=0.05)
    assert cause_names(record) == ["zero_offset"]
    load(fleet, calibration(calibrated=date(2026, 2, 28)))
    assert only(fleet.assess())["zero_error_pct"] is None


def test_a_meter_with_no_layout_has_ratios_and_says_why_it_has_no_band(fleet):
    record = judge(fleet, usm().drop("layout"), calibration(), log(change=[1, 1.08, 1.08, 1]))
    assert (record["status"], record["error_pct"]) == ("alarm", None)
    assert any("No layout" in note for note in record["notes"])


def test_a_layout_of_ones_own_gets_ratios_and_a_band(fleet):
    layout = pl.DataFrame(
        {"layout": "three", "height": [0.707, 0, -0.707], "angle": [45, -45, 45], "weight": [0.25, 0.5, 0.25]}
    )
    profile = np.array([0.95, 1.05, 0.95])
    record = judge(
        fleet, layout, usm(layout="three"), calibration(profile=profile), log(profile=profile, change=[1.06, 1, 1])
    )
    assert record["symmetry_drift_pct"] == pytest.approx(6, abs=0.05)
    assert record["error_low_pct"] < record["error_high_pct"]


def test_a_meters_own_limit_overrules_the_fleets(fleet):
    load(
        fleet,
        usm(["A", "B"]),
        *(frame(tag) for tag in "AB" for frame in (calibration, lambda tag: log(tag, change=[1, 1.03, 1.03, 1]))),
    )
    fleet.set_limits({"profile_factor": 2})
    fleet.set_limits({"profile_factor": 4}, meter="B")
    assert fleet.assess().select("meter", "status").rows() == [("A", "alarm"), ("B", "watch")]


@pytest.mark.parametrize(("layout", "planes"), [("parallel", 1), ("crossed", 2)])
def test_one_path_reading_high_is_listed_with_its_own_range(fleet, layout, planes):
    profile, change = np.tile(PROFILE, planes), 1 + 0.04 * (np.arange(4 * planes) == 1)
    record = judge(fleet, usm(layout=layout), calibration(profile=profile), log(profile=profile, change=change))
    [lone] = [found for found in record["causes"] if found["cause"] == "path_failed"]
    assert lone["error_low_pct"] < 4 * PROFILE[1] * 0.361803 / planes < lone["error_high_pct"]


def test_a_fault_for_part_of_each_day_is_not_hidden_by_the_median(fleet):
    change = np.where((np.arange(168) % 24 < 10)[:, None], [1.09, 1.09, 1, 1], 1)
    record = judge(fleet, usm(), calibration(), log(change=change))
    assert (record["status"], record["error_pct"], "swings" in record["reason"]) == ("watch", None, True)


def test_an_unusable_calibration_is_named(fleet):
    record = judge(fleet, usm(), calibration(speeds=(0.2, 0.5)), log())
    assert (record["status"], "1 January 2026 has nothing usable" in record["verdict"]) == ("no_baseline", True)
