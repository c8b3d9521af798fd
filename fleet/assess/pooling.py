"""Pool days into periods. A finding must persist, and one that has lately begun must not be averaged away."""

import polars as pl
import polars.selectors as cs

from fleet.assess.checks import grade
from fleet.assess.family import Family
from fleet.assess.frames import NOTHING, finite, noise_of, stacked, with_blanks, without
from fleet.assess.persistence import ENOUGH_ROWS, JUDGED, PERIOD, SLOW, SLOW_ALONE, STRAND, representative_days
from fleet.assess.schema import Rows
from fleet.assess.steps import Compared, Day, Graded, Judged
from fleet.assess.summary import COUNTS, MEDIAN_NOISE
from fleet.assess.verdict.band import estimated
from fleet.vocabulary.meters import BEGINNING

_FROZEN_DAYS = 4
SPOILT = Day.missing + Day.impossible + Day.frozen
_BOOKED = ("booked_forward", "booked_reverse", "booked_seconds")  # Each direction's row has those of its whole day.
_OWN_TOTALS = (*COUNTS, "first", "last", *_BOOKED, "booked_unit", "start")


def with_frozen(days: pl.DataFrame, family: Family) -> pl.DataFrame:
    """`is_frozen` marks an unflagged day that only repeats a reading. `days` are graded, and in order."""
    run = pl.struct("magnitude", "signature").rle_id().over("meter", "direction")
    days = days.with_columns(run=run)
    unchanging = (pl.len().over("meter", "direction", "run") >= _FROZEN_DAYS) & (Day.rows < ENOUGH_ROWS)
    repeats = (Day.frozen > Day.rows_used) | (unchanging & pl.lit(family.must_persist))
    return without(days.with_columns(is_frozen=repeats & (Day.rows_used > 0) & (Graded.level == 0)), "run")


def pool(family: Family, compared: Rows[Compared]) -> Rows[Graded]:
    """Give a graded row for each meter and period: the median of the days that stand for it, in its worse direction."""
    days = _without_outdated(compared.with_columns(level=grade(compared, family.lasting_checks)["level"]).sort("start"))
    totals = _totals(days)
    sums = days.group_by(PERIOD).agg(**family.row_type.totals())
    speaks = JUDGED | (Day.low_flow > 0) | (Day.idle > 0) | (Day.unbooked > 0)
    days = _of_latest_baselines(days.filter(speaks, Compared.stands_aside.is_null()))
    days = days.join(totals.select(*PERIOD, "days_flagged"), on=PERIOD, maintain_order="left")
    steadiness = (
        days.filter(JUDGED)
        .group_by(STRAND)
        .agg(
            day_noise=pl.coalesce(pl.median("noise"), *([noise_of(Day.signature)] * days["noise"].has_nulls())),
            # This finds a frozen log that is too sparse to repeat within one day.
            unchanging=(pl.len() >= _FROZEN_DAYS)
            & (pl.max("rows") < ENOUGH_ROWS)
            & (pl.min("magnitude") == pl.max("magnitude"))
            & pl.min("signature").eq_missing(pl.max("signature")),
        )
    )
    if family.must_persist:
        days = stacked([days.filter(days_flagged=0), representative_days(days.filter(Judged.days_flagged > 0))])
    if not days["rows_used"].min():
        # A slow day that shows no fault counts against one, but has no figures to add to other days'.
        days = days.filter(JUDGED | (Day.rows_used == 0).all().over(STRAND))
    strands = _medians(family, days, compared).join(steadiness, on=STRAND, how="left")
    strands = without(strands, *family.row_type.totals()).join(sums, on=PERIOD, how="left")
    strands = strands.with_columns(noise=MEDIAN_NOISE * pl.col("day_noise") / pl.col("days_not_carried").sqrt())
    graded = _in_worse_direction(estimated(family, family.in_force(strands, at=pl.col("last_day"))))
    return totals.join(without(graded, "weight", "day_noise", "days_not_carried"), on=PERIOD, how="left")


