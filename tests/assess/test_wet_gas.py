"""A plate of beta 0.65 in gas of 35 kg/m3: water that adds 0.02 to its loss ratio over-reads 6.3 %, by Murdock."""

import polars as pl
import pytest

from fleet import FleetError
from tests.fleets import cause_names, certificate, dp_log, load, only, orifice
from tests.studies.faults.study import study

DRY, MURDOCK_PCT = 0.577, 6.3


def judge(fleet, rise=0.02, *, change=None, **register):
    meter = orifice(**{"fluid": "gas", "diameter": 150, "beta": 0.65, "liquid_density": 1000} | register)
    rows = dp_log(count=48, shares=(1, 1 - DRY - rise, DRY + rise), density=pl.lit(35.0), pressure=pl.lit(42.0))
    load(fleet, meter, certificate(plr=DRY), change(rows) if change else rows)
    return only(fleet.assess())


def wet_gas(record):
    [found] = [found for found in record["causes"] if found["cause"] == "wet_gas"]
    return found


def width(found):
    return found["error_high_pct"] - found["error_low_pct"]


@pytest.mark.parametrize("unmeasured", [[], ["dp_r"], ["dp_t"]])
@pytest.mark.parametrize("liquid_density", [1000, None])
def test_it_is_listed_on_any_gas_meter_and_leads_where_registered(fleet, liquid_density, unmeasured):
    record = judge(fleet, liquid_density=liquid_density, change=lambda rows: rows.drop(unmeasured))
    found = wet_gas(record)
    assert (cause_names(record)[0] == "wet_gas") == bool(liquid_density) == ("If liquid" in record["verdict"])
    assert 0 < found["error_low_pct"] < MURDOCK_PCT < found["error_high_pct"] <= record["error_high_pct"]
    assert (width(found) < 8) == bool(liquid_density) == ("outside" not in found["evidence"])


def test_confirming_it_leaves_the_band_to_it(stored):
    before = judge(stored)
    stored.decide("D", "confirm", week=stored.review().week, cause="wet_gas")
    after = only(stored.assess())
    assert before["error_low_pct"] < 0 < after["error_low_pct"] == pytest.approx(wet_gas(before)["error_low_pct"], 1e-4)


@pytest.mark.parametrize(
    "case",
    [
        {"rise": -0.02},
        {"fluid": "liquid", "change": lambda rows: rows.drop("density")},
        {"change": lambda rows: rows.with_columns(pl.col("dp_ppl") * 1.04), "rise": 0},
        {"change": lambda rows: rows.with_columns(dp_r=0.0)},
    ],
    ids=["a falling ratio", "a liquid meter", "a transmitter singled out", "a dead transmitter"],
)
def test_it_is_no_candidate_for(fleet, case):
    record = judge(fleet, **case)
    named = [name for found in record["causes"] for name in (found["cause"], *found["also"])]
    assert (record["status"], "wet_gas" in named) == ("alarm", False)


def test_outside_its_range_it_says_which_limit_and_is_wider(fleet):
    found = wet_gas(judge(fleet, beta=0.7))
    assert "outside the correlation's range" in found["evidence"]
    assert "beta is over 0.68" in found["evidence"]
    assert found["error_high_pct"] > 4 * found["error_low_pct"]


def test_without_a_density_the_pressure_stands_in_and_it_says_so(fleet):
    found = wet_gas(judge(fleet, change=lambda rows: rows.drop("density")))
    assert found["error_low_pct"] < MURDOCK_PCT < found["error_high_pct"]
    assert "no gas density" in found["evidence"]


@pytest.mark.parametrize(
    ("case", "why"),
    [
        ({"type": "cone"}, "only an orifice and a Venturi"),
        ({"diameter": None}, "needs beta, the diameter"),
        ({"change": lambda rows: rows.drop("density", "pressure")}, "density or pressure"),
        ({"rise": 0.35}, "more liquid than wet gas holds"),
    ],
)
def test_what_cannot_be_sized_has_no_range_and_says_why(fleet, case, why):
    found = judge(fleet, **case)["causes"][0]
    assert (found["cause"], found["error_low_pct"], why in found["evidence"]) == ("wet_gas", None, True)


def test_liquid_that_comes_and_goes_leads_without_a_range(fleet):
    slugs = pl.col("dp_t") * 0.02 * pl.when(pl.col("time").dt.hour() < 8).then(1).otherwise(0)
    record = judge(fleet, 0, change=lambda rows: rows.with_columns(pl.col("dp_ppl") + slugs, pl.col("dp_r") - slugs))
    assert (record["status"], cause_names(record)[0], record["error_pct"]) == ("watch", "wet_gas", None)


def test_a_wet_meters_band_holds_the_liquid_that_its_limit_hides(fleet):
    record = judge(fleet, rise=0.003)
    assert (record["status"], record["error_high_pct"] > MURDOCK_PCT * 0.003 / 0.02) == ("ok", True)
    assert any("can be wet" in note for note in record["notes"])


def test_the_register_takes_the_density_in_any_unit_and_refuses_a_wrong_one(stored):
    stored.add_meter("A", {"type": "venturi", "liquid_density [lb/ft3]": 50})
    assert stored.meters()["liquid_density [kg/m3]"].item() == pytest.approx(800.9, abs=0.1)
    with pytest.raises(FleetError, match="liquid_density must lie between 300 and 2500"):
        stored.edit_meter("A", {"liquid_density": 0.8})


def test_a_simulated_wet_fleet_is_named_and_sized(fleet):
    results = study(fleet, 40, seed=3, kinds=["wet_gas", "healthy_dp"])
    found = results.filter("flagged")
    assert found["kind"].unique().to_list() == ["wet_gas"]
    assert found.height >= 25
    assert (found["leading"] == "wet_gas").mean() >= 0.9
    assert found["true_error"].is_between(found["own_low"], found["own_high"]).mean() >= 0.9
    assert (found["own_high"] - found["own_low"]).median() <= 8


def test_a_venturi_far_past_its_range_still_reads_high(fleet):
    rows = dp_log(count=48, shares=(1, 0.3, 0.7), pressure=pl.lit(42.0))
    load(fleet, orifice(type="venturi", fluid="gas", beta=0.6, liquid_density=1000), certificate(cd=1, plr=0.1), rows)
    found = wet_gas(only(fleet.assess()))
    assert (found["error_low_pct"] > 0, "more liquid would read higher still" in found["evidence"]) == (True, True)


def test_a_vapour_at_its_boiling_point_is_taken_for_steam(fleet):
    """Water boils at 275.6 degC under 60 bar. The two Venturis differ only in their temperature."""
    for tag, temperature in (("gas", 20.0), ("steam", 275.6)):
        meter = orifice(tag, type="venturi", fluid="gas", beta=0.6, liquid_density=758)
        rows = dp_log(tag, 48, (1, 0.8, 0.2), density=30.8, pressure=60.0, temperature=temperature)
        rows = rows.with_columns(pl.col("^dp_.*$") * 3)
        load(fleet, meter, certificate(tag, cd=0.995, plr=0.1), rows)
    gas, steam = (wet_gas(record) for record in fleet.assess().sort("meter").to_dicts())
    assert "the Froude number is over 4.3" in steam["evidence"], "which is 5.5 times steam's surface factor of 0.79"
    assert steam["error_high_pct"] != gas["error_high_pct"]
