"""Simulated meters: what each would log for a given flow, with noise, and with a fault of a given strength."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from numpy.random import Generator

from fleet.physics.diagnostics import path_velocities
from fleet.physics.dp import expansibility
from fleet.physics.flows import Array, Flow
from fleet.physics.geometry import Geometry

# How a pressure error at a port, or a transmitter's span error, enters dp_t, dp_r and dp_ppl.
PORTS = {"inlet": (1, 0, 1), "throat": (-1, -1, 0), "downstream": (0, 1, -1)}
TRANSMITTERS = {"dp_t": (1, 0, 0), "dp_r": (0, 1, 0), "dp_ppl": (0, 0, 1)}
_EXPONENTS = np.linspace(16, 4, 13)


@dataclass(frozen=True)
class Line:
    """The true state of the pipe at each reading: m/s, bara, degC, kg/m3, Pa s and m/s."""

    velocity: Array
    pressure: Array
    temperature: Array
    density: Array
    viscosity: float
    sound_speed: Array
    is_gas: bool = True
    analysis: Mapping[str, Array] = field(default_factory=dict)  # mol%

    def conditions(self) -> dict[str, Array]:
        return {"pressure": self.pressure.round(2), "temperature": self.temperature.round(1)}


@dataclass(frozen=True)
class PathFault:
    """At full strength. Paths count from 1."""

    flow: Flow | None = None
    roughening: float = 0.0  # fall of the power law's exponent
    gain_db: Mapping[int, float] = field(default_factory=dict)
    sound_pct: Mapping[int, float] = field(default_factory=dict)
    false_velocity: Mapping[int, float] = field(default_factory=dict)
    dead_path: int | None = None
    layer_mm: float = 0.0  # on the transducers and the wall
    liquid_area: float = 0.0  # as a share of the bore's
    sun_kelvin: float = 0.0  # from floor to roof, at noon
    pulses_pct: float = 0.0
    thermometer_kelvin: float = 0.0
    span_pct: float = 0.0  # on every path alike, which no diagnostic sees


@dataclass(frozen=True)
class DpFault:
    """At full strength, as fractions."""

    port: str | None = None
    transmitter: str | None = None
    size: float = 0.0
    cd_change: float = 0.0
    plr_change: float = 0.0


@dataclass(frozen=True)
class BookingFault:
    """What the flow computer has in place of the truth."""

    bore_mm: float | None = None
    fixed_bara: float | None = None


def _on_paths(values: Mapping[int, float], count: int) -> Array:
    return np.array([values.get(path, 0.0) for path in range(1, count + 1)])


def _relative(geometry: Geometry, flow: Flow) -> Array:
    return path_velocities(geometry, flow) / flow.mean_velocity


class UltrasonicMeter:
    """It has its own small offsets in each path, which a calibration records."""

    def __init__(
        self, geometry: Geometry, diameter: float, rng: Generator, noise: float = 0.003, logs_turbulence: bool = False
    ) -> None:
        self._logs_turbulence = logs_turbulence
        self.geometry, self.diameter, self._rng, self._noise = geometry, diameter, rng, noise
        offsets = rng.normal(0, 0.004, len(geometry))
        self._own_velocity = 1 + offsets - offsets @ geometry.weights
        self._own_sound, self._own_gain = rng.normal(1, 3e-4, len(geometry)), rng.normal(44, 1.5, len(geometry))
        self._walls = np.array([_relative(geometry, Flow(exponent=exponent)) for exponent in _EXPONENTS])

    @property
    def _heights(self) -> Array:
        return np.array([path.height for path in self.geometry.paths])

    def _shortened(self, fault: PathFault, strength: Array) -> Array:
        """Each path's clean length over what the layer leaves of it."""
        sines = np.sin(np.radians([abs(path.angle_deg) for path in self.geometry.paths]))
        lengths = 1000 * self.diameter * np.sqrt(1 - self._heights**2) / sines
        return lengths / (lengths - 2 * fault.layer_mm * strength[:, None])

    def _lost_area(self, fault: PathFault) -> float:
        return fault.liquid_area + 4 * fault.layer_mm / 1000 / self.diameter

    def velocities(self, line: Line, fault: PathFault, strength: Array, calm: float = 1.0) -> Array:
        """`calm` divides the noise, as a laboratory's long averages do."""
        reynolds = np.maximum(line.density * abs(line.velocity) * self.diameter / line.viscosity, 1e4)
        exponent = 1.8 * np.log10(reynolds) - 1.7 - fault.roughening * strength
        profile = np.stack([np.interp(1 / exponent, 1 / _EXPONENTS, wall) for wall in self._walls.T], axis=1)
        if fault.flow:
            clean = _relative(self.geometry, Flow(exponent=fault.flow.wall_exponent))
            profile += strength[:, None] * (_relative(self.geometry, fault.flow) - clean)
        turbulence = self._rng.normal(1, self._noise / calm, profile.shape)
        velocities = line.velocity[:, None] * profile * self._own_velocity * turbulence
        velocities += strength[:, None] * _on_paths(fault.false_velocity, len(self.geometry))
        velocities *= self._shortened(fault, strength) ** 2 / (1 - strength[:, None] * self._lost_area(fault))
        floor = np.exp(-(self._heights + 1) / 0.2)
        velocities *= 1 - 12 * fault.liquid_area * strength[:, None] * (floor - floor @ self.geometry.weights)
        velocities *= 1 + 0.004 * fault.sun_kelvin * strength[:, None] * self._heights
        velocities *= 1 + fault.span_pct / 100 * strength[:, None]
        if fault.dead_path:
            velocities[strength > 0, fault.dead_path - 1] = 0
        return velocities

    def log(
        self, line: Line, fault: PathFault, strength: Array, calm: float = 1.0, spikes: float | Array = 0.0
    ) -> pl.DataFrame:
        """With `reading`, the meter's own mean velocity."""
        rng, count = self._rng, len(self.geometry)
        velocities = self.velocities(line, fault, strength, calm)
        velocities *= np.where(
            rng.random(velocities.shape) < spikes / count, rng.uniform(0.6, 1.4, velocities.shape), 1
        )
        shifted = 1 + strength[:, None] * _on_paths(fault.sound_pct, count) / 100
        shifted *= self._shortened(fault, strength) * (1 + 0.001 * fault.sun_kelvin * strength[:, None] * self._heights)
        sounds = line.sound_speed[:, None] * self._own_sound * shifted * rng.normal(1, 5e-5 / calm, velocities.shape)
        gains = (
            self._own_gain
            + strength[:, None] * _on_paths(fault.gain_db, count)
            + rng.normal(0, 0.15 / calm, velocities.shape)
        )
        gains -= line.is_gas * 20 * np.log10(line.pressure[:, None] / 60)
        columns = {
            "v": np.where(abs(velocities) < 0.1, velocities.round(5), velocities.round(3)),
            "sos": sounds.round(2),
            "gain": gains.round(1),
        }
        paths = {f"{name}{path + 1}": values[:, path] for name, values in columns.items() for path in range(count)}
        if self._logs_turbulence:
            scatter = np.hypot(2 + 2 * self._heights**2, fault.pulses_pct * strength[:, None])
            scatter = scatter * rng.normal(1, 0.03 / calm, velocities.shape)
            paths |= {f"turbulence{path + 1}": scatter[:, path].round(1) for path in range(count)}
        line = replace(line, temperature=line.temperature + fault.thermometer_kelvin * strength)
        return pl.DataFrame(paths | line.conditions() | {"reading": velocities @ self.geometry.weights})


