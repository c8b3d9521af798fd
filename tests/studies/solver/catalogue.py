"""Every run of pipework that is solved. Each is fed with fully developed flow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fleet.physics.flows import Array
from fleet.physics.pipework.grid import STRAIGHT
from tests.studies.solver.parts import (
    Bend,
    Branch,
    Cone,
    Part,
    Pipe,
    barrier,
    butterfly,
    gate,
    patch,
    plate,
    tube_bundle,
)

Spin = Callable[[Array], Array]


@dataclass(frozen=True)
class Pipework:
    kind: str
    label: str
    parts: tuple[Part, ...] = ()
    roughness: float = 0.0  # of the wall, in diameters
    spin: Spin | None = None  # at the inlet: tangential over axial velocity, by radius


def _runs(kind: str, **runs: tuple[str, *tuple[Part, ...]]) -> dict[str, Pipework]:
    return {name: Pipework(kind, label, tuple(parts)) for name, (label, *parts) in runs.items()}


def _swirl(label: str, spin: Spin) -> Pipework:
    return Pipework("swirl", label, spin=spin)


_UP, _ACROSS, _BACK = Bend(), Bend(roll_deg=90), Bend(roll_deg=180)
_GAP = Pipe(3)

CATALOGUE = {
    STRAIGHT: Pipework("straight", "Straight pipe"),
    **_runs(
        "bend",
        bend=("Bend, radius 1.5 D", _UP),
        bend_short=("Bend, radius 1 D", Bend(1)),
        bend_long=("Bend, radius 3 D", Bend(3)),
        bend_45=("Bend of 45 degrees", Bend(turn_deg=45)),
    ),
    **_runs(
        "bends_in_plane",
        s_bend=("Two bends in an S, close", _UP, _BACK),
        s_bend_4d=("Two bends in an S, 4 D apart", _UP, Pipe(4), _BACK),
        u_bend=("Two bends in a U, close", _UP, _UP),
        u_bend_3d=("Two bends in a U, 3 D apart", _UP, Pipe(3), _UP),
        three_in_plane=("Three bends in one plane", _UP, Pipe(1), _BACK, Pipe(1), _BACK),
    ),
    **_runs(
        "bends_out_of_plane",
        twist=("Two bends out of plane, close", _UP, _ACROSS),
        twist_short=("Two short bends out of plane, close", Bend(1), Bend(1, 90)),
        twist_2d=("Two bends out of plane, 2 D apart", _UP, Pipe(2), _ACROSS),
        twist_5d=("Two bends out of plane, 5 D apart", _UP, Pipe(5), _ACROSS),
        twist_45=("Two bends, planes 45 degrees apart", _UP, Pipe(0.5), Bend(roll_deg=45)),
        three_helix=("Three bends that turn one way", _UP, _ACROSS, _BACK),
        three_zigzag=("Three bends out of plane, 1 D apart", _UP, Pipe(1), _ACROSS, Pipe(1), _UP),
    ),
    **_runs(
        "tee",
        tee=("Blind tee, fed from its branch", Branch()),
        tee_joining=("Tee where two flows join", Branch(0.7, share=0.4)),
        header=("Header, with flow past the opening", Branch(slant=0.35)),
        header_offset=("Header with an offset inlet", Branch(0.8, offset=0.15)),
    ),
    **_runs(
        "valve",
        gate_80=("Gate valve, 80 % open", gate(0.5)),
        gate_55=("Gate valve, 55 % open", gate(0.08)),
        butterfly_open=("Butterfly valve, open", butterfly(0)),
        butterfly_20=("Butterfly valve, 20 degrees shut", butterfly(20)),
        butterfly_40=("Butterfly valve, 40 degrees shut", butterfly(40)),
        gate_bend=("Gate valve, then a bend across it", gate(0.35), Pipe(2), _ACROSS),
    ),
    **_runs(
        "reducer",
        reducer=("Reducer to 0.8", Cone(1, 0.8)),
        reducer_steep=("Reducer to 0.55", Cone(0.8, 0.55)),
        bend_reducer=("Bend, then a reducer", _UP, Pipe(1), Cone(1, 0.75)),
    ),
    **_runs(
        "expander",
        expander=("Expander to 1.25", Cone(1.2, 1.25)),
        expander_steep=("Expander to 1.5", Cone(1.5, 1.5)),
        bend_expander=("Bend, then an expander", _UP, Pipe(1), Cone(1.5, 1.25)),
    ),
    **_runs(
        "gasket",
        gasket=("Gasket that protrudes all round", barrier(lambda x, y: np.hypot(x, y) > 0.88)),
        gasket_offset=("Gasket off centre", barrier(lambda x, y: np.hypot(x, y - 0.2) > 1.0)),
    ),
    "swirl_10": _swirl("Solid-body swirl, 10 degrees", lambda r: 0.18 * r),
    "swirl_30": _swirl("Solid-body swirl, 30 degrees", lambda r: 0.58 * r),
    "swirl_core": _swirl("Swirl with a tight core", lambda r: 0.12 * (1 - np.exp(-((r / 0.35) ** 2))) / r),
    "swirl_wall": _swirl("Swirl along the wall", lambda r: 0.35 * r**3),
    "rough_light": Pipework("roughness", "Rough wall, 0.00015 D", roughness=1.5e-4),
    "rough": Pipework("roughness", "Rough wall, 0.0005 D", roughness=5e-4),
    "rough_heavy": Pipework("roughness", "Rough wall, 0.0015 D", roughness=1.5e-3),
    **_runs(
        "blocked_conditioner",
        plate_debris=("Plate with debris low down", plate(patch(0, -0.75, 0.35))),
        plate_silted=("Plate with its lowest fifth blocked", plate(lambda _, y: y < -0.5)),
        plate_centre=("Plate blocked in the middle", plate(patch(0, 0, 0.3))),
        plate_holes=(
            "Plate with two holes blocked",
            plate(lambda x, y: patch(0.5, 0.1, 0.22)(x, y) | patch(-0.3, -0.7, 0.2)(x, y)),
        ),
    ),
    **_runs(
        "conditioner",
        plate=("Clean plate", plate()),
        bend_plate=("Plate behind a bend", _UP, _GAP, plate()),
        s_bend_plate=("Plate behind two bends in an S", _UP, _BACK, _GAP, plate()),
        twist_plate=("Plate behind two bends out of plane", _UP, _ACROSS, _GAP, plate()),
        twist_bundle=("Tube bundle behind two bends out of plane", _UP, _ACROSS, _GAP, tube_bundle()),
        tee_plate=("Plate behind a tee", Branch(), _GAP, plate()),
        gate_plate=("Plate behind a gate valve", gate(0.08), _GAP, plate()),
        butterfly_plate=("Plate behind a butterfly valve", butterfly(20), _GAP, plate()),
        reducer_plate=("Plate behind a reducer", Cone(1, 0.8), _GAP, plate()),
        expander_plate=("Plate behind an expander", Cone(1.2, 1.25), _GAP, plate()),
        gasket_plate=("Plate behind a gasket", barrier(lambda x, y: np.hypot(x, y - 0.2) > 1.0), _GAP, plate()),
    ),
    "swirl_plate": Pipework("conditioner", "Plate behind swirl", (plate(),), spin=lambda r: 0.36 * r),
}


def index_of(folder):
    """The text of the package's list of solved flows. Pipework that did not settle has no file."""
    solved = {name: one for name, one in CATALOGUE.items() if name != STRAIGHT and (folder / f"{name}.npz").exists()}
    return "name,kind,label\n" + "".join(f'{name},{one.kind},"{one.label}"\n' for name, one in solved.items())
