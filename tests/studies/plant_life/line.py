"""What flows in a simulated pipe, and when it is logged. Time is counted in days from `START`."""

from dataclasses import dataclass, fields
from datetime import datetime, timedelta

import numpy as np
import pyaga8
from scipy.signal import lfilter

START, DAYS = datetime(2023, 1, 2), 156 * 7
# Density [kg/m3], viscosity [Pa s] and speed of sound [m/s] at 15 degC, and the temperature at which each arrives.
PRODUCTS = np.array([[740, 0.6e-3, 1180, 12], [840, 4e-3, 1370, 18], [890, 30e-3, 1440, 30]])


def moment(day):
    return START + timedelta(minutes=round(1440 * day))


def date_of(day):
    return moment(day).date()


def log_times(rng, first=0, last=DAYS):
    """Four a day, each up to two hours early or late. One in fifty is lost."""
    days = np.arange(first + 0.125, last, 0.25)
    return (days + rng.uniform(-1, 1, len(days)) / 12)[rng.random(len(days)) > 0.02]


def wander(rng, days, memory, *columns):
    """Of unit variance, with a memory in days."""
    kept, kicks = np.exp(-0.25 / memory), rng.normal(size=(len(days), *columns))
    kicks[1:] *= np.sqrt(1 - kept**2)
    return lfilter([1], [1, -kept], kicks, axis=0)


def winter(days):
    """From 1 in January to -1 in July."""
    return np.cos(2 * np.pi * (days - 15) / 365.25)


def demand(rng, days, usual, seasonal=0.3):
    return usual * np.exp(seasonal * winter(days) + 0.1 * np.sin(2 * np.pi * days) + 0.15 * wander(rng, days, 3))


def analysis(ethane):
    others = {"ethane": ethane, "propane": ethane / 4, "nitrogen": 1.1, "carbon_dioxide": 1.6}
    return {"methane": 100 - sum(others.values()), **others}


@dataclass
class Fluid:
    """Its state at each reading. `loss` is what it takes from a signal, in dB, and `booked` is units a kilogram."""

    pressure: np.ndarray
    temperature: np.ndarray
    density: np.ndarray
    viscosity: np.ndarray
    sound: np.ndarray
    loss: np.ndarray
    booked: np.ndarray
    ethane: np.ndarray

    def __getitem__(self, rows):
        return Fluid(*(getattr(self, field.name)[rows] for field in fields(self)))


def _aga8(pressure, temperature, ethane):
    mixture, state = pyaga8.Composition(), pyaga8.Detail()
    for name, share in analysis(ethane).items():
        setattr(mixture, name, share / 100)
    state.set_composition(mixture)
    state.pressure, state.temperature = 100 * pressure, temperature + 273.15
    state.calc_density()
    state.calc_properties()
    return state.d * state.mm, state.w, state.mm


def gas(pressure, temperature, ethane):
    density, sound, molar_mass = np.vectorize(_aga8)(pressure, temperature, ethane)
    viscosity = 1.03e-5 + 3e-8 * temperature + 3e-8 * density
    loss = -20 * np.log10(density * sound / 20_000)  # A transducer couples to a gas by its acoustic impedance.
    return Fluid(pressure, temperature, density, viscosity, sound, loss, 23.59 / molar_mass, ethane)


def pipeline_gas(rng, days, bar=60, swing=0.05):
    """`bar` may differ from reading to reading."""
    pressure = bar * (1 + swing * winter(days) + 0.02 * wander(rng, days, 2))
    temperature = rng.uniform(10, 18) - 7 * winter(days) - np.cos(2 * np.pi * days) + 1.5 * wander(rng, days, 3)
    return gas(pressure, temperature, rng.uniform(4, 6) + 0.5 * wander(rng, days, 10))


def oil(product, warmer):
    density, viscosity, sound, arrives = PRODUCTS[product].T
    above = arrives + warmer - 15
    viscosity = viscosity * np.exp(-0.02 * above * (viscosity / 2e-3) ** 0.3)
    loss, every = 0.6 * np.sqrt(1e3 * viscosity), np.ones(len(above))
    return Fluid(12 * every, 15 + above, density - 0.75 * above, viscosity, sound - 3.8 * above, loss, every, 0 * every)


def batches(rng, days):
    """The three products by turns, each for one to four days."""
    product = np.searchsorted(np.cumsum(rng.uniform(1, 4, DAYS)), days) % 3
    return oil(product, -5 * winter(days) + wander(rng, days, 2))
