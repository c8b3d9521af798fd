"""A proving sizes the whole of a meter's error on site. That holds less well with time, or once diagnostics move."""

from collections.abc import Callable

import polars as pl

from fleet.assess.checks import limit
from fleet.assess.evidence.laboratory.results import DAYS_A_YEAR
from fleet.assess.evidence.weighing import with_grade, with_new_status
from fleet.assess.factors import METER_FACTOR, Proved
from fleet.assess.family import Family
from fleet.assess.frames import NOTHING, once, root_sum_square, with_blanks, with_series
from fleet.assess.persistence import JUDGED
from fleet.assess.schema import Flag, Rows
from fleet.assess.steps import ERROR_BAND, Day, Graded, Judged, Range
from fleet.assess.verdict.band import as_billed, with_later_errors, with_measurement
from fleet.vocabulary.weeks import DAY, WEEK

PROVING = "proving"  # This is the origin of a meter that only its provings vouch for.
BY_A_PROVING = "its proving"
DaysOf = Callable[[pl.DataFrame], Rows[Graded]]  # It gives the days of some spans, graded on the meter alone.
_WANDER, _WATCHED_WANDER = 0.3, 0.15  # % after a year, growing as the root of time; the second with diagnostics
_DAYS_THEN = 2
_AGE = ((pl.min_horizontal(Day.end, pl.max_horizontal(Day.last, Proved.proved)) - Proved.proved) / DAY).clip(0)


class ProvedRecord(Proved, Judged):
    has_moved = Flag("its diagnostics have moved since the proving")
    disagrees = Flag("the proving lies outside the band of its diagnostics")
    is_far_out = Flag("the factor is steady, and what it leaves uncorrected is over twice the tolerance")
    has_lapsed = Flag("the proving is too old to vouch for the meter")


def on_days(family: Family, days: Rows[Graded], days_of: DaysOf) -> Rows[Graded]:
    if not (found := _proved_columns(family, days)):
        return days
    return _applied(family, with_series(days, found), days_of, pl.lit(True))


def with_levels(family: Family, days: Rows[Graded]) -> Rows[Graded]:
    """Add the grade of the provings to days that have no band."""
    return with_grade(with_series(days, found), METER_FACTOR) if (found := _proved_columns(family, days)) else days


def on_records(family: Family, records: Rows[Judged], days_of: DaysOf) -> Rows[Judged]:
    """A shift is a finding in the period of its proving even if nothing was logged then."""
    if not (found := _proved_columns(family, records)):
        return records
    records = _with_other_as_billed(family, records)
    is_news = (METER_FACTOR.flagged & (Proved.proved >= Day.start)).fill_null(False)
    records = with_series(records, found).with_columns(
        shortfall=pl.when(~is_news).then("shortfall"),
        direction=pl.coalesce("direction", pl.when(is_news).then(pl.lit(1, pl.Int8))),
        tolerance=pl.coalesce("tolerance", limit("tolerance")),
    )
    records = _applied(family, records, days_of, Judged.shortfall.is_null())
    return with_new_status(records, Proved.proved.is_not_null() & ~ProvedRecord.has_lapsed, PROVING)


def _with_other_as_billed(family: Family, records: Rows[Judged]) -> Rows[Judged]:
    """A factor is in force in forward flow, even while a finding in reverse flow speaks for the meter."""
    ends = ["other_low_pct", "other_high_pct"]
    other = with_blanks(records, ends).select("meter", "end", *ends, direction=-Day.direction)
    other = other.hstack(family.register.factors.on(other))
    return with_series(records, other.select(as_billed(pl.col(end)).alias(end) for end in ends).get_columns())


def _proved_columns(family: Family, rows: pl.DataFrame) -> list[pl.Series]:
    factors = family.register.factors
    if family.declared.is_surveyed or factors.meters.isdisjoint(rows["meter"].unique()):
        return []
    return factors.on(rows).get_columns()


