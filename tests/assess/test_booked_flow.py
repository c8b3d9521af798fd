"""What is booked, against the meter's own readings. The flow computers are simulated by other code."""

import re
from dataclasses import replace
from datetime import timedelta

import fluids
import numpy as np
import polars as pl
import pytest

from fleet.physics.gas import HAS_AGA8
from tests.fleets import MONDAY, calibration, cause_names, dp_log, load, log, only, orifice, usm, weekly
from tests.physics.test_gas_quality import EXAMPLE
from tests.studies import station
from tests.studies.billing.meter import load_into, simulate
from tests.studies.billing.setups import Setup

pytestmark = pytest.mark.skipif(not HAS_AGA8, reason="pyaga8 has no wheel for this machine")
ONSET = MONDAY + timedelta(21)
SOUND = Setup(weeks=4, onset_hour=21 * 24, factor_pct=0.4)
PLATE = replace(SOUND, kind="plate")
FAULTS = {
    "factor": replace(SOUND, size=-0.8),
    "bore": replace(PLATE, size=1.6, beta=0.5, diameter=102.3),
    "pressure": replace(SOUND, size=3, unit="MWh"),
    "temperature": replace(PLATE, size=-9, unit="kg"),
    "analysis": replace(SOUND, size=40, unit="kg", seed=3),
    "gauge": replace(SOUND, logged="nothing", pressure=12),
    "base": replace(SOUND, size=0, logged="base_density"),
    "unbooked": replace(SOUND, size=3),
    "shut_in": replace(SOUND, size=20, stop_hours=6),
}


def last_week(fleet, **options):
    return fleet.assess(ONSET.date(), ONSET.date() + timedelta(6), **options)


def changed(meter, **columns):
    return replace(meter, log=meter.log.with_columns(**columns))


def from_onset(name, value, onset=ONSET):
    return pl.when(pl.col("time") >= onset).then(value).otherwise(name)


def test_each_wrong_input_is_named_dated_and_sized(fleet):
    meters = {name: simulate(replace(setup, tag=name, fault=name)) for name, setup in FAULTS.items()}
    load_into(fleet, *meters.values())
    for record in last_week(fleet).to_dicts():
        meter, own = meters[record["meter"]], record["causes"][0]
        assert (own["cause"], record["booked_input"]) == ("flow_computer", record["meter"])
        assert own["error_low_pct"] < meter.error_pct(21) < own["error_high_pct"]
        assert record["error_low_pct"] < meter.error_pct(21) < record["error_high_pct"]
        assert abs(record["onset"].replace(tzinfo=None) - meter.onset) < timedelta(2)
        excess = meter.truth.filter(pl.col("time") >= ONSET).select(pl.sum("booked") - pl.sum("sound")).item()
        assert record["quantity_per_week_low"] < excess < record["quantity_per_week_high"]


def test_a_lag_hourly_means_and_every_way_of_booking_are_no_findings(fleet):
    ways = [
        {"lag_minutes": 60},
        {"lag_minutes": 15, "booked_as": "total", "stop_hours": 3},
        {"booked_as": "quantity", "unit": "Nm3", "logged": "density"},
        {"kind": "plate", "means": True, "swing_pct": 12, "logged": "base_density", "base_temperature": 20},
        {"kind": "three_dp_plate", "logged": "nothing", "unit": "kg"},
        {"kind": "liquid_usm", "logged": "nothing", "unit": "m3"},
    ]
    load_into(fleet, *(simulate(replace(SOUND, tag=f"M{n}", seed=n, **way)) for n, way in enumerate(ways)))
    weeks = fleet.assess(by="week")
    assert set(weeks["status"]) == {"ok"}
    assert weeks["booked_difference_pct"].count() == weeks.height


