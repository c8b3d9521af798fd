"""One meter's files, and what its flow computer should have booked: `simulate(Setup(...))`.

The flow computer sees the line as it is. The log has noise of its own: 0.05 % in pressure, 0.05 K, 0.1 % and 3 Pa in a
DP, 0.2 % in a path, 0.2 % of each component, 0.02 % in a base density or calorific value, and 0.05 % in a densitometer
that is itself about 0.1 % off. It has about two gaps in ten weeks, of 2 to 30 hours. A mean or a quantity is of the
hour that its time begins.
"""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl
from fluids.flow_meter import C_Reader_Harris_Gallagher, dP_orifice, orifice_expansibility

from tests.fleets import MONDAY, PROFILE, calibration, certificate, load, paths, times
from tests.studies.billing.line import ATMOSPHERE, HEATS, STEPS, Line, gas, most_days, spells, with_methane
from tests.studies.billing.setups import Setup

_STEEL = 16e-6  # A plate's bore grows by this share for each kelvin above 20 degC.


@dataclass(frozen=True)
class Simulated:
    """`truth` has `time`, `booked` and `sound` for every hour, logged or not."""

    setup: Setup
    register: pl.DataFrame
    calibration: pl.DataFrame | None
    log: pl.DataFrame
    truth: pl.DataFrame

    def error_pct(self, first_day, days=7):
        """Days count from the log's first, which is 0."""
        span = self.truth.slice(24 * first_day, 24 * days)
        return 100 * (span["booked"].sum() / span["sound"].sum() - 1)

    @property
    def onset(self):
        """This is the first hour that is booked wrongly, which a fault that comes and goes may put off."""
        return self.truth.filter(pl.col("booked") != pl.col("sound"))["time"].min()


def load_into(fleet, *meters, first_day=0, days=9999):
    """Import these days of the logs. The meters and their calibrations come with the first day."""

    def take(frames, **options):
        if frames := [frame for frame in frames if frame is not None]:
            set_aside = load(fleet, pl.concat(frames, how="diagonal_relaxed"), **options).set_aside
            assert set_aside.is_empty(), set_aside

    if not first_day:
        take(meter.register for meter in meters)
        take(meter.calibration for meter in meters)
    wanted = pl.col("time").is_between(MONDAY + timedelta(first_day), MONDAY + timedelta(first_day + days), "left")
    for booked_as, options in {"flow": {}, "total": {}, "quantity": {"period": "begins"}}.items():
        take((meter.log.filter(wanted) for meter in meters if meter.setup.booked_as == booked_as), **options)


def _discharge(diameter, bore, reynolds):
    """The equation is smooth, so a table of it spares a call for each row."""
    table = np.geomspace(1e4, 1e9, 100)
    cd = [C_Reader_Harris_Gallagher(diameter, bore, 1, 1, re * np.pi / 4 * diameter, "flange") for re in table]
    return np.interp(np.log(np.maximum(reynolds, 1)), np.log(table), cd)


def _booked(setup, line, signal, fluid, extra_bore=0):
    """Give the flow an hour, every five minutes. `signal` is the DP or the mean velocity."""
    diameter, density = setup.diameter / 1000, line.finely(fluid.density)
    if setup.is_plate:
        bore, pascal = setup.beta * diameter + extra_bore / 1000, 1e5 * line.finely(fluid.pressure)
        expansibility = orifice_expansibility(diameter, bore, pascal, pascal - signal, line.finely(fluid.kappa))
        area = np.pi / 4 * (bore * (1 + _STEEL * (line.finely(line.temperature) - 20))) ** 2
        ideal = area * expansibility * np.sqrt(2 * density * signal / (1 - (bore / diameter) ** 4))
        mass, viscosity = 0.6 * ideal, line.finely(fluid.viscosity)
        for _ in range(2):
            mass = ideal * _discharge(diameter, bore, 4 * mass / (np.pi * diameter * viscosity))
    else:
        mass = signal * np.pi / 4 * diameter**2 * density
    factor = np.clip(setup.factor_pct + setup.curve_pct * np.log2(line.flow.clip(0.1)), -0.5, 0.5)
    mass = 3600 * mass * (1 + factor / 100)
    if setup.unit in ("kg", "m3"):
        return mass if setup.unit == "kg" else mass / density
    standard = mass / line.finely(fluid.base_density)
    return standard * line.finely(fluid.calorific_value) / 3.6e9 if setup.unit == "MWh" else standard


def _miscomputed(rng, setup, line, signal, sound):
    """Give what the faulty flow computer would book at every time, before the onset too."""
    size, at, every = setup.size, setup.onset_hour, np.ones(len(line.hours))
    inputs = {"fractions": line.fractions, "bara": line.pressure, "celsius": line.temperature, "base": setup.base}
    match setup.fault:
        case None:
            return sound
        case "factor":
            return sound * (1 + size / 100)
        case "bore":
            return _booked(setup, line, signal, line.fluid, size)
        case "unbooked":
            return sound * ~most_days(rng, line.fine, size)
        case "shut_in":
            return np.where(line.flow > 0, sound, size / 100 * np.median(sound[line.flow > 0]))
        case "pressure":
            inputs["bara"] = every * line.pressure[at] * (1 + size / 100)
        case "gauge":
            inputs["bara"] = line.pressure - ATMOSPHERE
        case "temperature":
            inputs["celsius"] = every * line.temperature[at] + size
        case "analysis":
            inerts, heavy = np.split(line.fractions[at, 1:], [2])
            inputs["fractions"] = with_methane(np.outer(every, [*inerts, *heavy * (1 + size / 100)]))
        case "base":
            inputs["base"] = size
        case unknown:
            raise ValueError(f"there is no fault called {unknown}")
    return _booked(setup, line, signal, gas(**inputs))


