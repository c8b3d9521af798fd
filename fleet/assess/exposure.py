"""What an error is worth. Positive is booked in excess. A value is in the currency of its meter's price."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl

from fleet.assess.frames import finite, with_blanks
from fleet.assess.prices import in_one_currency, price_on
from fleet.assess.steps import Day, Graded, Judged, Valued
from fleet.assess.verdict.band import as_billed, spread_as_billed
from fleet.assess.verdict.status import IS_FINDING, SHOWN_AS
from fleet.physics.flows import Array
from fleet.physics.spread import BAND, LADDER, Spread, band_of_sum
from fleet.vocabulary.money import Exchange
from fleet.vocabulary.plant_time import Calendar
from fleet.vocabulary.statuses import STATUSES

WHOLE_PCT = 99  # of a period; a figure that rests on less says so
# An error belongs to the flow in its own direction.
BOOKED = pl.when(direction=1).then(Day.booked_forward).when(direction=-1).then(Day.booked_reverse)
# An error is at most -99 %, so where next to nothing was booked, this much stands for it.
AT_STAKE = pl.when(BOOKED.is_not_null()).then(pl.max_horizontal(BOOKED, Day.unbooked / 99))
MEAN_FLOW = pl.when(Day.booked_unit.is_not_null()).then(finite(AT_STAKE / Day.booked_seconds))  # per second
_SECONDS_A_WEEK = 7 * 86_400
_SIDES = ("low", "high")
_HOUR = timedelta(hours=1)


def mismeasured(booked: pl.Expr, error: pl.Expr) -> pl.Expr:
    """Give the quantity that was booked in excess, where `booked` includes the `error` [%]."""
    return booked * error.clip(-99) / (100 + error.clip(-99))


def with_weekly_exposure(findings: pl.DataFrame, spread: Spread) -> pl.DataFrame:
    """Add the quantity and value at stake in a week, at the period's mean flow and its present error."""
    findings, spread = with_blanks(findings, ["other_low_pct", "other_high_pct"]), spread_as_billed(findings, spread)
    size = pl.when(Graded.error_low_pct.is_not_null()).then(pl.Series(spread.expected_size(), dtype=pl.Float64))
    billed = findings.with_columns(
        as_billed(pl.col(f"error_{side}_pct")).alias(f"billed_{side}_pct") for side in _SIDES
    )
    quantities, ladder = _in_a_week(billed, MEAN_FLOW, "billed", as_billed(Graded.error_pct), spread)
    if findings["other_low_pct"].count():
        other = Spread.of_ranges(*(findings.select(f"other_{side}_pct").to_numpy() for side in _SIDES))
        flow = (Day.booked_forward + Day.booked_reverse) / Day.booked_seconds - MEAN_FLOW
        more = _in_a_week(findings, flow, "other", (Judged.other_low_pct + Judged.other_high_pct) / 2, other)
        quantities, ladder = quantities + more[0].fill_null(0), ladder + np.nan_to_num(more[1])
    findings = findings.hstack(quantities.select(pl.all().name.prefix("quantity_per_week_")))
    price = price_on(findings)
    return findings.with_columns(
        *((pl.col(f"quantity_per_week_{side}") * price).alias(f"value_per_week_{side}") for side in quantities.columns),
        error_size_pct=size,
        value_ladder=pl.Series(ladder, nan_to_null=True).arr.to_list() * price,
    )


def _in_a_week(
    findings: pl.DataFrame, flow: pl.Expr, band: str, centre: pl.Expr, spread: Spread
) -> tuple[pl.DataFrame, Array]:
    """Give one direction's `low`, `high` and `expected` quantity, and the quantiles of it."""
    ends = {side: pl.col(f"{band}_{side}_pct") for side in _SIDES}
    booked = pl.when(ends["low"].is_not_null()).then(_SECONDS_A_WEEK * flow)
    ladder = spread.quantiles(LADDER)
    # A band that spans several causes is wider than their mixture, and a total must agree with its parts.
    ladder[:, np.isin(LADDER, BAND)] = findings.select(**ends).to_numpy()
    ladder = np.sort(ladder).clip(-99)
    quantities = findings.select(
        **{side: mismeasured(booked, end) for side, end in ends.items()},
        expected=booked * pl.Series(spread.expected_size(), dtype=pl.Float64) / (100 + centre.clip(-99)),
    )
    return quantities, ladder / (100 + ladder) * findings.select(booked).to_numpy()


