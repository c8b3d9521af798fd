"""A laboratory's errors over flow, their flow-weighted mean, and the change from one calibration to the next."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from fleet.assess.calibrations import KEY, from_laboratories
from fleet.assess.frames import with_blanks
from fleet.physics.flows import Array
from fleet.vocabulary.columns import LABORATORY_ERRORS, REFERENCE_FLOWS

# What stands for a test point's flow, best first. The last two are the meter's own readings.
FLOWS = (*REFERENCE_FLOWS, "velocity", "root_dp")
DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Errors:
    """In %, in order of flow. `basis` is one of `FLOWS`, or None where some point has no flow: all then count alike."""

    basis: str | None
    flows: Array
    values: Array

    @property
    def mean(self) -> float:
        """AGA 9's flow-weighted mean error: each point counts in proportion to its flow."""
        return float(np.average(self.values, weights=abs(self.flows)))

    def mean_at(self, other: "Errors") -> float:
        """At the other's flows, so that a bent curve tested at new flows does not pass for a change."""
        if self.basis is None or self.basis != other.basis:
            return self.mean
        flows, place = np.unique(self.flows, return_inverse=True)
        curve = np.bincount(place, self.values) / np.bincount(place)
        return Errors(self.basis, other.flows, np.interp(other.flows, flows, curve)).mean


@dataclass(frozen=True)
class Calibration:
    meter: str
    calibrated: date
    found: Errors | None
    left: Errors | None

    @property
    def returned(self) -> Errors | None:
        """With no errors as left, the meter is taken not to have been adjusted."""
        return self.left or self.found


@dataclass(frozen=True)
class Recalibration:
    meter: str
    calibrated: date
    found: Errors
    before: Calibration

    @property
    def years(self) -> float:
        return (self.calibrated - self.before.calibrated).days / DAYS_A_YEAR

    @property
    def left_before(self) -> float:
        return self.before.returned.mean_at(self.found) if self.before.returned else 0.0

    @property
    def change(self) -> float:
        return self.found.mean - self.left_before

    @property
    def assumptions(self) -> list[str]:
        returned = self.before.returned
        said = {
            "The calibration before states no errors, so it is taken to have left none.": not returned,
            "The calibration before has no errors as left, so it is taken not to have adjusted the meter.": (
                returned and not self.before.left
            ),
            "Some test points have no flow, so their mean is not weighted.": (
                not self.found.basis or (returned and not returned.basis)
            ),
        }
        return [words for words, holds in said.items() if holds]


def calibrations_in(rows: pl.DataFrame) -> list[Calibration]:
    """Every laboratory's, with errors or not, by meter and date."""
    rows = with_blanks(from_laboratories(rows), [*LABORATORY_ERRORS, *REFERENCE_FLOWS, "v1", "dp_t"])
    rows = rows.with_columns(velocity=pl.mean_horizontal(pl.col(r"^v\d+$")), root_dp=pl.col("dp_t").abs().sqrt())
    points = (pl.struct(*FLOWS, error=name).filter(pl.col(name).is_not_null()) for name in LABORATORY_ERRORS)
    tests = rows.group_by(KEY).agg(**dict(zip(LABORATORY_ERRORS, points, strict=True))).sort(KEY)
    return [Calibration(meter, day, _errors(found), _errors(left)) for meter, day, found, left in tests.rows()]


def _errors(points: list[dict[str, Any]]) -> Errors | None:
    if not points:
        return None
    values = np.array([point["error"] for point in points])
    for basis in FLOWS:
        flows = np.array([point[basis] for point in points], dtype=float)
        if np.isfinite(flows).all() and flows.any():
            order = flows.argsort(kind="stable")
            return Errors(basis, flows[order], values[order])
    return Errors(None, np.ones_like(values), values)


def recalibrations(calibrations: list[Calibration]) -> list[Recalibration]:
    return [
        Recalibration(now.meter, now.calibrated, now.found, before)
        for before, now in pairwise(calibrations)
        if now.found and now.meter == before.meter
    ]
