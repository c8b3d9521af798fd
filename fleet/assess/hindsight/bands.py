"""Each hour's band: its day's, with the zero at the hour's own flow, and with what was measured afterwards."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import polars as pl

from fleet.assess import exposure
from fleet.assess.assessor import Assessor
from fleet.assess.evidence.laboratory.testable import with_testable
from fleet.assess.evidence.weighing import UNSIZED_PCT
from fleet.assess.factors import METER_FACTOR
from fleet.assess.frames import root_sum_square, stacked, with_blanks
from fleet.assess.hindsight import zeros
from fleet.assess.hindsight.hours import WAY, Hour, days_of, hours_of
from fleet.assess.hindsight.measurements import Measurement, from_laboratories, from_provings
from fleet.assess.persistence import JUDGED, SLOW, closing_run
from fleet.assess.schema import Count, Flag, Number, Rows
from fleet.assess.steps import Day, Graded, Judged, Range, Valued
from fleet.assess.verdict.band import as_billed, with_later_errors
from fleet.vocabulary.weeks import DAY, WEEK

_LAST_DAYS = 3  # in service, whose median stands for the meter as it was tested
_SHAPE_DOUBT = 0.5  # of the error that a symptom's growth accounts for; the two need not be in proportion
_FOUND = {"narrowed_low": pl.Float64, "narrowed_high": pl.Float64, "lower": pl.Float64, "higher": pl.Float64}


class Parted(Valued):
    """A day's band in parts, all without the zero. Each part has a centre, and a half width."""

    centre = Number("of the whole", "%")
    half = Number("of the whole", "%")
    travelling = Number("what a laboratory would see", "%")
    travelling_half = Number("of that", "%")
    later = Number("what follows the meter's reading, which no test of the meter sees", "%")
    later_half = Number("of that", "%")
    stands_in = Flag("it has no band and no symptom, and borrows from the days around it")


class Sized(Hour):
    error_low_pct = Number("before any proving's factor", "%")
    error_high_pct = Number("the same", "%")
    quantity_low = Number("booked in excess", "booked unit")
    quantity_high = Number("the same", "booked unit")
    measurement = Count("the place of the one that changed its band much; else null")
    is_narrowed = Flag("that one sizes a finding, and does not merely widen the band")


@dataclass(frozen=True)
class Hindsight:
    """`days` are all of the meter's. `measurements` are those that speak of the period."""

    days: Rows[Parted]
    hours: Rows[Sized]
    measurements: list[Measurement]


def hindsight(assessor: Assessor, tag: str, start: datetime, end: datetime) -> Hindsight:
    register = assessor.register
    days = _parted(assessor, tag, zeros.with_zeros(days_of(assessor, tag), register.epochs.filter(meter=tag)))
    tests = [*from_laboratories(register, tag, assessor.first_day), *from_provings(register, tag)]
    tests = [one for one in tests if one.since < min(end, one.until) and one.until > start]
    parts = [*(name for name in Parted.columns if name not in Valued.columns), *zeros.COLUMNS]
    hours = hours_of(assessor, tag, days, start, end).with_row_index()
    hours = hours.join(days.select(*WAY, *parts, "factor_in_force", why_not=_why_unsized()), on=WAY, how="left")
    found = pl.DataFrame(schema={"index": pl.UInt32, "measurement": pl.Int64, "speaks": pl.Boolean, **_FOUND})
    for place, test in enumerate(tests):
        # With no result in reverse, one in forward flow is all that tells of a drift.
        is_alone = test.kind != "proving" and all(one.direction > 0 or one.made != test.made for one in tests)
        for one in [test, replace(test, direction=-1)] if is_alone else [test]:
            if (own := hours.filter(_within(one), Hour.at_stake > 0)).height:
                weighed = _weighed(assessor, one, own, days.filter(_within(one)), may_narrow=one is test)
                is_much = pl.col("narrowed_low").is_not_null() | (pl.col("higher") - pl.col("lower") > one.doubt_pct)
                told = {"measurement": pl.when(is_much).then(place), "speaks": pl.lit(test.kind != "unadjusted")}
                found = stacked([found, weighed.with_columns(**told)])
    return Hindsight(days, _sized(hours, found), tests)


def _within(test: Measurement) -> pl.Expr:
    return Day.start.is_between(test.since, test.until, "left") & (Day.direction == test.direction)


