"""What the model says once the paths' shifts are seen: the error's distribution, and the chance of each cause."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleet.physics.band.model import BandModel, Conditional, noise_levels, quadratic_terms
from fleet.physics.band.weights import Known, weights
from fleet.physics.flows import Array
from fleet.physics.spread import Spread

Rows = NDArray[np.int64]
KEPT = 20  # Gaussians a row; one more stands in for the others
_BLOCK = 256  # rows; larger blocks leave the processor's cache
_NEVER = -1e12  # a logarithm of no chance that can still be subtracted
_CONTRADICTING = 1 / 3  # odds
_USUAL_EXCESS = 8  # of a squared Mahalanobis distance over its mean


@dataclass(frozen=True)
class Patterns:
    """Shifts of the paths' shares, a row for each. `noise` is that of one share. A row with a gap gives no numbers."""

    model: BandModel
    shift: Array
    noise: Array
    log_priors: Array  # a row for each state of knowledge, and a column for each Gaussian
    prior: Rows
    is_doubted: NDArray[np.bool_]  # The row contradicts the pipework that was checked.

    @classmethod
    def seen(
        cls, model: BandModel, shift: Array, noise: ArrayLike, known: Sequence[Known] = (Known(),), which: ArrayLike = 0
    ) -> "Patterns":
        """`which` is each row's place in `known`."""
        log_priors = np.log([weights(model, one) for one in known])
        noise, which = np.broadcast_to(noise, len(shift)), np.broadcast_to(which, len(shift))
        patterns = cls(model, shift, noise, log_priors, which, np.zeros(len(shift), bool))
        return patterns._doubting(known) if any(one.narrows for one in known) else patterns

    def _doubting(self, known: Sequence[Known]) -> "Patterns":
        """Take no engineer's word for pipework that explains a row much worse than unknown pipework would."""
        unchecked, unknown = (
            np.log([weights(self.model, replace(one, is_checked=False, **more)) for one in known])
            for more in (dict[str, Any](), {"pipework": None, "distance": None})
        )
        odds = self._evidence() - replace(self, log_priors=unknown)._evidence()
        doubted = np.array([one.narrows for one in known])[self.prior] & (odds < np.log(_CONTRADICTING))
        both = np.vstack([self.log_priors, unchecked])
        return replace(self, log_priors=both, prior=self.prior + len(known) * doubted, is_doubted=doubted)

    def _evidence(self) -> Array:
        """Give the logarithm of each row's probability density."""
        evidence = np.full(len(self.shift), np.nan)
        for rows, patterns, gaussians in self._blocks():
            fits = quadratic_terms(patterns) @ gaussians.log_density.T + self.log_priors[self.prior[rows]]
            evidence[rows] = np.logaddexp.reduce(fits, axis=1)
        return evidence

    def if_caused_by(self, cause: str) -> "Patterns":
        return replace(self, log_priors=np.where(self.model.causes == cause, self.log_priors, _NEVER))

    def spread(self) -> Spread:
        """Of the change of error [%]. It widens with the pattern's distance from even the Gaussian that fits best."""
        parts = np.full((3, len(self.shift), KEPT + 1), np.nan, np.float32)
        for rows, patterns, gaussians in self._blocks():
            chances, strangeness = self._weigh(rows, patterns, gaussians)
            centres = np.c_[patterns, np.ones(len(rows))].astype(np.float32) @ gaussians.slopes.T.astype(np.float32)
            parts[:, rows] = _likeliest(chances, centres, gaussians.sigmas.astype(np.float32), KEPT)
            parts[2, rows] *= strangeness[:, None]
        return Spread(*parts)

    def chances(self) -> Array:
        """Of each Gaussian."""
        chances = np.full((len(self.shift), len(self.model.kinds)), np.nan)
        for rows, patterns, gaussians in self._blocks():
            chances[rows] = self._weigh(rows, patterns, gaussians)[0]
        return chances

    def _blocks(self) -> Iterator[tuple[Rows, Array, Conditional]]:
        patterns, levels, whole = (
            self.shift @ self.model.basis,
            noise_levels(self.noise),
            np.isfinite(self.shift).all(1),
        )
        for level in np.unique(levels[whole]):
            alike = np.flatnonzero(whole & (levels == level))
            for rows in np.array_split(alike, 1 + len(alike) // _BLOCK):
                yield rows, patterns[rows], self.model.at_noise(level)

    def _weigh(self, rows: Rows, patterns: Array, gaussians: Conditional) -> tuple[Array, Array]:
        densities = quadratic_terms(patterns) @ gaussians.log_density.T
        fits = densities + self.log_priors[self.prior[rows]]
        best = np.arange(len(rows)), fits.argmax(axis=1)
        chances = (fits - fits[best][:, None]).astype(np.float32)
        np.exp(chances.clip(-50, out=chances), out=chances)
        squared_distance = 2 * (gaussians.log_peak[best[1]] - densities[best])
        strangeness = np.sqrt(np.maximum(squared_distance / (patterns.shape[1] + _USUAL_EXCESS), 1))
        return chances / chances.sum(axis=1, keepdims=True), strangeness


def _likeliest(chances: Array, centres: Array, sigmas: Array, count: int) -> tuple[Array, Array, Array]:
    """Those that matter most, and one more with the weight, mean and variance of the rest."""
    top = np.argpartition(chances * np.sqrt(sigmas), -count, axis=1)[:, -count:]
    rows = np.arange(len(top))[:, None]
    top_chances = chances[rows, top]
    chances[rows, top] = 0
    rest, pull = chances.sum(axis=1), chances * centres
    mean = pull.sum(axis=1) / rest
    variance = (np.vecdot(pull, centres) + chances @ sigmas**2) / rest - mean**2
    return np.c_[top_chances, rest], np.c_[centres[rows, top], mean], np.c_[sigmas[top], np.sqrt(variance.clip(1e-6))]