@pytest.mark.parametrize(
    ("unit", "expected"),
    # ISO 6976's first example has 0.737050 kg and 38.410611 MJ in a cubic metre at 15 degC and 1.01325 bar.
    [("m3", 1), ("Sm3", 1), ("kg", 0.73705), ("MJ", 38.410611), ("Nm3", 0.94748), ("scf", 35.3016)],
)
def test_the_own_flow_of_a_gas_at_standard_conditions(fleet, unit, expected):
    rows = log(count=48, noise=0, pressure=1.01325, temperature=15.0, **EXAMPLE)
    rows = rows.with_columns(
        pl.col("^v.$") / pl.col("v1") * rows["v1"][0], pl.col("v1").alias(f"booked_flow [{unit}/h]")
    )
    load(fleet, usm(diameter=200), calibration(), rows.with_columns(pl.col("^v.$") + 1e-6 * pl.int_range(48)))
    volume = 8 * np.pi * 0.1**2 * 3600
    assert only(fleet.assess())["independent_flow"] == pytest.approx(volume * expected, rel=4e-4)


def test_the_own_flow_of_a_plate_is_that_of_iso_5167(fleet):
    gas = {"pressure": 20.0, "temperature": 15.0, "density": 15.3, "viscosity": 1.1e-5, "kappa": 1.3}
    rows = dp_log(count=48, **gas).select("meter", "time", *gas, dp_t=25_000 + 0.01 * pl.int_range(48))
    mass = fluids.differential_pressure_meter_solver(
        D=0.1,
        D2=0.05,
        P1=20e5,
        P2=20e5 - 25e3,
        rho=15.3,
        mu=1.1e-5,
        k=1.3,
        meter_type="ISO 5167 orifice",
        taps="flange",
    )
    load(fleet, orifice(fluid="gas"), rows.with_columns(pl.lit(3600 * mass).alias("booked_flow [kg/h]")))
    record = only(fleet.assess())
    assert record["independent_flow"] == pytest.approx(3600 * mass, rel=3e-4)
    assert (record["status"], record["baseline"], record["error_pct"]) == ("ok", "booked", None)
    assert record["verdict"].endswith("With one DP, nothing watches the plate itself.")


def test_a_plate_of_known_bore_is_judged_from_its_first_day(fleet):
    meter = simulate(replace(PLATE, diameter=200, fault="bore", size=1.6, onset_hour=0, factor_pct=0))
    load_into(fleet, meter, days=2)
    record = only(fleet.assess())
    assert record["booked_difference_pct"] == pytest.approx(meter.error_pct(0, 2), abs=0.2)
    assert re.search("as if it were 101.[567] mm and not 100.0 mm", record["verdict"])
    assert record["error_high_pct"] - record["error_low_pct"] < 3


@pytest.mark.parametrize("bore_known", [True, False])
def test_a_leap_on_one_dp_asks_about_the_plate_and_a_record_of_it_starts_again(fleet, bore_known):
    load_into(fleet, simulate(replace(PLATE, bore_known=bore_known, fault="bore", size=20)))
    record = only(last_week(fleet))
    assert record["verdict"].startswith("Was the plate changed?")
    assert record["error_low_pct"] <= 0 < record["causes"][0]["error_low_pct"]
    fleet.record_event("A", ONSET.date(), "plate_changed")
    record = only(last_week(fleet))
    assert record["status"] == "ok"
    assert any("Enter that plate" in note for note in record["notes"]) == bore_known


def test_a_new_plate_in_the_register_that_the_flow_computer_lacks_is_found(stored):
    load_into(stored, simulate(PLATE))
    stored.record_event("A", ONSET.date(), "plate_changed")
    stored.edit_meter("A", {"beta": 0.55}, valid_from=ONSET.date())
    record = only(last_week(stored))
    assert (record["status"], record["booked_input"]) == ("alarm", "bore")
    assert "and not 110.0 mm" in record["verdict"]


@pytest.mark.parametrize("fault", [None, "factor"])
def test_daily_quantities_in_a_file_of_their_own_are_checked(stored, fault):
    meter = simulate(replace(SOUND, means=True, unit="Nm3", logged="base_density", fault=fault, size=2))
    days = meter.truth.group_by("meter", pl.col("time").dt.truncate("1d")).agg(pl.sum("booked"))
    days = days.with_columns(pl.col("time") + timedelta(1)).rename({"booked": "booked_quantity [Nm3]"}).sort("time")
    load(stored, meter.register, meter.calibration, meter.log.drop("^booked.*$"))
    load(stored, days, period="ends")
    record = only(last_week(stored))
    assert record["booked_difference_pct"] == pytest.approx(2 if fault else 0, abs=0.15)
    assert cause_names(record) == ["flow_computer"] * bool(fault)


