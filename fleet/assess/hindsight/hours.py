"""What a meter booked in each hour, and the flow rate at which that passed."""

from datetime import datetime, timedelta

import polars as pl

from fleet.align.amounts import basis_of, factor_of
from fleet.assess import exposure
from fleet.assess.assessor import Assessor
from fleet.assess.family import Family, screened_as
from fleet.assess.frames import NOTHING, finite, stacked, with_blanks
from fleet.assess.prices import price_on
from fleet.assess.register import Register
from fleet.assess.schema import Frame, Number, Rows, Text, Time
from fleet.assess.steps import Day, Graded, Valued
from fleet.assess.summary import screen
from fleet.vocabulary.units import BASES, CUBIC_FOOT

WAY = ["start", "direction"]
_DIRECTIONS = pl.DataFrame({"direction": [1, -1]}, {"direction": pl.Int8})
_HOUR = 3600


class Hour(Frame):
    """An hour also has its day's `start`, unit and currency, and a `direction`, which is 0 if the flow stood still."""

    time = Time("at which it begins, in UTC")
    plant_time = Time("at which it begins, in plant time")
    hours = Number("the share of it in which the booked flow is known", "h")
    booked = Number("without sign", "booked unit")
    at_stake = Number("what was booked, or more on a day that passed much and booked next to nothing", "booked unit")
    worth = Number("of one booked unit", "currency")
    # The flow rate has the names under which a laboratory gives it.
    reference_volume_flow = Number("at line conditions", "m3/s")
    reference_flow = Number("by mass", "kg/s")
    reference_velocity = Number("the meter's mean velocity", "m/s")
    velocity = Number("the plain mean of its paths", "m/s")
    root_dp = Number("of the traditional DP", "root Pa")
    why = Text("it cannot be sized or corrected; null if it can")


def days_of(assessor: Assessor, tag: str) -> Rows[Valued]:
    """Give all of a meter's graded days, and a row for each other day and direction that booked anything."""
    graded, family = assessor.days([tag], None, None), assessor.register.family(tag)
    ways = assessor.log.quantities([tag], None, None).join(_DIRECTIONS, how="cross").filter(exposure.BOOKED > 0)
    others = family.in_force(ways.join(graded, on=WAY, how="anti")).with_columns(booked=exposure.BOOKED)
    days = Valued.completed(stacked([graded, others])).sort(WAY)
    # A day that booked nothing has no unit of its own, and counts what it missed in a basis.
    unit = Day.booked_unit.forward_fill().backward_fill()
    scale = pl.when(Day.booked_unit.is_null()).then(factor_of(unit)).fill_null(1)
    days = days.with_columns(booked_unit=unit, unbooked=Day.unbooked / scale)
    return days.with_columns(worth=price_on(days), level=Graded.level.fill_null(0))


def hours_of(assessor: Assessor, tag: str, days: Rows[Valued], start: datetime, end: datetime) -> Rows[Hour]:
    """Give every hour in which the booked flow is known, in order.

    An hour that ran both ways is stored net, so each day's own total for a direction is shared out among its hours.
    """
    calendar, family = assessor.calendar, assessor.register.family(tag)
    logged = assessor.log.hourly_quantities([tag], start, end)
    logged = logged.select(
        "time",
        hours="covered",
        logged=pl.col("quantity").abs(),
        direction=pl.col("quantity").sign().cast(pl.Int8),
        plant_time=calendar.in_plant_time(logged)["time"],
    ).with_columns(start=pl.col("plant_time").dt.truncate("1d"))
    days = days.filter(Day.start.is_between(start, end, "left"))
    ways = days.filter(exposure.AT_STAKE > 0).select(*WAY, "booked", at_stake=exposure.AT_STAKE)
    hours = logged.join(ways, on=WAY, how="full", coalesce=True)
    share = (pl.col("logged") / pl.sum("logged").over(WAY)).fill_null(1)
    hours = hours.with_columns(
        (pl.col("booked", "at_stake") * share).fill_null(0),
        pl.col("hours").fill_null(0),
        time=pl.coalesce("time", calendar.in_utc(hours.select("start"))["start"]),
        plant_time=pl.coalesce("plant_time", "start"),
    )
    terms = days.sort(Day.direction == 0, "start").unique("start", keep="first")
    hours = hours.join(terms.select("start", "booked_unit", "currency", "fluid", "worth"), on="start", how="left")
    hours = hours.update(days.select(*WAY, "worth"), on=WAY)
    hours = hours.join(
        days.select(*WAY, "magnitude", "volume_flow", "mass_flow", "density", "base_density"), on=WAY, how="left"
    )
    hours = hours.sort("time", "direction").with_columns(Day.booked_unit.forward_fill().backward_fill())
    hours = _with_reading(hours, family, assessor.log.snapshots([tag], start, end))
    return _with_flows(hours, family).select(*WAY, "booked_unit", "currency", *Hour.columns)


