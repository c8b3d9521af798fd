"""Screening, persistence, onset and exposure, on logs whose history is known."""

from datetime import UTC, timedelta

import numpy as np
import polars as pl
import pytest

from fleet.review.charts import series
from fleet.vocabulary.weeks import Week
from tests.fleets import (
    HOURS,
    MONDAY,
    calibration,
    certificate,
    dp_log,
    fresh,
    from_row,
    load,
    log,
    only,
    orifice,
    times,
    usm,
)

PEAKED = [1, 1.08, 1.08, 1]
VELOCITIES = pl.col("v1", "v2", "v3", "v4")


def hours(first, last):
    return pl.int_range(pl.len()).is_between(first, last, closed="left")


def altered(rows, where, values):
    return rows.with_columns(pl.when(where).then(values).otherwise(VELOCITIES))


def test_each_screen_counts_its_own_rows(stored):
    rows = altered(altered(log(), hours(0, 5), VELOCITIES * 0), hours(10, 14), VELOCITIES / 16)
    rows = altered(altered(rows, hours(30, 33), VELOCITIES * 100), hours(50, 52), -VELOCITIES)
    rows = altered(rows, hours(75, 81), VELOCITIES.gather(74).first())
    rows = rows.with_columns(v1=pl.when(hours(100, 101)).then(pl.col("v1") * 1.2).when(~hours(120, 122)).then("v1"))
    load(stored, usm(), calibration(), rows)
    record = fresh(stored).meter_view("A", Week.of(MONDAY)).record.values
    counts = {"shut_in": 5, "low_flow": 4, "impossible": 3, "reverse": 2, "frozen": 6, "spike": 1, "missing": 2}
    assert {name: record[name] for name in counts} == counts
    assert (record["status"], record["rows_excluded"]) == ("ok", sum(counts.values()))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (altered(log(), hours(3, HOURS), VELOCITIES * 0), "Shut in for 165 of 168"),
        (altered(log(), hours(3, HOURS), VELOCITIES / 30), "Too little data: 3 of 168"),
        (log().with_columns(VELOCITIES.first()), "frozen"),
        (log(count=7, hours=24).with_columns(VELOCITIES.first()), "frozen"),
        (log(count=30), "No usable readings since 3 March"),
        (altered(log(pressure=pl.lit(60.0)), hours(48, HOURS), VELOCITIES * None), "No usable readings since 3 March"),
        (log(start=MONDAY - timedelta(days=14)), "No readings since 22 February"),
    ],
)
def test_missing_data_is_never_ok(fleet, rows, words):
    load(fleet, usm(["A", "B"]), calibration(), rows, log("B"))
    record = only(fleet.assess(meter="A"))
    assert (record["status"], record["error_pct"]) == ("no_data", None)
    assert words in record["verdict"]


