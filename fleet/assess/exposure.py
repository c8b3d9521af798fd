"""What an error is worth. Positive is booked in excess. Units and currencies are never mixed."""

import numpy as np
import polars as pl

from fleet.assess.steps import Day, Graded, Judged, Valued
from fleet.assess.verdict.status import IS_FINDING, SHOWN_AS
from fleet.physics.spread import BAND, LADDER, Spread, band_of_sum
from fleet.vocabulary.plant_time import Calendar
from fleet.vocabulary.statuses import STATUSES
from fleet.vocabulary.units import UNITS

_SECONDS_A_DAY = 86_400
_AMOUNTS = UNITS["amount"]


def prices(meters: pl.DataFrame) -> pl.DataFrame:
    """Each meter's price per unit of the basis that it is quoted in."""
    unit = pl.col("price_unit")
    return meters.select(
        "meter",
        "currency",
        price=Judged.price
        / unit.replace_strict({n: float(u.factor) for n, u in _AMOUNTS.items()}, default=None, return_dtype=pl.Float64),
        price_basis=unit.replace_strict(
            {n: u.basis for n, u in _AMOUNTS.items()}, default=None, return_dtype=pl.String
        ),
    )


PRICE = pl.when(Judged.price_basis == Day.booked_unit).then("price")


def _mismeasured(booked: pl.Expr, side: str) -> pl.Expr:
    """The booked quantity includes the error."""
    error = pl.col(f"error_{side}_pct").clip(-99)
    return booked * error / (100 + error)


def with_weekly_exposure(findings: pl.DataFrame, spread: Spread) -> pl.DataFrame:
    """A week at the period's mean flow and its present error. `value_ladder` is the value's whole distribution."""
    sized = Graded.error_low_pct.is_not_null()
    booked = (7 * _SECONDS_A_DAY * Day.booked_sum / Day.booked_rows).fill_nan(None)
    booked = pl.when(sized, Day.booked_unit.is_not_null()).then(booked)
    ladder = spread.quantiles(LADDER)
    # A band that spans several causes is wider than their mixture, and a total must agree with its parts.
    ladder[:, np.isin(LADDER, BAND)] = findings.select("error_low_pct", "error_high_pct").to_numpy()
    ladder = np.sort(ladder).clip(-99)
    findings = findings.with_columns(
        error_size_pct=pl.when(sized).then(pl.Series(spread.expected_size(), dtype=pl.Float64)),
        value_ladder=pl.Series(ladder / (100 + ladder)).arr.to_list() * (booked * PRICE),
    )
    quantities = {side: _mismeasured(booked, side) for side in ("low", "high")}
    quantities["expected"] = booked * Judged.error_size_pct / (100 + Graded.error_pct.clip(-99))
    return findings.with_columns(
        *(quantity.alias(f"quantity_per_week_{side}") for side, quantity in quantities.items()),
        *((quantity * PRICE).alias(f"value_per_week_{side}") for side, quantity in quantities.items()),
    )


def fleet_ranges(records: pl.DataFrame) -> dict[str, tuple[float, float]]:
    """The value booked in excess in a week by all findings together, by currency. Their errors are independent."""
    priced = records.drop_nulls("value_per_week_low").sort("currency", "meter")
    return {
        currency: band_of_sum(np.array(own["value_ladder"].to_list()))
        for (currency,), own in priced.group_by("currency", maintain_order=True)
    }


def with_daily_exposure(days: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """A day's readings stand for all of its hours, be they 23 or 25, shared between its directions."""
    lengths = {day: calendar.seconds_in(day) for day in days["start"].dt.date().unique()}
    seconds = Day.start.dt.date().replace_strict(lengths, default=None, return_dtype=pl.Float64)
    booked = (seconds * Day.booked_sum / pl.sum("booked_rows").over("meter", "start")).fill_nan(None)
    days = days.with_columns(booked=pl.when(Day.booked_unit.is_not_null()).then(booked))
    return days.with_columns(_mismeasured(Valued.booked, side).alias(f"quantity_{side}") for side in ("low", "high"))


def ranked(records: pl.DataFrame) -> pl.DataFrame:
    """By status; then by expected value, one currency after another; then by error, an unsized one first."""
    value, error = pl.col("value_per_week_expected"), Judged.error_size_pct
    return records.sort(
        "start",
        SHOWN_AS.cast(pl.Enum(list(STATUSES))),
        pl.when(value.is_not_null()).then("currency"),
        -value,
        pl.when(IS_FINDING).then(-error.fill_null(float("inf"))),
        "meter",
        nulls_last=True,
    )
