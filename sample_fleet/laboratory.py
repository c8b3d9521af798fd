"""What a simulated laboratory finds when the sample's meters come back to it."""

import numpy as np
import polars as pl
from numpy.random import Generator

from fleet.physics.flows import Array
from sample_fleet.simulation import Line, PathFault
from sample_fleet.stories import Story

_SCATTER_PCT = 0.015  # of one test point


def results(story: Story, lab: Line, rng: Generator) -> list[pl.DataFrame]:
    """Each visit leaves the meter adjusted to a mean of zero. Only a drift of its span is there to be found."""
    velocity = lab.velocity[::2]
    volume = velocity * np.pi / 4 * (story.diameter_mm / 1000) ** 2
    curve = rng.normal(0, 0.25) * velocity[0] / velocity
    curve -= np.average(curve, weights=velocity)
    drift = story.fault.span_pct if isinstance(story.fault, PathFault) else 0

    def tested(offset: float) -> Array:
        return (curve + offset + rng.normal(0, _SCATTER_PCT, len(curve))).round(3)

    days = sorted([story.calibrated, *story.recalibrated])
    points = pl.DataFrame(
        {"meter": story.tag, "serial": story.serial, "reference_volume_flow": (3600 * volume).round(1)}
    )
    return [
        points.with_columns(
            calibrated=day,
            as_found_error=tested(drift * (day > story.calibrated) + rng.normal(0, _SCATTER_PCT))
            if day > days[0]
            else None,
            as_left_error=tested(0),
        )
        for day in days
    ]
