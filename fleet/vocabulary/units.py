"""Units as a table: value in SI = value * factor + offset."""

import math
from dataclasses import dataclass

ATMOSPHERE = 101_325.0  # Pa; added to every gauge pressure
DENSEST_GAS = 300  # kg/m3; a denser fluid is taken for a liquid
SLOWEST_LIQUID = 700  # m/s; so is one in which sound is faster
_INCH, _FOOT, _POUND, _PSI = 0.0254, 0.3048, 0.45359237, 6894.757293168
CUBIC_FOOT = _FOOT**3
_BTU = 1055.056  # J
_MINUTE, _HOUR, _DAY = 60, 3600, 86_400


@dataclass(frozen=True)
class Unit:
    factor: float
    offset: float = 0.0
    basis: str | None = None  # what a booked quantity is counted in; bases are never converted into one another
    is_amplitude: bool = False  # A ratio of amplitudes is kept in decibels, as 20 times its logarithm.

    def to_si(self, value: float) -> float:
        return 20 * math.log10(value) if self.is_amplitude else value * self.factor + self.offset

    def from_si(self, value: float) -> float:
        return 10 ** (value / 20) if self.is_amplitude else (value - self.offset) / self.factor


# The base conditions [K and Pa] that a booked unit implies. Any other has those of a standard cubic metre.
BASES = {"Sm3": (288.15, ATMOSPHERE), "Nm3": (273.15, ATMOSPHERE), "scf": (519.67 * 5 / 9, 14.73 * _PSI)}


def _scaled(factors: dict[str, float]) -> dict[str, Unit]:
    return {name: Unit(factor) for name, factor in factors.items()}


_PRESSURE_STEPS = {"Pa": 1, "kPa": 1e3, "MPa": 1e6, "mbar": 100, "bar": 1e5, "psi": _PSI, "kg/cm2": 98_066.5}
_WATER_COLUMNS = {"inH2O": 248.641, "inH2O@68F": 248.641, "inH2O@60F": 248.840, "inH2O@4C": 249.082}
_WATER_COLUMNS |= {f"mmH2O@{at}": _WATER_COLUMNS[f"inH2O@{at}"] / 25.4 for at in ("68F", "60F")} | {"mmH2O": 9.80665}
_DENSITIES = {"kg/m3": 1, "g/cm3": 1e3, "lb/ft3": _POUND / CUBIC_FOOT}
_AMOUNTS = {
    "Sm3": {"Sm3": 1, "kSm3": 1e3, "e3m3": 1e3, "MSm3": 1e6},
    "Nm3": {"Nm3": 1, "kNm3": 1e3},
    "scf": {"scf": 1, "Mscf": 1e3, "MMscf": 1e6},
    "m3": {"m3": 1, "l": 1e-3, "bbl": 0.158987294928, "gal": 0.003785411784, "ft3": CUBIC_FOOT},
    "kg": {"kg": 1, "t": 1e3, "lb": _POUND},
    "GJ": {
        "GJ": 1,
        "MJ": 1e-3,
        "TJ": 1e3,
        "kWh": 0.0036,
        "MWh": 3.6,
        "GWh": 3600,
        "MMBtu": 1.055056,
        "Dth": 1.055056,
        "therm": 0.1055056,
    },
}
_PER = {"s": 1, "min": _MINUTE, "h": _HOUR, "d": _DAY}
_AMOUNT_UNITS = {
    name: Unit(factor, basis=basis) for basis, amounts in _AMOUNTS.items() for name, factor in amounts.items()
}
_RATES = {
    f"{name}/{per}": Unit(unit.factor / seconds, basis=unit.basis)
    for name, unit in _AMOUNT_UNITS.items()
    for per, seconds in _PER.items()
}

UNITS: dict[str, dict[str, Unit]] = {
    "velocity": _scaled({"m/s": 1, "ft/s": _FOOT, "cm/s": 0.01, "mm/s": 0.001}),
    "length": _scaled({"mm": 1e-3, "cm": 0.01, "m": 1, "in": _INCH, "ft": _FOOT}),
    "pressure": {
        f"{name}{reference}": Unit(factor, offset)
        for name, factor in _PRESSURE_STEPS.items()
        for reference, offset in (("a", 0), ("g", ATMOSPHERE))
    },
    "differential_pressure": _scaled({**_PRESSURE_STEPS, "hPa": 100, **_WATER_COLUMNS}),
    "temperature": {"degC": Unit(1, 273.15), "degF": Unit(5 / 9, 459.67 * 5 / 9), "K": Unit(1), "degR": Unit(5 / 9)},
    "density": _scaled(_DENSITIES),
    # The next two are per cubic metre at the meter's own base conditions, whatever the header calls that.
    "base_density": _scaled(_DENSITIES),
    "calorific_value": _scaled(
        {"J/Sm3": 1, "kJ/Sm3": 1e3, "MJ/Sm3": 1e6, "kWh/Sm3": 3.6e6, "Btu/scf": _BTU / CUBIC_FOOT}
    ),
    "viscosity": _scaled({"Pa s": 1, "mPa s": 1e-3, "uPa s": 1e-6, "cP": 1e-3}),
    "mass_flow": {name: Unit(unit.factor) for name, unit in _RATES.items() if unit.basis == "kg"},
    "volume_flow": {name: Unit(unit.factor) for name, unit in _RATES.items() if unit.basis == "m3"},
    "booked_rate": _RATES,
    "amount": _AMOUNT_UNITS,
    "modulus": _scaled({"GPa": 1e9, "MPa": 1e6, "Pa": 1, "psi": _PSI}),
    "expansion": _scaled({"1/K": 1, "ppm/K": 1e-6, "1/degF": 1.8}),
    # These are kept as engineers quote them.
    "angle": _scaled({"deg": 1, "rad": 57.29577951308232}),
    "level": {"dB": Unit(1), "V/V": Unit(1, is_amplitude=True)},
    "percent": _scaled({"%": 1}),
    "mole_percent": _scaled({"mol%": 1, "mol/mol": 100, "ppm": 1e-4}),
}
