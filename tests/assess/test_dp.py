"""Faults are put into the three DPs by hand; the flow that stays right follows from which ports each DP uses."""

import math

import numpy as np
import polars as pl
import pytest

from tests.fleets import CALIBRATED, cause_names, certificate, dp_log, load, only, orifice

SOUND = np.array([1, 0.265, 0.735])
# What a fault adds to dp_t, dp_r and dp_ppl, in units of the true dp_t.
FAULTS = {
    "inlet_high": [0.05, 0, 0.05],
    "inlet_low": [-0.05, 0, -0.05],
    "throat_high": [-0.05, -0.05, 0],
    "throat_low": [0.05, 0.05, 0],
    "downstream_high": [0, 0.05, -0.05],
    "downstream_low": [0, -0.05, 0.05],
    "dp_t_transmitter": [-0.05, 0, 0],
    "dp_r_transmitter": [0, 0.02, 0],
    "dp_ppl_transmitter": [0, 0, 0.04],
}


def judge(fleet, *frames):
    load(fleet, *frames)
    return only(fleet.assess())


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("transmitters", [2, 3])
def test_each_fault_is_named_with_a_range_that_holds_its_error(fleet, fault, transmitters):
    shares = SOUND + FAULTS[fault]
    unmeasured = [] if transmitters == 3 else ["dp_ppl" if fault == "dp_r_transmitter" else "dp_r"]
    record = judge(fleet, orifice(), certificate(), dp_log(shares=shares).drop(unmeasured))
    true_error = 100 * (math.sqrt(shares[0]) - 1)
    [named] = [found for found in record["causes"] if fault in (found["cause"], *found["also"])]
    assert (record["status"], len(record["causes"]) <= 4) == ("alarm", True)
    assert named["error_low_pct"] < true_error < named["error_high_pct"]
    assert record["error_low_pct"] < true_error < record["error_high_pct"]
    if transmitters == 3:
        assert named["cause"] == fault
    if transmitters == 3 and "transmitter" in fault:
        assert cause_names(record) == [fault]
        assert record["good_flow"] == ("flow_ppl" if fault == "dp_t_transmitter" else "flow_t")


@pytest.mark.parametrize(
    "given",
    [("dp_t", "dp_r"), ("dp_t", "dp_ppl"), ("dp_r", "dp_ppl"), ("dp_t", "plr"), ("dp_r", "plr"), ("dp_ppl", "plr")],
)
def test_any_two_readings_give_the_same_flows(fleet, given):
    rows = dp_log(count=1, plr=pl.lit(0.735), density=pl.lit(1000.0)).select("meter", "time", "density", *given)
    record = judge(fleet, orifice(), certificate(), rows)
    by_hand = 0.6 * math.pi / 4 * 0.05**2 / math.sqrt(1 - 0.5**4) * math.sqrt(2 * 1000 * 25_000)
    assert [record[name] for name in ("flow_t", "flow_r", "flow_ppl")] == pytest.approx([by_hand] * 3)
    assert (record["status"], record["dp_sum_pct"], round(record["error_high_pct"], 2)) == ("ok", None, 0.5)


@pytest.mark.parametrize("element", ["orifice", "venturi", "cone", "wedge", "nozzle", "other_dp"])
def test_every_element_expands_a_gas(fleet, element):
    """To first order each lies near 1 - 0.3 to 0.65 times dp / (kappa p), which is 0.019 here."""
    rows = dp_log(count=1, density=pl.lit(8.0), pressure=pl.lit(10.0), kappa=pl.lit(1.3))
    record = judge(fleet, orifice(type=element, fluid="gas"), certificate(), rows)
    incompressible = 0.6 * math.pi / 4 * 0.05**2 / math.sqrt(1 - 0.5**4) * math.sqrt(2 * 8 * 25_000)
    assert 0.984 < record["flow_t"] / incompressible < 0.994


def test_coefficients_are_fitted_against_reynolds_number(fleet):
    flow = np.geomspace(3, 30, 8)

    def dps(flow):
        cd = 0.6 + 0.005 * np.log(10 / flow)
        total = (flow / (cd * math.pi / 4 * 0.05**2)) ** 2 * (1 - 0.5**4) / 2000
        return {
            "dp_t": total,
            "dp_ppl": total * (0.735 + 0.01 * np.log(flow / 10)),
            "density": 1000.0,
            "viscosity": 0.001,
        }

    points = pl.DataFrame({"meter": "D", "calibrated": CALIBRATED, "reference_flow": flow, **dps(flow)})
    record = judge(fleet, orifice(), points, dp_log(count=1).select("meter", "time", **dps(25.0)))
    assert (record["status"], record["flow_t"]) == ("ok", pytest.approx(25, rel=1e-4))
    assert record["plr_drift_pct"] == pytest.approx(0, abs=0.01)


