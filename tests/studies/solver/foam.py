"""OpenFOAM's files: steady k-omega SST with wall functions, at a mean velocity of 1 and a Reynolds number of 1e6."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fleet.physics.flows import Array
from tests.studies.solver.mesh import Labels, Mesh

REYNOLDS = 1e6
_VECTOR = "({:.9g} {:.9g} {:.9g})"
_SETTINGS = {
    "constant/transportProperties": f"transportModel Newtonian; nu {1 / REYNOLDS};",
    "constant/turbulenceProperties": "simulationType RAS; RAS { RASModel kOmegaSST; turbulence on; }",
    "system/fvSchemes": """
        ddtSchemes { default steadyState; }
        gradSchemes { default Gauss linear; }
        laplacianSchemes { default Gauss linear corrected; }
        divSchemes {
            default Gauss linear;
            div(phi,U) bounded Gauss linearUpwind grad(U);
            div(phi,k) bounded Gauss upwind;
            div(phi,omega) bounded Gauss upwind;
        }
        interpolationSchemes { default linear; }
        snGradSchemes { default corrected; }
        wallDist { method meshWave; }""",
    "system/fvSolution": """
        solvers {
            p { solver GAMG; smoother DICGaussSeidel; tolerance 1e-8; relTol 0.2; maxIter 5; }
            "(U|k|omega)" { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-9; relTol 0.1; maxIter 4; }
        }
        SIMPLE { consistent yes; }
        relaxationFactors { equations { ".*" 0.88; } }""",
}


@dataclass(frozen=True)
class Inlet:
    """A value for each cell of a slice."""

    velocity: Array
    k: Array
    omega: Array


def _listed(rows: NDArray[np.generic], form: str = "{}") -> str:
    lines = (form.format(*row) for row in rows.reshape(len(rows), -1).tolist())
    return f"{len(rows)}\n(\n" + "\n".join(lines) + "\n)"


def _values(values: Array) -> str:
    kind, form = ("vector", _VECTOR) if values.ndim == 2 else ("scalar", "{:.9g}")
    return f"nonuniform List<{kind}> {_listed(values, form)}"


class Case:
    """One run, in a folder of its own."""

    def __init__(self, folder: Path, mesh: Mesh, inlet: Inlet, roughness: float) -> None:
        self._folder, self._mesh, self.steps = folder, mesh, 0
        inner, patches = mesh.faces()
        self._write_mesh(inner, patches)
        self._write_zones()
        self._write_fields(inlet, roughness, patches["branch"])
        for name, body in _SETTINGS.items():
            self._write(name, "dictionary", body)

    def advance(self, steps: int) -> None:
        self.steps += steps
        self._write(
            "system/controlDict",
            "dictionary",
            f"startFrom latestTime; stopAt endTime; endTime {self.steps}; deltaT 1;"
            f" writeControl timeStep; writeInterval {steps}; writePrecision 7;",
        )
        environment = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ}
        done = subprocess.run(["simpleFoam"], cwd=self._folder, env=environment, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stdout[-1000:] + done.stderr[-1000:])

    def read(self, field: str) -> Array:
        """By slice, cell and component."""
        text = (self._folder / str(self.steps) / field).read_text()
        numbers = re.findall(r"internalField[^(]*\((.*?)\n\)", text, re.S)[0].replace("(", "").replace(")", "")
        return np.array(numbers.split(), float).reshape(self._mesh.slices, len(self._mesh.disc.quads), -1)

    def _write(self, name: str, kind: str, body: str) -> None:
        file = self._folder / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f"FoamFile {{ version 2.0; format ascii; class {kind}; object {file.name}; }}\n{body}\n")

    def _write_mesh(self, inner: Labels, patches: dict[str, Labels]) -> None:
        faces = np.concatenate([inner[:, :5], *patches.values()])
        starts = np.cumsum([len(inner), *map(len, patches.values())])
        boundary = (
            f"{name} {{ type {'wall' if name == 'wall' else 'patch'}; nFaces {len(patch)}; startFace {start}; }}"
            for (name, patch), start in zip(patches.items(), starts, strict=False)
        )
        self._write("constant/polyMesh/points", "vectorField", _listed(self._mesh.points, _VECTOR))
        self._write("constant/polyMesh/faces", "faceList", _listed(faces[:, :4], "4({} {} {} {})"))
        self._write("constant/polyMesh/owner", "labelList", _listed(faces[:, 4]))
        self._write("constant/polyMesh/neighbour", "labelList", _listed(inner[:, 5]))
        self._write("constant/polyMesh/boundary", "polyBoundaryMesh", f"{len(patches)}({' '.join(boundary)})")

    def _write_zones(self) -> None:
        zones = dict(enumerate(self._mesh.zones))
        cells = (
            f"z{n} {{ type cellZone; cellLabels List<label> {_listed(zone.cells)}; }}" for n, zone in zones.items()
        )
        sources = (
            f"p{n} {{ type explicitPorositySource; explicitPorositySourceCoeffs {{ selectionMode cellZone;"
            f" cellZone z{n}; type DarcyForchheimer; d (0 0 0); f {_VECTOR.format(*zone.loss)}; coordinateSystem"
            f" {{ origin (0 0 0); e1 {_VECTOR.format(*zone.frame[:, 0])}; e2 {_VECTOR.format(*zone.frame[:, 1])}; }}"
            " } }"
            for n, zone in zones.items()
        )
        self._write("constant/polyMesh/cellZones", "regIOobject", f"{len(zones)}({' '.join(cells)})")
        self._write("constant/fvOptions", "dictionary", "\n".join(sources))

    def _write_fields(self, inlet: Inlet, roughness: float, opening: Labels) -> None:
        def write(name: str, units: str, start: str, **patches: str) -> None:
            patches = dict.fromkeys(("inlet", "outlet", "branch", "wall"), "zeroGradient") | patches
            boundary = " ".join(f"{patch} {{ type {condition}; }}" for patch, condition in patches.items())
            self._write(
                f"0/{name}",
                "volVectorField" if name == "U" else "volScalarField",
                f"dimensions [0 {units} 0 0 0 0]; internalField {start}; boundaryField {{ {boundary} }}",
            )

        mesh, fixed = self._mesh, "fixedValue; value "
        share, inflow = self._branch_inflow(opening)
        start = np.concatenate([inlet.velocity @ at.frame.T * (0.5 / at.radius) ** 2 for at in mesh.stations[1:]])
        write(
            "U",
            "1 -1",
            _values(start),
            inlet=fixed + _values((1 - share) * inlet.velocity),
            branch=fixed + "uniform " + _VECTOR.format(*inflow),
            wall="noSlip",
        )
        write("p", "2 -2", "uniform 0", outlet=fixed + "uniform 0")
        for name, units, values, wall in (("k", "2 -2", inlet.k, "kqR"), ("omega", "0 -1", inlet.omega, "omega")):
            write(
                name,
                units,
                _values(np.tile(values, mesh.slices)),
                inlet=fixed + _values(values),
                branch=f"{fixed}uniform {np.median(values)}",
                wall=f"{wall}WallFunction; value uniform {np.median(values)}",
            )
        rough_wall = f"nutkRoughWallFunction; Ks uniform {roughness}; Cs uniform 0.5; value uniform 0"
        write("nut", "2 -1", "uniform 0", wall=rough_wall)

    def _branch_inflow(self, opening: Labels) -> tuple[float, Array]:
        """The branch's share of the flow, and the velocity that brings it in through these faces."""
        if self._mesh.branch is None:
            return 0.0, np.zeros(3)
        branch, corners = self._mesh.branch[0], self._mesh.points[opening[:, :4]]
        area = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]).sum(axis=0) / 2
        direction = np.array([branch.slant, -1, 0])
        return branch.share, direction * branch.share * np.pi / 4 / abs(area @ direction)
