"""The ends of a DP transmitter's range, and two transmitters that share it."""

import numpy as np
import polars as pl
import pytest

from tests.fleets import cause_names, certificate, dp_log, load, only, orifice, weekly

HOURS = 14 * 24
_rng = np.random.default_rng(5)
TRUE = 25_000 * (1 + 0.3 * np.sin(np.arange(HOURS) * np.pi / 12)) * _rng.normal(1, 0.03, HOURS)


def plate(dp_t=TRUE, booked=None, others=("dp_r", "dp_ppl"), **columns):
    """It carries water, so a flow computer books a constant times the root of its DP."""
    rng = np.random.default_rng(1)
    dps = {name: share * TRUE * rng.normal(1, 0.001, HOURS) for name, share in (("dp_r", 0.265), ("dp_ppl", 0.735))}
    rows = dp_log(count=HOURS, density=998.0).with_columns(dp_t=dp_t.round(1), **dps)
    flow = (
        0.6 * 0.25 / (1 - 0.5**4) ** 0.5 * np.pi / 4 * 0.1**2 * np.sqrt(2 * 998 * (dp_t if booked is None else booked))
    )
    rows = rows.drop({"dp_r", "dp_ppl"} - set(others)).with_columns(pl.Series("booked_flow [kg/s]", flow), **columns)
    return orifice(), certificate(), rows


def lost_pct(ceiling):
    return 100 * (np.sqrt(TRUE.clip(0, ceiling)).sum() / np.sqrt(TRUE).sum() - 1)


@pytest.mark.parametrize("others", [("dp_r", "dp_ppl"), ("dp_ppl",), ("dp_r",)])
@pytest.mark.parametrize("ceiling", [31_000, 22_000])
def test_other_dps_size_what_a_clipped_one_loses(fleet, others, ceiling):
    load(fleet, *plate(TRUE.clip(0, ceiling), others=others))
    record = only(fleet.assess())
    [cause] = record["causes"]
    assert cause["cause"] == "over_range"
    assert cause["error_low_pct"] < lost_pct(ceiling) < cause["error_high_pct"] < 0
    assert record["error_low_pct"] < lost_pct(ceiling) < record["error_high_pct"]


def test_days_that_are_clipped_throughout_are_no_failed_transmitter(fleet):
    orifice, certificate, rows = plate()
    is_late = pl.int_range(HOURS) >= HOURS // 2
    higher = rows.with_columns(pl.col("^dp_.*$") * (1 + 2 * is_late))
    load(fleet, orifice, certificate, higher.with_columns(pl.col("dp_t").clip(0, 40_000)).drop("^booked.*$"))
    record = fleet.assess(by="week").row(1, named=True)
    true = 100 * (200 * 168 / np.sqrt(3 * TRUE[168:]).sum() - 1)
    assert cause_names(record) == ["over_range"]
    assert record["error_low_pct"] < true < record["error_high_pct"]


def test_three_hours_at_the_ceiling_of_a_lone_dp_are_found_and_not_sized(fleet):
    dp = TRUE.copy()
    dp[245:248] = 40_000
    load(fleet, *plate(dp, others=()))
    first, second = fleet.assess(by="week").to_dicts()
    assert (first["status"], second["status"], second["error_pct"]) == ("ok", "watch", None)
    assert "40 kPa, the end of its range, for 3 hours" in second["verdict"]
    assert "At least that much passed" in second["verdict"]
    assert second["onset"].day == 12


def test_a_flow_computer_with_a_higher_transmitter_of_its_own_loses_nothing(fleet):
    load(fleet, *plate(TRUE.clip(0, 28_000), booked=TRUE))
    assert weekly(fleet) == ["ok", "ok"]


@pytest.mark.parametrize("step", [100, 250, 1000])
def test_a_coarse_log_is_not_taken_for_a_clipped_one(fleet, step):
    load(fleet, *plate((TRUE / step).round() * step, others=()))
    assert weekly(fleet) == ["ok", "ok"]


def stacked(low_span=1.0):
    orifice, certificate, rows = plate(others=())
    low = pl.when(pl.int_range(HOURS) >= HOURS // 2).then(low_span).otherwise(1) * pl.col("dp_t")
    high = pl.col("dp_t") + np.random.default_rng(2).normal(0, 20, HOURS)
    return orifice, certificate, rows.with_columns(dp_t_low=low.clip(0, 25_000), dp_t_high=high).drop("dp_t")


def test_the_high_transmitter_takes_over_where_the_low_one_ends(stored):
    load(stored, *stacked())
    weeks = stored.assess(by="week")
    assert weeks["status"].to_list() == ["ok", "ok"]
    assert weeks["booked_difference_pct"].abs().max() < 0.05


@pytest.mark.parametrize("span", [0.97, 1.03])
def test_stacked_transmitters_check_each_other(fleet, span):
    orifice, certificate, rows = stacked(span)
    load(fleet, orifice, certificate, rows.drop("^booked.*$"))
    first, second = fleet.assess(by="week").to_dicts()
    assert first["verdict"].startswith("Its two transmitters agree.")
    assert cause_names(second) == ["dp_t_transmitter"]
    assert "the low transmitter reads 3.0 %" in second["verdict"]
    assert second["error_low_pct"] < 50 * (span - 1) < second["error_high_pct"]


@pytest.mark.parametrize(
    ("scale", "note"),
    [(1 / 22, "too small to trust"), (1 / 14, "nearing the low end"), (1.7, "nearing the top of its range, 62.2 kPa")],
)
def test_a_note_tells_of_either_end_of_the_range(fleet, scale, note):
    load(fleet, *plate(TRUE * scale, others=()))
    fleet.set_limits({"highest_dp": 62_200})
    assert note in " ".join(only(fleet.assess())["notes"])
