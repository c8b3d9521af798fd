"""How a layer on the transducers, or a temperature that rises with height, shows in the paths' speeds of sound."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fleet.physics.flows import Array
from fleet.physics.geometry import Geometry

_LEAST_CONTRAST = 0.1


@dataclass(frozen=True)
class Mark:
    """One pattern among the paths. `reading` is the weights that give its span, from its lowest path to its highest."""

    span: float  # for a unit of whatever makes it
    shape: Array  # about the paths' mean, at a span of 1
    reading: Array


@cache
def heights(geometry: Geometry) -> Array:
    """Each path's mean height, in radii."""
    return np.array([path.points(np.zeros(1))[1].mean() for path in geometry.paths])


def rise_per_layer(geometry: Geometry) -> Array:
    """A layer t at both ends of a leg of length L raises its speed of sound by 2 t / L. This is that over t / D.

    >>> from fleet.physics.geometry import Path
    >>> rise_per_layer(Geometry((Path(0, 30, 1),))).round(3).tolist()
    [1.0]
    """
    return np.array(
        [2 * np.sin(np.radians(abs(path.angle_deg))) / np.sqrt(1 - path.height**2) for path in geometry.paths]
    )


@cache
def layer_and_tilt(geometry: Geometry) -> tuple[Mark | None, Mark | None]:
    """Read together, by least squares. None where the paths are too alike to show it, or too few to tell them apart."""
    patterns = [pattern - pattern.mean() for pattern in (rise_per_layer(geometry), heights(geometry))]
    shapes = [pattern / np.ptp(pattern) if np.ptp(pattern) > _LEAST_CONTRAST else 0 * pattern for pattern in patterns]
    readings = np.linalg.pinv(np.transpose(shapes), rcond=_LEAST_CONTRAST)
    layer, tilt = (
        Mark(float(np.ptp(pattern)), shape, reading) if reading @ shape > 0.99 else None
        for pattern, shape, reading in zip(patterns, shapes, readings, strict=True)
    )
    return layer, tilt


def layer_mark(geometry: Geometry) -> Mark | None:
    return layer_and_tilt(geometry)[0]


def tilt_mark(geometry: Geometry) -> Mark | None:
    return layer_and_tilt(geometry)[1]


def area_below(height: float) -> float:
    """The share of the pipe's area that lies under this height, in radii.

    >>> area_below(0), round(area_below(-0.5), 4)
    (0.5, 0.1955)
    """
    return float(np.arccos(-height) + height * np.sqrt(1 - height**2)) / np.pi


def gain_for_pressure(pressure_ratio: Array) -> Array:
    """The most [dB] by which a gas meter's gains change when its pressure is multiplied so.

    The sound that a transducer passes into a gas is in proportion to the gas's acoustic impedance, and so its density.

    >>> round(float(gain_for_pressure(0.5)), 1)
    6.0
    """
    return -20 * np.log10(pressure_ratio)
