"""A running total's rises as flows, though it rolls over, is reset, or is misread."""

import polars as pl

from fleet.vocabulary.units import UNITS

_NEIGHBOURS = (-3, -2, -1, 1, 2, 3)
_WILDEST = 20  # times the highest flow nearby; a step beyond that was not counted by the meter
_REGISTERS = (2**16, 2**24, 2**31, 2**32)
_NEARLY_FULL, _AS_USUAL = 0.99, 1.5


def rises(totals: pl.DataFrame) -> pl.DataFrame:
    """Add the mean `rate` up to the meter's next total, null where that is not known, and whether it `is_reset`.

    `totals` are in order, and have `value`, its `booked_as`, and the `gap` to the next in seconds.
    """
    now, gap, rate = pl.col("value"), pl.col("gap"), pl.col("rate")
    following = now.shift(-1)
    # A total that counts both ways falls in reverse flow, but not by half at once.
    restarts = (following < now / 2) & (following >= 0)
    totals = totals.with_columns(rate=pl.when(~restarts).then((following - now) / gap), restarts=restarts)
    nearby = [pl.when(pl.col("meter").shift(n) == pl.col("meter")).then(rate.shift(n)) for n in _NEIGHBOURS]
    usual = pl.concat_list(pl.when(flow != 0).then(flow.abs()) for flow in nearby).list.median()
    # A batch may follow a trickle. A misread total jumps and comes back, so only flows of its sign speak for a step.
    highest = pl.max_horizontal(usual, *(flow * rate.sign() for flow in nearby))
    totals = totals.with_columns(usual=usual, highest=pl.when(usual > 0).then(highest), capacity=_capacity())
    usual, capacity = pl.col("usual"), pl.col("capacity")

    def is_plausible(flow: pl.Expr) -> pl.Expr:
        return (flow.abs() <= _WILDEST * pl.col("highest")).fill_null(True)

    wrapped, since_zero = (capacity - now + following) / gap, following / gap
    as_usual = (wrapped / usual).is_between(1 / _AS_USUAL, _AS_USUAL)
    rolls_over = pl.col("restarts") & (as_usual | ((now >= _NEARLY_FULL * capacity) & is_plausible(wrapped)))
    # What passed just before a reset is lost. Unless the count since explains the step, the flow before stands for it.
    before = pl.when(pl.col("meter").shift() == pl.col("meter"), is_plausible(rate).shift()).then(rate.shift())
    across_reset = pl.when(since_zero * _AS_USUAL < before).then(before).otherwise(since_zero)
    return totals.with_columns(
        rate=pl.when(rolls_over).then(wrapped)
        .when("restarts").then(pl.when(is_plausible(since_zero)).then(across_reset))
        .when(is_plausible(rate)).then(rate),
        is_reset=pl.col("restarts") & ~rolls_over.fill_null(False),
    ).drop("restarts", "usual", "highest", "capacity")  # fmt: skip


def _capacity() -> pl.Expr:
    """The least that a counter of digits or of bits can hold, in the unit that it shows, and still show this total."""
    factors = {name: float(unit.factor) for name, unit in UNITS["amount"].items()}
    factor = pl.col("booked_as").replace_strict(factors, default=1.0, return_dtype=pl.Float64)
    shown = pl.col("value") / factor
    sizes = (pl.when(shown < size).then(float(size)) for size in _REGISTERS)
    return factor * pl.min_horizontal(10 ** (shown.log10().floor() + 1), *sizes)
