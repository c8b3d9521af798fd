"""What a gas weighs and gives in heat (ISO 6976), and an ordinary one's compressibility, for whole logs at once."""

from functools import cache
from itertools import product

import numpy as np

from fleet.physics.flows import Array
from fleet.physics.gas import HAS_AGA8, sound_speed_and_density

GAS_CONSTANT = 8314.4621  # J/(kmol K)
# Molar mass [kg/kmol] and gross calorific value at 15 degC [MJ/kmol], from ISO 6976:2016, tables 1 and 3.
PROPERTIES = {
    "methane": (16.04246, 891.51),
    "ethane": (30.06904, 1562.14),
    "propane": (44.09562, 2221.10),
    "n_butane": (58.1222, 2879.76),
    "isobutane": (58.1222, 2870.58),
    "n_pentane": (72.14878, 3538.60),
    "isopentane": (72.14878, 3531.68),
    "neopentane": (72.14878, 3517.44),
    "hexane": (86.17536, 4198.24),
    "heptane": (100.20194, 4857.18),
    "octane": (114.22852, 5516.01),
    "nonane": (128.2551, 6175.82),
    "decane": (142.28168, 6834.90),
    "hydrogen": (2.01588, 286.15),
    "water": (18.01528, 44.431),
    "hydrogen_sulfide": (34.08088, 562.38),
    "carbon_monoxide": (28.0101, 282.91),
    "helium": (4.002602, 0.0),
    "argon": (39.948, 0.0),
    "nitrogen": (28.0134, 0.0),
    "oxygen": (31.9988, 0.0),
    "carbon_dioxide": (44.0095, 0.0),
}
USUAL_MOLAR_MASS = 17.8
NATURAL_GAS = (14.0, 25.0)  # Outside these molar masses, a gas is taken to be another, and ideal.
# An ordinary gas is methane with more or less of this, which is about what North Sea and Caspian gases carry.
_REST = {"ethane": 0.55, "propane": 0.15, "n_butane": 0.05, "nitrogen": 0.13, "carbon_dioxide": 0.12}
_GAINS = ("ethane", "nitrogen", "carbon_dioxide")
# AGA 8 is solved at the nodes of this grid of pressure, temperature and molar mass, each when it is first needed.
_FIRST, _STEP, _NODES = (0.0, 233.15, 16.05), (5e5, 5.0, 1.0), (52, 42, 8)
_solved = np.full(_NODES, np.nan)


def ordinary_gas(molar_mass: float) -> dict[str, float]:
    """In mol%.

    >>> round(ordinary_gas(17.8)["methane"], 1)
    90.7
    """
    methane, rest = PROPERTIES["methane"][0], sum(PROPERTIES[name][0] * share for name, share in _REST.items())
    added = 100 * (molar_mass - methane) / (rest - methane)
    return {"methane": 100 - added} | {name: added * share for name, share in _REST.items()}


def compressibility(pressure: Array, temperature: Array, molar_mass: Array) -> Array:
    """Z of the ordinary gas of that molar mass. It is NaN beyond 255 bar and -40 to 165 degC, or without AGA 8."""
    states = pressure, temperature, molar_mass.clip(_FIRST[2], _FIRST[2] + _NODES[2] - 1.001)
    places = [(state - first) / step for state, first, step in zip(states, _FIRST, _STEP, strict=True)]
    inside = np.all([(place >= 0) & (place < nodes - 1) for place, nodes in zip(places, _NODES, strict=True)], axis=0)
    z = np.full(len(pressure), np.nan)
    if HAS_AGA8:
        z[inside] = _interpolated(places if inside.all() else [place[inside] for place in places])
    return np.where((molar_mass < NATURAL_GAS[0]) | (molar_mass > NATURAL_GAS[1]), 1, z)


def _interpolated(places: list[Array]) -> Array:
    below = [place.astype(np.intp) for place in places]
    cell = np.ravel_multi_index(below, _NODES)
    corners = np.ravel_multi_index(list(zip(*product((0, 1), repeat=3), strict=True)), _NODES)
    solved, needed = _solved.ravel(), np.unique(np.flatnonzero(np.bincount(cell))[:, None] + corners)
    for node in needed[np.isnan(solved[needed])]:
        solved[node] = _at_node(*(np.array(_FIRST) + np.array(_STEP) * np.unravel_index(node, _NODES)))
    # Single precision is twice as quick, and far finer than the grid.
    values = [solved[corner:].astype(np.float32).take(cell) for corner in corners]
    for place, whole in zip(reversed(places), reversed(below), strict=True):
        part = (place - whole).astype(np.float32)
        values = [low + part * (high - low) for low, high in zip(values[::2], values[1::2], strict=True)]
    return values[0].astype(float)


def _at_node(pressure: float, temperature: float, molar_mass: float) -> float:
    if not pressure:
        return 1.0
    state = sound_speed_and_density(ordinary_gas(molar_mass), pressure, temperature)
    return pressure * molar_mass / (GAS_CONSTANT * temperature * state[1]) if state else np.nan


def gas_density(pressure: Array, temperature: Array, molar_mass: Array) -> Array:
    """Of the ordinary gas [kg/m3]."""
    return pressure * molar_mass / (GAS_CONSTANT * temperature * compressibility(pressure, temperature, molar_mass))


@cache
def per_sound_speed(pressure: float, temperature: float) -> dict[str, list[float]]:
    """How a line volume's worth in each booked unit moves with the speed of sound, as each of `_GAINS` is added.

    It is empty where AGA 8 does not reach.
    """
    usual = ordinary_gas(USUAL_MOLAR_MASS)
    figures = []
    for gas in (usual, *(usual | {"methane": usual["methane"] - 1, name: usual[name] + 1} for name in _GAINS)):
        if not (state := sound_speed_and_density(gas, pressure, temperature)):
            return {}
        mass, heat = (sum(share * PROPERTIES[name][part] for name, share in gas.items()) for part in (0, 1))
        figures.append(np.log([*state, state[1] / mass, state[1] / mass * heat]))
    sound, *changes = (np.array(figures[1:]) - figures[0]).T
    mass, moles, heat = ((change / sound).tolist() for change in changes)
    return {"kg": mass, "GJ": heat} | dict.fromkeys(("Sm3", "Nm3", "scf"), moles)
