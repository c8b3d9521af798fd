"""Velocity fields in a pipe's cross-section (Arnould 2018; shapes from table 2 of the clamp-on paper)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy import cos, exp, pi, sin
from numpy.typing import NDArray

Array = NDArray[np.float64]
Figure = Any  # This is anything that takes arithmetic: a number, an array, or a column of a table.
POWER_LAW = "power-law"

_nodes, _weights = np.polynomial.legendre.leggauss(64)
_AZIMUTHS, _AZIMUTH_WEIGHTS = pi * (_nodes + 1), _weights / 2


def power_law_exponent(reynolds: Figure) -> Figure:
    """The n of a smooth pipe's power-law profile: 1.8 log10(Re) - 1.7.

    That is Fox and McDonald's fit to Hinze's data (Introduction to Fluid Mechanics, section 8.5), for Re over 2e4.
    It is carried on down to 4000, below which the flow is not turbulent and n is held.

    >>> round(float(power_law_exponent(1e6)), 1)
    9.1
    """
    return 1.8 * np.log10(np.maximum(reynolds, 4000)) - 1.7


# By that fit, 1/n rises by this much as the Reynolds number falls from 1e6 by a factor e: 1.8 / (9.1^2 ln 10).
PEAKING_PER_E_FOLD = 0.0095


def wall_distance(x: Array, y: Array) -> Array:
    return np.maximum(1 - np.hypot(x, y), 0)


def power_law_mean(exponent: float) -> float:
    """Area mean of (1 - r)^(1/n).

    >>> round(power_law_mean(7), 4)
    0.8167
    """
    return 2 * exponent**2 / ((exponent + 1) * (2 * exponent + 1))


@dataclass(frozen=True)
class Shape:
    """A power law of `exponent`, distorted by `amplitude * r * (1 - r)^(1/decay) * around(azimuth)`."""

    exponent: float
    decay: float
    amplitude: float
    around: Callable[[Array], Array]

    def distortion(self, x: Array, y: Array, rotation: float | Array = 0.0) -> Array:
        """At full strength. `rotation` is in radians and broadcasts against the points."""
        azimuth = (np.arctan2(y, x) + rotation) % (2 * pi)
        return self.amplitude * np.hypot(x, y) * wall_distance(x, y) ** (1 / self.decay) * self.around(azimuth)

    @property
    def mean_distortion(self) -> float:
        power = 1 / self.decay
        radial = 4 / ((power + 1) * (power + 2) * (power + 3))  # twice the beta function B(3, power + 1)
        return float(self.amplitude * radial * (self.around(_AZIMUTHS) @ _AZIMUTH_WEIGHTS))


# The paper misprints M4's amplitude as 3.1370, and squares M12's sine.
SHAPES = {
    "M1": Shape(9, 4, -0.5 / pi, lambda t: t * sin(t)),
    "M2": Shape(7, 9, -0.4 / pi, lambda t: t * sin(t)),
    "M3": Shape(9, 4, 0.04 / pi, lambda t: (t**2 - 1) * (1 - cos(t)) ** 2),
    "M4": Shape(9, 0.5, 3.3170, lambda t: exp(-0.5 * t) * sin(t)),
    "M5": Shape(7, 9, exp(0.1 * pi) / 2, lambda t: exp(-0.2 * t) * sin(t)),
    "M6": Shape(7, 9, -exp(0.1 * pi) / 2, lambda t: exp(-0.2 * t) * sin(t)),
    "M7": Shape(9, 4, 2 / pi**5, lambda t: t**2 * (2 * pi - t) ** 2),
    "M8": Shape(9, 4, 1 / pi**2, lambda t: t * sin(t) ** 2),
    "M9": Shape(9, 4, 2 / pi**3, lambda t: t * (2 * pi - t) * sin(t) ** 2),
    "M10": Shape(9, 9, 0.6813, lambda t: exp(-0.1 * t) * sin(t) ** 2),
    "M11": Shape(7, 9, exp(0.1 * pi), lambda t: exp(-0.2 * t) * sin(t) ** 2),
    "M12": Shape(9, 0.5, -6.7501, lambda t: exp(-0.5 * t) * sin(t)),
    "M13": Shape(7, 9, 1 / (2 * pi**2), lambda t: (2 * pi - t) ** 2 * t * sin(3 * t)),
    "M14": Shape(4, 9, exp(0.15 * pi) / 2, lambda t: exp(-0.3 * t) * sin(5 * t) ** 2),
}
PROFILES = {POWER_LAW: Shape(9, 1, 0, np.zeros_like), **SHAPES}


@dataclass(frozen=True)
class Vortex:
    """Arnould's swirl. A positive strength turns clockwise, moving the top of the pipe towards +x."""

    strength: float = 0.0
    radius: float = 1.6
    centre: tuple[float, float] = (0.0, 0.0)
    wall_exponent: float = 15

    def velocity(self, x: Array, y: Array) -> tuple[Array, Array]:
        across, up = x - self.centre[0], y - self.centre[1]
        distance, gap = np.hypot(across, up), wall_distance(x, y)
        damping = (gap * (2 - gap)) ** (1 / self.wall_exponent)
        turn_rate = self.strength / self.radius * exp(-((distance / self.radius) ** 2)) * damping
        turn_rate /= np.maximum(gap + distance, 1e-12)
        return turn_rate * up, -turn_rate * across


class CrossSection(Protocol):
    """Any flow that a meter can be put in."""

    def axial(self, x: Array, y: Array) -> Array: ...
    def cross(self, x: Array, y: Array) -> tuple[Array, Array]: ...
    @property
    def mean_velocity(self) -> float: ...


@dataclass(frozen=True)
class Flow:
    """One of `PROFILES` with a vortex. Arnould's A-profiles are the M-profiles at strength 0.5."""

    profile: str = POWER_LAW
    exponent: float | None = None
    strength: float = 1.0
    rotation_deg: float = 0.0
    vortex: Vortex = Vortex()

    @property
    def shape(self) -> Shape:
        return PROFILES[self.profile]

    @property
    def wall_exponent(self) -> float:
        return self.exponent or self.shape.exponent

    def axial(self, x: Array, y: Array) -> Array:
        distortion = self.shape.distortion(x, y, np.radians(self.rotation_deg))
        return wall_distance(x, y) ** (1 / self.wall_exponent) + self.strength * distortion

    def cross(self, x: Array, y: Array) -> tuple[Array, Array]:
        return self.vortex.velocity(x, y)

    @property
    def mean_velocity(self) -> float:
        return power_law_mean(self.wall_exponent) + self.strength * self.shape.mean_distortion