def _hourly(fine, means):
    return fine.reshape(-1, STEPS).mean(1) if means else fine[::STEPS]


def _ultrasonic(rng, setup, velocity, sound):
    """Give its row of the register, its calibration and its readings. Each path's speed of sound is a little off."""
    own, shape, is_gas = rng.normal(1, 2e-4, 4), (len(velocity), 4), setup.kind == "gas_usm"
    row = {"type": "usm", "fluid": "gas" if is_gas else "liquid", "layout": "parallel", "body_corrected": "yes"}
    speeds = np.geomspace(1, 30, 7) if is_gas else np.geomspace(0.3, 10, 7)
    tested = {f"sos{n}": round(sound[0] * share, 2) for n, share in enumerate(own, 1)}
    velocities = velocity[:, None] * PROFILE * rng.normal(1, 0.002, shape) + rng.normal(0, 0.002, shape)
    sounds = sound[:, None] * own * rng.normal(1, 5e-5, shape)
    baseline = calibration(setup.tag, speeds, pressure=setup.pressure, temperature=setup.temperature, **tested)
    return row | {"diameter": setup.diameter}, baseline, paths(velocities.round(3)) | paths(sounds.round(2), "sos")


def _plate(rng, setup, dp, fluid):
    """Give the same of a plate. Only one with three DPs has a certificate."""
    diameter, bore = setup.diameter / 1000, setup.beta * setup.diameter / 1000
    row = {"type": "orifice", "fluid": "gas"}
    row |= {"diameter": setup.diameter, "beta": setup.beta} if setup.bore_known else {}
    reynolds = 0.6 * setup.beta * bore * np.sqrt(2 * fluid.density.mean() * dp.mean()) / fluid.viscosity.mean()
    cd = float(_discharge(diameter, bore, reynolds))
    loss, has_three = dP_orifice(diameter, bore, 2, 1, cd), setup.kind == "three_dp_plate"
    shares = {"dp_t": 1} | ({"dp_r": 1 - loss, "dp_ppl": loss} if has_three else {})
    readings = {name: rng.normal(dp * share, np.hypot(0.001 * dp * share, 3)).round() for name, share in shares.items()}
    return row, certificate(setup.tag, cd=round(cd, 4), plr=round(loss, 4)) if has_three else None, readings


def _conditions(rng, setup, line, read):
    def noisy(hourly, share, decimals):
        return (read(hourly) * rng.normal(1, share, len(line.hours) - 1)).round(decimals)

    columns = {
        "pressure": noisy(line.pressure, 5e-4, 2),
        "temperature": rng.normal(read(line.temperature), 0.05).round(1),
    }
    if setup.logged == "analysis":
        others = [noisy(100 * component, 0.002, 4) for component in line.fractions.T[1:]]
        columns |= dict(zip(HEATS, [(100 - sum(others)).round(4), *others], strict=True))
    if setup.logged in ("density", "both_densities"):
        columns["density"] = noisy(line.fluid.density * rng.normal(1, 0.001), 5e-4, 2)
    if setup.logged in ("base_density", "both_densities"):
        columns["base_density"] = noisy(line.fluid.base_density, 2e-4, 4)
    if setup.unit == "MWh" and setup.logged not in ("analysis", "nothing"):
        columns["calorific_value"] = noisy(line.fluid.calorific_value / 1e6, 2e-4, 3)
    return columns


def simulate(setup):
    """Set-ups that differ only in their fault have the same readings."""
    rng = np.random.default_rng(setup.seed)
    line = Line(rng, setup)

    def read(hourly):
        return _hourly(line.finely(hourly), setup.means)

    if setup.is_plate:
        signal = min(rng.uniform(6e3, 25e3), 1500 * setup.pressure) * line.flow**2
        row, baseline, readings = _plate(rng, setup, _hourly(signal, setup.means), line.fluid)
    else:
        signal = rng.uniform(*(5, 12) if setup.kind == "gas_usm" else (2, 4)) * line.flow
        row, baseline, readings = _ultrasonic(rng, setup, _hourly(signal, setup.means), read(line.fluid.sound))
    readings |= _conditions(rng, setup, line, read)
    logged = ~spells(rng, line.hours[:-1], setup.weeks / 5, 2, 30)

    right = _booked(setup, line, signal, line.fluid)
    wrong = np.where(line.fine >= setup.onset_hour, _miscomputed(rng, setup, line, signal, right), right)
    late = (np.arange(len(right)) - setup.lag_minutes * STEPS // 60).clip(0)
    booked, sound = (_hourly(flow[late], setup.means or setup.booked_as != "flow") for flow in (wrong, right))
    written = 1000 * sound.max() + booked.cumsum() - booked if setup.booked_as == "total" else booked
    readings[f"booked_{setup.booked_as}"] = written.round(4 - int(np.log10(sound.max())))

    named = {"meter": setup.tag, "time": times(len(booked))}
    unit = f"{setup.unit}/h" if setup.booked_as == "flow" else setup.unit
    row |= {"meter": setup.tag} | ({} if setup.base_temperature is None else {"base_temperature": setup.base})
    log = pl.DataFrame(named | readings | {"booked_unit": unit}).filter(logged)
    return Simulated(setup, pl.DataFrame(row), baseline, log, pl.DataFrame(named | {"booked": booked, "sound": sound}))
