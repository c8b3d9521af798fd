"""A path has two transducers, and some meters log a gain or a signal to noise for each."""

from datetime import timedelta
from typing import Literal

import polars as pl

from fleet.align.snapshots import REACH
from fleet.ingest.notation.headers import SECOND


def with_both_transducers(rows: pl.DataFrame, hold: timedelta | None) -> pl.DataFrame:
    """Only their mean is stored, so the second joins the first if it was read a moment apart, or is still held.

    `rows` are in order of meter and time.
    """
    for second in (name for name in rows.columns if name.endswith(SECOND)):
        if (first := second.removesuffix(SECOND)) not in rows.columns:
            continue
        both = {second: _read_near(rows, second, "nearest", REACH)}
        if hold:
            is_new = rows[first].is_not_null() | (
                rows[second].is_not_null() & _read_near(rows, first, "nearest", REACH).is_null()
            )
            both[second] = both[second].fill_null(_read_near(rows, second, "backward", hold))
            both[first] = _read_near(rows, first, "backward", hold).set(~is_new, None)
        rows = rows.with_columns(**both)
    return rows


def _read_near(rows: pl.DataFrame, name: str, strategy: Literal["nearest", "backward"], within: timedelta) -> pl.Series:
    read = rows.select("meter", "time", name).drop_nulls()
    near = rows.select("meter", "time").join_asof(
        read, on="time", by="meter", strategy=strategy, tolerance=within, check_sortedness=False
    )
    return rows[name].fill_null(near[name])


def mean_of_transducers(rows: pl.DataFrame) -> pl.DataFrame:
    """The two differ, so where one of a pair is missing the other does not stand in for their mean."""
    for second in (name for name in rows.columns if name.endswith(SECOND)):
        first = second.removesuffix(SECOND)
        if first in rows.columns:
            rows = rows.with_columns((pl.col(first) + pl.col(second)) / 2).drop(second)
        else:
            rows = rows.rename({second: first})
    return rows
