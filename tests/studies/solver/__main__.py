"""Solve pipework, and store its cross-sections in the package.

    python -m tests.studies.solver [--fine] [NAME ...]

It needs Debian's `openfoam`. With no names it solves all that is not stored yet, at a minute or two each.
"""

import argparse
import tempfile
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from scipy.interpolate import RBFInterpolator, make_interp_spline

from fleet.physics.flows import Array
from fleet.physics.pipework.grid import AZIMUTHS, DISTANCES, FOLDER, INDEX, RADII, STEP, STRAIGHT, wall_law
from tests.studies.solver.catalogue import CATALOGUE, Pipework, index_of
from tests.studies.solver.foam import Case, Inlet
from tests.studies.solver.mesh import Mesh

_DEVELOPED = np.array([180])
_ROUND, _MOST_STEPS = 40, 480
_SETTLED = 1e-3  # of the mean velocity: what a round may still change in any kept section, as a root mean square


def _on_polar_grid(mesh: Mesh, section: Array) -> Array:
    radius = np.hypot(*mesh.disc.centres.T)
    points = np.minimum(RADII, radius.max())[:, None, None] * np.c_[np.cos(AZIMUTHS), np.sin(AZIMUTHS)]
    smooth = RBFInterpolator(mesh.disc.centres, section / wall_law(radius)[:, None])
    return smooth(points.reshape(-1, 2)).reshape(len(RADII), len(AZIMUTHS), 3)


def _inlet(pipework: Pipework, mesh: Mesh, feed: Path) -> Inlet:
    if pipework.kind == STRAIGHT:
        ones = np.ones(len(mesh.disc.quads))
        return Inlet(np.outer(ones, [0, 0, 1]), 0.004 * ones, ones)
    inlet, radius = Inlet(**np.load(feed)), np.hypot(*mesh.disc.centres.T)
    if pipework.spin is None:
        return inlet
    around = mesh.disc.centres[:, ::-1] * [1, -1] / radius[:, None]
    axial = inlet.velocity[:, 2:]
    return replace(inlet, velocity=np.c_[around * pipework.spin(radius)[:, None] * axial, axial])


def solve(name: str, folder: Path, fineness: float) -> str:
    pipework, feed = CATALOGUE[name], folder / "inlet.npz"
    distances = _DEVELOPED if name == STRAIGHT else DISTANCES
    mesh = Mesh(pipework.parts, 1.1 * distances[-1], fineness)
    outlet, sections = mesh.stations[-1], np.zeros(1)
    with tempfile.TemporaryDirectory() as scratch:
        case = Case(Path(scratch), mesh, _inlet(pipework, mesh, feed), pipework.roughness)
        case.advance(2 * _ROUND)
        while True:
            flow = case.read("U")[-len(mesh.distances) :] @ outlet.frame * (outlet.radius / 0.5) ** 2
            earlier, sections = sections, make_interp_spline(mesh.distances, flow)(distances)
            change = float(np.sqrt(((sections - earlier) ** 2).sum(axis=2).mean(axis=1)).max())
            if change < _SETTLED or case.steps >= _MOST_STEPS:
                break
            case.advance(_ROUND)
        if name == STRAIGHT:
            np.savez_compressed(feed, **asdict(Inlet(flow[-3], case.read("k")[-3, :, 0], case.read("omega")[-3, :, 0])))
    outcome = f"{name}: {mesh.slices * len(mesh.disc.quads)} cells, {case.steps} steps, last change {change:.0e}"
    if change >= _SETTLED:
        return f"{outcome}. It has not settled, and is left out."
    stored = np.round(np.array([_on_polar_grid(mesh, section) for section in sections]) / STEP).astype(np.int16)
    np.savez_compressed(folder / f"{name}.npz", distances=distances, sections=stored, change=change)
    return outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--fine", action="store_true", help="on a finer mesh, into solved/fine")
    options = parser.parse_args()
    folder = FOLDER / "fine" if options.fine else FOLDER
    folder.mkdir(exist_ok=True)
    for name in options.names or [name for name in CATALOGUE if not (folder / f"{name}.npz").exists()]:
        print(solve(name, folder, 1.45 if options.fine else 1.0), flush=True)
    INDEX.write_text(index_of(FOLDER))


if __name__ == "__main__":
    main()
