"""A mixture of Gaussians in (pattern, change of error), fitted to the library as one geometry reads it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fleet.physics.diagnostics import ordinary_shares
from fleet.physics.flows import Array
from fleet.physics.geometry import Geometry

PATH = "path"
_QUIETEST, _NOISE_STEP = 1e-4, 2**0.25  # noise is rounded to such steps, so that rows can share their arithmetic


def pattern_basis(geometry: Geometry) -> Array:
    """A pattern is a shift of the shares in these directions, which leave out a change common to all paths."""
    return np.linalg.svd(ordinary_shares(geometry)[None])[2][1:].T


def quadratic_terms(points: Array) -> Array:
    """Every product of two of a point's coordinates and 1. A Gaussian's log density is linear in them."""
    padded = np.c_[points, np.ones(len(points))]
    rows, columns = np.triu_indices(padded.shape[1])
    return padded[:, rows] * padded[:, columns]


@dataclass(frozen=True)
class Conditional:
    """Each Gaussian at one level of noise."""

    log_density: Array  # by quadratic term
    log_peak: Array
    slopes: Array  # of the expected error, by the pattern and 1
    sigmas: Array


@dataclass(frozen=True)
class BandModel:
    """All but `basis` have a row for each Gaussian."""

    basis: Array
    kinds: NDArray[np.str_]
    causes: NDArray[np.str_]
    shares: Array  # of its kind's cases, at each of `DISTANCES`
    means: Array
    covariances: Array
    _by_noise: dict[int, Conditional] = field(default_factory=dict, init=False, repr=False, compare=False)

    @staticmethod
    def log_density_terms(means: Array, covariances: Array) -> Array:
        size = means.shape[1]
        centring = np.concatenate([np.broadcast_to(np.eye(size), covariances.shape), -means[:, :, None]], axis=2)
        form = -0.5 * centring.mT @ np.linalg.solve(covariances, centring)
        form[:, -1, -1] -= 0.5 * np.linalg.slogdet(covariances)[1]
        rows, columns = np.triu_indices(size + 1)
        return form[:, rows, columns] * np.where(rows == columns, 1, 2)

    def at_noise(self, level: int) -> Conditional:
        """Noise in the paths blurs the pattern, and also moves their mean."""
        if level not in self._by_noise:
            variance = (_QUIETEST * _NOISE_STEP**level) ** 2
            noise, of_mean = variance * np.eye(self.basis.shape[1]), 100**2 * variance / len(self.basis)
            seen, joint, means = self.covariances[:, :-1, :-1] + noise, self.covariances[:, :-1, -1], self.means[:, :-1]
            slopes = np.linalg.solve(seen, joint[..., None])[..., 0]
            self._by_noise[level] = Conditional(
                self.log_density_terms(means, seen),
                -0.5 * np.linalg.slogdet(seen)[1],
                np.c_[slopes, self.means[:, -1] - np.vecdot(slopes, means)],
                np.sqrt(self.covariances[:, -1, -1] - np.vecdot(slopes, joint) + of_mean),
            )
        return self._by_noise[level]


def noise_levels(noise: Array) -> NDArray[np.int64]:
    return np.ceil(np.log(np.fmax(noise, _QUIETEST) / _QUIETEST) / np.log(_NOISE_STEP)).astype(int)
