"""How much one meter probably mismeasured over a chosen period, day by day."""

import math
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from fleet.assess import exposure
from fleet.assess.assessor import Assessor
from fleet.assess.prices import PRICE
from fleet.assess.records import published
from fleet.assess.steps import Day
from fleet.physics.band.fits import MODEL_VERSION
from fleet.review import charts
from fleet.review.document import Chart, Row
from fleet.vocabulary.phrases import counted, in_full, listed
from fleet.vocabulary.plant_time import Calendar
from fleet.vocabulary.weeks import DAY, midnight

_SUMS = ("booked", "quantity_low", "quantity_high", "value_low", "value_high")
_DIRECTIONS = {1: "Forward", -1: "Reverse"}
_WHOLE_PCT = 99.95


@dataclass(frozen=True)
class Mismeasurement:
    """`totals` has a row for each unit that was booked in and each currency, and `months` one for each month as well.

    `cover_pct` is the share of the period in which the booked flow is known. `unsized` is what was booked, by its unit,
    while there was no band.
    """

    first: date
    last: date
    record: Row
    days: pl.DataFrame
    months: list[Row]
    totals: list[Row]
    charts: list[Chart]
    simulated: bool
    calendar: Calendar
    cover_pct: float
    unsized: dict[str, float]
    model_version: str = MODEL_VERSION

    @property
    def days_left_out(self) -> int:
        return (self.last - self.first).days + 1 - self.days.drop_nulls("quantity_low")["day"].n_unique()

    @property
    def reverse_days(self) -> int:
        return self.days.drop_nulls("quantity_low").filter(direction=-1).height

    @property
    def shortfalls(self) -> list[str]:
        """What the totals leave out, in sentences."""
        said = []
        if self.days_left_out:
            said.append(f"Not counted: {counted(self.days_left_out, 'day')} with no booked flow, or with no band.")
        if self.unsized:
            booked = listed(f"{in_full(quantity)} {unit}" for unit, quantity in self.unsized.items())
            said.append(
                f"A further {booked} was booked while there was no band, as when readings are frozen or too few."
            )
        if self.cover_pct < _WHOLE_PCT:
            said.append(
                f"The booked flow is known for {math.floor(10 * self.cover_pct) / 10:g} % of the period, and nothing "
                "is added for the rest."
            )
        return said if self.totals else []

    def table(self) -> pl.DataFrame:
        titles = {
            "day": "Day",
            **({"direction": "Flow"} if self.days["direction"].min() == -1 else {}),
            "error_low_pct": "Error from [%]",
            "error_high_pct": "Error to [%]",
            "hours": "Hours known",
            "booked": "Booked",
            "quantity_low": "Booked in excess, from",
            "quantity_high": "Booked in excess, to",
            "booked_unit": "Unit",
            "value_low": "Value from",
            "value_high": "Value to",
            "currency": "Currency",
        }
        days = self.days.with_columns(pl.col("direction").replace_strict(_DIRECTIONS, default="None"))
        return days.select(*titles).rename(titles)


def mismeasurement(assessor: Assessor, meter: str, first: date, last: date, simulated: bool) -> Mismeasurement:
    start, end = midnight(first), midnight(last) + DAY
    meter = assessor.register.meter(meter).meter
    record = assessor.calendar.in_utc(published(assessor.records([meter], start, end))).row(0, named=True)
    # A zero test has a row of its own, which counts only where the meter was blocked in all day.
    graded = assessor.days([meter], start, end).filter((Day.direction != 0) | Day.start.is_unique())
    days = graded.with_columns(
        day=pl.col("start").dt.date(),
        hours=Day.booked_seconds / 3600,
    )
    # A day that only stood still has no unit of its own.
    sized = days.drop_nulls("quantity_low").with_columns(Day.booked_unit.forward_fill().backward_fill())
    sized = sized.drop_nulls("booked_unit")
    sums = [*(pl.when(pl.count(name) > 0).then(pl.sum(name)) for name in _SUMS), pl.n_unique("day").alias("days")]
    # Days with no price, or with one in another currency, are totalled apart.
    is_priced = PRICE.is_not_null()
    alike = Day.booked_unit, pl.when(is_priced).then("currency")
    months = sized.group_by(pl.col("day").dt.truncate("1mo").alias("month"), *alike, maintain_order=True).agg(sums)
    totals = sized.group_by(*alike, maintain_order=True).agg(sums)
    marks = charts.event_marks(
        assessor.register.diary.of(meter).filter(pl.col("time").is_between(start, end, "left")), graded
    )
    drawn = [charts.band_chart(charts.main_direction(graded, direction), marks) for direction in _DIRECTIONS]
    drawn[1] = replace(drawn[1], title=f"{drawn[1].title}, in reverse flow")
    calendar, booked = assessor.calendar, assessor.log.quantities([meter], start, end)
    cover_pct = (
        100 * float(booked["booked_seconds"].sum()) / (calendar.begins(end) - calendar.begins(start)).total_seconds()
    )
    sums_of = months.to_dicts(), totals.to_dicts()
    return Mismeasurement(
        first, last, record, days, *sums_of, drawn, simulated, calendar, cover_pct, _unsized(booked, sized)
    )


def _unsized(booked: pl.DataFrame, sized: pl.DataFrame) -> dict[str, float]:
    ways = pl.DataFrame({"direction": list(_DIRECTIONS)}, {"direction": pl.Int8})
    left = booked.join(ways, how="cross").join(sized, on=["start", "direction"], how="anti").filter(exposure.BOOKED > 0)
    return dict(left.group_by("booked_unit").agg(exposure.BOOKED.sum()).sort("booked_unit").rows())
