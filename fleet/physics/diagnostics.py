"""The ratios that a geometry can form from its path velocities (Arnould 2018, section 3)."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from fleet.physics.flows import Array, CrossSection, Flow, Vortex
from fleet.physics.geometry import Geometry, Path

RATIOS = ("profile_factor", "symmetry", "crossflow")
_SAME_PLACE = 0.02  # radii


@dataclass(frozen=True)
class Ratio:
    """Mean of some paths over the mean of others; paths count from 0."""

    above: tuple[int, ...]
    below: tuple[int, ...]

    def of(self, velocities: Array) -> Array:
        return velocities[..., self.above].mean(axis=-1) / velocities[..., self.below].mean(axis=-1)

    @property
    def noise_gain(self) -> float:
        """Relative noise of the ratio, for unit relative noise on each path."""
        return float(np.sqrt(1 / len(self.above) + 1 / len(self.below)))


@dataclass(frozen=True)
class Diagnostics:
    ratios: dict[str, Ratio]
    swirl_pairs: tuple[tuple[int, int], ...]  # paths through the same flow: the clockwise one, then the other

    def of(self, velocities: Array) -> dict[str, Array]:
        """Give each ratio, and the `swirl` where it is measured."""
        swirl = {"swirl": self.swirl_pct(velocities)} if self.swirl_pairs else {}
        return {name: ratio.of(velocities) for name, ratio in self.ratios.items()} | swirl

    def noise_gain(self, name: str) -> float:
        return self.ratios[name].noise_gain if name in self.ratios else (2 * len(self.swirl_pairs)) ** -0.5

    def swirl_pct(self, velocities: Array) -> Array:
        clockwise, against = (velocities[..., side] for side in zip(*self.swirl_pairs, strict=True))
        return 100 * ((clockwise - against) / (clockwise + against)).mean(axis=-1)


def _midpoint(path: Path) -> complex:
    x, y = path.points(np.zeros(1))
    return complex(x.mean(), y.mean())


def _is_diametral(path: Path) -> bool:
    return abs(path.height) <= _SAME_PLACE


def _turning(path: Path) -> float:
    return 0.0 if _is_diametral(path) or path.is_mirrored else np.sign(path.height * path.angle_deg)


def _cancel_swirl(one: Path, other: Path) -> bool:
    same_flow = abs(_midpoint(one) - _midpoint(other)) < _SAME_PLACE
    same_radius = abs(abs(one.height) - abs(other.height)) < _SAME_PLACE
    return same_flow and same_radius and _turning(one) * _turning(other) < 0


def _crossflow_sides(paths: tuple[Path, ...], pairs: list[tuple[int, int]]) -> tuple[list[int], list[int]]:
    direct = [number for number, path in enumerate(paths) if not path.reflections]
    if any(one in direct for one, _ in pairs):
        return [n for n in direct if paths[n].angle_deg > 0], [n for n in direct if paths[n].angle_deg < 0]
    diametral = [number for number, path in enumerate(paths) if _is_diametral(path)]
    if len(diametral) > 1:
        return diametral[:1], diametral[1:]
    from_top = sorted(direct, key=lambda number: -_midpoint(paths[number]).imag)
    return (from_top[::2], from_top[1::2]) if len(from_top) > 2 else ([], [])


@cache
def diagnostics(geometry: Geometry) -> Diagnostics:
    """Profile factor is the rest over the outermost paths; symmetry is upper over lower; crossflow is one plane
    over the other, odd chords over even, or one diameter over the others. A ratio with an empty side is left out."""
    paths = geometry.paths
    numbers = range(len(paths))
    pairs = [
        (one, other) if _turning(paths[one]) > 0 else (other, one)
        for one, other in combinations(numbers, 2)
        if _cancel_swirl(paths[one], paths[other])
    ]
    outermost = max(abs(path.height) for path in paths) - _SAME_PLACE
    middles = np.array([_midpoint(path) for path in paths])
    level = middles.imag if np.ptp(middles.imag) > _SAME_PLACE else middles.real  # upright chords: right over left
    sides = {
        "profile_factor": (
            [n for n in numbers if abs(paths[n].height) < outermost],
            [n for n in numbers if abs(paths[n].height) >= outermost],
        ),
        "symmetry": ([n for n in numbers if level[n] > _SAME_PLACE], [n for n in numbers if level[n] < -_SAME_PLACE]),
        "crossflow": _crossflow_sides(paths, pairs),
    }
    ratios = {name: Ratio(tuple(above), tuple(below)) for name, (above, below) in sides.items() if above and below}
    return Diagnostics(ratios, tuple(pairs))


def path_velocities(geometry: Geometry, flow: CrossSection) -> Array:
    return geometry.read_axial(flow.axial) + geometry.read_cross(flow.cross)


def shares(geometry: Geometry, velocities: Array) -> Array:
    """Each path's velocity over the meter's weighted mean."""
    return velocities / (velocities @ geometry.weights)[..., None]


@cache
def ordinary_shares(geometry: Geometry) -> Array:
    return shares(geometry, path_velocities(geometry, Flow()))


@cache
def wall_signature(geometry: Geometry) -> Array:
    """Change of the shares per unit of 1/n, in which they are very nearly linear."""
    peaked, flat = (shares(geometry, path_velocities(geometry, Flow(exponent=n))) for n in (7, 12))
    return (peaked - flat) / (1 / 7 - 1 / 12)


@cache
def wall_slopes(geometry: Geometry) -> dict[str, float]:
    """Drift of each ratio [%] per unit of 1/n."""
    ordinary = ordinary_shares(geometry)
    peaked, ratios = ordinary + wall_signature(geometry) / 100, diagnostics(geometry).ratios
    return {name: float(1e4 * (ratio.of(peaked) / ratio.of(ordinary) - 1)) for name, ratio in ratios.items()}


@cache
def swirl_signature(geometry: Geometry) -> Array:
    """Change of the shares per point of centred swirl, as a crossed meter on the same chords would report it."""
    axial = geometry.read_axial(Flow().axial)
    false_velocity = geometry.read_cross(Vortex(0.01).velocity)
    turning = np.array([_turning(path) != 0 for path in geometry.paths])
    if not turning.any():
        return np.zeros(len(geometry))
    swirl_pct = 100 * np.abs(false_velocity / axial)[turning].mean()
    return (shares(geometry, axial + false_velocity) - shares(geometry, axial)) / swirl_pct


@dataclass(frozen=True)
class Reading:
    """What a meter shows in a simulated flow. Velocities are in units of the undisturbed centre-line velocity."""

    path_velocities: list[float]
    profile_factor: float | None
    symmetry: float | None
    crossflow: float | None
    swirl_pct: float | None
    error_pct: float


def simulate(geometry: Geometry, flow: CrossSection) -> Reading:
    velocities, formed = path_velocities(geometry, flow), diagnostics(geometry)
    return Reading(
        path_velocities=velocities.tolist(),
        **{name: float(formed.ratios[name].of(velocities)) if name in formed.ratios else None for name in RATIOS},
        swirl_pct=float(formed.swirl_pct(velocities)) if formed.swirl_pairs else None,
        error_pct=float(100 * (velocities @ geometry.weights / flow.mean_velocity - 1)),
    )


@cache
def hides_swirl(geometry: Geometry) -> bool:
    """Swirl moves its paths' shares, and it has no crossed paths to measure it."""
    return not diagnostics(geometry).swirl_pairs and bool(np.linalg.norm(swirl_signature(geometry)) > 1e-4)


@cache
def cause_directions(geometry: Geometry) -> dict[str, Array]:
    """The way in which a simple case of each cause moves symmetry and profile factor, as a unit vector.

    The geometry must form both ratios. A cause that moves neither is left out.
    """
    ordinary, ratios = ordinary_shares(geometry), diagnostics(geometry).ratios
    heights = np.array([_midpoint(path).imag for path in geometry.paths])
    shifts = {
        "Rougher wall": wall_signature(geometry),
        "Smoother wall": -wall_signature(geometry),
        "Swirl": 100 * swirl_signature(geometry),
        "Opposite swirl": -100 * swirl_signature(geometry),
        "Flow skewed up": ordinary * heights,
        "Flow skewed down": -ordinary * heights,
        "Liquid or dirt at the bottom": -ordinary * (heights < heights.min() + _SAME_PLACE),
    }
    step, pair = 1e-4, (ratios["symmetry"], ratios["profile_factor"])
    slopes = {
        cause: np.array([ratio.of(ordinary + step * shift) / ratio.of(ordinary) - 1 for ratio in pair]) / step
        for cause, shift in shifts.items()
    }
    return {cause: slope / np.linalg.norm(slope) for cause, slope in slopes.items() if np.linalg.norm(slope) > 0.05}
