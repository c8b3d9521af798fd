"""Analyses under chromatographs' names. Expected speeds of sound are pyaga8's, called directly, or as stated."""

import polars as pl
import pytest

from fleet import FleetError
from fleet.physics import gas
from tests.fleets import calibration, load, log, only, shared, usm

pyaga8 = pytest.importorskip("pyaga8")
LIGHT = {"methane": 90.0, "nitrogen": 1.0, "carbon_dioxide": 1.5, "ethane": 5.0, "isobutane": 1.0, "isopentane": 0.5}
NAMED = {"C1": 90.0, "N2": 1.0, "CO2": 1.5, "C2": 5.0, "iC4": 1.0, "iC5": 0.3, "neoC5": 0.2}


def sound_speed(**heavy):
    composition, state = pyaga8.Composition(), pyaga8.Gerg2008()
    for name, share in (LIGHT | heavy).items():
        setattr(composition, name, share / 100)
    state.set_composition(composition)
    state.pressure, state.temperature = 4000, 313.15
    state.calc_density(0)
    state.calc_properties()
    return state.w


def judge(fleet, analysis, measured, **register):
    columns = analysis | {f"sos{n}": measured for n in range(1, 5)} | {"pressure": 40.0, "temperature": 40.0}
    load(fleet, usm(**register), calibration(), log(count=48, **{name: pl.lit(one) for name, one in columns.items()}))
    return only(fleet.assess())


def is_checked(record):
    return not any(note.startswith("AGA 8 is not checked") for note in record["notes"])


@pytest.mark.parametrize("lump", ["C6+", "Hexanes+", "C6+ 47/35/17", "C6PlusInUse", "hexanes plus [mol%]"])
def test_a_heavy_lump_is_split_and_counts(fleet, lump):
    record = judge(fleet, NAMED | {lump: 1.0}, sound_speed(hexane=0.6, heptane=0.3, octane=0.1))
    assert (record["status"], is_checked(record)) == ("ok", True)


def test_the_split_can_be_set_and_then_holds_for_stored_readings(stored):
    assert judge(stored, NAMED | {"C6+": 1.0}, sound_speed(octane=1.0))["status"] == "alarm"
    stored.edit_meter("A", {"c6_split": "0/0/100"})
    assert only(stored.assess())["status"] == "ok"
    with pytest.raises(FleetError, match="such as 47/35/18"):
        stored.edit_meter("A", {"c6_split": "60/30"})


def test_a_lump_beside_its_own_parts_is_not_counted_twice(fleet):
    record = judge(fleet, NAMED | {"C6+": 1.0, "nC6": 0.5, "nC7": 0.5}, sound_speed(hexane=0.5, heptane=0.5))
    assert (record["status"], is_checked(record)) == ("ok", True)


def test_an_analysis_with_a_part_that_was_not_understood_is_not_judged(fleet):
    record = judge(fleet, NAMED | {"Heavies": 1.0}, sound_speed(hexane=1.0))
    assert (record["status"], is_checked(record)) == ("ok", False)


def test_speeds_of_sound_called_c1_to_c4_are_no_analysis(stored):
    imported = load(stored, usm(), log(**{f"c{n}": pl.lit(400.0) for n in range(1, 5)}))
    assert imported.set_aside.is_empty()
    assert not any(name.startswith("methane") for name in stored.snapshots("A").columns)


def test_the_shared_export_with_c6_plus_is_ok(fleet):
    forms = shared("forms")
    fleet.import_files([forms / "meters.csv", forms / "calibrations.csv", shared("exports") / "c6_plus.csv"])
    records = fleet.assess(by="snapshot", meter="FT-101").to_dicts()
    assert [(record["status"], is_checked(record)) for record in records] == [("ok", True)] * 8


@pytest.mark.parametrize(("bar", "density"), [(40, 97.5), (100, 856.3)])
def test_carbon_dioxide_is_a_gas_or_a_liquid_as_it_should_be(bar, density):
    """At 20 degC, by Span and Wagner's equation. It boils at 57 bar."""
    assert gas.sound_speed_and_density({"carbon_dioxide": 100}, 1e5 * bar, 293.15)[1] == pytest.approx(
        density, rel=0.005
    )
