"""What flows in a simulated line. Each line draws its own sizes from these ranges.

               wanders by (standard deviation)       remembers   swings each day by
flow           8 to 25 %                             2 days      5 to 30 %
pressure       1 to 5 %                              3 days      0.5 to 3 %, against the flow
temperature    1 to 3 K, on a trend of up to 6 K     5 days      0.5 to 4 K
gas            2 to 10 % of each group's own amount  5 days      a fifth of that

The groups are the hydrocarbons from ethane (2 to 7 mol%) to hexane, nitrogen (0.5 to 4) and carbon dioxide (0.3 to 2).
So the base density wanders by about 0.1 to 0.9 %. A line is shut in about twice in ten weeks, for 3 to 48 hours.
"""

from types import SimpleNamespace

import numpy as np
import pyaga8
from scipy.signal import lfilter

STEPS = 12  # The flow is followed every five minutes, and all else by the hour.
ATMOSPHERE = 1.01325  # bar
# These are the gross calorific values [kJ/mol] of ISO 6976:2016 for combustion at 15 degC, as public programs quote
# them. The standard itself was not at hand.
HEATS = {"methane": 891.51, "nitrogen": 0, "carbon_dioxide": 0, "ethane": 1562.14, "propane": 2221.10}
HEATS |= {"isobutane": 2870.58, "n_butane": 2879.76, "isopentane": 3531.68, "n_pentane": 3538.60, "hexane": 4198.24}
_BESIDE_ETHANE = np.array([1, 0.28, 0.04, 0.055, 0.014, 0.011, 0.009])


def wander(rng, count, memory):
    """Its standard deviation is 1, and it forgets its past in `memory` steps."""
    kept = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=count), zi=[kept * rng.normal()])[0]


def spells(rng, hours, count, shortest, longest):
    """Mark the `hours` that lie in about `count` spells."""
    starts = rng.uniform(0, hours[-1], rng.poisson(count))[:, None]
    return ((hours >= starts) & (hours < starts + shortest * (longest / shortest) ** rng.random(starts.shape))).any(0)


def most_days(rng, hours, length):
    """Mark about `length` hours on four days in five, at about the same time of day."""
    day, clock = np.divmod(hours + rng.uniform(0, 24), 24)
    day, days = day.astype(int), int(day[-1]) + 1
    start, lengths = rng.uniform(0, 2, days), length * rng.uniform(0.7, 1.3, days) * (rng.random(days) < 0.8)
    return (clock >= start[day]) & (clock < (start + lengths)[day])


def with_methane(others):
    return np.column_stack([1 - others.sum(1), others])


def gas(fractions, bara, celsius, base):
    """Solve GERG-2008 for each row. `base` is in degC, and the calorific value is in J for a cubic metre at it."""
    state, mixture, rows = pyaga8.Gerg2008(), pyaga8.Composition(), []
    for row, kilopascal, kelvin in zip(fractions.tolist(), 100 * bara, celsius + 273.15, strict=True):
        for name, fraction in zip(HEATS, row, strict=True):
            setattr(mixture, name, fraction)
        state.set_composition(mixture)
        state.pressure, state.temperature = 100 * ATMOSPHERE, base + 273.15
        state.calc_density(0)
        at_base, state.pressure, state.temperature = state.d, kilopascal, kelvin
        state.calc_density(0)
        state.calc_properties()
        rows.append((at_base, state.d, state.mm, state.w, state.kappa))
    at_base, in_line, molar_mass, sound, kappa = np.transpose(rows)
    density, rankine = in_line * molar_mass, 1.8 * (celsius + 273.15)
    # The viscosity is that of Lee, Gonzalez and Eakin.
    dilute = 1e-7 * (9.4 + 0.02 * molar_mass) * rankine**1.5 / (209 + 19 * molar_mass + rankine)
    power = 3.5 + 986 / rankine + 0.01 * molar_mass
    return SimpleNamespace(
        pressure=bara,
        density=density,
        base_density=at_base * molar_mass,
        calorific_value=1e6 * at_base * (fractions @ list(HEATS.values())),
        sound=sound,
        kappa=kappa,
        viscosity=dilute * np.exp(power * (density / 1000) ** (2.4 - 0.2 * power)),
    )


class Line:
    """`flow` is a share of the usual, at the times `fine`. All else is at `hours`, which reach one past the log."""

    def __init__(self, rng, setup):
        count = setup.weeks * 7 * 24 + 1
        self.hours, self.fine = np.arange(count), np.arange((count - 1) * STEPS) / STEPS
        demand, sun, supply = np.sin(2 * np.pi * (self.hours / 24 + rng.random((3, 1))))
        level = np.exp(rng.uniform(0.08, 0.25) * wander(rng, count, 48)) * (1 + rng.uniform(0.05, 0.3) * demand)
        # Some hours are much more restless than others.
        restless = self.finely(setup.swing_pct / 100 * np.exp(0.4 * wander(rng, count, 6) - 0.16))
        self.flow = self.finely(level.clip(0.25, 2)) * np.exp(restless * wander(rng, len(self.fine), 1))
        self.flow *= ~(spells(rng, self.fine, setup.weeks / 5, 3, 48) | most_days(rng, self.fine, setup.stop_hours))
        packing = rng.uniform(0.01, 0.05) * wander(rng, count, 72) - rng.uniform(0.005, 0.03) * demand
        weather = rng.uniform(1, 3) * wander(rng, count, 120) + rng.uniform(-6, 6) * (self.hours / count - 0.5)
        self.pressure = setup.pressure * np.exp(packing)
        self.temperature = setup.temperature + weather + rng.uniform(0.5, 4) * sun
        drift = np.array([wander(rng, count, 120) for _ in range(3)]) + 0.2 * supply
        groups = rng.uniform([0.005, 0.003, 0.02], [0.04, 0.02, 0.07]) * np.exp(rng.uniform(0.02, 0.1) * drift.T)
        self.fractions = with_methane(np.column_stack([groups[:, :2], groups[:, 2:] * _BESIDE_ETHANE]))
        if setup.kind == "liquid_usm":
            warmer, usual = self.temperature - 15, rng.uniform(740, 880) + 2 * drift[0]
            density = usual * (1 - 9e-4 * warmer + 8e-5 * self.pressure)
            self.fluid = SimpleNamespace(density=density, sound=1.6 * usual - 3.8 * warmer + 0.5 * self.pressure)
        else:
            self.fluid = gas(self.fractions, self.pressure, self.temperature, setup.base)

    def finely(self, hourly):
        return np.interp(self.fine, self.hours, hourly)