def test_a_finding_must_persist_but_a_snapshot_stands_alone(fleet):
    excursion = np.where((np.arange(HOURS) // 24 == 2)[:, None], PEAKED, 1)
    load(fleet, usm(), calibration(), log(change=excursion))
    assert only(fleet.assess())["status"] == "ok"
    assert fleet.assess(by="day")["status"].to_list() == ["ok", "ok", "alarm", "ok", "ok", "ok", "ok"]
    assert fleet.assess(by="snapshot").filter(status="alarm").height == 24


def test_a_fault_at_the_end_of_the_week_is_not_averaged_away(fleet):
    load(fleet, usm(), calibration(), log(change=from_row(5 * 24, PEAKED)))
    record = only(fleet.assess())
    assert (record["status"], record["profile_factor_drift_pct"]) == ("alarm", pytest.approx(8, abs=0.1))


def test_a_step_is_dated_before_the_period_and_across_a_gap(fleet):
    rows = log(count=70 * 4, hours=6, change=from_row(20 * 4, PEAKED, 70 * 4), noise=0.004)
    load(fleet, usm(), calibration(), rows.remove(hours(30 * 4, 45 * 4)))
    record = only(fleet.assess())
    assert (record["onset"], record["onset_kind"]) == ((MONDAY + timedelta(days=20)).replace(tzinfo=UTC), "step")


def test_an_earlier_departure_that_ended_is_not_the_onset(fleet):
    day = np.arange(70)
    load(
        fleet,
        usm(),
        calibration(),
        log(count=70, hours=24, change=np.where(((day // 10 == 1) | (day >= 50))[:, None], PEAKED, 1)),
    )
    assert only(fleet.assess())["onset"].date() == MONDAY.date() + timedelta(days=50)


def test_a_ramp_is_dated_from_its_start_and_reaches_the_limit_on_time(fleet):
    """0.05 % a day from day 40 reaches 5 % on day 140."""
    climb = 0.0005 * np.maximum(np.arange(98 * 6) / 6 - 40, 0)
    load(fleet, usm(), calibration(), log(count=98 * 6, hours=4, change=1 + np.outer(climb, [0, 1, 1, 0]), noise=0.002))
    record = only(fleet.assess())
    assert (record["status"], record["onset_kind"]) == ("watch", "ramp")
    assert (record["onset"].date() - MONDAY.date()).days == pytest.approx(40, abs=3)
    assert (record["limit_expected"] - MONDAY.date()).days == pytest.approx(140, abs=5)


def drifted(tag, header="booked_flow [t/h]", flow=100.0):
    """Two weeks, the last ten days with dp_t 4 % high: a reading 1.98 % high, give or take the certificate."""
    sound, faulty = dp_log(tag, 4 * 24), dp_log(tag, 10 * 24, (1.04, 0.265, 0.735), MONDAY + timedelta(days=4))
    return pl.concat([sound, faulty]).with_columns(pl.lit(flow).alias(header))


def test_exposure_is_the_booked_quantity_weighed_by_the_band(fleet):
    load(fleet, orifice(price=500, currency="USD", price_unit="t"), certificate(), drifted("D"))
    record = only(fleet.assess())
    for side in ("low", "high"):
        share = record[f"error_{side}_pct"] / (100 + record[f"error_{side}_pct"])
        assert record[f"quantity_per_week_{side}"] == pytest.approx(100 * 24 * 7 * share)
        assert record[f"value_since_onset_{side}"] == pytest.approx(500 * 100 * 24 * 10 * share, 1e-4)
    assert (record["booked_unit"], record["currency"]) == ("t", "USD")
    assert record["error_pct"] == pytest.approx(1.98, abs=0.01)


def test_a_price_per_another_kind_of_unit_gives_no_value(fleet):
    load(fleet, orifice(price=4, currency="NOK", price_unit="Sm3"), certificate(), drifted("D"))
    record = only(fleet.assess())
    assert (record["value_per_week_low"], record["quantity_per_week_low"] > 0) == (None, True)
    assert any("price_unit" in note for note in record["notes"])


def test_the_fleet_is_ranked_by_status_then_value_then_error(fleet):
    tags = ["well", "unpriced", "small", "large"]
    meters = orifice(tags, price=[1, None, 1, 1], currency=["USD", None, "USD", "USD"], price_unit="t")
    logs = [dp_log("well", 14 * 24), drifted("unpriced", flow=999.0), drifted("small", flow=10.0), drifted("large")]
    load(fleet, meters, certificate(tags), *logs)
    assert fleet.assess()["meter"].to_list() == ["large", "small", "unpriced", "well"]


def test_a_long_trend_is_thinned_without_losing_its_peaks():
    values = np.sin(np.arange(5000) / 40)
    values[[1234, 4321]] = 9, -7
    points = series(pl.DataFrame({"start": times(5000, hours=24), "value": values}), ["value"])
    assert (points.height <= 402, points["value"].max(), points["value"].min()) == (True, 9, -7)


def test_a_thinned_trend_still_breaks_where_days_are_blank_or_absent():
    days = pl.DataFrame({"start": times(5000, hours=24), "value": np.sin(np.arange(5000) / 40)}).with_row_index()
    days = days.with_columns(pl.when(pl.col("index") != 1234).then("value")).remove(
        pl.col("index").is_between(3001, 3009)
    )
    points = series(days, ["value"]).select((pl.col("day") - MONDAY.date()).dt.total_days(), pl.col("value").is_null())
    blank = dict(points.rows())
    assert [day for day in blank if blank[day]] == [1234, 3001, 3009]
    assert {1233, 1235, 3000, 3010} <= set(blank)
    assert series(days, ["value"], thin=False)["value"].count() == 4990


def test_weekly_drift_is_each_weeks_median_for_every_family(stored):
    peaked = log(count=2 * HOURS, change=from_row(HOURS, PEAKED, 2 * HOURS))
    load(stored, usm(), orifice(), calibration(), certificate(plr=0.7), peaked, dp_log())
    drift = stored.weekly_drift()
    assert drift["profile_factor_drift_pct"].to_list() == pytest.approx([0, 8, None], abs=0.05)
    assert drift["plr_drift_pct"].to_list() == pytest.approx([None, None, 5])


def test_a_fault_in_reverse_flow_is_weighed_by_the_reverse_flow_alone(fleet):
    booked = {"booked_flow [t/h]": pl.lit(100.0)}
    backwards = log(count=72, speed=-8, change=PEAKED, start=MONDAY + timedelta(days=4), **booked)
    load(fleet, usm(), calibration(speeds=(-12, -8, -4, 4, 8, 12)), log(count=96, **booked), backwards)
    record = only(fleet.assess())
    share = record["error_high_pct"] / (100 + record["error_high_pct"])
    assert record["quantity_per_week_high"] == pytest.approx(72 * 100 * share)
    assert record["reason"].startswith("In reverse flow")


def test_a_survey_with_one_time_keeps_every_angle_and_does_not_go_stale(stored):
    survey = {"head_angle": [0, 45, 90, 135], "v1": [2.0, 2.02, 1.98, 2.01], "reference_velocity": 2.0}
    rows = pl.DataFrame({"meter": "C", "time": MONDAY, **survey})
    assert load(stored, usm(["A", "C"], type=["usm", "clamp_on"]), log(), rows).set_aside.is_empty()
    record = only(stored.assess(meter="C"))
    assert (record["status"], record["error_low_pct"], record["error_high_pct"]) == (
        "ok",
        pytest.approx(-1),
        pytest.approx(1),
    )
    assert load(stored, rows).known == 4


@pytest.mark.parametrize(
    ("tag", "week"),
    [
        *((f"FT-{number}", Week.named(f"2026-W{week}")) for number in (101, 202, 303, 304, 402) for week in (42, 50)),
        *(("CLAMP-1D-75", Week.named(f"2026-W{week}")) for week in (10, 11)),
    ],
    ids=str,
)
def test_a_meters_own_page_has_the_record_that_the_fleet_has(sample, tag, week):
    in_fleet = only(sample.week(week).filter(meter=tag).drop("causes", "value_ladder", "shown_as"))
    alone = sample.meter_view(tag, week).record.values
    expected = {
        name: pytest.approx(value, rel=1e-4) if isinstance(value, float) else value for name, value in in_fleet.items()
    }
    assert {name: alone[name] for name in in_fleet} == expected
