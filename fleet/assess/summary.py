"""Screen rows, and reduce them to a summary for each meter, day and direction.

A summary depends on its own day's rows alone, and on no baseline. So it is the same however the rows were split among
files, and a new calibration needs no rebuild. Direction 0 holds a day's zero-flow tests.
"""

from collections.abc import Sequence

import polars as pl

from fleet.assess.billing.episodes import by_summary
from fleet.assess.billing.fluid import quality_of_a_day
from fleet.assess.billing.summary import with_own_flow
from fleet.assess.composition import with_gas_properties
from fleet.assess.family import SCREENS, Family, screened_as
from fleet.assess.frames import noise_of, steps_of
from fleet.assess.schema import Rows
from fleet.assess.steps import Day

# These ranges are wider than any pipeline's. A value outside is a dead input, and is dropped without its row.
CONDITIONS = {
    "pressure": (1e3, 3e8),
    "temperature": (3, 1100),
    "density": (0.01, 25_000),
    "viscosity": (1e-7, 1e3),
    "kappa": (1.001, 20),
}
COUNTS = ("rows", "rows_used", "bad_conditions", *SCREENS)
MEDIAN_NOISE = 1.25  # This is the standard error of a median, over that of a mean.
_SPIKE_SIGMAS, _SMALLEST_SPIKE = 6, 0.005


def screen(family: Family, rows: pl.DataFrame, alone: bool = False) -> pl.DataFrame:
    """Mark the rows that are `used`. They come in order of meter and time. With `alone`, neighbours are ignored."""
    conditions = {name: pl.col(name).is_between(*CONDITIONS[name]) for name in CONDITIONS if name in rows.columns}
    at = pl.col("time" if "time" in rows.columns else "calibrated")
    if alone:
        group = pl.int_range(pl.len())
    else:
        day = pl.col("time").dt.epoch("us") // 86_400_000_000
        new_day = (day != day.shift()) | (pl.col("meter") != pl.col("meter").shift())
        group = new_day.fill_null(True).cum_sum().set_sorted()
    rows = family.measure(family.in_force(rows, family.screens, at).with_columns(group=group)).with_columns(
        *(pl.when(possible).then(name).alias(name) for name, possible in conditions.items()),
        bad_conditions=~pl.all_horizontal(pl.lit(True), *conditions.values()).fill_null(True),
    )
    if family.must_persist and family.declared.has_diagnostics and not alone:
        rows = _mark_spikes(_mark_frozen(rows, family.readings(rows.columns)))
    rows = rows.with_columns(used=pl.col("screened").is_null())
    if "audible" not in rows.columns or not rows["audible"].any():
        return rows.with_columns(heard="used")
    return rows.with_columns(
        heard=pl.col("used") | pl.col("audible") & ~pl.col("used").any().over("group", "direction")
    )


def summarise(family: Family, rows: pl.DataFrame, alone: bool = False) -> Rows[Day]:
    rows = screen(family, rows, alone)
    conditions = [name for name in CONDITIONS if name in rows.columns]
    reasons = [list(SCREENS)[code] for code in rows["screened"].drop_nulls().unique()]
    totals = [
        pl.len().alias("rows"),
        pl.sum("used").alias("rows_used"),
        pl.sum("bad_conditions"),
        *((pl.col("screened") == screened_as(reason)).sum().alias(reason) for reason in reasons),
    ]
    summary = by_summary(
        rows,
        pl.first("meter"),
        pl.first("time").alias("first"),
        pl.last("time").alias("last"),
        *totals,
        of_used("signature").median(),
        *(of_heard(name).median() for name in ("magnitude", *conditions)),
        *([] if alone or "scatter" not in rows.columns else [pl.first("scatter").alias("noise")]),
        *family.summaries(rows.columns),
        *quality_of_a_day(rows.columns),
    )
    summary = with_gas_properties(summary, rows, family.meters)
    if family.flow_power and not alone:
        summary = with_own_flow(summary, _with_reading(family, rows), family.flow_power)
    start = pl.col("first") if alone else pl.col("first").dt.truncate("1d")
    return summary.drop("group", "density_factor", strict=False).with_columns(start=start)


def _with_reading(family: Family, rows: pl.DataFrame) -> pl.DataFrame:
    """A row that is too slow to judge still adds to the day's flow."""
    is_shut_in, is_spoilt = (
        pl.any_horizontal(pl.col("screened") == screened_as(reason) for reason in reasons).fill_null(False)
        for reasons in (("shut_in", "zero_test"), ("missing", "impossible", "frozen", "reverse"))
    )
    reading = pl.when(is_shut_in).then(0.0).when(~is_spoilt).then(family.reading(rows.columns))
    capped = pl.col("capped") if "capped" in rows.columns else pl.lit(False)
    return rows.with_columns(reading=reading, is_shut_in=is_shut_in, capped=capped)


def of_used(name: str) -> pl.Expr:
    return pl.col(name).filter("used")


def of_heard(name: str) -> pl.Expr:
    """Give a column's values in the used rows, or on a day that has none, in the slow ones."""
    return pl.col(name).filter("heard")


def _mark_frozen(rows: pl.DataFrame, readings: Sequence[str]) -> pl.DataFrame:
    """Screen out the repeats in a run of three or more rows that are alike in every reading."""
    repeat = pl.all_horizontal(pl.col(name).eq_missing(pl.col(name).shift()) for name in ("group", *readings))
    repeats = rows.select(repeat).to_series()
    frozen = repeats & (repeats.shift(1, fill_value=False) | repeats.shift(-1, fill_value=False))
    return rows.with_columns(pl.col("screened").fill_null(pl.when(frozen).then(screened_as("frozen"))))


def _mark_spikes(rows: pl.DataFrame) -> pl.DataFrame:
    """Screen out a row that lies far from its day's median, between rows that do not."""
    signature = pl.when(pl.col("screened").is_null()).then("signature")
    rows = rows.with_columns(signature=signature, jump=steps_of(signature, pl.col("group"))).with_columns(
        offset=pl.col("signature") - pl.median("signature").over("group"),
        scatter=noise_of(pl.col("signature"), pl.col("jump")).over("group"),
    )
    offset, same_day = pl.col("offset"), {step: pl.col("group") == pl.col("group").shift(step) for step in (1, -1)}
    far = offset.abs() > (_SPIKE_SIGMAS * pl.col("scatter")).clip(_SMALLEST_SPIKE)
    joined = pl.any_horizontal(
        (same & (offset.shift(step) / offset > 0.5)).fill_null(False) for step, same in same_day.items()
    )
    return rows.with_columns(pl.col("screened").fill_null(pl.when(far & ~joined).then(screened_as("spike"))))
