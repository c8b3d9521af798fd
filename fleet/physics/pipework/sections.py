"""The stored cross-sections, and what any geometry reads in them.

The solver's straight pipe is a little too flat, so a section is only ever used as its change from that pipe.
"""

import csv
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fleet.physics.flows import Array, Flow, power_law_mean, wall_distance
from fleet.physics.geometry import Geometry
from fleet.physics.pipework.grid import AZIMUTHS, FOLDER, INDEX, RADII, STEP, STRAIGHT, WALL_EXPONENT, wall_law

_MIRRORED = (len(AZIMUTHS) // 2 - np.arange(len(AZIMUTHS))) % len(AZIMUTHS)


class Pipework(NamedTuple):
    kind: str
    label: str


SOLVED = {name: Pipework(*rest) for name, *rest in list(csv.reader(INDEX.read_text().splitlines()))[1:]}


def _cubic_weights(nodes: Array, at: Array) -> Array:
    """Each node's part in a cubic through the four nearest, as a last axis."""
    nearest = np.clip(np.searchsorted(nodes, at) - 2, 0, len(nodes) - 4)[..., None] + np.arange(4)
    near, others = nodes[nearest], np.array([[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]])
    parts = ((at[..., None, None] - near[..., others]) / (near[..., None] - near[..., others])).prod(axis=-1)
    weights = np.zeros((*at.shape, len(nodes)))
    np.put_along_axis(weights, nearest, parts, axis=-1)
    return weights


def _radial(radius: Array) -> Array:
    return _cubic_weights(RADII, radius) * wall_law(radius)[..., None]


def _around(azimuth: Array) -> Array:
    wrapped = _cubic_weights(np.r_[AZIMUTHS - 2 * np.pi, AZIMUTHS], (azimuth + np.pi) % (2 * np.pi) - np.pi)
    return wrapped[..., : len(AZIMUTHS)] + wrapped[..., len(AZIMUTHS) :]


@cache
def _ring_areas() -> Array:
    nodes, weights = np.polynomial.legendre.leggauss(200)
    from_wall = (nodes + 1) / 2
    radius = 1 - from_wall**3
    return (3 * weights * from_wall**2 * radius) @ _radial(radius)


@cache
def stored(name: str, folder: Path = FOLDER) -> tuple[Array, Array]:
    """Distances, and a section for each, by radius, azimuth and (outward, anticlockwise, axial), at a mean of 1."""
    with np.load(folder / f"{name}.npz") as file:
        distances, (across, up, axial) = file["distances"], np.moveaxis(file["sections"] * STEP, -1, 0)
    cross = (across + 1j * up) * np.exp(-1j * AZIMUTHS)
    mean = axial.mean(axis=2) @ _ring_areas()
    return distances, np.stack([cross.real, cross.imag, axial], axis=-1) / mean[:, None, None, None]


def changes(name: str, folder: Path = FOLDER) -> Array:
    return stored(name, folder)[1] - stored(STRAIGHT, folder)[1]


def mirrored(sections: Array) -> Array:
    """Left for right."""
    return sections[..., _MIRRORED, :] * [1, -1, 1]


class Reader:
    """Reads sections through one geometry, at every rotation of the grid."""

    def __init__(self, geometry: Geometry) -> None:
        def node_by_node(x: Array, y: Array) -> Array:
            return np.einsum("...r,...a->ra...", _radial(np.hypot(x, y)), _around(np.arctan2(y, x)))

        def heading(turn: complex) -> Array:
            def field(x: Array, y: Array) -> tuple[Array, Array]:
                nodes, direction = node_by_node(x, y), turn * np.exp(1j * np.arctan2(y, x))
                return nodes * direction.real, nodes * direction.imag

            return geometry.read_cross(field)

        weights = np.stack([heading(1), heading(1j), geometry.read_axial(node_by_node)], axis=2)
        self._turned = np.stack([np.roll(weights, -step, axis=1) for step in range(len(AZIMUTHS))], axis=3)

    def axial(self, sections: Array) -> Array:
        """By section, anticlockwise rotation and path."""
        return np.tensordot(sections[..., 2], self._turned[:, :, 2], 2)

    def cross(self, sections: Array) -> Array:
        return np.tensordot(sections[..., :2], self._turned[:, :, :2], 3)


@dataclass(frozen=True)
class SolvedFlow:
    """The flow at one of the stored distances behind some pipework, which is turned anticlockwise."""

    name: str
    distance: float
    rotation_deg: float = 0.0
    swirling: bool = True

    @cached_property
    def _change(self) -> Array:
        [change] = changes(self.name)[stored(self.name)[0] == self.distance]
        return change * [self.swirling, self.swirling, 1] * self.mean_velocity

    def turned(self, geometry: Geometry, rotations_deg: Array) -> Array:
        """The path velocities at each of these rotations, in place of its own."""
        reader = Reader(geometry)
        on_grid = reader.axial(self._change) + reader.cross(self._change)
        return geometry.read_axial(Flow(exponent=WALL_EXPONENT).axial) + _around(np.radians(rotations_deg)) @ on_grid

    def _at(self, x: Array, y: Array) -> Array:
        around = _around(np.arctan2(y, x) - np.radians(self.rotation_deg))
        return np.einsum("...r,...a,rac->c...", _radial(np.hypot(x, y)), around, self._change, optimize=True)

    def axial(self, x: Array, y: Array) -> Array:
        return wall_distance(x, y) ** (1 / WALL_EXPONENT) + self._at(x, y)[2]

    def cross(self, x: Array, y: Array) -> tuple[Array, Array]:
        outward, anticlockwise, _ = self._at(x, y)
        velocity = (outward + 1j * anticlockwise) * np.exp(1j * np.arctan2(y, x))
        return velocity.real, velocity.imag

    @property
    def mean_velocity(self) -> float:
        return power_law_mean(WALL_EXPONENT)
