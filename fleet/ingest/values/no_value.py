"""Numbers that loggers write for a missing value, and that could also be readings, such as a DP of 9999 Pa."""

import polars as pl

# These are nines, Campbell's 6999 and 7999, eights, and the ends of an integer's range, which may be scaled.
_SIZES = [
    *(round(10**digits - gap, 3) for digits in range(2, 11) for gap in (1, 0.1, 0.01, 0.001)),
    *(999.25, 6999, 7999, 8888, 88888, 888888),
    *(2**bits - gap for bits in (15, 16, 31, 32) for gap in (0, 1, 2)),
    *(end / scale for end in (32767, 32768, 65535) for scale in (10, 100)),
]
_CODES = [sign * float(size) for size in _SIZES for sign in (1, -1) if sign < 0 or size >= 99.99]
# A smaller code can be water's density or a percentage, and must stand further from the readings.
_LARGE, _NEAR, _NEAR_IF_SMALL = 6999, 1.25, 3


def is_code_for_none(values: pl.Series, cells: pl.DataFrame, series: list[str]) -> pl.Series | None:
    """A code is a reading only where others of its series come near it, or pass through it.

    The result is None if no value is a code. `series` names the columns of `cells` that say whose each value is.
    """
    low, high = values.to_frame("x").select(low=pl.min("x"), high=pl.max("x")).row(0)
    codes = [code for code in _CODES if low is not None and low <= code <= high]
    if not codes or not (is_code := values.is_in(codes).fill_null(False)).any():
        return None
    rows = pl.DataFrame({"series": cells.select(series).hash_rows() if series else 0, "value": values})
    readings, coded = rows.filter(~is_code).drop_nulls("value"), rows.with_row_index().filter(is_code)
    apart = pl.concat(_apart(own, readings, code) for (code,), own in coded.group_by("value"))
    stands_apart = pl.repeat(False, len(values), eager=True)
    if apart.is_empty():
        return stands_apart
    before, after = (pl.col("value").shift(by).over("series") - pl.col("value") for by in (1, -1))
    is_passed = rows.select((before * after < 0).fill_null(False)).to_series()
    is_passed &= ~(is_code.shift(1, fill_value=False) | is_code.shift(-1, fill_value=False))
    return stands_apart.scatter(apart.sort(), True) & ~is_passed


def _apart(coded: pl.DataFrame, readings: pl.DataFrame, code: float) -> pl.Series:
    """Give the `index` of each of these rows of one code whose series has no reading near it."""
    is_small = 0 < code < _LARGE
    reach = _NEAR_IF_SMALL if is_small else _NEAR
    least, most = sorted((code / reach, code * reach))
    near = readings["series"].filter(readings["value"].is_between(least, most))
    apart = coded.filter(~pl.col("series").is_in(near.rle().struct["value"].implode()))
    if is_small and apart.height:
        apart = apart.filter(pl.col("series").is_in(readings["series"].unique().implode()))
    return apart["index"]
