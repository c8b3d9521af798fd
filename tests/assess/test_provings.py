"""A proving's factor is the prover's quantity over the meter's, so a factor of 0.995 is an error of +0.503 %."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from fleet import FleetError
from tests.fleets import HOURS, MONDAY, calibration, cause_names, from_row, load, log, only, times, usm, weekly
from tests.studies import provings as simulated

PRICED = {"price": 2.0, "currency": "EUR", "price_unit": "m3"}
SWIRL = [0.95, 1.02, 1.02, 0.95]


def turbine(meter="T", **columns):
    return pl.DataFrame({"meter": meter, "type": "turbine", "fluid": "liquid", **PRICED, **columns})


def flows(meter="T", weeks=4, times_by=1):
    hours = np.arange(weeks * HOURS)
    flow = 100 * (1 + 0.2 * np.sin(hours * np.pi / 12)) * times_by
    return pl.DataFrame({"meter": meter, "time": times(len(hours)), "booked_flow [m3/h]": flow})


def provings(factors, meter="T", every=7, last=21, **columns):
    days = [MONDAY.date() + timedelta(last - every * back) for back in reversed(range(len(factors)))]
    return pl.DataFrame({"meter": meter, "proved": days, "meter_factor": np.array(factors, float), **columns})


def band(record):
    return record["error_low_pct"], record["error_high_pct"]


@pytest.mark.parametrize("kind", ["turbine", "coriolis", "displacement", "other"])
def test_a_meter_that_nothing_checks_is_never_ok(fleet, kind):
    load(fleet, turbine(type=kind), flows())
    record = only(fleet.assess())
    assert (record["status"], band(record), record["rows_used"]) == ("no_baseline", (None, None), HOURS)
    assert "nothing checks it" in record["verdict"]


def test_such_a_meter_can_be_shut_in_frozen_or_silent(fleet):
    last_week = np.arange(2 * HOURS) >= HOURS
    stuck, fixed = (flows(tag, 2) for tag in ("STUCK", "FIXED"))
    stuck.replace_column(2, stuck.to_series(2).set(pl.Series(last_week), 77))
    fixed = fixed.with_columns(pl.lit(5.0).alias("booked_flow [m3/h]"))
    logs = flows("SHUT", 2, ~last_week), stuck, fixed, flows("SILENT", 1)
    load(fleet, *(turbine(one["meter"][0]) for one in logs), *logs)
    assert {meter: rest for meter, *rest in fleet.assess().select("meter", "status", "standby").rows()} == {
        "SHUT": ["no_data", True],
        "STUCK": ["no_data", False],
        "FIXED": ["no_baseline", False],
        "SILENT": ["no_data", False],
    }


@pytest.mark.parametrize(("column", "options"), [("booked_total", {}), ("booked_quantity", {"period": "begins"})])
def test_a_daily_count_is_enough_to_value_a_finding(fleet, column, options):
    daily = 2400 + 10 * (np.arange(29) % 2)
    counts = {f"{column} [m3]": daily.cumsum() if column == "booked_total" else daily}
    rows = pl.DataFrame({"meter": "T", "time": times(29, hours=24), **counts})
    load(fleet, turbine(), rows.head(29 if column == "booked_total" else 28), provings([1, 1, 1, 0.995]), **options)
    record = only(fleet.assess())
    assert record["quantity_per_week_low"] < 0.005 * 7 * 2405 < record["quantity_per_week_high"]


def test_a_shift_is_a_finding_sized_by_its_proving_and_valued(fleet):
    load(fleet, turbine(), flows(), provings([1.0001, 0.9999, 1.0, 0.995]))
    assert weekly(fleet) == ["ok", "ok", "ok", "alarm"]
    record = only(fleet.assess())
    assert (cause_names(record), record["onset"].date()) == (["meter_factor"], MONDAY.date() + timedelta(21))
    assert band(record) == pytest.approx((0.42, 0.58), abs=0.01)
    for span in ("per_week", "since_onset"):
        assert record[f"value_{span}_low"] < 0.005 * 100 * HOURS * 2 < record[f"value_{span}_high"]
    assert "is not recorded as applied" in record["verdict"]


def test_money_counts_only_what_the_factor_in_force_left(fleet):
    load(fleet, turbine(), flows(), provings([1, 1, 0.997, 0.992], applied=["yes", "yes", "yes", "no"]))
    record = only(fleet.assess())
    assert record["error_pct"] == pytest.approx(100 / 0.992 - 100, abs=0.001)
    middle = (record["quantity_per_week_low"] + record["quantity_per_week_high"]) / 2
    assert (middle, record["factor_in_force"]) == pytest.approx((100 * HOURS * (1 - 0.992 / 0.997), 0.997), rel=0.002)


def test_an_applied_shift_is_still_a_finding_and_costs_nothing(fleet):
    load(fleet, turbine(), flows(), provings([1, 1, 1, 0.996], applied="yes"))
    record = only(fleet.assess())
    assert (record["status"], record["error_low_pct"] > 0.3) == ("watch", True)
    assert record["value_per_week_low"] == pytest.approx(-record["value_per_week_high"], rel=0.01)


def test_the_limit_can_be_set(fleet):
    load(fleet, turbine(), flows(), provings([1, 1, 1, 0.998]))
    assert only(fleet.assess())["status"] == "ok"
    fleet.set_limits({"factor_shift": 0.15}, meter="T")
    assert only(fleet.assess())["status"] == "watch"


@pytest.mark.parametrize(("applied", "status"), [("yes", "ok"), ("no", "alarm")])
def test_a_steady_factor_far_from_one_is_a_finding_unless_it_is_applied(fleet, applied, status):
    load(fleet, turbine(), flows(), provings([1.01] * 4, applied=applied))
    assert only(fleet.assess())["status"] == status


def test_a_run_that_drifts_is_a_finding_before_it_reaches_the_limit(fleet):
    load(fleet, turbine(), flows(), provings(1 + 0.00035 * np.arange(7)))
    record = only(fleet.assess())
    assert (record["status"], record["onset_kind"], "drifted up 0.21 %" in record["reason"]) == ("watch", "ramp", True)


@pytest.mark.parametrize("unlike", [{"product": ["Diesel", "Petrol"] * 4}, {"flow_rate": [900, 300] * 4}])
@pytest.mark.parametrize(("last", "status"), [(1.003, "ok"), (1.0, "watch")])
def test_like_is_compared_with_like(fleet, unlike, last, status):
    load(fleet, turbine(), flows(), provings([1, 1.003] * 3 + [1, last], applied="yes", **unlike))
    assert only(fleet.assess())["status"] == status


def test_a_shift_is_found_at_a_flow_rate_that_is_new(fleet):
    load(fleet, turbine(), flows(), provings([1, 1.001, 1, 1.0045], flow_rate=[300, 900, 300, 550]))
    assert cause_names(only(fleet.assess())) == ["meter_factor"]


def test_runs_that_do_not_repeat_are_called_out_and_widen_the_band(fleet):
    runs = {"T": [1.0, 1.0001, 0.9999, 1.0002, 1.0], "U": [1.0, 1.002, 0.998, 1.001, 0.999]}
    load(fleet, *(one for tag in runs for one in (turbine(tag), flows(tag), provings(runs[tag], tag, every=0))))
    tight, loose = fleet.assess().sort("meter").to_dicts()
    assert ("did not repeat" in tight["verdict"], "they span 0.40 %" in loose["verdict"]) == (False, True)
    assert np.ptp(band(loose)) > 2 * np.ptp(band(tight))


def test_the_band_widens_with_time_until_the_proving_lapses(fleet):
    ages = {"A": 0, "B": 200, "C": 500}
    load(
        fleet,
        *(one for tag, age in ages.items() for one in (turbine(tag), flows(tag), provings([1.0], tag, last=21 - age))),
    )
    new, old, lapsed = fleet.assess().sort("meter").to_dicts()
    assert [one["status"] for one in (new, old, lapsed)] == ["ok", "ok", "no_baseline"]
    assert 0.14 < np.ptp(band(new)) < 0.2 < 0.4 < np.ptp(band(old)) < np.ptp(band(lapsed))


def test_a_shift_is_a_finding_in_a_week_with_no_log(stored):
    load(stored, turbine(), turbine("U"), flows("U"), provings([1, 1, 0.996]))
    assert stored.assess(meter="T", by="week")["status"].to_list() == ["no_data"] * 3 + ["alarm"]
    assert [item.meter for item in stored.review().agenda] == ["T"]


def swirling(fleet, *proved, from_day=10):
    rows = log(count=4 * HOURS, change=from_row(24 * from_day, SWIRL, 4 * HOURS))
    load(fleet, usm(), calibration(), rows, *proved)
    return only(fleet.assess())


def test_a_proving_sizes_a_meter_whose_diagnostics_have_moved(fleet):
    record = swirling(fleet, provings([1.002], "A", last=16))
    assert band(record) == pytest.approx((-0.28, -0.12), abs=0.02)
    assert "which sizes the error" in record["verdict"]


def test_diagnostics_that_move_after_it_widen_the_band_again(fleet):
    record = swirling(fleet, provings([1.0], "A", last=5))
    assert (np.ptp(band(record)) > 0.6, "have moved since that proving" in record["verdict"]) == (True, True)


def test_where_a_proving_and_diagnostics_disagree_the_band_spans_both(fleet):
    record = swirling(fleet, provings([0.96], "A", last=16))
    assert record["error_low_pct"] < 0 < 4.17 < record["error_high_pct"]
    assert ("disagree" in record["verdict"], "meter_factor" in cause_names(record)) == (True, True)


@pytest.mark.parametrize(("factors", "spans_zero"), [([1, 1, 1, 0.995], True), ([1, 1, 0.995, 0.995], False)])
def test_two_provings_outweigh_quiet_diagnostics(fleet, factors, spans_zero):
    record = swirling(fleet, provings(factors, "A"), from_day=99)
    assert (cause_names(record), record["error_low_pct"] < 0, record["error_high_pct"] > 0.5) == (
        ["meter_factor"],
        spans_zero,
        True,
    )


@pytest.mark.parametrize(("applied", "causes"), [("yes", ["meter_factor"]), ("no", ["flow_computer", "meter_factor"])])
def test_a_factor_that_was_applied_is_no_fault_of_the_flow_computer(fleet, applied, causes):
    rows = log(count=4 * HOURS).with_columns(factor=np.where(np.arange(4 * HOURS) > 18 * 24 + 10, 0.992, 1))
    rows = rows.with_columns((100 * pl.mean_horizontal(r"^v\d$") * pl.col("factor")).alias("booked_flow [m3/h]"))
    load(
        fleet,
        usm(fluid="liquid"),
        calibration(),
        rows.drop("factor"),
        provings([1, 1, 0.992], "A", last=18, applied=applied),
    )
    assert cause_names(only(fleet.assess())) == causes


def test_a_proved_shift_explains_a_divergence_and_clears_the_partner(fleet):
    high = np.where(np.arange(4 * HOURS) >= 20 * 24, 1.006, 1)
    meters = turbine(check_meter="U"), turbine("U")
    load(fleet, *meters, flows(times_by=high), flows("U"), provings([1, 1, 1, 1 / 1.006]))
    shifted, partner = fleet.assess().to_dicts()
    assert (shifted["meter"], cause_names(shifted), partner["status"]) == ("T", ["meter_factor"], "ok")


def test_two_meters_with_no_diagnostics_check_each_other(fleet):
    high = np.where(np.arange(4 * HOURS) >= 21 * 24, 1.01, 1)
    load(fleet, turbine(check_meter="U"), turbine("U", type="coriolis"), flows(times_by=high), flows("U"))
    assert weekly(fleet) == ["ok"] * 6 + ["alarm"] * 2
    leader, other = fleet.assess().to_dicts()
    assert leader["error_low_pct"] < 0 < 1 < leader["error_high_pct"]
    assert (cause_names(other), other["value_per_week_low"]) == (["check_meter"], None)


def test_a_new_baseline_starts_the_chart_again(stored):
    load(stored, turbine(), flows(), provings([1, 1, 0.996, 0.996], applied="yes"))
    with pytest.raises(FleetError, match="adopt a new baseline"):
        stored.decide("T", "rule_out", cause="meter_factor")
    stored.adopt_baseline("T", "2026-03-17", "2026-03-22")
    record = only(stored.assess())
    assert (record["status"], record["factor_in_force"]) == ("ok", 0.996)


def test_another_unit_has_neither_the_factor_nor_the_finding(fleet):
    swap = pl.DataFrame({"meter": "T", "valid_from": "2026-03-20", "serial": "NEW"})
    load(fleet, turbine(serial="OLD"), swap, flows(), provings([1, 1, 0.99], last=14, applied="yes"))
    record = only(fleet.assess())
    assert (record["status"], record["factor_in_force"], band(record)) == ("no_baseline", None, (None, None))


def test_each_proving_scores_the_band_before_it(stored):
    load(stored, turbine(), flows(), provings([1.001, 1.0011, 0.996], applied="yes"))
    scored = stored.track_record()
    assert scored.select("kind", "held").rows() == [("proving", None), ("proving", True), ("proving", False)]
    assert scored["measured_change_pct"][-1] == pytest.approx(0.4016, abs=1e-4)


def test_a_laboratory_result_and_the_plan_take_in_such_a_meter(stored):
    load(stored, turbine(calibration_months=12), flows())
    stored.add_results("T", "2025-01-10", [{"reference_volume_flow": 100, "as_left_error": 0.1}])
    assert only(stored.recalibration_plan())["recommendation"] == "pull_now"
    stored.add_results("T", "2026-04-01", [{"reference_volume_flow": 100, "as_found_error": 0.4}])
    assert only(stored.track_record())["measured_change_pct"] == pytest.approx(0.3)


@pytest.mark.parametrize(("shift", "flagged"), [(0, 0), (0.4, 8)])
def test_simulated_meters(shift, flagged):
    found = simulated.study(9, [shift] * 8)
    assert (found["ever flagged"], found["held"], found["widest"] < 0.5) == (flagged, 1, True)
