"""Fits the library with Gaussians in (pattern, change of error), a few for each kind of flow and cause."""

from collections.abc import Collection

import numpy as np
from numpy.random import Generator

from fleet.physics.band.library import PROFILE_CAUSES, Library
from fleet.physics.band.model import PATH, BandModel, pattern_basis, quadratic_terms
from fleet.physics.diagnostics import ordinary_shares
from fleet.physics.flows import Array
from fleet.physics.geometry import Geometry
from fleet.physics.pipework.grid import DISTANCES

_CASES, _GAUSSIANS, _ROUNDS = 4000, 14, 20  # for each kind
_FEWEST_CASES = 40
_ROUNDING = 1e-9
_RESOLUTION = 4e-4  # shares are never known better, so the fit must not lean on finer detail
_BLUR = 0.06  # of a Gaussian's size, added in every direction, since no real flow is quite a library's
_LEAST_ERROR_PCT, _ERROR_BLUR = 0.015, 0.06
_FEWEST_FOR_A_LONE_PATH = 4
_FALSE_VELOCITIES = (0.01, 0.04, 0.16)  # of the mean


def fit_model(geometry: Geometry, without: Collection[str] = ()) -> BandModel:
    """`without` names kinds of pipework to leave out, so that they can test the band."""
    library, rng, basis = Library(geometry, 1, _CASES, without), np.random.default_rng(2), pattern_basis(geometry)
    gaussians = []
    for kind in library.kinds:
        cases = library.cases(kind)
        points = np.c_[cases.shift @ basis, cases.error_pct]
        at_distance = np.where(
            np.isnan(cases.distance)[:, None], 1 / len(DISTANCES), cases.distance[:, None] == DISTANCES
        )
        for number, cause in enumerate(PROFILE_CAUSES):
            chosen = cases.cause == number
            if chosen.sum() >= _FEWEST_CASES:
                count = int(np.ceil(_GAUSSIANS * chosen.mean() ** 0.7))
                belongs, means, covariances = _fit_gaussians(points[chosen], count, rng)
                weights = belongs @ at_distance[chosen] / _CASES
                gaussians += [(kind, cause, *one) for one in zip(weights, means, covariances, strict=True)]
    gaussians += _lone_paths(geometry)
    return BandModel(basis, *map(np.array, zip(*gaussians, strict=True)))


def _fit_gaussians(points: Array, count: int, rng: Generator) -> tuple[Array, Array, Array]:
    """Expectation-maximisation, from groups of like size. Gives each point's part in each, means and covariances."""
    terms, size = quadratic_terms(points), points.shape[1]
    # A pattern that symmetry makes zero is only rounding, which differs between machines and must not set the order.
    sizes = np.linalg.norm(points[:, :-1], axis=1).clip(_ROUNDING)
    order = np.argsort(sizes * np.exp(rng.normal(0, 0.3, len(points))))
    belongs = np.zeros((count, len(points)))
    belongs[np.arange(len(points)) * count // len(points), order] = 1
    rows, columns = np.triu_indices(size + 1)
    for _ in range(_ROUNDS):
        belongs = belongs[belongs.sum(axis=1) > size]
        moments = np.empty((len(belongs), size + 1, size + 1))
        moments[:, rows, columns] = moments[:, columns, rows] = belongs @ terms / belongs.sum(axis=1, keepdims=True)
        means = moments[:, -1, :-1]
        covariances = _blurred(moments[:, :-1, :-1]) - means[:, :, None] * means[:, None]
        fits = BandModel.log_density_terms(means, covariances) @ terms.T + np.log(belongs.sum(axis=1, keepdims=True))
        belongs = np.exp(fits - fits.max(axis=0))
        belongs /= belongs.sum(axis=0)
    return belongs, means, covariances


def _blurred(squares: Array) -> Array:
    """`squares` are second moments about zero."""
    diagonal = np.einsum("kii->ki", squares)
    shift = diagonal[:, :-1].sum(axis=1, keepdims=True) / max(diagonal.shape[1] - 1, 1)
    added = np.broadcast_to(_RESOLUTION**2 + _BLUR**2 * shift, diagonal.shape).copy()
    added[:, -1] = _LEAST_ERROR_PCT**2 + _ERROR_BLUR**2 * diagonal[:, -1]
    return squares + added[:, None] * np.eye(diagonal.shape[1])


def _lone_paths(geometry: Geometry) -> list[tuple[str, str, Array, Array, Array]]:
    """One path that simply reads wrong, which no flow stands for. With few paths, any pattern would fit that."""
    if len(geometry) < _FEWEST_FOR_A_LONE_PATH:
        return []
    shifts = np.eye(len(geometry)) - np.outer(geometry.weights, ordinary_shares(geometry))
    lines = np.concatenate(
        [np.c_[shifts @ pattern_basis(geometry), 100 * geometry.weights] * v for v in _FALSE_VELOCITIES]
    )
    weight = np.full(len(DISTANCES), 1 / len(DISTANCES) / len(lines))
    return [(PATH, "path_failed", weight, 0 * lines[0], one) for one in _blurred(lines[:, :, None] * lines[:, None])]