def fleet_ranges(records: pl.DataFrame) -> dict[str, tuple[float, float]]:
    """Give the value that all findings book in excess in a week, by currency. Their errors are independent."""
    priced = records.drop_nulls("value_per_week_low").sort("currency", "meter")
    return {
        currency: band_of_sum(np.array(own["value_ladder"].to_list()))
        for (currency,), own in priced.group_by("currency", maintain_order=True)
    }


def with_daily_exposure(days: pl.DataFrame) -> pl.DataFrame:
    """Add each day's quantity and value at stake, in its logged time. A day with no flow needs no band."""
    whole = Day.booked_forward + Day.booked_reverse
    days = days.with_columns(booked=pl.when(whole == 0).then(0.0).otherwise(BOOKED))
    days = days.with_columns(
        pl.when(whole + Day.unbooked.fill_null(0) == 0)
        .then(Valued.booked)
        .otherwise(mismeasured(AT_STAKE, as_billed(pl.col(f"error_{side}_pct"))))
        .alias(f"quantity_{side}")
        for side in _SIDES
    )
    price = price_on(days)
    days = days.with_columns((pl.col(f"quantity_{side}") * price).alias(f"value_{side}") for side in _SIDES)
    share = pl.when(whole > 0).then(Valued.booked / whole).otherwise(1 / pl.count("booked").over("meter", "start"))
    return days.with_columns(seconds_sized=pl.when(Valued.quantity_low.is_not_null()).then(share * Day.booked_seconds))


def with_own_hour(snapshots: pl.DataFrame, hours: pl.DataFrame) -> pl.DataFrame:
    """A snapshot has no length, so it is valued by what was booked in its hour."""
    quantity = pl.col("quantity")
    booked = hours.select(
        "meter",
        "booked_unit",
        start="time",
        booked_forward=quantity.clip(0),
        booked_reverse=(-quantity).clip(0),
        booked_seconds=pl.col("covered") * _HOUR.total_seconds(),
    )
    return snapshots.sort("meter", "start").join_asof(
        booked, on="start", by="meter", tolerance=_HOUR - timedelta.resolution, check_sortedness=False
    )


def with_cover(records: pl.DataFrame, calendar: Calendar, newest: datetime) -> pl.DataFrame:
    """Add the share of each period in which the booked flow is known, up to the fleet's `newest` reading."""
    spans = calendar.in_utc(records.select("start", "end", so_far=pl.min_horizontal("end", pl.lit(newest))))
    whole, so_far = ((spans[end] - spans["start"]).dt.total_seconds() for end in ("end", "so_far"))
    cover = (100 * Day.booked_seconds / so_far.clip(1)).clip(upper_bound=100)
    records = with_blanks(records, ["booked_seconds"])
    return records.with_columns(booked_cover_pct=pl.when(pl.lit(whole) > 0, Day.booked_seconds > 0).then(cover))


def cover_notes() -> list[tuple[pl.Expr, pl.Expr]]:
    week, since = Judged.booked_cover_pct, pl.col("since_onset_cover_pct")
    return [
        (
            Judged.quantity_per_week_low.is_not_null() & (week < WHOLE_PCT),
            pl.format(
                "The booked flow is known for {} of this period, and the figures for a week take its mean.",
                _share(week),
            ),
        ),
        (
            Judged.unpriced_days > 0,
            pl.format(
                "The value since the onset leaves out {} days that had no price in this currency.", "unpriced_days"
            ),
        ),
        (
            since < WHOLE_PCT,
            pl.format(
                "The figures since the onset count {} of that time. The rest has no booked flow or no band.",
                _share(since),
            ),
        ),
    ]


def _share(pct: pl.Expr) -> pl.Expr:
    return pl.when(pct < 1).then(pl.lit("under 1 %")).otherwise(pl.format("{} %", pct.cast(int)))


def ranked(records: pl.DataFrame, exchange: Exchange) -> pl.DataFrame:
    """Sort by status, with changes first; then by expected value; then by error, with an unsized one first.

    Values in a currency that has no rate follow the others, a currency at a time.
    """
    (currency, value), error = in_one_currency(Judged.value_per_week_expected, exchange), Judged.error_size_pct
    return records.sort(
        "start",
        SHOWN_AS.cast(pl.Enum(list(STATUSES))),
        Judged.always_different.fill_null(False),
        pl.when(value.is_not_null()).then(currency.replace(exchange.currency or "", "")),
        -value,
        pl.when(IS_FINDING).then(-error.fill_null(float("inf"))),
        "meter",
        nulls_last=True,
    )