def test_a_certificate_that_breaks_equation_21_is_pointed_out(fleet):
    record = judge(fleet, orifice(), certificate(kr=1.3, kppl=0.2, kr_u=1), dp_log())
    assert any("equation 21" in note for note in record["notes"])


def test_an_uncalibrated_plate_uses_iso_5167_and_says_so(fleet):
    """ISO 5167-2 gives Cd 0.603 and a loss ratio of 0.733 for beta 0.5."""
    record = judge(fleet, orifice(), dp_log())
    assert (record["status"], record["baseline"], record["calibrated"]) == ("ok", "iso5167", None)
    assert record["plr_drift_pct"] == pytest.approx(100 * (0.735 / 0.733 - 1), abs=0.1)


def test_other_uncalibrated_elements_have_no_baseline_but_keep_the_sum_check(fleet):
    load(fleet, orifice(["D", "E"], type="cone"), dp_log("D"), dp_log("E", shares=(1, 0.3, 0.735)))
    assert fleet.assess().select("meter", "status").rows() == [("E", "alarm"), ("D", "no_baseline")]


@pytest.mark.parametrize(
    "shares", [0.01 * SOUND, 0 * SOUND, -SOUND, (1, -0.2, 1.2)], ids=["small", "shut", "reversed", "impossible"]
)
def test_unusable_dps_are_never_ok(fleet, shares):
    record = judge(fleet, orifice(), certificate(), dp_log(shares=shares))
    assert (record["status"] in ("no_data", "no_baseline"), record["rows_used"], record["error_pct"]) == (True, 0, None)


@pytest.mark.parametrize("reading", [0.0, -5.0, 12_000.0], ids=["dead", "under zero", "stuck"])
@pytest.mark.parametrize("dp", ["dp_t", "dp_r", "dp_ppl"])
def test_a_failed_transmitter_is_an_alarm_with_no_number(fleet, dp, reading):
    rows = dp_log(count=96).with_columns(pl.when(pl.int_range(96) < 48).then(dp).otherwise(reading).alias(dp))
    record = judge(fleet, orifice(), certificate(), rows)
    assert (record["status"], cause_names(record), record["error_pct"]) == ("alarm", [f"{dp}_transmitter"], None)


def test_a_sum_too_small_to_flag_still_rules_out_the_pipe_if_it_is_the_whole_drift(fleet):
    rows = dp_log(shares=(0.993, 0.265, 0.735), pressure=pl.lit(50.0))
    record = judge(fleet, orifice(fluid="gas"), certificate(), rows)
    assert (record["status"], cause_names(record)) == ("alarm", ["dp_t_transmitter", "dp_ppl_transmitter"])
    assert record["error_low_pct"] < 100 * (math.sqrt(0.993) - 1) < record["error_high_pct"] < 1


def test_a_shift_from_a_mere_prediction_widens_the_band(fleet):
    record = judge(fleet, orifice(), dp_log(shares=(1.04, 0.265, 0.735)).drop("dp_r"))
    assert (record["status"], record["error_high_pct"] > 1.98) == ("ok", True)


@pytest.mark.parametrize(
    ("plate", "viscosity", "why"),
    [
        ({}, 1e-3, None),
        ({"beta": 0.8}, 1e-3, "beta is outside"),
        ({"diameter": 40}, 1e-3, "the pipe is outside"),
        ({"beta": 0.12}, 1e-5, "the bore is under"),
        ({}, 0.1, "the Reynolds number is too low"),
    ],
)
def test_iso_5167_is_not_used_outside_its_limits_without_a_word(fleet, plate, viscosity, why):
    load(fleet, orifice(**plate), dp_log(density=pl.lit(1000.0), viscosity=pl.lit(viscosity)))
    said = [note for note in only(fleet.assess())["notes"] if "does not hold" in note]
    assert [why in note for note in said] == [True] * bool(why)


@pytest.mark.parametrize(("taps", "theirs"), [("Corner taps", "corner"), ("D and D/2", "D and D/2"), (None, "flange")])
def test_the_registers_taps_give_the_discharge_coefficient(fleet, taps, theirs):
    """Against `fluids`' own solver, at a steady DP."""
    from fluids import differential_pressure_meter_solver as solve

    steady = {
        "dp_t": 25e3 + pl.int_range(pl.len()) % 2,
        "dp_ppl": pl.lit(12.8e3),
        "density": pl.lit(1000.0),
        "viscosity": pl.lit(1e-3),
    }
    load(fleet, orifice(beta=0.7, taps=taps), dp_log(**steady).drop("dp_r"))
    flow = solve(
        D=0.1, D2=0.07, P1=1e9, P2=1e9 - 25e3, rho=1000, mu=1e-3, k=1e9, meter_type="ISO 5167 orifice", taps=theirs
    )
    assert only(fleet.assess())["flow_t"] == pytest.approx(flow, rel=3e-4)
