"""Arnould's studies: how a design's error moves with rotation, chord count and swirl."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from fleet.physics.diagnostics import diagnostics, path_velocities
from fleet.physics.flows import Array, CrossSection, Flow, Vortex
from fleet.physics.geometry import ALONG_CHORD, CHORD_WEIGHTS, Geometry, quadrature
from fleet.physics.pipework.sections import SolvedFlow

AnyFlow = Flow | SolvedFlow
ROTATIONS_DEG = np.arange(0.0, 181, 5)
VORTEX_PLACES = np.linspace(-0.2, 0.2, 10)
SMOOTH_SHAPES = ("M3", "M7", "M8", "M9", "M10", "M11")
STUDIED_SHAPES = ("M1", "M2", "M5", "M6", *SMOOTH_SHAPES)
STUDIED_STRENGTH = 0.5


@dataclass(frozen=True)
class Sweep:
    """Path velocities and error over a set of flows, a row for each."""

    geometry: Geometry
    velocities: Array
    error_pct: Array

    def ratio(self, name: str) -> Array:
        return diagnostics(self.geometry).ratios[name].of(self.velocities)

    def slope(self, name: str) -> float:
        """Error in percent per 0.01 of a ratio, by least squares."""
        return float(np.polyfit(self.ratio(name), self.error_pct, 1)[0] / 100)

    @property
    def span_and_mean(self) -> tuple[float, float]:
        """Greatest less least error, and the mean of its absolute value [%]."""
        return float(np.ptp(self.error_pct)), float(abs(self.error_pct).mean())


def without_swirl(flow: AnyFlow) -> AnyFlow:
    return replace(flow, vortex=Vortex()) if isinstance(flow, Flow) else replace(flow, swirling=False)


def rotation_sweep(geometry: Geometry, flow: AnyFlow, rotations_deg: Array = ROTATIONS_DEG) -> Sweep:
    if isinstance(flow, SolvedFlow):
        velocities = flow.turned(geometry, rotations_deg)
    else:
        turned = np.radians(rotations_deg)[:, None, None]
        distortion = geometry.read_axial(lambda x, y: flow.shape.distortion(x, y, turned))
        velocities = path_velocities(geometry, replace(flow, strength=0)) + flow.strength * distortion
    return Sweep(geometry, velocities, 100 * (velocities @ geometry.weights / flow.mean_velocity - 1))


def shape_sweeps(geometry: Geometry, shapes: Iterable[str] = STUDIED_SHAPES) -> list[Sweep]:
    return [rotation_sweep(geometry, Flow(shape, strength=STUDIED_STRENGTH)) for shape in shapes]


def joined(sweeps: list[Sweep]) -> Sweep:
    velocities = np.concatenate([sweep.velocities for sweep in sweeps])
    return Sweep(sweeps[0].geometry, velocities, np.concatenate([sweep.error_pct for sweep in sweeps]))


def vortex_centre_sweep(geometry: Geometry, vortex: Vortex) -> Sweep:
    """A vortex of this strength and size on the n = 9 power law, at 10 by 10 centres within 0.2 radii of the axis.

    This is the sweep behind the paper's swirl sensitivities. On the alternating layout its slope is some eight times
    that of a sweep over the strength.
    """
    cross = [geometry.read_cross(replace(vortex, centre=(x, y)).velocity) for x in VORTEX_PLACES for y in VORTEX_PLACES]
    velocities = geometry.read_axial(Flow().axial) + np.array(cross)
    return Sweep(geometry, velocities, 100 * (velocities @ geometry.weights / Flow().mean_velocity - 1))


def span_and_mean(geometry: Geometry, shapes: Iterable[str] = STUDIED_SHAPES) -> tuple[float, float]:
    """The span of the error over rotation, and the error's size, each averaged over the shapes [%]."""
    span, mean = np.mean([sweep.span_and_mean for sweep in shape_sweeps(geometry, shapes)], axis=0)
    return float(span), float(mean)


def chord_function(flow: CrossSection, heights: Array) -> Array:
    """Mean axial velocity on a horizontal chord, times its half-length: the function that a meter integrates."""
    half_length = np.sqrt(1 - heights**2)
    return half_length * (flow.axial(half_length[:, None] * ALONG_CHORD, heights[:, None]) @ CHORD_WEIGHTS)


def interpolated_chord_function(flow: CrossSection, scheme: str, chords: int, heights: Array) -> Array:
    """The curve that a scheme integrates in its place. Jacobi takes the chord's length out of the polynomial."""
    nodes, _ = quadrature(scheme, chords)
    power = 0.5 if scheme == "jacobi" else 0
    polynomial = np.polyfit(nodes, chord_function(flow, nodes) / (1 - nodes**2) ** power, chords - 1)
    return np.polyval(polynomial, heights) * (1 - heights**2) ** power
