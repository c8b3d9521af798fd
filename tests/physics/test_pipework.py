"""The solved flows, against measurement, conservation and symmetry."""

import numpy as np
import pytest

from fleet.physics.diagnostics import path_velocities
from fleet.physics.geometry import EXAMPLE_LAYOUTS, chordal
from fleet.physics.pipework.grid import FOLDER, INDEX
from fleet.physics.pipework.sections import SOLVED, Reader, SolvedFlow, changes, mirrored
from tests.fleets import shared
from tests.studies.band import solver
from tests.studies.solver.catalogue import index_of


def test_the_library_is_whole_and_small():
    assert len(SOLVED) >= 40
    assert sum(file.stat().st_size for file in FOLDER.rglob("*.npz")) < 5e6


def test_the_straight_pipe_is_near_the_measured_one():
    measured = solver.measured_chords(shared("uci").parent / "superpipe.csv")
    assert solver.straight_chords() == pytest.approx(measured, rel=0.015)


@pytest.mark.parametrize("name", ["swirl_10", "twist"])
def test_swirl_decays_at_about_the_measured_rate(name):
    """Steenbergen and Voskamp (1998): 1.49 times the friction factor, which is 0.0116 at this Reynolds number."""
    assert solver.swirl_decay(name) == pytest.approx(1.49 * 0.0116, rel=0.3)


@pytest.mark.parametrize("name", ["bend", "twist", "gate_55", "reducer"])
def test_many_crossed_chords_read_the_true_flow(name):
    geometry, flow = chordal("crossed", 8), SolvedFlow(name, 10, 40)
    assert path_velocities(geometry, flow) @ geometry.weights == pytest.approx(flow.mean_velocity, rel=0.002)


def test_a_single_bend_is_its_own_mirror_image():
    assert mirrored(changes("bend")) == pytest.approx(changes("bend"), abs=0.005)


@pytest.mark.parametrize("geometry", [chordal("alternating"), EXAMPLE_LAYOUTS["five_path_reflecting"]])
def test_the_quick_reader_agrees_with_integrating_along_each_path(geometry):
    turned = SolvedFlow("twist", 5).turned(geometry, np.array([0, 70]))
    assert turned == pytest.approx(
        np.array([path_velocities(geometry, SolvedFlow("twist", 5, r)) for r in (0, 70)]), abs=1e-3
    )


def test_crossed_paths_cancel_cross_flow():
    geometry = chordal("crossed")
    assert Reader(geometry).cross(changes("twist")) @ geometry.weights == pytest.approx(0, abs=1e-9)


def test_the_index_lists_what_the_solver_stored():
    assert INDEX.read_text() == index_of(FOLDER)