def test_a_week_in_which_nothing_is_booked_is_worth_all_that_passed(fleet):
    meter = simulate(SOUND)
    load_into(fleet, changed(meter, booked_flow=from_onset("booked_flow", 0.0)))
    record, passed = only(last_week(fleet)), meter.truth.filter(pl.col("time") >= ONSET)["sound"].sum()
    assert (record["status"], record["booked_input"]) == ("alarm", "unbooked")
    for figure in ("per_week", "since_onset"):
        assert record[f"quantity_{figure}_low"] == pytest.approx(-passed, rel=0.15)


@pytest.mark.parametrize(("share", "status"), [(0.001, "no_data"), (0.5, "alarm")])
def test_a_run_on_standby_may_book_a_trickle_and_no_more(fleet, share, status):
    meter = simulate(SOUND)
    rate, still = share * meter.log["booked_flow"].median(), {f"v{n}": from_onset(f"v{n}", 0.0) for n in range(1, 5)}
    load_into(fleet, changed(meter, booked_flow=from_onset("booked_flow", rate), **still))
    record = only(last_week(fleet))
    assert (record["status"], record["standby"]) == (status, status == "no_data")
    if status == "alarm":
        assert record["verdict"].startswith("Has booked flow that did not pass, since 23 March")
        assert record["quantity_per_week_high"] == pytest.approx(168 * rate, rel=0.02)


def test_a_dead_path_is_no_fault_of_the_flow_computer(fleet):
    load_into(fleet, changed(simulate(SOUND), v2=from_onset("v2", 0.0)))
    assert cause_names(only(last_week(fleet))) == ["path_failed"]


def test_a_fault_that_a_check_meter_sees_too_is_one_finding(fleet):
    wrong, partner = simulate(replace(SOUND, fault="factor", size=1)), simulate(replace(SOUND, tag="B"))
    load_into(fleet, replace(wrong, register=wrong.register.with_columns(check_meter=pl.lit("B"))), partner)
    first, second = last_week(fleet).to_dicts()
    assert (first["meter"], cause_names(first), first["diverges_from"]) == ("A", ["flow_computer"], None)
    assert first["error_low_pct"] < 1 < first["error_high_pct"]
    assert second["status"] == "ok"


def test_a_logged_transmitter_that_sticks_is_suspected(fleet):
    load_into(fleet, changed(simulate(replace(PLATE, seed=2)), pressure=from_onset("pressure", 47.0)))
    assert "The logged pressure stands still, so that transmitter may be the wrong" in only(last_week(fleet))["verdict"]


@pytest.mark.parametrize(
    ("dropped", "remedy"),
    [
        (["pressure"], "Its line pressure would let its booked flow be checked."),
        (["temperature"], "Its line temperature would let"),
        (["booked_flow", "booked_unit"], "Its booked flow, or a second DP, would let it be checked."),
    ],
)
def test_one_dp_that_nothing_checks_says_which_reading_would(fleet, dropped, remedy):
    meter = simulate(replace(PLATE, logged="nothing", weeks=1))
    load(fleet, meter.register, meter.log.drop(dropped))
    record = only(fleet.assess())
    assert record["status"] == "no_baseline"
    assert remedy in record["verdict"]


def test_a_standard_volume_that_is_called_m3_is_not_blamed(fleet):
    load_into(fleet, changed(simulate(PLATE), booked_unit=pl.lit("m3/h")))
    record = only(last_week(fleet))
    assert record["status"] == "no_baseline"
    assert "import it as Sm3 or Nm3" in record["verdict"]


def test_a_second_dp_that_stops_is_missing_data(fleet):
    meter = simulate(replace(SOUND, kind="three_dp_plate"))
    load_into(fleet, changed(meter, dp_r=from_onset("dp_r", None), dp_ppl=from_onset("dp_ppl", None)))
    assert weekly(fleet) == ["ok", "ok", "ok", "no_data"]


