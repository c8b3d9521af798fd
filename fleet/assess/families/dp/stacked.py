"""Two transmitters of different ranges on the same taps. The low one counts until it runs out of range."""

import polars as pl

from fleet.assess.frames import NOTHING, drift_pct, with_blanks
from fleet.vocabulary.families.dp import STACKED

_LOW, _HIGH = map(pl.col, STACKED)
_AT_THE_TOP = 0.995  # of the day's highest reading of the low one
_UPPER_PART = 0.5  # of the same; lower down, the high one is too coarse to check it


def merged(rows: pl.DataFrame) -> pl.DataFrame:
    """Fill `dp_t`, and add `stacked_pct` where both are in range. The day's own rows show the low one's range."""
    if set(STACKED).isdisjoint(rows.columns):
        return rows.with_columns(stacked_pct=NOTHING)
    rows = with_blanks(rows, ["dp_t", *STACKED]).with_columns(top=_LOW.max().over("group"))
    top = pl.col("top")
    may_be_out = _AT_THE_TOP * top <= _LOW
    # Only the low one can be out of range while it reads less than the other.
    is_compared = (~may_be_out | (_LOW > _HIGH)) & (_UPPER_PART * top <= _LOW) & (_HIGH > 0)
    return rows.with_columns(
        dp_t=pl.coalesce("dp_t", pl.when(may_be_out, _HIGH > _LOW).then(_HIGH), _LOW, _HIGH),
        stacked_pct=pl.when(is_compared).then(drift_pct(_LOW, _HIGH)),
    ).drop("top")
