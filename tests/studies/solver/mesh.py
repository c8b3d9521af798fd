"""A hexahedral mesh: one O-grid, swept along the pipework."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from fleet.physics.flows import Array
from tests.studies.solver.parts import Bend, Branch, Cone, Obstacle, Part, Pipe

Labels = NDArray[np.int64]


class Disc:
    """Points and anticlockwise quadrilaterals that fill a circle of radius 1."""

    def __init__(self, fineness: float) -> None:
        side, rings = 2 * round(7 * fineness), round(9 * fineness)
        u, v = np.meshgrid(*[np.linspace(-1, 1, side + 1)] * 2, indexing="ij")
        core = 0.52 * np.stack([u * np.sqrt(1 - v * v / 4), v * np.sqrt(1 - u * u / 4)], -1).reshape(-1, 2)
        at = np.arange(len(core)).reshape(side + 1, -1)
        quads = [np.stack([at[:-1, :-1], at[1:, :-1], at[1:, 1:], at[:-1, 1:]], -1).reshape(-1, 4)]
        ring = np.r_[at[:-1, 0], at[-1, :-1], at[:0:-1, -1], at[0, :0:-1]]
        azimuth = np.pi * (np.arange(4 * side) / (2 * side) - 0.75)
        inner, wall, points = core[ring], np.c_[np.cos(azimuth), np.sin(azimuth)], [core]
        depths = np.cumsum(0.8 ** (np.arange(rings) / fineness))
        for share in depths / depths[-1]:
            outer = sum(map(len, points)) + np.arange(4 * side)
            points.append(inner + share * (wall - inner))
            quads.append(np.c_[ring, outer, np.roll(outer, -1), np.roll(ring, -1)])
            ring = outer
        self.points, self.quads = np.concatenate(points), np.concatenate(quads)
        self.centres = self.points[self.quads].mean(axis=1)

    def edges(self) -> tuple[Labels, Labels]:
        """Two points and two cells for each inner edge; two points and one cell for each on the wall."""
        edges: dict[frozenset[int], list[int]] = {}
        for cell, quad in enumerate(self.quads):
            for ends in zip(quad, np.roll(quad, -1), strict=True):
                edges.setdefault(frozenset(ends), list(ends)).append(cell)
        inner, wall = (np.array([edge for edge in edges.values() if len(edge) == size]) for size in (4, 3))
        return inner, wall


@dataclass(frozen=True)
class Station:
    centre: Array
    frame: Array  # columns: across, up, downstream
    radius: float


@dataclass(frozen=True)
class Zone:
    cells: Labels
    loss: Array  # across, up, downstream
    frame: Array


class Mesh:
    """The inlet's diameter is 1. `distances` are those of the last slices from the last part, in its diameters."""

    def __init__(self, parts: Sequence[Part], length: float, fineness: float = 1.0) -> None:
        self.disc, self._fineness = Disc(fineness), fineness
        self.stations = [Station(np.zeros(3), np.eye(3), 0.5)]
        self.zones: list[Zone] = []
        self.branch: tuple[Branch, float] | None = None  # and how far it is from the inlet
        for part in [Pipe(0.6 if parts and isinstance(parts[0], Branch) else 1.5), *parts]:
            self._add(part)
        edges = [0.0]
        while edges[-1] < length:
            size = min(0.12 + 0.06 * edges[-1], length / 28) / fineness
            edges.append(edges[-1] + size)
            self._step(size * 2 * self.stations[-1].radius)
        self.distances = np.convolve(edges, [0.5, 0.5], "valid")
        self.points = np.concatenate(
            [at.centre + at.radius * self.disc.points @ at.frame[:, :2].T for at in self.stations]
        )

    @property
    def slices(self) -> int:
        return len(self.stations) - 1

    def _step(self, size: float, turn: Sequence[float] | Array = (0, 0, 0), growth: float = 0.0) -> None:
        last = self.stations[-1]
        half = Rotation.from_rotvec(last.frame @ turn / 2).as_matrix()
        centre = last.centre + size * half @ last.frame[:, 2]
        self.stations.append(Station(centre, half @ half @ last.frame, last.radius + growth))

    def _add(self, part: Part) -> None:
        def steps(count: float) -> int:
            return round(count * self._fineness)

        match part:
            case Pipe(length):
                for _ in range(count := steps(length / 0.22)):
                    self._step(length / count)
            case Bend(radius, roll_deg, turn_deg):
                count, roll = steps(turn_deg / 6), np.radians(roll_deg)
                turn = np.radians(turn_deg) / count
                for _ in range(count):
                    self._step(radius * turn, turn * np.array([np.cos(roll), np.sin(roll), 0]))
            case Cone(length, outlet):
                growth = self.stations[-1].radius * (outlet - 1) / steps(12)
                for _ in range(steps(12)):
                    self._step(length / steps(12), growth=growth)
            case Branch():
                self.branch = part, self.stations[-1].centre[2] + 0.5
                for _ in range(steps(12)):
                    self._step(1 / steps(12))
            case Obstacle(loss, length, sideways):
                count = steps(min(length / 0.085, 12))
                for z in length * ((2 * np.arange(count) + 1) / count - 1):
                    self._make_porous(loss(self.disc.centres[:, 0], self.disc.centres[:, 1], z), sideways)
                    self._step(length / count)

    def _make_porous(self, losses: Array, sideways: float) -> None:
        for loss in np.unique(losses[losses > 0]):
            cells = self.slices * len(losses) + np.flatnonzero(losses == loss)
            self.zones.append(Zone(cells, loss * np.array([sideways, sideways, 1]), self.stations[-1].frame))

    def faces(self) -> tuple[Labels, dict[str, Labels]]:
        """Four points and the owning cell of each face: inner ones with their neighbour too, and then each patch's."""
        quads, points, cells = self.disc.quads, len(self.disc.points), len(self.disc.quads)

        def swept(edges: Labels) -> Labels:
            face = np.c_[edges[:, :2], edges[:, 1::-1] + points]
            return np.concatenate([np.c_[face + n * points, edges[:, 2:] + n * cells] for n in range(self.slices)])

        inner_edges, wall_edges = self.disc.edges()
        own = np.arange(cells)
        between = [np.c_[quads + n * points, own + (n - 1) * cells, own + n * cells] for n in range(1, self.slices)]
        inner, wall = np.concatenate([swept(inner_edges), *between]), swept(wall_edges)
        is_open = self._is_in_branch(self.points[wall[:, :4]].mean(axis=1))
        return inner[np.lexsort((inner[:, 5], inner[:, 4]))], {
            "inlet": np.c_[quads[:, ::-1], own],
            "outlet": np.c_[quads + self.slices * points, own + (self.slices - 1) * cells],
            "branch": wall[is_open],
            "wall": wall[~is_open],
        }

    def _is_in_branch(self, centres: Array) -> NDArray[np.bool_]:
        if self.branch is None:
            return np.zeros(len(centres), dtype=bool)
        (branch, along), (x, y, z) = self.branch, centres.T
        return (y > 0) & (np.hypot(x - branch.offset / 2, z - along) < branch.diameter / 2)
