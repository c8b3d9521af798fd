"""Which records can have modes at all, from the paths' shares alone. Judging a whole fleet's history would be slow."""

from collections.abc import Collection
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from fleet.assess.families.usm.frames import UsmDay
from fleet.assess.families.usm.modes.clusters import FEWEST_SWITCHES, LEAST_JUMP, jump_about
from fleet.assess.families.usm.modes.operation import WINDOW_DAYS
from fleet.assess.frames import with_blanks
from fleet.assess.log import Log


def worth_a_search(periods: pl.DataFrame, log: Log, accepted: Collection[str]) -> pl.DataFrame:
    """Keep the periods of meters with an accepted footprint, and those before whose end the shares have jumped."""
    start, end = periods.select(pl.min("period") - timedelta(days=WINDOW_DAYS), pl.max("end")).row(0)
    days = log.daily(set(periods["meter"]), start, end, r"meter|start|direction|signature|share\d+")
    # A day too slow to judge has shares, but no signature.
    days = with_blanks(days, ["signature"]).drop_nulls("signature").drop("signature")
    days = with_blanks(days, ["share1"]).with_columns(pl.col(pl.Float64).fill_null(0))
    names = days.select(pl.col(pl.Float64)).columns
    # One whole number sorts several times faster than the three columns that it stands for.
    days = days.with_columns(number=UsmDay.meter.cast(pl.Categorical).to_physical().cast(pl.Int64))
    days = days.sort(pl.col("number") * 2**32 + 4 * UsmDay.start.dt.epoch("d") + UsmDay.direction).with_row_index()
    jumped = (pl.max_horizontal(pl.col(names).diff().abs()) > LEAST_JUMP) & (pl.col("number").diff() == 0)
    by_meter = days.with_columns(jumped=jumped).group_by("number")
    meters = by_meter.agg(pl.first("meter"), pl.min("index"), pl.len(), pl.sum("jumped")).drop("number")
    shares, starts, directions = days.select(names).to_numpy(), days["start"].to_numpy(), days["direction"].to_numpy()

    def has_jumped(rows: np.ndarray, end: datetime) -> bool:
        rows = rows[starts[rows] < np.datetime64(end)]
        rows = rows[starts[rows] > starts[rows[-1]] - np.timedelta64(WINDOW_DAYS, "D")] if len(rows) else rows
        return jump_about(shares[rows[directions[rows] == (1 if directions[rows].sum() >= 0 else -1)]])

    jumping = meters.filter(pl.col("jumped") >= FEWEST_SWITCHES).rows()
    rows_of = {meter: np.arange(first, first + count) for meter, first, count, _ in jumping}
    doubtful = periods.filter(UsmDay.meter.is_in([*rows_of, *accepted]))
    kept = [tag in accepted or has_jumped(rows_of[tag], end) for tag, end in doubtful.select("meter", "end").rows()]
    return doubtful.filter(pl.Series(kept, dtype=pl.Boolean))