def _without_outdated(days: pl.DataFrame) -> pl.DataFrame:
    """A finding that was carried into a period counts only if it stands to the end of it."""
    if not days["carried_from"].count():
        return days
    is_carried = Compared.carried_from.is_not_null()
    is_last = Day.start >= Day.start.filter(Day.rows_used + SLOW > 0).max().over(PERIOD)
    days = days.with_columns(stands=is_carried & (Graded.level > 0) & is_last)
    days = days.with_columns(is_outdated=is_carried & ~pl.last("stands").over(STRAND)).drop("stands")
    days = days.filter((Day.rows > 0) | ~pl.col("is_outdated"))
    outdated = pl.when("is_outdated")
    return days.with_columns(
        level=outdated.then(0).otherwise("level"), stands_aside=outdated.then(True).otherwise("stands_aside")
    )


def _totals(days: pl.DataFrame) -> pl.DataFrame:
    once = Day.start.is_first_distinct()
    alike = pl.all_horizontal(pl.col(name) == pl.col(name).last() for name in ("currency", "price_basis"))
    booked = (Day.booked_forward + Day.booked_reverse).filter(once & alike)
    mean_price = (booked * Compared.price.filter(once & alike)).sum() / booked.sum()
    has_changed = days.height and days.select("meter", "price").n_unique() > days["meter"].n_unique()
    return days.group_by(PERIOD).agg(
        pl.col(COUNTS).sum(),
        pl.col(_BOOKED).filter(once).sum(),
        pl.min("first"),
        pl.max("last"),
        last_sound=Day.last.filter(0.75 * Day.rows > SPOILT).max(),
        booked_unit=pl.when(Day.booked_unit.drop_nulls().n_unique() == 1).then(Day.booked_unit.max()),
        days_flagged=(Graded.level > 0).sum(),
        mean_price=finite(mean_price) if has_changed else NOTHING,
    )


def _of_latest_baselines(days: pl.DataFrame) -> pl.DataFrame:
    """The day of a swap has readings of both units, so a flag on it counts only where there is no other day."""
    if days["fitted"].n_unique() > 1 or days["fitted"].min() != BEGINNING:
        is_mixed = (Day.start.dt.date() == Compared.fitted) & (Graded.level > 0)
        days = days.filter(~is_mixed | is_mixed.all().over(PERIOD))
        days = days.filter(Compared.fitted == Compared.fitted.max().over(PERIOD))
    return days.filter(Compared.calibrated.eq_missing(Compared.calibrated.max().over(STRAND)))


def _medians(family: Family, days: pl.DataFrame, compared: Rows[Compared]) -> pl.DataFrame:
    pooled = cs.by_name(compared.columns) - cs.by_name(
        *_OWN_TOTALS, *STRAND, "noise", "booked_wander", *family.terms.columns, require_all=False
    )
    lists = [name for name, dtype in compared.schema.items() if dtype == pl.List]
    blank = [column.name for column in compared.select(pooled & cs.float()) if not column.count()]
    strands = days.group_by(STRAND).agg(
        ((pooled & cs.float()) - cs.by_name(blank)).median(),
        (pooled - cs.float() - cs.by_name(lists)).last(),
        *(pl.col(name).list.explode(keep_nulls=False, empty_as_null=False) for name in lists),
        booked_wander=Day.booked_difference_pct.std(),
        days=pl.len(),
        days_not_carried=Compared.carried_from.null_count().clip(1),
        last_day=pl.max("start"),
        slow_rows=SLOW_ALONE.sum(),
        weight=(Day.rows_used + Day.missing + SLOW_ALONE * (Graded.level > 0)).sum(),
    )
    return with_blanks(strands, blank)


def _in_worse_direction(graded: Rows[Graded]) -> Rows[Graded]:
    """A few rows of backflow must not speak for the meter. A finding in the other direction adds its band."""
    if graded["direction"].n_unique() < 2:
        return graded
    counts = pl.when((pl.col("weight") >= ENOUGH_ROWS) | Compared.carried_from.is_not_null()).then("level").otherwise(0)
    graded = graded.sort(counts, "weight", "direction", descending=True)
    is_first = pl.struct(PERIOD).is_first_distinct()
    others = graded.filter(~is_first & (counts > 0) & (Day.direction != 0)).unique(PERIOD, keep="first")
    others = others.select(*PERIOD, other_low_pct="error_low_pct", other_high_pct="error_high_pct")
    return graded.filter(is_first).join(others, on=PERIOD, how="left")