def _parted(assessor: Assessor, tag: str, days: Rows[Valued]) -> Rows[Parted]:
    family, band = assessor.register.family(tag), Range(Graded.error_low_pct, Graded.error_high_pct)
    days = with_testable(with_blanks(days, (f"{one.name}.{side}" for one in family.causes for side in ("low", "high"))))
    later = with_later_errors(family, Range(pl.lit(0.0), pl.lit(0.0)))
    testable = Range(*(pl.coalesce(f"testable_{side}_pct", end) for side, end in vars(band).items()))
    (centre, half), (travelling, travelling_half) = zeros.without_the_zero(band), zeros.without_the_zero(testable)
    days = days.with_columns(
        centre=centre,
        half=half,
        travelling=travelling,
        travelling_half=travelling_half,
        later=(later.low + later.high) / 2,
        later_half=(later.high - later.low) / 2,
    )
    return _with_stand_ins(days)


def _with_stand_ins(days: Rows[Parted]) -> Rows[Parted]:
    """A quiet day with no band spans those around it, unless a finding that cannot be sized stood before it."""
    low, high = Parted.centre - Parted.half, Parted.centre + Parted.half

    def around(end: pl.Expr) -> list[pl.Expr]:
        return [end.forward_fill().over("direction"), end.backward_fill().over("direction")]

    is_lost = pl.when(JUDGED).then((Graded.level > 0) & low.is_null()).forward_fill().over("direction")
    is_lost &= Graded.leading.ne_missing("zero")
    stands_in = low.is_null() & ~is_lost.fill_null(False) & ~Valued.is_frozen.fill_null(False)
    low, high = pl.min_horizontal(-UNSIZED_PCT, *around(low)), pl.max_horizontal(UNSIZED_PCT, *around(high))
    borrowed = {"centre": (low + high) / 2, "half": (high - low) / 2}
    borrowed |= {"travelling": borrowed["centre"], "travelling_half": borrowed["half"]}
    return days.with_columns(
        *(pl.when(stands_in).then(value).otherwise(name).alias(name) for name, value in borrowed.items()),
        stands_in=stands_in,
    )


def _why_unsized() -> pl.Expr:
    reasons = {
        "Its readings were frozen": Valued.is_frozen,
        "It has a finding that cannot be sized": Graded.level > 0,
        "It has no baseline in this direction": Day.reverse > 0,
        "The flow was too low to judge": (SLOW > 0) & (Day.rows_used == 0),
        "It logged no reading that can be judged": Day.rows_used.fill_null(0) == 0,
    }
    given = (pl.when(holds).then(pl.lit(words)) for words, holds in reasons.items())
    return pl.coalesce(*given, pl.lit("Nothing measures its error"))


def _weighed(
    assessor: Assessor, test: Measurement, hours: pl.DataFrame, days: Rows[Parted], may_narrow: bool
) -> pl.DataFrame:
    """Give what one result does to the hours before it: by how much `lower` or `higher` they may be, or a new range.

    What a finding explains began at its onset. The rest of a result may have begun at any time since the test before.
    """
    curve = test.curve(hours)
    flows, judged = curve.flows_of(hours), days.filter(~Parted.stands_in, Parted.centre.is_not_null())
    last = (judged if judged.height else days.drop_nulls("centre")).tail(_LAST_DAYS)
    found, further = curve.at(flows), curve.towards_zero(flows)
    if last["false_velocity"].count():
        lowest = np.maximum(curve.flows[0] / flows.clip(1e-9), 1) if curve.basis else 1
        found, further = found - zeros.as_tested(hours, last, lowest), 0 * further
    low, high = found + curve.spread[0] + further.clip(None, 0), found + curve.spread[1] + further.clip(0)
    blank = np.full(hours.height, np.nan)
    if test.kind == "unadjusted" or last.is_empty():
        return _found(hours, blank, blank, low, high)

    mean, doubt = float(np.average(found, weights=hours["at_stake"])), test.doubt_pct
    # A prover tests all of the meter, and so has a meter in series that agrees with the laboratory.
    whole = last.select((Parted.centre - Parted.later).median(), Parted.half.median()).row(0)
    is_whole = test.kind == "proving" or bool(last["is_measured"].any() and abs(mean - whole[0]) <= whole[1] + doubt)
    part = Parted.centre - Parted.later if is_whole else Parted.travelling
    centre, half = whole if is_whole else last.select(pl.median("travelling", "travelling_half")).row(0)
    explained = found.clip(centre - half, centre + half)
    finding = _growing(assessor, days, last) if may_narrow and abs(mean) > doubt else None
    before = (
        days.filter(Day.start < finding.onset.date()).select(part.tail(_LAST_DAYS).median()).item() if finding else 0
    )
    grown = float(np.clip(mean, centre - half, centre + half)) - (before or 0)
    if not finding or grown * np.sign(mean - (before or 0)) <= max(doubt, 1.1 * (last["floor_pct"][-1] or 0)):
        margin = np.minimum(doubt, abs(found - centre))
        return _found(hours, blank, blank, low - margin - (centre - half), high + margin - (centre + half))

    value = pl.col(f"{finding.leading}.value")
    shape = pl.when(Day.start >= finding.onset.date()).then((value / last.select(value.median()).item()).clip(0, 2))
    adds_up = Graded.calibration_doubt_pct.is_null() & ~Graded.is_measured.fill_null(False) & (not is_whole)
    rest = pl.when(adds_up).then(Parted.centre - Parted.travelling).otherwise(Parted.later)
    rest_half = (
        pl.when(adds_up).then((Parted.half**2 - Parted.travelling_half**2).clip(0).sqrt()).otherwise("later_half")
    )
    own = hours.select(WAY).join(days.select(*WAY, shape=shape, rest=rest, rest_half=rest_half), on=WAY, how="left")
    shapes, rests, rest_halves = own.drop(WAY).to_numpy().astype(float).T
    step = explained - (before or 0)
    centres = rests + (before or 0) + shapes * step
    halves = np.sqrt(doubt**2 + rest_halves**2 + (_SHAPE_DOUBT * (1 - shapes) * step) ** 2)
    return _found(hours, centres - halves, centres + halves, low - explained, high - explained)


