"""When a departure has lasted long enough to count, be it of diagnostics or from a meter in series."""

from collections.abc import Sequence

import polars as pl

from fleet.assess.frames import without
from fleet.assess.steps import Day, Graded

PERIOD = ["meter", "period"]
STRAND = [*PERIOD, "direction"]
JUDGED = (Day.rows_used > 0) | (Graded.level > 0)  # A failed sensor can flag a day with no usable row.
SLOW = Day.low_flow + Day.small_dp
SLOW_ALONE = pl.when(rows_used=0).then(SLOW).otherwise(0)  # These rows speak for a day that has no others.
ENOUGH_ROWS = 3
_ENOUGH_DAYS, _ENOUGH_ALARMING_ROWS = 2, 12


def closing_run(flagged: pl.Expr, strand: Sequence[str]) -> pl.Expr:
    """Mark the flagged days that run unbroken to the end of their strand. The days are in order."""
    return flagged.cast(pl.Int8).cum_min(reverse=True).over(strand) > 0


def has_lasted(run: pl.Expr, strand: Sequence[str]) -> pl.Expr:
    return run.sum().over(strand) >= _ENOUGH_DAYS


def representative_days(days: pl.DataFrame) -> pl.DataFrame:
    """Keep the closing run of alarms, or of any flags, if it has lasted; else the flagged days, if most; else all."""
    level, rows = Graded.level, Day.rows_used + Day.missing + SLOW_ALONE
    days = days.with_columns(alarms=closing_run(level == 2, STRAND), flags=closing_run(level > 0, STRAND))

    def total(chosen: pl.Expr, of: pl.Expr | int) -> pl.Expr:
        return (chosen * of).sum().over(STRAND)

    def lasted(run: pl.Expr) -> pl.Expr:
        return has_lasted(run, STRAND) & (total(run, rows) >= ENOUGH_ROWS)

    alarms, flags = pl.col("alarms"), pl.col("flags")
    kept = days.filter(
        pl.when(lasted(alarms) | (total(alarms, rows) >= _ENOUGH_ALARMING_ROWS)).then(alarms)
        .when(lasted(flags)).then(flags)
        .when(2 * total(level > 0, rows) >= rows.sum().over(STRAND), total(level > 0, 1) > 0).then(level > 0)
        .otherwise(True)
    )  # fmt: skip
    return without(kept, "alarms", "flags")
