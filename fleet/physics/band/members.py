"""Every known change of flow as one geometry reads it, at a true mean velocity that stays 1.

A path's reading is linear in the wall law, the distortion and the cross flow. So each is integrated once, and the
library's many cases are sums of them.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from fleet.physics.band import families
from fleet.physics.flows import Array, wall_distance
from fleet.physics.geometry import AxialField, CrossField, Geometry
from fleet.physics.pipework.sections import SOLVED, Reader, changes, mirrored, stored


def _area_rule(rings: int = 16, spokes: int = 36) -> tuple[Array, Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(rings)
    from_wall = (nodes[:, None] + 1) / 2
    radius, azimuth = 1 - from_wall**3, 2 * np.pi * (np.arange(spokes) + 0.5) / spokes
    area = 3 * weights[:, None] * from_wall**2 * radius / spokes * np.ones(spokes)
    return radius * np.cos(azimuth), radius * np.sin(azimuth), area


_X, _Y, _AREA = _area_rule()
# A vortex's peak only sets a scale, so it is sought on few points.
_PEAK_POINTS = np.linspace(0.07, 0.97, 10)[:, None] * np.exp(2j * np.pi * np.arange(20) / 20)


@dataclass(frozen=True)
class Solved:
    """One kind of pipework: a row for each run, distance, rotation and hand."""

    axial: Array
    cross: Array
    distance: Array


@dataclass(frozen=True)
class Members:
    """A row for each member, and a column for each path."""

    walls: Array
    distortions: Array  # at a root mean square of 1
    single_vortices: Array  # at a peak speed of 1
    twin_vortices: Array
    solved: dict[str, Solved]

    @classmethod
    def read_by(cls, geometry: Geometry, rng: Generator, without: Collection[str] = ()) -> "Members":
        """`without` names kinds of pipework."""
        return cls(
            np.concatenate([_wall(geometry, family(rng)) for family in families.WALL_LAWS]),
            np.concatenate([_distortion(geometry, family(rng)) for family in families.DISTORTIONS]),
            np.concatenate([_vortex(geometry, family(rng)) for family in families.SINGLE_VORTICES]),
            np.concatenate([_vortex(geometry, family(rng)) for family in families.TWIN_VORTICES]),
            {kind: solved for kind, solved in read_pipework(geometry).items() if kind not in without},
        )


def read_pipework(geometry: Geometry) -> dict[str, Solved]:
    reader, kinds = Reader(geometry), {}
    for kind in dict.fromkeys(one.kind for one in SOLVED.values()):
        names = [name for name, one in SOLVED.items() if one.kind == kind]
        sections = np.concatenate([changes(name) for name in names])
        sections = np.concatenate([sections, mirrored(sections)])
        axial, cross = reader.axial(sections), reader.cross(sections)
        distances = np.concatenate([stored(name)[0] for name in names * 2]).repeat(axial.shape[1])
        kinds[kind] = Solved(np.concatenate(axial), np.concatenate(cross), distances)
    return kinds


def _wall(geometry: Geometry, field: AxialField) -> Array:
    return geometry.read_axial(field) / np.tensordot(field(_X, _Y), _AREA)[:, None]


def _distortion(geometry: Geometry, field: AxialField) -> Array:
    """An ordinary profile makes up the flow that the distortion adds."""
    values, ordinary = field(_X, _Y), _wall(geometry, lambda x, y: wall_distance(x, y)[None] ** (1 / 9))
    size = np.sqrt(np.tensordot(values**2, _AREA))
    return (geometry.read_axial(field) - np.tensordot(values, _AREA)[:, None] * ordinary) / size[:, None]


def _vortex(geometry: Geometry, field: CrossField) -> Array:
    peak = np.hypot(*field(_PEAK_POINTS.real, _PEAK_POINTS.imag)).max(axis=(1, 2))
    return geometry.read_cross(field, rough=True) / peak[:, None]
