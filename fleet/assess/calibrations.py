"""A calibration has up to three parts: a baseline for the diagnostics, errors as found, and errors as left."""

from collections.abc import Iterable

import polars as pl

from fleet.vocabulary.columns import KEYS, LABORATORY_ERRORS
from fleet.vocabulary.families import FAMILIES

KEY = KEYS["calibrations"]
ISO_ORIGIN = "iso5167"  # This marks a baseline that is only predicted.
BASELINE = [name for family in FAMILIES for name in family.baseline]


def holds(rows: pl.DataFrame, names: Iterable[str]) -> pl.Expr:
    """Whether a row has a value in any of these columns."""
    present = set(rows.columns)
    return pl.any_horizontal(pl.col("meter").is_null(), *(pl.col(n).is_not_null() for n in names if n in present))


def has_errors(rows: pl.DataFrame) -> bool:
    return any(rows[name].count() for name in LABORATORY_ERRORS.keys() & rows.columns)


def baselines(rows: pl.DataFrame) -> pl.DataFrame:
    """Leave out what only reports errors, so that it displaces no baseline."""
    if not has_errors(rows):
        return rows
    errors, baseline = holds(rows, LABORATORY_ERRORS), holds(rows, BASELINE)
    return rows.filter(baseline | ~errors & (baseline.any().over(KEY) | ~errors.any().over(KEY)))


def from_laboratories(rows: pl.DataFrame) -> pl.DataFrame:
    """Not those adopted from service."""
    return rows.filter(pl.col("origin").fill_null("laboratory") == "laboratory") if "origin" in rows.columns else rows
