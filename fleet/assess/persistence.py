"""When a departure has lasted long enough to count, be it of diagnostics or from a meter in series."""

from collections.abc import Sequence

import polars as pl

_ENOUGH_DAYS = 2


def closing_run(flagged: pl.Expr, strand: Sequence[str]) -> pl.Expr:
    """Mark the flagged days that run unbroken to the end of their strand. The days are in order."""
    return flagged.cast(pl.Int8).cum_min(reverse=True).over(strand) > 0


def has_lasted(run: pl.Expr, strand: Sequence[str]) -> pl.Expr:
    return run.sum().over(strand) >= _ENOUGH_DAYS
