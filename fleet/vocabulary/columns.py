"""Every column that a file can hold: its name, its words, and its unit when the header gives none."""

import re
from dataclasses import dataclass
from typing import Literal

from fleet.vocabulary.units import UNITS, Unit

MOST_PATHS = 16
USUAL_PATHS = 4  # of a meter whose register says nothing of them
FORMULA_START = r"[=+\-@\t\r]"  # a spreadsheet runs text that begins so
DP_TYPES = ("orifice", "venturi", "cone", "wedge", "nozzle", "other_dp")
METER_TYPES = ("usm", "clamp_on", *DP_TYPES)
Kind = Literal["layouts", "meters", "calibrations", "snapshots", "events"]


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    holds: Literal["number", "whole", "text", "flag", "date", "time"] = "number"
    quantity: str | None = None  # a key of UNITS
    unit: str | None = None
    choices: tuple[str, ...] = ()

    @property
    def default_unit(self) -> Unit:
        return UNITS[self.quantity][self.unit] if self.quantity and self.unit else Unit(1)

    @property
    def header(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name

    @property
    def stored_header(self) -> str:
        """With the SI unit in which the store keeps it."""
        if self.name in BOOKED:
            return f"{self.name} [booked_unit{'/s' if self.quantity == 'booked_rate' else ''}]"
        units = UNITS.get(self.quantity or "", {})
        return next((f"{self.name} [{name}]" for name, unit in units.items() if unit == Unit(1)), self.name)

    @property
    def title(self) -> str:
        return f"{self.label} [{self.unit}]" if self.unit else self.label


def _number(name: str, label: str, quantity: str, unit: str) -> Column:
    return Column(name, label, "number", quantity, unit)


def _named(*columns: Column) -> dict[str, Column]:
    return {column.name: column for column in columns}


PER_PATH = _named(
    _number("v", "Velocity", "velocity", "m/s"),
    _number("sos", "Speed of sound", "velocity", "m/s"),
    _number("gain", "Gain", "level", "dB"),
    _number("snr", "Signal to noise", "level", "dB"),
    _number("turbulence", "Turbulence", "percent", "%"),
    _number("performance", "Performance", "percent", "%"),
)
# The 21 components of AGA 8, under its own names, and then those that chromatographs report besides.
COMPONENTS = (
    *("methane", "nitrogen", "carbon_dioxide", "ethane", "propane", "isobutane", "n_butane", "isopentane"),
    *("n_pentane", "hexane", "heptane", "octane", "nonane", "decane", "hydrogen", "oxygen", "carbon_monoxide"),
    *("water", "hydrogen_sulfide", "helium", "argon"),
    *("neopentane", "hexanes_plus", "heptanes_plus", "octanes_plus", "nonanes_plus"),
)
COMPOSITION = _named(
    *(_number(name, name.replace("_", " ").capitalize(), "mole_percent", "mol%") for name in COMPONENTS)
)
DPS = ("dp_t", "dp_r", "dp_ppl")
READINGS = _named(
    *(
        Column(f"{column.name}{path}", f"{column.label}, path {path}", "number", column.quantity, column.unit)
        for column in PER_PATH.values()
        for path in range(1, MOST_PATHS + 1)
    ),
    _number("dp_t", "Traditional DP", "differential_pressure", "Pa"),
    _number("dp_r", "Recovered DP", "differential_pressure", "Pa"),
    _number("dp_ppl", "Permanent pressure loss", "differential_pressure", "Pa"),
    Column("plr", "Pressure loss ratio"),
    _number("pressure", "Pressure", "pressure", "bara"),
    _number("temperature", "Temperature", "temperature", "degC"),
    _number("density", "Density", "density", "kg/m3"),
    _number("viscosity", "Viscosity", "viscosity", "Pa s"),
    Column("kappa", "Isentropic exponent"),
    _number("head_angle", "Head angle", "angle", "deg"),
    _number("reference_velocity", "Reference velocity", "velocity", "m/s"),
    Column("blocked_in", "Blocked in", "flag"),
)
# A meter's own measure of the flow. A row without one is no snapshot of the meter.
PRIMARY = (*(f"v{path}" for path in range(1, MOST_PATHS + 1)), *DPS, "plr", "reference_velocity")
CONDITIONS = ("pressure", "temperature", "density", "viscosity", "kappa")
SHUT_IN_VELOCITY, SHUT_IN_DP = 0.1, 20.0  # m/s and Pa; below them a meter stands still
# Kept in the basis that `booked_unit` names, and a flow per second.
BOOKED = _named(
    _number("booked_flow", "Booked flow", "booked_rate", "Sm3/h"),
    _number("booked_quantity", "Booked quantity", "amount", "Sm3"),
    _number("booked_total", "Booked running total", "amount", "Sm3"),
)
# Stored beside them: that basis, the unit that the file used, and a quantity's seconds after its time, or before it.
BOOKING = ("booked_unit", "booked_as", "booked_period")
CERTIFICATE = _named(
    Column("cd", "Discharge coefficient Cd"),
    Column("kr", "Expansion coefficient Kr"),
    Column("kppl", "Loss coefficient Kppl"),
    READINGS["plr"],
    *(_number(f"{name.lower()}_u", f"Uncertainty of {name}", "percent", "%") for name in ("Cd", "Kr", "Kppl", "PLR")),
)
CERTIFICATE_MOST = dict.fromkeys(CERTIFICATE, 50.0) | {"cd": 1.5, "kr": 20, "kppl": 20, "plr": 1}
LABORATORY_ERRORS = _named(
    _number("as_found_error", "Error as found", "percent", "%"),
    _number("as_left_error", "Error as left", "percent", "%"),
)
LARGEST_ERROR = 50.0  # %; beyond it a figure is a flow or a ratio, and no error
REFERENCE_FLOWS = _named(
    _number("reference_volume_flow", "Reference volume flow", "volume_flow", "m3/h"),
    _number("reference_flow", "Reference flow", "mass_flow", "kg/s"),
    READINGS["reference_velocity"],
)
# As the meter itself reports them. They only check its layout.
OWN_FIGURES = _named(
    _number("meter_velocity", "Meter's own mean velocity", "velocity", "m/s"),
    Column("meter_profile_factor", "Meter's own profile factor"),
)
_METER = Column("meter", "Meter", "text")

METERS = _named(
    _METER,
    Column("type", "Type", "text", choices=METER_TYPES),
    Column("site", "Site", "text"),
    Column("fluid", "Fluid", "text", choices=("gas", "liquid")),
    _number("diameter", "Inner diameter", "length", "mm"),
    Column("model", "Make and model", "text"),
    Column("layout", "Layout", "text"),
    Column("chords", "Chords", "whole"),
    Column("paths", "Paths, if no layout", "whole"),
    Column("scheme", "Scheme", "text", choices=("jacobi", "legendre")),
    _number("path_angle", "Path angle", "angle", "deg"),
    _number("wall", "Wall thickness", "length", "mm"),
    Column("ends", "Ends", "text", choices=("free", "clamped", "capped")),
    Column("body_corrected", "Corrects for its body", "flag"),
    _number("youngs_modulus", "Young's modulus", "modulus", "GPa"),
    Column("poisson_ratio", "Poisson's ratio"),
    _number("thermal_expansion", "Thermal expansion", "expansion", "1/K"),
    Column("c6_split", "C6+ as hexane/heptane/octane", "text"),
    Column("beta", "Beta"),
    Column("taps", "Taps", "text", choices=("flange", "corner", "d_and_d2")),
    _number("liquid_density", "Liquid density, if wet", "density", "kg/m3"),
    Column("check_meter", "Check meter", "text"),
    Column("price", "Price"),
    Column("currency", "Currency", "text"),
    Column("price_unit", "Price is per", "text", choices=tuple(UNITS["amount"])),
    Column("calibration_months", "Months between calibrations", "whole"),
    Column("disturbance", "Upstream disturbance", "text"),
    Column("distance", "Distance from it, in diameters"),
    Column("conditioner", "Flow conditioner", "flag"),
    Column("retired", "Retired", "date"),
    Column("note", "Note", "text"),
)
LAYOUTS = _named(
    METERS["layout"],
    Column("path", "Path", "whole"),
    Column("height", "Height, in radii"),
    _number("orientation", "Orientation", "angle", "deg"),
    _number("angle", "Angle to the axis", "angle", "deg"),
    Column("weight", "Weight"),
    Column("reflections", "Reflections", "whole"),
)
CALIBRATIONS = {
    **_named(_METER, Column("calibrated", "Calibrated", "date")),
    **_named(Column("origin", "Origin", "text", choices=("laboratory", "service", "footprint"))),
    **READINGS,
    **REFERENCE_FLOWS,
    **CERTIFICATE,
    **LABORATORY_ERRORS,
}
SNAPSHOTS = {
    **_named(_METER, Column("time", "Time", "time")),
    **READINGS,
    **BOOKED,
    **_named(Column("booked_unit", "Booked in", "text")),
    **COMPOSITION,
    **OWN_FIGURES,
}
EVENTS = _named(_METER, SNAPSHOTS["time"], Column("event", "Event", "text"), METERS["note"])

# In the order of import, since each kind refers to those before it.
COLUMNS: dict[Kind, dict[str, Column]] = {
    "layouts": LAYOUTS,
    "meters": METERS,
    "calibrations": CALIBRATIONS,
    "snapshots": SNAPSHOTS,
    "events": EVENTS,
}
# What one import adds or replaces as a whole.
KEYS: dict[Kind, tuple[str, ...]] = {
    "layouts": ("layout",),
    "meters": ("meter",),
    "calibrations": ("meter", "calibrated"),
    "snapshots": ("meter", "time"),
    "events": ("meter", "time", "event"),
}


def per_path(prefix: str, paths: int) -> list[str]:
    """
    >>> per_path("sos", 2)
    ['sos1', 'sos2']
    """
    return [f"{prefix}{path}" for path in range(1, paths + 1)]


def split_path(name: str) -> tuple[str, int] | None:
    """
    >>> split_path("gain12"), split_path("dp_t")
    (('gain', 12), None)
    """
    match = re.fullmatch(r"([a-z]+)(\d+)", name)
    return (match[1], int(match[2])) if match and match[1] in PER_PATH else None
