"""Acoustic paths in three dimensions, and what they read in a given flow."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from fleet.physics.flows import Array
from fleet.vocabulary.errors import FleetError
from fleet.vocabulary.families.usm import MOST_PATHS
from fleet.vocabulary.meters import Meter

MOST_REFLECTIONS = 5
MIRRORED = -1  # in place of a count of reflections: a V, which a mirror sends back over its own chord
CHORDAL_LAYOUTS = ("parallel", "alternating", "crossed")
SCHEMES = ("jacobi", "legendre")

AxialField = Callable[[Array, Array], Array]
CrossField = Callable[[Array, Array], tuple[Array, Array]]


def _chord_rule(points: int = 40) -> tuple[Array, Array]:
    """Positions in (-1, 1) and weights for the mean along a chord.

    Each half has its own Gauss rule, because a diameter has a kink at the axis. The cubic map crowds the points
    towards the wall, where the profile's slope is infinite.
    """
    nodes, weights = np.polynomial.legendre.leggauss(points)
    from_wall = (nodes + 1) / 2
    half, half_weights = 1 - from_wall**3, 0.75 * weights * from_wall**2
    return np.concatenate([-half, half]), np.concatenate([half_weights, half_weights])


ALONG_CHORD, CHORD_WEIGHTS = _chord_rule()
_ALONG_ROUGHLY, _ROUGH_WEIGHTS = _chord_rule(20)


@dataclass(frozen=True)
class Path:
    """A path that starts as a horizontal chord at `height`, then is turned anticlockwise by `orientation_deg`.

    `angle_deg` is its signed angle to the pipe's axis: positive runs towards +x as it goes downstream.
    """

    height: float
    angle_deg: float
    weight: float
    orientation_deg: float = 0.0
    reflections: int = 0

    @property
    def is_mirrored(self) -> bool:
        return self.reflections == MIRRORED

    @property
    def legs(self) -> int:
        return abs(self.reflections) + 1

    @property
    def leg_orientations(self) -> Array:
        """Each reflection at the wall repeats the chord, turned by the arc that it spans."""
        turn = 0.0 if self.is_mirrored else -2 * np.arccos(self.height) * np.sign(self.angle_deg)
        return np.radians(self.orientation_deg) + turn * np.arange(self.legs)

    @property
    def leg_headings(self) -> Array:
        """The way that each leg runs across the pipe. A V's second leg runs back."""
        return self.leg_orientations + np.pi * self.is_mirrored * np.arange(self.legs)

    def points(self, along: Array) -> tuple[Array, Array]:
        """x and y, a row for each leg, at positions from -1 to 1."""
        turned = self.leg_orientations[:, None]
        across = np.sqrt(1 - self.height**2) * along
        return (
            across * np.cos(turned) - self.height * np.sin(turned),
            across * np.sin(turned) + self.height * np.cos(turned),
        )

    @property
    def axial_length(self) -> float:
        """How far the path runs along the pipe, in diameters."""
        return float(self.legs * np.sqrt(1 - self.height**2) / np.tan(np.radians(abs(self.angle_deg))))


@dataclass(frozen=True)
class Geometry:
    paths: tuple[Path, ...]

    def __post_init__(self) -> None:
        if not 1 <= len(self.paths) <= MOST_PATHS:
            raise FleetError(f"A layout needs 1 to {MOST_PATHS} paths, not {len(self.paths)}.")
        for number, path in enumerate(self.paths, 1):
            if problem := _problem(path):
                raise FleetError(f"Path {number} {problem}.")
        total = sum(path.weight for path in self.paths)
        if abs(total - 1) > 0.02:
            raise FleetError(f"The paths' weights add up to {total:g}; scale them to add up to 1.")

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, Any]]) -> "Geometry":
        """From the rows of a layouts file, in the order of the paths."""
        paths = (
            Path(row["height"], row["angle"], row["weight"], row.get("orientation") or 0.0, row.get("reflections") or 0)
            for row in rows
        )
        return cls(tuple(paths))

    def without(self, failed: Collection[int]) -> "Geometry":
        """Leave out these paths, counted from 0."""
        return self.weighted_anew(path for number, path in enumerate(self.paths) if number not in failed)

    @classmethod
    def weighted_anew(cls, paths: Iterable[Path]) -> "Geometry":
        """Scale the paths' weights to add up to 1."""
        paths = list(paths)
        return cls(tuple(replace(path, weight=path.weight / sum(one.weight for one in paths)) for path in paths))

    def __len__(self) -> int:
        return len(self.paths)

    @cached_property
    def weights(self) -> Array:
        weights = np.array([path.weight for path in self.paths])
        return weights / weights.sum()

    @cached_property
    def _legs(self) -> tuple[Array, Array, Array, Array]:
        """Sample points and heading of every leg, and the matrix that averages legs into paths."""
        x, y = np.concatenate([path.points(ALONG_CHORD) for path in self.paths], axis=1)
        counts = [path.legs for path in self.paths]
        to_paths = np.repeat(np.diag(1 / np.array(counts)), counts, axis=0)
        return x, y, np.concatenate([path.leg_headings for path in self.paths])[:, None], to_paths

    def read_axial(self, field: AxialField) -> Array:
        """Mean of the field along each path. Leading axes of the field's result carry through."""
        x, y, _, to_paths = self._legs
        return field(x, y) @ CHORD_WEIGHTS @ to_paths

    def read_cross(self, field: CrossField, rough: bool = False) -> Array:
        """The velocity that each path takes for axial, from a flow across the pipe. `rough` halves the points."""
        x, y, turned, to_paths = self._legs
        if rough:
            x, y = np.concatenate([path.points(_ALONG_ROUGHLY) for path in self.paths], axis=1)
        across, up = field(x, y)
        along = (
            (across * np.cos(turned) + up * np.sin(turned)) @ (_ROUGH_WEIGHTS if rough else CHORD_WEIGHTS) @ to_paths
        )
        return along * np.tan(np.radians([path.angle_deg for path in self.paths]))