def finding_of_the_meter(assessor: Assessor, days: Rows[Valued]) -> Judged | None:
    """Give the finding that stood on the last of these days, if its readings or a measurement of it date that.

    A fault of the flow computer may have come to lead since, and a test of the meter says nothing of that.
    """
    days = days.filter(JUDGED)
    if days.is_empty():
        return None
    tag, checks = days["meter"][0], assessor.register.family(days["meter"][0]).checks
    others = [METER_FACTOR, "zero", *(name for name, check in checks.items() if not check.of_the_meter)]
    has_moved = closing_run(Graded.meter_level.fill_null(0) > 0, ["meter"])
    led = days.filter(has_moved | (Day.start == Day.start.max()), ~Graded.leading.is_in(others))
    if led.is_empty():
        return None
    end = led["start"][-1] + DAY
    record = Judged(assessor.records([tag], end - WEEK, end).row(0, named=True))
    return record if record.onset and record.leading not in others and not record.always_different else None


def _growing(assessor: Assessor, days: Rows[Parted], last: Rows[Parted]) -> Judged | None:
    """Give that finding only if it stood on all the `last` days, and a symptom shows how it grew."""
    finding = finding_of_the_meter(assessor, days) if (last["level"] > 0).all() else None
    value = f"{finding.leading}.value" if finding else ""
    return finding if value in last.columns and last[value].median() else None


def _found(hours: pl.DataFrame, *columns: np.ndarray) -> pl.DataFrame:
    found = pl.DataFrame(dict(zip(_FOUND, columns, strict=True)), nan_to_null=True)
    return found.with_columns(hours["index"], pl.col("lower").clip(upper_bound=0), pl.col("higher").clip(0))


def _sized(hours: pl.DataFrame, found: pl.DataFrame) -> Rows[Sized]:
    """Several results may show the same drift, so the farthest counts, and they are not added."""
    found = found.group_by("index").agg(
        pl.min("narrowed_low", "lower"),
        pl.max("narrowed_high", "higher"),
        pl.col("measurement").sort_by(pl.col("narrowed_low").is_null()).drop_nulls().first(),
        pl.any("speaks"),
    )
    hours = hours.join(found, on="index", how="left").sort("index")
    is_known = ~Parted.stands_in | pl.col("speaks") | zeros.IS_TESTED
    low, high = (
        pl.coalesce("narrowed_low", Parted.centre - Parted.half),
        pl.coalesce("narrowed_high", Parted.centre + Parted.half),
    )
    zero = zeros.in_the_hour()
    centre = (low + high + zero.low + zero.high) / 2
    half = pl.when(is_known).then(root_sum_square(high - low, zero.high - zero.low) / 2)
    hours = hours.with_columns(
        error_low_pct=centre - half + pl.col("lower").fill_null(0),
        error_high_pct=centre + half + pl.col("higher").fill_null(0),
        is_narrowed=pl.col("narrowed_low").is_not_null(),
    )
    hours = hours.with_columns(
        pl.when(at_stake=0)
        .then(0.0)
        .otherwise(exposure.mismeasured(Hour.at_stake, as_billed(pl.col(f"error_{side}_pct"))))
        .alias(f"quantity_{side}")
        for side in ("low", "high")
    )
    hours = hours.with_columns(why=pl.when(Sized.quantity_low.is_null()).then("why_not"))
    return hours.select(*WAY, "booked_unit", "currency", *Sized.columns)
