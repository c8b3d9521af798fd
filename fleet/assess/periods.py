"""Judge meters period by period. A table of periods has `meter`, `period` and `end`, and `since`, its first day.

It may have a `direction`, and then only the days of that one count.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import polars as pl

from fleet.assess.family import Family, Modes
from fleet.assess.frames import stacked, without
from fleet.assess.log import Meters
from fleet.assess.persistence import PERIOD
from fleet.assess.pooling import pool
from fleet.assess.register import Register
from fleet.assess.schema import TIME, Rows
from fleet.assess.steps import Compared, Day, Judged
from fleet.assess.verdict.status import with_status

By = Literal["period", "week", "day", "snapshot"]
_POOLED_AT_ONCE = 50_000  # Pooling copies its days several times, so a large fleet goes some meters at a time.
_EVERY = {"week": "1w", "day": "1d"}


@dataclass(frozen=True)
class Judgement:
    """This holds one family's records, with the modes that they were judged in."""

    family: Family
    records: Rows[Judged]
    modes: Modes


def periods_between(start: datetime, end: datetime, by: By) -> pl.DataFrame:
    if by not in _EVERY:
        return pl.select(period=pl.lit(start, TIME), end=pl.lit(end, TIME))
    starts = pl.datetime_range(start, end, "1d", closed="left").dt.truncate(_EVERY[by]).unique()
    return pl.select(period=starts).with_columns(end=Day.period.dt.offset_by(_EVERY[by]).clip(upper_bound=end))


def periods_of(register: Register, meters: Meters, start: datetime, end: datetime, by: By) -> pl.DataFrame:
    """Give every meter each period. One that is retired has later periods only if it is asked for by name."""
    grid = register.table.select("meter", "retired").join(periods_between(start, end, by), how="cross")
    is_wanted = (pl.col("retired") > Day.period).fill_null(True) if meters is None else Day.meter.is_in(list(meters))
    return grid.filter(is_wanted).select("meter", "period", "end", since=Day.period.clip(start))


def spans_of(periods: pl.DataFrame) -> pl.DataFrame:
    """Join each meter's consecutive periods into spans, each with a `meter`, `start` and `end`."""
    run = (pl.col("since") != Day.end.shift()).fill_null(True).cum_sum()
    runs = periods.sort("meter", "since").group_by("meter", run.alias("run"))
    return runs.agg(start=pl.min("since"), end=pl.max("end")).drop("run")


def in_periods(days: Rows[Compared], periods: pl.DataFrame) -> Rows[Compared]:
    """Keep the days that lie in a period, in order, each with that `period` and its `end`."""
    by = [name for name in ("meter", "direction") if name in periods.columns]
    placed = days.select(*by, "start").with_row_index().sort("start")
    placed = placed.join_asof(
        periods.select(*by, "period", "since", "end").sort("since"),
        left_on="start",
        right_on="since",
        by=by,
        check_sortedness=False,
    ).filter(Day.start < Day.end)
    return days[placed["index"]].with_columns(placed["period"], placed["end"])


def judge(family: Family, days: Rows[Compared], periods: pl.DataFrame, modes: Modes, newest: datetime) -> Judgement:
    """A meter with no readings in a period still has its record. `newest` is the time of the fleet's last reading."""
    days, count = modes.marked(days), 1 + days.height // _POOLED_AT_ONCE
    parts = (days.filter(Day.meter.hash() % count == part) for part in range(count)) if count > 1 else [days]
    pooled = without(stacked(pool(family, part) for part in parts), "end")
    records = family.own(periods).select(*PERIOD, "end").join(pooled, on=PERIOD, how="left").rename({"period": "start"})
    records = family.in_force(records, at=pl.coalesce("last_day", Day.end - timedelta.resolution))
    records = records.with_columns(price=pl.coalesce("mean_price", "price"))
    return Judgement(family, modes.held(with_status(records, family, newest)), modes)