def _problem(path: Path) -> str | None:
    if not abs(path.height) < 1:
        return f"lies outside the pipe: its height is {path.height:g} radii and must be between -1 and 1"
    if not 5 <= abs(path.angle_deg) <= 85:
        return f"is at {path.angle_deg:g} degrees to the axis; give 5 to 85, with a sign for its direction"
    if not 0 <= path.weight <= 1:
        return f"has a weight of {path.weight:g}; give 0 to 1"
    if path.reflections not in range(MIRRORED, MOST_REFLECTIONS + 1):
        return (
            f"has {path.reflections:g} reflections; give a whole number from 0 to {MOST_REFLECTIONS}, "
            f"or {MIRRORED} for a V off a mirror"
        )
    return None if np.isfinite(path.orientation_deg) else "needs an orientation in degrees"


def quadrature(scheme: str, chords: int) -> tuple[Array, Array]:
    """Chord heights from the top down, and weights that add up to 1.

    >>> [values.round(6).tolist()[:2] for values in quadrature("jacobi", 4)]
    [[0.809017, 0.309017], [0.138197, 0.361803]]
    """
    if scheme == "jacobi":
        angles = np.pi * np.arange(1, chords + 1) / (chords + 1)
        heights, weights = np.cos(angles), np.sin(angles) ** 2
    else:
        nodes, weights = np.polynomial.legendre.leggauss(chords)
        heights, weights = -nodes, weights * np.sqrt(1 - nodes**2)
    return heights.round(14), weights / weights.sum()


@cache
def chordal(layout: str, chords: int = 4, scheme: str = "jacobi", angle_deg: float = 60.0) -> Geometry:
    """One of `CHORDAL_LAYOUTS`. `crossed` lists its first plane, then its second."""
    if layout not in CHORDAL_LAYOUTS:
        raise FleetError(f"A chordal layout is one of {', '.join(CHORDAL_LAYOUTS)}, not '{layout}'.")
    if not 4 <= chords <= 8:
        raise FleetError(f"A {layout} layout has 4 to 8 chords, not {chords}.")
    if scheme not in SCHEMES:
        raise FleetError(f"The scheme must be jacobi or legendre, not '{scheme}'.")
    planes = {
        "parallel": [[1] * chords],
        "alternating": [[(-1) ** (chord + 1) for chord in range(chords)]],
        "crossed": [[1] * chords, [-1] * chords],
    }[layout]
    heights, weights = quadrature(scheme, chords)
    return Geometry(
        tuple(
            Path(float(height), sign * float(angle_deg), float(weight) / len(planes))
            for signs in planes
            for height, weight, sign in zip(heights, weights, signs, strict=True)
        )
    )


def unplaced(paths: int) -> Geometry:
    """Stands in for an unknown layout. Its paths are all alike, so that nothing is concluded from where one lies."""
    return Geometry((Path(0, 60, 1 / paths),) * paths)


# Generic examples, which copy no maker's design.
EXAMPLE_LAYOUTS = {
    "one_path": Geometry((Path(0, 45, 1),)),
    "two_path": Geometry((Path(0.5, 45, 0.5), Path(-0.5, 45, 0.5))),
    "five_path_reflecting": Geometry(
        (
            Path(0, 70, 0.05, 0, reflections=1),
            Path(0.5, 60, 0.425, 0, reflections=2),
            Path(0, 70, 0.05, 60, reflections=1),
            Path(0.5, -60, 0.425, 60, reflections=2),
            Path(0, 70, 0.05, 120, reflections=1),
        )
    ),
    "triangles_one_diameter": Geometry(
        (
            Path(0.5, 60, 0.425, 0, reflections=2),
            Path(0, 70, 0.15, 0, reflections=1),
            Path(0.5, -60, 0.425, 60, reflections=2),
        )
    ),
    "triangles_two_diameters": Geometry(
        (
            Path(0.5, 60, 0.425, 0, reflections=2),
            Path(0, 70, 0.075, 45, reflections=1),
            Path(0, 70, 0.075, 135, reflections=1),
            Path(0.5, -60, 0.425, 60, reflections=2),
        )
    ),
    "five_v_planes": Geometry(
        (
            *(replace(chord, reflections=MIRRORED) for chord in chordal("parallel", 5).paths),
            Path(0, 60, 0, 90, reflections=1),
        )
    ),
}
BUILT_IN_LAYOUTS = (*CHORDAL_LAYOUTS, *EXAMPLE_LAYOUTS)


def layout_named(
    name: str | None,
    own: Mapping[str, Geometry] | None = None,
    chords: int | None = None,
    scheme: str | None = None,
    angle: float | None = None,
) -> Geometry | None:
    """Find a built-in layout, or one of the user's `own`. The rest shape a chordal one, and None is the usual."""
    if name in CHORDAL_LAYOUTS:
        given = {"chords": chords, "scheme": scheme, "angle_deg": angle}
        return chordal(name, **{key: value for key, value in given.items() if value is not None})
    return EXAMPLE_LAYOUTS.get(name or "") or (own or {}).get(name or "")


def geometry_of(meter: Meter, own: Mapping[str, Geometry]) -> Geometry | None:
    """Find the layout that a meter states, or else its model's."""
    built = meter.as_built
    return layout_named(built.layout, own, built.chords, built.scheme, built.path_angle)