def factor_in_force(register: Register, tag: str, hours: pl.DataFrame) -> pl.Series:
    """A day has the factor with which it ended, but an hour the one with which it began."""
    keys = hours.select("direction", "plant_time", meter=pl.lit(tag))
    return register.factors.on(keys, Hour.plant_time + timedelta.resolution)["factor_in_force"]


def _with_reading(hours: pl.DataFrame, family: Family, snapshots: pl.DataFrame) -> pl.DataFrame:
    """An hour's `reading` follows its booked `rate`, at the day's ratio of the two. So a sparse log places them all."""
    hours = hours.with_columns(rate=pl.when(Hour.hours > 0).then(Hour.booked / Hour.hours / _HOUR))
    if not family.flow_power or snapshots.is_empty():
        return hours.with_columns(reading=NOTHING, of_the_paths=NOTHING)
    is_read = pl.any_horizontal("used", *(pl.col("screened") == screened_as(why) for why in ("low_flow", "small_dp")))
    read = screen(family, snapshots).filter(is_read)
    paths = pl.mean_horizontal(NOTHING, pl.col(r"^v\d+$")).abs()
    hours = hours.with_columns(of_the_paths=pl.lit(read.select((paths / Day.magnitude).median()).item(), pl.Float64))
    read = read.group_by("direction", plant_time=pl.col("time").dt.truncate("1h")).agg(
        reading=(Day.magnitude**family.flow_power).mean()
    )
    hours = hours.join(read, on=["plant_time", "direction"], how="left", maintain_order="left")
    both = pl.col("reading").is_not_null() & (pl.col("rate") > 0)
    ratio = finite(pl.col("reading").filter(both).sum() / pl.col("rate").filter(both).sum()).over(WAY)
    return hours.with_columns(ratio=ratio).with_columns(reading=pl.col("rate") * _nearest(pl.col("ratio")))


def _nearest(value: pl.Expr) -> pl.Expr:
    return value.forward_fill().backward_fill().over("booked_unit")


def _with_flows(hours: pl.DataFrame, family: Family) -> pl.DataFrame:
    """With no diagnostics, the booked flow itself is the guide, through any densities that were logged."""
    of_the_day, basis = Day.magnitude ** (family.flow_power or 1), basis_of(Day.booked_unit)
    rate, reading = pl.col("rate") * factor_of(Day.booked_unit), pl.col("reading")
    is_volume = (basis == "m3") | (pl.col("fluid") == "liquid") & (basis == "Sm3")
    by_reading = {name: reading * _nearest(finite(pl.col(name) / of_the_day)) for name in ("volume_flow", "mass_flow")}
    density, base_density = _nearest(Day.density), _nearest(Day.base_density)
    kg_in_one = {"kg": pl.lit(1), "m3": density, "scf": CUBIC_FOOT * base_density}
    in_kg = (pl.when(basis == name).then(kg) for name, kg in kg_in_one.items())
    mass = rate * pl.coalesce(*in_kg, pl.when(basis.is_in(list(BASES))).then(base_density))
    velocity = reading if family.flow_power == 1 else NOTHING
    hours = with_blanks(hours, ["why"], pl.String)
    return hours.with_columns(
        reference_volume_flow=pl.coalesce(
            by_reading["volume_flow"], pl.when(basis != "m3").then(mass / density), pl.when(is_volume).then(rate)
        ),
        reference_flow=pl.coalesce(pl.when(basis == "kg").then(rate), by_reading["mass_flow"], mass),
        reference_velocity=velocity,
        velocity=velocity * pl.col("of_the_paths"),
        root_dp=NOTHING if family.flow_power == 1 else reading,
    )
