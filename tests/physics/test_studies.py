"""Arnould's sensitivities, in percent per 0.01 of profile factor, as a separate implementation computes them."""

import numpy as np
import pytest

from fleet.physics import studies
from fleet.physics.flows import Flow, Vortex
from fleet.physics.geometry import SCHEMES, chordal, quadrature
from fleet.physics.studies import SMOOTH_SHAPES, STUDIED_SHAPES
from tests.studies.paper_study import simulated_errors, stepped_errors

M8 = Flow("M8", strength=0.5)


@pytest.mark.parametrize(
    ("chords", "scheme", "shapes", "slope"),
    [
        (4, "jacobi", STUDIED_SHAPES, -0.0168),
        (4, "jacobi", SMOOTH_SHAPES, -0.0186),
        (4, "legendre", SMOOTH_SHAPES, -0.0256),
        (8, "jacobi", SMOOTH_SHAPES, -0.0026),
        (8, "legendre", SMOOTH_SHAPES, -0.0031),
    ],
)
def test_sensitivity_to_asymmetry(chords, scheme, shapes, slope):
    sweep = studies.joined(studies.shape_sweeps(chordal("parallel", chords, scheme), shapes))
    assert sweep.slope("profile_factor") == pytest.approx(slope, abs=1e-4)


@pytest.mark.parametrize(
    ("layout", "strength", "slope", "last_digit"),
    [("parallel", 0.1, 0.454, 1e-3), ("alternating", 0.05, 0.26, 1e-2), ("alternating", 0.15, 0.23, 1e-2)],
)
def test_sensitivity_to_swirl_as_its_centre_moves(layout, strength, slope, last_digit):
    sweep = studies.vortex_centre_sweep(chordal(layout), Vortex(strength))
    assert sweep.slope("profile_factor") == pytest.approx(slope, abs=last_digit)


@pytest.mark.parametrize(("chords", "span"), [(4, 0.280), (8, 0.058)])
def test_more_chords_narrow_the_span_over_rotation(chords, span):
    assert studies.span_and_mean(chordal("parallel", chords))[0] == pytest.approx(span, abs=1e-3)


def test_a_rotation_sweep_passes_through_the_papers_two_cases():
    errors = studies.rotation_sweep(chordal("parallel"), M8, np.array([0.0, 95])).error_pct
    assert errors == pytest.approx([0.284, 0.023], abs=1e-3)


def test_the_study_agrees_with_ten_thousand_steps_a_path():
    """A corner of the study, with M1 for its kink; tests/studies/paper_study.py runs all of it."""
    corner = [("jacobi", 4), ("legendre", 5)], ["M1", "M8"]
    assert simulated_errors(*corner) == pytest.approx(stepped_errors(*corner), abs=0.002)


def bore_mean(curve):
    angles = np.pi * (np.arange(400) + 0.5) / 400
    return 2 * np.mean(curve(np.cos(angles)) * np.sin(angles))


def test_the_chord_function_integrates_to_the_true_mean():
    assert bore_mean(lambda heights: studies.chord_function(M8, heights)) == pytest.approx(M8.mean_velocity, abs=1e-5)


def test_the_jacobi_polynomial_integrates_to_the_reading():
    reading = bore_mean(lambda heights: studies.interpolated_chord_function(M8, "jacobi", 4, heights))
    assert 100 * (reading / M8.mean_velocity - 1) == pytest.approx(0.284, abs=1e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_polynomial_meets_the_chord_function_at_the_chords(scheme):
    heights, _ = quadrature(scheme, 6)
    assert studies.interpolated_chord_function(M8, scheme, 6, heights) == pytest.approx(
        studies.chord_function(M8, heights)
    )
