"""Small tools for frames whose columns depend on what was imported."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

import polars as pl

DType = pl.DataType | type[pl.DataType]
NOTHING = pl.lit(None, pl.Float64)
_FEWEST_FOR_NOISE = 4
SIGMAS_PER_MAD = 1.483  # of normal noise: 1 / 0.6745
SIGMAS_PER_MEDIAN_STEP = 1.048  # of white noise: 1 / (0.6745 sqrt 2)


def blanks(count: int, dtype: DType = pl.Float64) -> pl.Series:
    """Give so many nulls. This is ten times quicker than `Series.clear`."""
    return pl.Series([None], dtype=dtype).new_from_index(0, count)


def with_blanks(frame: pl.DataFrame, names: Iterable[str], dtype: DType = pl.Float64) -> pl.DataFrame:
    """Add as nulls those columns that the frame lacks."""
    return completed(frame, dict.fromkeys(names, dtype))


def completed(frame: pl.DataFrame, dtypes: Mapping[str, DType]) -> pl.DataFrame:
    """Add as nulls of their own types those columns that the frame lacks."""
    present = set(frame.columns)
    absent = {name: dtype for name, dtype in dtypes.items() if name not in present}
    of_type = {dtype: blanks(frame.height, dtype) for dtype in set(absent.values())}
    return frame.hstack([of_type[dtype].alias(name) for name, dtype in absent.items()])


def exactly(frame: pl.DataFrame, dtypes: Mapping[str, DType]) -> pl.DataFrame:
    """Give these columns alone, in this order and of these types. One that the frame lacks is null."""
    own = completed(frame, dtypes)[list(dtypes)]
    return own.with_columns(one.cast(dtypes[one.name]) for one in own if one.dtype != dtypes[one.name])


def rows_of_meters(frame: pl.DataFrame) -> dict[str, slice]:
    """Give where each meter's rows lie, in a frame that is in order of meter."""
    places = frame.with_row_index().group_by("meter").agg(first=pl.min("index"), end=pl.max("index") + 1)
    return {meter: slice(first, end) for meter, first, end in places.rows()}


def without(frame: pl.DataFrame, *names: str) -> pl.DataFrame:
    """Leave out those of these columns that the frame has. On a wide frame this is ten times quicker than `drop`."""
    frame = frame.clone()
    for name in set(names).intersection(frame.columns):
        frame.drop_in_place(name)
    return frame


def with_series(frame: pl.DataFrame, columns: Sequence[pl.Series]) -> pl.DataFrame:
    """Add or replace columns. On a wide frame this is several times quicker than `with_columns`."""
    return without(frame, *(column.name for column in columns)).hstack(list(columns))


def once(frame: pl.DataFrame, value: pl.Expr) -> pl.Expr:
    """Work a value out now, for use on the same frame. Polars would work it out anew wherever it is used."""
    return pl.lit(frame.select(value).to_series())


def stacked(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(frames, how="diagonal_relaxed")


def added(terms: Iterable[pl.Expr]) -> pl.Expr:
    """Give the sum, which is null if any term is. This is several times quicker than `sum_horizontal`."""
    return reduce(operator.add, terms)


def finite(value: pl.Expr) -> pl.Expr:
    """Turn NaN and infinity into null. Polars ranks NaN above every number, so it would exceed every limit."""
    return pl.when(value.is_finite()).then(value)


def drift_pct(service: pl.Expr, baseline: pl.Expr) -> pl.Expr:
    return finite(100 * (service / baseline - 1))


def steps_of(values: pl.Expr, group: pl.Expr) -> pl.Expr:
    """Give the size of each step from the row before. Each group's rows lie together, and its first has no step."""
    return pl.when(group == group.shift()).then(values.diff().abs())


def noise_of(values: pl.Expr, steps: pl.Expr | None = None) -> pl.Expr:
    """Give the standard deviation from successive differences, which a step or a drift does not inflate.

    For many groups it is far quicker with their `steps_of` in a column.
    """
    steps = values.diff().abs() if steps is None else steps
    return pl.when(values.count() >= _FEWEST_FOR_NOISE).then(steps.median()) * SIGMAS_PER_MEDIAN_STEP


def root_sum_square(*parts: pl.Expr | float) -> pl.Expr:
    """A part that is null counts as none."""
    return pl.sum_horizontal(part**2 for part in parts).sqrt()


def farthest_from_zero(values: Iterable[pl.Expr | str]) -> pl.Expr:
    values = list(values)
    low, high = pl.min_horizontal(values), pl.max_horizontal(values)
    return pl.when(high >= -low).then(high).otherwise(low)


def to_figures(value: pl.Expr, figures: int) -> pl.Expr:
    """Unlike `round_sig_figs`, this gives the float nearest to the rounded decimal, which prints as it."""
    decimals = (figures - 1 - value.abs().clip(1e-12).log10().floor()).clip(0)
    return (value * 10**decimals).round() / 10**decimals