@dataclass(frozen=True)
class DpMeter:
    element: str
    diameter: float
    beta: float
    cd: float
    plr: float
    rng: Generator
    noise: float = 0.002

    def log(
        self, line: Line, fault: DpFault, strength: Array, calm: float = 1.0, spikes: float | Array = 0.0
    ) -> pl.DataFrame:
        """With `reading`, the mean velocity that the traditional DP stands for."""
        cd, plr = self.cd * (1 + strength * fault.cd_change), self.plr * (1 + strength * fault.plr_change)
        ideal = line.density / 2 * line.velocity**2 * (1 - self.beta**4) / self.beta**4
        total = ideal / cd**2
        for _ in range(3 * line.is_gas):
            beta, kappa = np.full_like(total, self.beta), np.full_like(total, 1.3)
            total = (
                ideal / (cd * expansibility(self.element, beta, 1e5 * line.pressure, np.maximum(total, 1), kappa)) ** 2
            )
        dps = total[:, None] * np.stack([np.ones_like(plr), 1 - plr, plr], axis=1)
        size = fault.size * strength[:, None]
        dps += size * total[:, None] * PORTS.get(fault.port or "", 0)
        dps *= 1 + size * TRANSMITTERS.get(fault.transmitter or "", 0)
        reading = line.velocity * self.cd / cd * np.sqrt(dps[:, 0] / np.maximum(total, 1e-9))
        dps *= self.rng.normal(1, self.noise / calm, dps.shape)
        dps *= np.where(self.rng.random(dps.shape) < spikes / 3, self.rng.uniform(0.7, 1.3, dps.shape), 1)
        measured = dict(zip(TRANSMITTERS, dps.round(0).T, strict=True))
        return pl.DataFrame(
            measured
            | line.conditions()
            | {"density": line.density.round(2), "viscosity": np.full_like(total, line.viscosity), "reading": reading}
        )
