"""The gas's properties that the meter's own flow rests on."""

import numpy as np
import polars as pl
import pytest

from fleet.assess.composition import mean_of_components
from fleet.physics.gas_quality import compressibility, ordinary_gas

pyaga8 = pytest.importorskip("pyaga8")
EXAMPLE = {"methane": 93.3212, "ethane": 2.5656, "propane": 1.5368, "nitrogen": 1.035, "carbon_dioxide": 1.5414}


def properties(analysis):
    mass, heat = mean_of_components(analysis)
    return pl.DataFrame(analysis).select(mass=mass, heat=heat).row(0)


def test_the_first_worked_example_of_iso_6976():
    assert properties(EXAMPLE) == (pytest.approx(17.38843, abs=1e-5), pytest.approx(906.180, abs=1e-3))


def test_a_lump_adds_only_what_its_parts_leave():
    parts = {"methane": 99.0, "hexane": 0.6, "heptane": 0.3, "octane": 0.1}
    assert properties(parts | {"hexanes_plus": 1.0}) == pytest.approx(properties(parts))
    assert properties({"methane": 99.0, "hexanes_plus": 1.0}) == pytest.approx(properties(parts))


def test_an_analysis_that_is_far_from_whole_gives_nothing():
    assert properties({"methane": 90.0}) == (None, None)


def test_the_grid_follows_gerg_2008_between_its_nodes():
    rng = np.random.default_rng(0)
    states = rng.uniform([1e5, 268, 16.2], [150e5, 340, 19.5], (40, 3))
    for (pressure, temperature, mass), z in zip(states, compressibility(*states.T), strict=True):
        shares, gas = pyaga8.Composition(), pyaga8.Gerg2008()
        for name, share in ordinary_gas(mass).items():
            setattr(shares, name, share / 100)
        gas.set_composition(shares)
        gas.pressure, gas.temperature = pressure / 1000, temperature
        gas.calc_density(0)
        gas.calc_properties()
        assert z == pytest.approx(gas.z, rel=0.003)


def test_air_is_taken_as_ideal_and_steam_is_not_guessed():
    z = compressibility(np.array([10e5, 40e5]), np.array([290.0, 524]), np.array([28.96, 18.0]))
    assert z[0] == 1
    assert np.isnan(z[1])
