"""How a band does on cases whose true change is known."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fleet.physics.band.fits import band_models
from fleet.physics.band.fitting import fit_model
from fleet.physics.band.library import PROFILE_CAUSES
from fleet.physics.band.patterns import Patterns
from fleet.physics.band.weights import Known
from fleet.physics.spread import BAND
from tests.studies.band.cases import NOISE

TOLERANCE = 0.3
NOTHING_KNOWN = (Known(),)


@cache
def model(geometry, without=None):
    return fit_model(geometry, [without]) if without else band_models([geometry])[geometry]


@dataclass
class Score:
    """A value for each case."""

    held: np.ndarray
    width: np.ndarray
    chance: np.ndarray
    outside: np.ndarray
    leading: np.ndarray

    @classmethod
    def of(cls, fitted, truth, known=NOTHING_KNOWN, which=0):
        patterns = Patterns.seen(fitted, truth.shift, NOISE, known, which)
        spread, chances = patterns.spread(), patterns.chances()
        low, high = spread.quantiles(BAND).T
        by_cause = chances @ (fitted.causes[:, None] == PROFILE_CAUSES)
        return cls(
            (low <= truth.error) & (truth.error <= high),
            high - low,
            spread.chance_beyond(np.full(len(low), TOLERANCE)),
            abs(truth.error) > TOLERANCE,
            np.array(PROFILE_CAUSES)[by_cause.argmax(axis=1)],
        )

    @classmethod
    def joined(cls, scores):
        return cls(*map(np.concatenate, zip(*(vars(score).values() for score in scores), strict=True)))

    def __getitem__(self, rows):
        return Score(*(values[rows] for values in vars(self).values()))

    @property
    def cover(self):
        return self.held.mean()

    @property
    def median_width(self):
        return np.median(self.width)

    def __str__(self):
        return f"{100 * self.cover:.0f} % / {self.median_width:.2f}"
