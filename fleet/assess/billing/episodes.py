"""The hours of a day in which only one of the two flows ran.

A booked flow may lag by a row, or count an hour that its row only begins. So a difference at a start or a stop alone
is no fault.
"""

import polars as pl

from fleet.assess.frames import finite

KEYS = ["group", "direction"]  # These name the rows of one summary.
_OWN, _BOOKED, _SECONDS, _IS_SHUT_IN = map(pl.col, ("own", "booked", "seconds", "is_shut_in"))
_SHORT = 0.7  # of what the least of a row and its neighbours gives
_NEARLY = 0.97  # of the same, in a row beside a gap
_TRICKLE, _ALIKE = 0.25, 0.01


def by_summary(rows: pl.DataFrame, *figures: pl.Expr, **named: pl.Expr) -> pl.DataFrame:
    """Aggregate rows, which are in order of `group`, by their `KEYS`. One sorted key is twice as quick as two."""
    if rows["direction"].n_unique() > 1:
        return rows.group_by(KEYS).agg(*figures, **named)
    return rows.set_sorted("group").group_by("group").agg(pl.first("direction"), *figures, **named)


def beside(value: pl.Expr, rows_back: int) -> pl.Expr:
    """Give the value in the row that many before, or null if that row is of another day."""
    return pl.when(pl.col("group").shift(rows_back) == pl.col("group")).then(value.shift(rows_back))


def marked(rows: pl.DataFrame) -> pl.DataFrame:
    """Add the own flow that was `unbooked`, and the rate that was booked while the meter stayed `idle`."""
    rows = rows.with_columns(
        usual=pl.when(_BOOKED > 0).then(finite(_BOOKED / _OWN)).median().over("group"),
        least=pl.when(_OWN > 0).then(pl.min_horizontal(_OWN, beside(_OWN, 1), beside(_OWN, -1))),
        is_inside=(beside(_OWN, 1) + beside(_OWN, -1)).is_not_null(),
    )
    usual, least, is_zero, is_short = map(pl.col, ("usual", "least", "is_zero", "is_short"))
    rows = rows.with_columns(is_zero=(_BOOKED == 0) & (least > 0), is_short=_SHORT * usual * least > _BOOKED)

    def near(flag: pl.Expr, rows_away: int) -> pl.Expr:
        return (beside(flag, rows_away) | beside(flag, -rows_away)).fill_null(False)

    # A shortfall that lasts is a step in the ratio, and no gap.
    is_zero = is_zero & (pl.col("is_inside") | near(is_zero, 1))
    rows = rows.with_columns(is_zero=is_zero, is_gap=is_zero | (is_short & pl.col("is_inside") & ~near(is_short, 2)))
    is_gap = pl.col("is_gap") | (near(pl.col("is_gap"), 1) & (_NEARLY * usual * least > _BOOKED))
    before, after = (beside(pl.when(_IS_SHUT_IN).then(_BOOKED), rows_back) for rows_back in (1, -1))
    other = pl.coalesce(before, after)
    # In a stop of two rows both are ends, and count only if no start or stop would book so.
    is_steady = ((other / _BOOKED - 1).abs() < _ALIKE) | (_TRICKLE * _BOOKED.max().over("group") > _BOOKED + other)
    stays = pl.when(_IS_SHUT_IN)
    return rows.with_columns(
        unbooked=pl.when(is_gap).then(_OWN - (_BOOKED / usual).fill_null(0)),
        idle=stays.then(pl.when((before + after).is_not_null()).then(_BOOKED)),
        idle_at_ends=stays.then(pl.when(is_steady).then(pl.min_horizontal(_BOOKED, other))),
        stops=_IS_SHUT_IN & ~beside(_IS_SHUT_IN, 1).fill_null(True),
    )


def summaries(whole: pl.Expr) -> dict[str, pl.Expr]:
    """Aggregate a day's episodes. `whole` is its covered time. An hour's mean hides a stop for part of that hour."""
    known = _SECONDS.filter(_BOOKED.is_not_null()).sum()
    time = _SECONDS.filter(_IS_SHUT_IN).sum() + _SECONDS.filter("stops").sum() / 2
    rate = pl.coalesce(pl.mean("idle"), pl.mean("idle_at_ends"), 0.0)
    return {
        "unbooked_flow": finite((pl.col("unbooked") * _SECONDS).sum() / known * _SECONDS.sum() / whole),
        "books_nothing": pl.col("is_zero").any(),
        "idle_rate": pl.when(known > 0).then(rate),
        "idle_time": finite(time / whole).clip(upper_bound=1),
        "idle_ends": finite(_SECONDS.filter("stops").sum() / whole),
    }
