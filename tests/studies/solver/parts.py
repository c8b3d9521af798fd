"""The pieces that a run of pipework is built from. Lengths are in diameters; x and y are in radii, y up."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fleet.physics.flows import Array

SOLID = 15_000.0  # velocity heads lost per diameter, which lets next to nothing through
_PLATE_THICKNESS = 0.2


@dataclass(frozen=True)
class Pipe:
    length: float


@dataclass(frozen=True)
class Bend:
    radius: float = 1.5
    roll_deg: float = 0.0  # of its plane; 180 after 0 makes an S
    turn_deg: float = 90.0


@dataclass(frozen=True)
class Cone:
    length: float
    outlet: float  # diameter, over that of the inlet


@dataclass(frozen=True)
class Obstacle:
    """Porous cells. `loss(x, y, z)` is in velocity heads per diameter, with z in radii from the middle."""

    loss: Callable[[Array, Array, float], Array]
    length: float = _PLATE_THICKNESS
    sideways: float = 1.0  # loss across the pipe over loss along it; holes and tubes guide the flow


@dataclass(frozen=True)
class Branch:
    """An opening in the wall that brings `share` of the flow. At a share of 1 the run behind it is blind."""

    diameter: float = 0.9
    share: float = 1.0
    offset: float = 0.0  # of its axis from the pipe's, in radii
    slant: float = 0.0  # sideways velocity over inward, as from a header that flows past the opening


Part = Pipe | Bend | Cone | Obstacle | Branch
Outline = Callable[[Array, Array], NDArray[np.bool_]]


def barrier(covers: Outline) -> Obstacle:
    return Obstacle(lambda x, y, _: np.where(covers(x, y), SOLID, 0.0))


def gate(edge: float) -> Obstacle:
    """A gate let down to a height of `edge` radii."""
    return barrier(lambda _, y: y > edge)


def butterfly(closed_deg: float) -> Obstacle:
    """A disc on a horizontal shaft, turned from fully open."""
    sine, cosine = np.sin(np.radians(closed_deg)), np.cos(np.radians(closed_deg))

    def loss(x: Array, y: Array, z: float) -> Array:
        along, off = z * cosine + y * sine, y * cosine - z * sine
        return SOLID * ((np.hypot(x, along) < 0.97) & (abs(off) < 0.13))

    return Obstacle(loss, length=1.0)


def plate(blocked: Outline = lambda x, _: np.zeros(x.shape, bool)) -> Obstacle:
    """A perforated plate that loses about two velocity heads, most near the wall, so as to leave a rounded profile."""

    def loss(x: Array, y: Array, _: float) -> Array:
        heads = np.select([np.hypot(x, y) < 0.45, np.hypot(x, y) < 0.8], [1.6, 2.0], 2.6)
        return np.where(blocked(x, y), SOLID / 10, heads / _PLATE_THICKNESS)

    return Obstacle(loss, sideways=10)


def tube_bundle() -> Obstacle:
    """It stops swirl, and does little for the profile."""
    return Obstacle(lambda x, *_: 0.4 + 0 * x, length=2.0, sideways=200)


def patch(x0: float, y0: float, radius: float) -> Outline:
    return lambda x, y: np.hypot(x - x0, y - y0) < radius
