"""The band against truth that it was not fitted to. `python -m tests.studies.band` prints the full tables."""

from dataclasses import replace

import numpy as np
import pytest

from fleet.physics.band import fits
from fleet.physics.band.fitting import fit_model
from fleet.physics.band.patterns import Patterns
from fleet.physics.band.weights import Known
from fleet.physics.diagnostics import path_velocities
from fleet.physics.flows import Flow, Vortex
from fleet.physics.geometry import CHORDAL_LAYOUTS, EXAMPLE_LAYOUTS, Geometry, chordal
from fleet.physics.spread import BAND
from fleet.vocabulary.progress import WATCHER
from tests.fleets import shared
from tests.studies.band import cases
from tests.studies.band.measures import Score, model
from tests.studies.band.shipping import usual_geometries

PARALLEL = chordal("parallel")


def band(geometry, shift, **known):
    return Patterns.seen(model(geometry), np.atleast_2d(shift), cases.NOISE, [Known(**known)]).spread().quantiles(BAND)


@pytest.mark.parametrize(("layout", "widest"), [("parallel", 1.4), ("alternating", 2), ("crossed", 0.35)])
def test_the_band_covers_smooth_flows_from_outside_the_library(layout, widest):
    score = Score.of(model(chordal(layout)), cases.smooth(chordal(layout)))
    assert score.cover >= 0.9
    assert score.median_width <= widest


@pytest.mark.parametrize("layout", EXAMPLE_LAYOUTS)
def test_any_geometry_gets_a_band_that_covers(layout):
    geometry = EXAMPLE_LAYOUTS[layout]
    assert Score.of(model(geometry), cases.smooth(geometry, 300)).cover >= 0.9


@pytest.mark.parametrize(
    ("layout", "heights", "weights"),
    [
        ("five_v_planes", [0.8, 0.4, 0, -0.4, -0.8, 0], [0.13, 0.245, 0.25, 0.245, 0.13, 0]),
        ("triangles_one_diameter", [0.5, 0, 0.5], [0.35, 0.3, 0.35]),
        ("triangles_two_diameters", [0.5, 0, 0, 0.5], [0.475, 0.025, 0.025, 0.475]),
    ],
)
def test_the_band_of_an_assumed_layout_covers_a_meter_with_other_heights_and_weights(layout, heights, weights):
    assumed = EXAMPLE_LAYOUTS[layout]
    paths = zip(assumed.paths, heights, weights, strict=True)
    built = Geometry(tuple(replace(path, height=height, weight=weight) for path, height, weight in paths))
    assert Score.of(model(assumed), cases.smooth(built, 300)).cover >= 0.9


@pytest.mark.parametrize("layout", CHORDAL_LAYOUTS)
@pytest.mark.parametrize("kind", ["bend", "tee", "blocked_conditioner"])
def test_the_band_covers_a_kind_of_pipework_that_it_has_never_seen(layout, kind):
    truth = cases.solved(chordal(layout))[kind]
    assert Score.of(model(chordal(layout), kind), truth[truth.distance >= 8]).cover >= 0.9


@pytest.mark.parametrize("layout", CHORDAL_LAYOUTS)
def test_the_band_covers_measured_profiles_at_other_reynolds_numbers(layout):
    truth = cases.superpipe(chordal(layout), shared("uci").parent / "superpipe.csv")
    assert Score.of(model(chordal(layout)), truth).cover >= 0.95


@pytest.mark.parametrize("layout", CHORDAL_LAYOUTS)
@pytest.mark.parametrize("swirl", [-0.2, 0.1])
def test_the_band_holds_arnoulds_swirl_cases(layout, swirl):
    geometry, flow = chordal(layout), Flow("M8", strength=0.5, vortex=Vortex(swirl, centre=(0.1, 0.1)))
    before, after = (path_velocities(geometry, one)[None] for one in (replace(flow, vortex=Vortex()), flow))
    assert Score.of(model(geometry), cases.Truth.between(geometry, before, after)).cover == 1


@pytest.mark.parametrize("layout", CHORDAL_LAYOUTS)
def test_swirl_leads_behind_bends_out_of_plane_at_most_rotations(layout):
    truth = cases.solved(chordal(layout))["bends_out_of_plane"]
    score = Score.of(model(chordal(layout)), truth[(truth.distance >= 8) & (truth.cause == "swirl")])
    assert (score.leading == "swirl").mean() >= 0.8


def test_a_true_register_narrows_the_band_and_a_false_one_keeps_its_cover():
    truth = cases.solved(PARALLEL)["bend"]
    truth = truth[truth.distance == 10]
    unknown, true, false = (
        Score.of(model(PARALLEL), truth, [known]) for known in (Known(), Known("bend", 10), Known("straight", 40, True))
    )
    assert true.median_width < 0.9 * unknown.median_width
    assert min(true.cover, false.cover) >= 0.9


def test_ruling_out_swirl_narrows_the_band_of_a_layout_that_cannot_measure_it():
    geometry, shift = chordal("alternating"), [-0.03, 0.0115, 0.0115, -0.03]
    assert np.ptp(band(geometry, shift, ruled_out=frozenset(["swirl"]))) < 0.5 * np.ptp(band(geometry, shift))


def test_the_band_widens_without_a_jump_as_the_pattern_grows_stranger():
    widths = np.ptp(band(PARALLEL, np.outer(np.geomspace(0.001, 0.6, 200), [1, -1, 1, -1])), axis=1)
    assert widths[-1] > 20 * widths[0]
    assert abs(np.diff(np.log(widths))).max() < 0.25


def test_a_row_with_a_gap_has_no_band():
    assert np.isnan(band(PARALLEL, [[0, np.nan, 0, 0], [0, 0, 0, 0]])).tolist() == [[True, True], [False, False]]


def test_a_fresh_fit_gives_the_model_that_ships():
    geometry = EXAMPLE_LAYOUTS["two_path"]
    assert np.allclose(fit_model(geometry).covariances, model(geometry).covariances, rtol=1e-4, atol=1e-12)


def test_the_usual_layouts_need_no_fitting():
    stale = "Run python -m tests.studies.band.shipping"
    assert fits.STAMP.read_text().strip() == fits.MODEL_VERSION, stale
    assert all((fits.SHIPPED / fits.file_name(geometry)).exists() for geometry in usual_geometries()), stale


def test_other_physics_fits_again_once_and_shows_its_progress(monkeypatch):
    geometry, steps = EXAMPLE_LAYOUTS["one_path"], []
    monkeypatch.setattr(fits, "MODEL_VERSION", "other")
    watching = WATCHER.set(lambda done, _: steps.append(done))
    for _ in range(2):
        monkeypatch.setattr(fits, "_loaded", {})
        fits.band_models([geometry])
    WATCHER.reset(watching)
    assert steps == [0, 1]
