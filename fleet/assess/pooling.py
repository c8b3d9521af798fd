"""Days into periods. A finding must persist, and one that has lately begun must not be averaged away."""

import polars as pl
import polars.selectors as cs

from fleet.assess.checks import grade
from fleet.assess.family import Family
from fleet.assess.frames import stacked, with_blanks
from fleet.assess.persistence import closing_run, has_lasted
from fleet.assess.schema import Rows
from fleet.assess.steps import Compared, Day, Graded, Judged
from fleet.assess.summary import COUNTS, MEDIAN_NOISE, noise_of
from fleet.assess.verdict.band import estimated

PERIOD = ["meter", "period"]
_STRAND = [*PERIOD, "direction"]
_ENOUGH_ROWS, _ENOUGH_ALARMING_ROWS = 3, 12
_FROZEN_DAYS = 4
JUDGED = (Day.rows_used > 0) | (Graded.level > 0)  # a failed sensor can flag a day with no usable row
SPOILT = Day.missing + Day.impossible + Day.frozen
_BOOKED = ("booked_forward", "booked_reverse", "booked_seconds")  # Each direction's row has those of its whole day.
_OWN_TOTALS = (*COUNTS, "first", "last", *_BOOKED, "booked_unit", "start")


def with_frozen(days: pl.DataFrame, family: Family) -> pl.DataFrame:
    """`is_frozen` marks an unflagged day that only repeats a reading. `days` are graded, and in order."""
    run = pl.struct("magnitude", "signature").rle_id().over("meter", "direction")
    days = days.with_columns(run=run)
    unchanging = (pl.len().over("meter", "direction", "run") >= _FROZEN_DAYS) & (Day.rows < _ENOUGH_ROWS)
    repeats = (Day.frozen > Day.rows_used) | (unchanging & pl.lit(family.must_persist))
    return days.with_columns(is_frozen=repeats & (Day.rows_used > 0) & (Graded.level == 0)).drop("run")


def pool(family: Family, compared: Rows[Compared]) -> Rows[Graded]:
    """A graded row for each meter and period: the median of the days that stand for it, in its worse direction."""
    days = compared.with_columns(level=grade(compared, family.checks.values())["level"]).sort("start")
    totals = days.group_by(PERIOD).agg(
        pl.col(COUNTS).sum(),
        pl.col(_BOOKED).filter(Day.start.is_first_distinct()).sum(),
        pl.min("first"),
        pl.max("last"),
        last_sound=Day.last.filter(0.75 * Day.rows > SPOILT).max(),
        latest_baseline=Compared.calibrated.filter(JUDGED).max(),
        booked_unit=pl.when(Day.booked_unit.drop_nulls().n_unique() == 1).then(Day.booked_unit.max()),
        days_flagged=(Graded.level > 0).sum(),
    )
    days = days.filter(JUDGED).join(
        totals.select(*PERIOD, "latest_baseline", "days_flagged"), on=PERIOD, maintain_order="left"
    )
    days = days.filter(Compared.calibrated.eq_missing(pl.col("latest_baseline")), Compared.stands_aside.is_null())
    steadiness = days.group_by(_STRAND).agg(
        day_noise=pl.coalesce(pl.median("noise"), *([noise_of(Day.signature)] * days["noise"].has_nulls())),
        # A log too sparse to show frozen within a day.
        unchanging=(pl.len() >= _FROZEN_DAYS)
        & (pl.max("rows") < _ENOUGH_ROWS)
        & (pl.min("magnitude") == pl.max("magnitude"))
        & (pl.min("signature") == pl.max("signature")),
    )
    if family.must_persist:
        days = stacked([days.filter(days_flagged=0), _standing_days(days.filter(Judged.days_flagged > 0))])
    carried = cs.by_name(compared.columns) - cs.by_name(*_OWN_TOTALS, *_STRAND, "noise", *family.terms.columns)
    lists = [name for name, dtype in compared.schema.items() if dtype == pl.List]
    blank = [column.name for column in compared.select(carried & cs.float()) if not column.count()]
    strands = days.group_by(_STRAND).agg(
        ((carried & cs.float()) - cs.by_name(blank)).median(),
        (carried - cs.float() - cs.by_name(lists)).last(),
        *(pl.col(name).list.explode(keep_nulls=False, empty_as_null=False) for name in lists),
        days=pl.len(),
        weight=pl.sum("rows_used"),
    )
    strands = (
        with_blanks(strands, blank)
        .join(steadiness, on=_STRAND)
        .with_columns(noise=MEDIAN_NOISE * pl.col("day_noise") / Judged.days.sqrt())
    )
    graded = estimated(family, family.in_force(strands))
    if graded["direction"].n_unique() > 1:
        # A few rows of backflow must not speak for the meter.
        counts = pl.when(pl.col("weight") >= _ENOUGH_ROWS).then("level").otherwise(0)
        graded = graded.sort(counts, "weight", descending=True).unique(PERIOD, keep="first")
    return totals.drop("latest_baseline").join(graded.drop("weight", "day_noise"), on=PERIOD, how="left")


def _standing_days(days: pl.DataFrame) -> pl.DataFrame:
    """The closing run of alarms, or of any flags, if it has lasted; else the flagged days, if most; else all."""
    level, rows = Graded.level, Day.rows_used + Day.missing
    days = days.with_columns(alarms=closing_run(level == 2, _STRAND), flags=closing_run(level > 0, _STRAND))

    def total(chosen: pl.Expr, of: pl.Expr | int) -> pl.Expr:
        return (chosen * of).sum().over(_STRAND)

    def lasted(run: pl.Expr) -> pl.Expr:
        return has_lasted(run, _STRAND) & (total(run, rows) >= _ENOUGH_ROWS)

    alarms, flags = pl.col("alarms"), pl.col("flags")
    return days.filter(
        pl.when(lasted(alarms) | (total(alarms, rows) >= _ENOUGH_ALARMING_ROWS)).then(alarms)
        .when(lasted(flags)).then(flags)
        .when(2 * total(level > 0, rows) >= rows.sum().over(_STRAND), total(level > 0, 1) > 0).then(level > 0)
        .otherwise(True)
    ).drop("alarms", "flags")  # fmt: skip