def _applied(family: Family, rows: Rows[Graded], days_of: DaysOf, is_judged: pl.Expr) -> Rows[Graded]:
    wander = pl.when(ERROR_BAND.low.is_null()).then(_WANDER).otherwise(_WATCHED_WANDER) * (_AGE / DAYS_A_YEAR).sqrt()
    rows = _with_then(family, rows, days_of)
    centre, half = (ERROR_BAND.low + ERROR_BAND.high) / 2, (ERROR_BAND.high - ERROR_BAND.low) / 2
    since, is_moved = centre - pl.col("centre_then").fill_null(0), Graded.meter_level > 0
    # A slow fault can grow by less than a watch level, and its band then says by how much.
    grown = pl.when(is_moved, Graded.level == Graded.meter_level, pl.col("centre_then").is_not_null()).then(since)
    reach, trend = once(rows, root_sum_square(Proved.proved_doubt_pct, wander, grown)), Proved.proved_trend * _AGE
    proved = Range(Proved.proved_low_pct + trend.clip(None, 0) - reach, Proved.proved_high_pct + trend.clip(0) + reach)
    shifted = Range(Proved.proved_shift_pct - reach, Proved.proved_shift_pct + reach)
    whole, change = (_worked_out(rows, with_later_errors(family, one)) for one in (proved, shifted))
    wider = root_sum_square(reach, half, pl.when("was_moved").then("half_then"))
    moved = Range(Proved.proved_low_pct + since - wider, Proved.proved_high_pct + since + wider)
    is_far_out = (as_billed(proved.low) > 2 * Graded.tolerance) | (as_billed(proved.high) < -2 * Graded.tolerance)
    # Quiet diagnostics cannot see what moves all paths alike, so two provings that agree outweigh them.
    disagrees = (
        _apart(whole) & _apart(change).fill_null(True) & ~ProvedRecord.has_moved & (is_moved | ~Proved.is_confirmed)
    )
    rows = rows.with_columns(
        disagrees=disagrees.fill_null(False),
        is_far_out=(is_far_out & ~METER_FACTOR.flagged & Proved.proved_onset.is_not_null()).fill_null(False),
        has_lapsed=limit("proving_days") < _AGE,
    )
    level = pl.when(is_judged).then(pl.max_horizontal(METER_FACTOR.level, ProvedRecord.is_far_out.cast(pl.Int8)))
    rows = with_grade(rows.with_columns(level.alias(f"{METER_FACTOR}.level")), METER_FACTOR)
    measured = Range(
        *(
            pl.when(ProvedRecord.has_moved).then(getattr(moved, end)).otherwise(getattr(whole, end))
            for end in ("low", "high")
        )
    )
    keeps_own = ProvedRecord.disagrees | (ProvedRecord.has_moved & pl.col("was_moved").fill_null(True))
    rows = with_measurement(rows, pl.lit(BY_A_PROVING), measured.where(is_judged), Range(NOTHING, NOTHING), keeps_own)
    return rows.drop("centre_then", "half_then", "was_moved")


def _worked_out(rows: pl.DataFrame, error: Range[pl.Expr]) -> Range[pl.Expr]:
    return Range(once(rows, error.low), once(rows, error.high))


def _apart(error: Range[pl.Expr]) -> pl.Expr:
    return (error.low > ERROR_BAND.high) | (error.high < ERROR_BAND.low)


def _with_then(family: Family, rows: Rows[Graded], days_of: DaysOf) -> Rows[Graded]:
    """Add how the diagnostics stood at the proving, and whether any `has_moved` by a watch level since."""
    is_moved, keys = Graded.meter_level > 0, ["meter", "proved"]
    provings = rows.filter(Graded.has_baseline).select(keys).drop_nulls().unique()
    if provings.is_empty():
        rows = with_blanks(with_blanks(rows, ["centre_then", "half_then"]), ["was_moved"], pl.Boolean)
        return rows.with_columns(has_moved=False)
    end = Proved.proved.dt.truncate("1d") + DAY
    weeks = provings.with_columns(end=end, start=end - WEEK)
    days = days_of(weeks.select("meter", "start", "end")).filter(JUDGED, direction=1)
    weeks = weeks.select(*keys, start=pl.datetime_ranges(Day.start, Day.end, "1d", closed="left"))
    days = days.join(weeks.explode("start", empty_as_null=False), on=["meter", "start"]).sort("start")
    checks = [check.name for check in family.lasting_checks if check.of_the_meter]
    then = (
        days.group_by(keys)
        .tail(_DAYS_THEN)
        .group_by(keys)
        .agg(
            *(name.value.min().alias(f"{name}.least") for name in checks),
            *(name.value.max().alias(f"{name}.most") for name in checks),
            centre_then=((ERROR_BAND.low + ERROR_BAND.high) / 2).mean(),
            half_then=((ERROR_BAND.high - ERROR_BAND.low) / 2).mean(),
            was_moved=is_moved.any(),
        )
    )
    differs = (
        (name.value - pl.col(f"{name}.{end}")).abs() > pl.coalesce(name.watch, name.limit)
        for name in checks
        for end in ("least", "most")
    )
    was_moved = pl.col("was_moved").fill_null(False)
    has_moved = (is_moved & ~was_moved) | ((is_moved | was_moved) & pl.any_horizontal(differs))
    rows = rows.join(then, on=keys, how="left", maintain_order="left")
    return rows.with_columns(has_moved=has_moved.fill_null(False)).drop(r"^.*\.(least|most)$")