def test_a_snapshot_has_the_difference_of_its_day(fleet):
    load_into(fleet, simulate(replace(PLATE, fault="factor", size=2, lag_minutes=60)))
    days = [ONSET.date() + timedelta(days) for days in (-2, 2)]
    before, after = (fleet.assess(day, day, by="snapshot").filter(pl.col("rows_used") > 0) for day in days)
    assert (set(before["status"]), set(after["status"])) == ({"ok"}, {"alarm"})


def drifting_gas(**setup):
    """Its analysis sticks at one with a third less ethane and heavier. A flow computer with a fault has that too."""
    meter = simulate(replace(SOUND, size=-33, **setup))
    at = meter.log.filter(pl.col("time") >= ONSET).row(0, named=True)
    gas = meter.log.columns[meter.log.columns.index("methane") + 1 : meter.log.columns.index("booked_flow")]
    stuck = {name: at[name] * (1 if name in ("nitrogen", "carbon_dioxide") else 0.67) for name in gas}
    stuck["methane"] = 100 - sum(stuck.values())
    return changed(meter, **{name: from_onset(name, share) for name, share in stuck.items()})


@pytest.mark.parametrize("unit", ["Sm3", "MWh"])
def test_a_frozen_analysis_is_named_before_the_thermometer_and_not_priced_on_correct_billing(fleet, unit):
    load_into(fleet, drifting_gas(unit=unit))
    record = only(last_week(fleet))
    assert cause_names(record) == ["analysis", "temperature_transmitter"]
    assert "has not changed for" in record["verdict"]
    assert -0.2 < record["error_low_pct"] < 0 < record["error_high_pct"] < 0.2


@pytest.mark.parametrize("unit", ["Sm3", "kg", "MWh"])
def test_a_frozen_analysis_is_priced_where_the_flow_computer_has_it(fleet, unit):
    load_into(fleet, meter := drifting_gas(unit=unit, fault="analysis"))
    record = only(last_week(fleet))
    assert cause_names(record)[0] == "analysis"
    assert record["error_low_pct"] < meter.error_pct(21) < record["error_high_pct"]


def test_an_analysis_that_does_not_add_up_is_a_finding(fleet):
    meter = simulate(PLATE)
    load_into(fleet, changed(meter, methane=from_onset("methane", pl.col("methane") - 6)))
    record = only(last_week(fleet))
    assert (cause_names(record), record["status"]) == (["analysis"], "watch")
    assert "adds up to 94.0 %" in record["verdict"]


def test_the_real_station():
    recorded = station.recorded()
    assert recorded["judged"] >= 0.93
    assert recorded["spells found"] == 2
    assert recorded["other weeks flagged"] <= 0.03
    assert station.unrecorded()["found"] >= 15


def test_a_small_error_is_counted_on_every_day_since_its_onset(fleet):
    meter = simulate(replace(SOUND, weeks=8, fault="factor", size=0.6, booked_as="quantity", swing_pct=0.7))
    load_into(fleet, meter)
    record, excess = only(fleet.assess()), (meter.truth["booked"] - meter.truth["sound"]).sum()
    assert record["quantity_since_onset_low"] < excess < record["quantity_since_onset_high"]
    assert record["quantity_since_onset_low"] > 0.25 * excess


def test_a_wild_day_among_the_first_does_not_widen_the_limit_for_good(fleet):
    meter = simulate(replace(SOUND, fault="factor", size=1))
    day, hour = pl.col("time").dt.day(), pl.col("time").dt.hour()
    wild = pl.when(day == 9).then(1.3 + 0.5 * hour.sin()).otherwise(1) * pl.col("booked_flow")
    load_into(fleet, changed(meter, booked_flow=wild))
    assert cause_names(only(last_week(fleet))) == ["flow_computer"]


def test_a_fixed_pressure_that_turns_about_on_the_last_day_keeps_the_week_in_its_range(fleet):
    meter = simulate(SOUND)
    error = pl.col("time").dt.weekday().replace_strict({6: 1.0, 7: 0.97}, default=1.03)
    load_into(fleet, changed(meter, booked_flow=from_onset("booked_flow", error * pl.col("booked_flow"))))
    record = only(last_week(fleet))
    assert record["error_low_pct"] < -3 < (5 * 3 - 3) / 7 - 0.3 < record["error_high_pct"]
