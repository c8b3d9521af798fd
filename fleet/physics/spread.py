"""Probability distributions of an error, many at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleet.physics.flows import Array

BAND = (0.025, 0.975)
LADDER = (0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975, 0.995, 0.999)  # quantiles that stand for a whole row
_SCALES_PER_SIGMA = math.sqrt(3) / math.pi
_SIGMAS_PER_HALF_BAND = 1 / (math.log(39) * _SCALES_PER_SIGMA)
_TINY, _MOST_STEPS, _DRAWS = 1e-6, 60, 8000


@dataclass(frozen=True)
class Spread:
    """Each row is a mixture of logistic distributions, whose tails are a little heavier than a normal one's.

    A row whose weights are not numbers stands for an error that cannot be sized, and gives no numbers.
    """

    weights: Array
    centres: Array
    sigmas: Array

    @classmethod
    def of_ranges(cls, lows: Array, highs: Array) -> "Spread":
        """Each row's 95 % ranges count alike. Those that are not numbers are left out.

        >>> Spread.of_ranges(np.array([[1.0]]), np.array([[3.0]])).quantiles(BAND).round(3).tolist()
        [[1.0, 3.0]]
        """
        given = np.isfinite(lows + highs)
        count = given.sum(axis=1, keepdims=True)
        centres, halves = (np.where(given, ends / 2, 0) for ends in (highs + lows, highs - lows))
        return cls(given / np.where(count, count, np.nan), centres, halves * _SIGMAS_PER_HALF_BAND + 1e-6)

    def __getitem__(self, rows: ArrayLike | slice) -> "Spread":
        return Spread(self.weights[rows], self.centres[rows], self.sigmas[rows])  # type: ignore[index]

    def put(self, rows: NDArray[np.int64], others: "Spread") -> None:
        self.weights[rows], self.centres[rows], self.sigmas[rows] = others.weights, others.centres, others.sigmas

    def where(self, sized: NDArray[np.bool_]) -> "Spread":
        return Spread(np.where(sized[:, None], self.weights, np.nan), self.centres, self.sigmas)

    def or_zero(self, wanted: NDArray[np.bool_]) -> "Spread":
        """With no error at all in those of the `wanted` rows that cannot be sized."""
        if not (rows := (wanted & np.isnan(self.weights[:, 0]))[:, None]).any():
            return self
        blanks = (1 / self.weights.shape[1], self.weights), (0, self.centres), (_TINY, self.sigmas)
        return Spread(*(np.where(rows, blank, own) for blank, own in blanks))

    def plus(self, low: Array, high: Array) -> "Spread":
        """With an independent error added to each row, given by its 95 % range."""
        if not (low.any() or high.any()):
            return self
        low, high = low.astype(self.centres.dtype), high.astype(self.centres.dtype)
        sigma = (high - low)[:, None] / 2 * _SIGMAS_PER_HALF_BAND
        return Spread(self.weights, self.centres + (low + high)[:, None] / 2, np.sqrt(self.sigmas**2 + sigma**2))

    def _below_and_density(self, value: Array) -> tuple[Array, Array]:
        steepness = 0.5 / _SCALES_PER_SIGMA / self.sigmas
        curve = np.tanh((value[:, None] - self.centres) * steepness)
        return (1 + np.vecdot(self.weights, curve)) / 2, np.vecdot(self.weights * steepness, 1 - curve**2) / 2

    def chance_beyond(self, tolerance: Array) -> Array:
        """That the error is larger than this, either way."""
        return np.clip(1 - self._below_and_density(tolerance)[0] + self._below_and_density(-tolerance)[0], 0, 1)

    def expected_size(self) -> Array:
        """The mean of the error without its sign."""
        size, scale = abs(self.centres), self.sigmas * _SCALES_PER_SIGMA
        return np.vecdot(self.weights, size + 2 * scale * np.log1p(np.exp(-size / scale)))

    def quantiles(self, levels: Sequence[float]) -> Array:
        """A column for each level."""
        return np.stack([self._quantile(level) for level in levels], axis=1, dtype=float)

    def _quantile(self, level: float) -> Array:
        """Newton's method on the log odds, which are nearly straight, inside a bracket that it may not leave."""
        log_odds = math.log(level / (1 - level))
        own = self.centres + log_odds * _SCALES_PER_SIGMA * self.sigmas
        found, low, high = np.vecdot(self.weights, own), own.min(axis=1), own.max(axis=1)
        open_rows = np.flatnonzero(np.isfinite(found))
        for _ in range(_MOST_STEPS):
            value = found[open_rows]
            below, density = self[open_rows]._below_and_density(value)
            below = below.clip(_TINY, 1 - _TINY)
            miss = np.log(below / (1 - below)) - log_odds
            low[open_rows[miss < 0]], high[open_rows[miss > 0]] = value[miss < 0], value[miss > 0]
            value, floor, roof = (
                value - miss * below * (1 - below) / (density + _TINY**2),
                low[open_rows],
                high[open_rows],
            )
            found[open_rows] = np.where((floor <= value) & (value <= roof), value, (floor + roof) / 2)
            open_rows = open_rows[abs(miss) > 0.01]
            if not len(open_rows):
                break
        return found


def band_of_sum(ladders: Array) -> tuple[float, float]:
    """The 95 % range of a sum of independent errors, each given as a row of quantiles at `LADDER`.

    >>> ladder = Spread.of_ranges(np.array([[-1.0]]), np.array([[1.0]])).quantiles(LADDER)
    >>> [round(end) for end in band_of_sum(ladder.repeat(25, axis=0))]
    [-5, 5]
    """
    rng, levels, rungs = np.random.default_rng(0), (np.arange(_DRAWS) + 0.5) / _DRAWS, np.array(LADDER)
    odds, rung_odds = np.log(levels / (1 - levels)), np.log(rungs / (1 - rungs))
    draws = sum(rng.permutation(np.interp(odds, rung_odds, ladder)) for ladder in ladders)
    low, high = np.quantile(draws, BAND, method="hazen")
    return float(low), float(high)
