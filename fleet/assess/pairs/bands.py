"""A pair's daily findings, carried into a meter's days, records and money."""

import polars as pl
import polars.selectors as cs

from fleet.assess import exposure
from fleet.assess.family import Family
from fleet.assess.frames import stacked, with_blanks
from fleet.assess.pairs.frames import CHECK_METER, Finding, name_of, to_pct
from fleet.assess.schema import Rows
from fleet.assess.steps import Graded, Judged
from fleet.assess.verdict.band import spread_of
from fleet.physics.spread import Spread
from fleet.vocabulary.statuses import LEVELS

_KEY = ["meter", "start"]
_STRAND = ["meter", "partner", "direction", "period"]
_OF_THE_PAIR = cs.starts_with(f"{CHECK_METER}.")
_RANGES = (Finding.own, Finding.measured, Finding.rival)
_ENOUGH_DAYS = 2


def on_days(days: Rows[Graded], findings: pl.DataFrame) -> Rows[Graded]:
    keys = [*_KEY, "direction"]
    return _applied(days.join(_worst(findings, keys), on=keys, how="left", maintain_order="left"))


def on_records(records: Rows[Judged], findings: pl.DataFrame) -> Rows[Judged]:
    """A record takes the median of the days that stand for it, so it agrees with them.

    It is for one direction. A divergence in the other takes over a record that has no finding of its own.
    """
    periods = records.filter(Judged.shortfall.is_null() | (Judged.status == "no_baseline")).select(
        "meter", "end", period="start", since="calibrated", has_moved=Judged.level > 0, own_way="direction"
    )
    days = findings.sort("start").join_asof(
        periods.sort("period"), left_on="start", right_on="period", by="meter", check_sortedness=False
    )
    days = days.filter(Judged.start < Judged.end, (Judged.start >= pl.col("since")).fill_null(True))
    days = days.with_columns(is_own_way=Judged.direction == pl.col("own_way")).filter(
        pl.col("is_own_way").fill_null(False) | ~pl.col("has_moved")
    )
    days = days.filter(pl.col("epoch") == pl.max("epoch").over(_STRAND))
    # Only days on which the meter was as its record describes it, and no carried day if there is a fresh one.
    days = days.filter((pl.col("moved") == pl.col("has_moved")).fill_null(True))
    fresh = Finding.compared == Judged.start
    days = days.filter(fresh | ~fresh.any().over(_STRAND))
    pooled = (
        _standing(days)
        .group_by(_STRAND)
        .agg((_OF_THE_PAIR & cs.float()).median(), (_OF_THE_PAIR - cs.float()).last(), pl.last("is_own_way"))
    )
    pooled = pooled.filter(pl.col("is_own_way").fill_null(True) | CHECK_METER.flagged).rename({"period": "start"})
    records = records.join(_worst(pooled, _KEY), on=_KEY, how="left")
    records = _applied(
        records.with_columns(
            pl.when(CHECK_METER.flagged).then("direction_right").otherwise("direction").alias("direction"),
            shortfall=pl.when(~CHECK_METER.flagged.fill_null(False)).then("shortfall"),
        ).drop("direction_right")
    )
    status = Judged.level.replace_strict(dict(enumerate(LEVELS)), return_dtype=pl.String)
    raised = Judged.shortfall.is_null() & (Judged.level > 0) & Finding.partner.is_not_null()
    return records.with_columns(
        status=pl.when(raised).then(status).otherwise("status"),
        diverges_from=pl.when(CHECK_METER.flagged).then(Finding.partner),
        counted_with=pl.when(CHECK_METER.flagged, ~Finding.leads).then(Finding.partner),
    )


def _standing(days: pl.DataFrame) -> pl.DataFrame:
    """The closing run of divergence, if it has lasted; else the days of divergence, if most; else the others."""
    flagged = CHECK_METER.flagged
    days = days.with_columns(closing=flagged.cast(pl.Int8).cum_min(reverse=True).over(_STRAND) > 0)
    days = days.filter(
        pl.when(pl.sum("closing").over(_STRAND) >= _ENOUGH_DAYS).then("closing")
        .when(flagged.mean().over(_STRAND) > 0.5).then(flagged)
        .otherwise(~flagged)
    )  # fmt: skip
    # Ranges of different kinds have no median. The commonest kind stands, and of two the later.
    kind = [Finding.keeps_own, Finding.measured[0].is_null(), Finding.rival[0].is_null()]
    days = days.with_columns(kind=sum(2**place * part.cast(pl.Int8) for place, part in enumerate(kind)))
    days = days.with_columns(count=pl.len().over(*_STRAND, "kind"))
    days = days.filter(pl.col("kind") == pl.col("kind").sort_by("count", "start").last().over(_STRAND))
    level = CHECK_METER.level.cast(pl.Float64).median().over(_STRAND).floor()
    return days.with_columns(level.cast(pl.Int8))


def _worst(findings: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """A meter in several pairs is judged by the one that says most."""
    order = [CHECK_METER.level, Finding.measured[0].is_not_null(), Finding.leads, Finding.partner, Judged.direction]
    return findings.sort(order).unique(keys, keep="last").select(*_KEY, "direction", _OF_THE_PAIR)


def _applied(rows: Rows[Graded]) -> Rows[Graded]:
    """The band spans every range that still counts. One that the diagnostics could not size cannot be widened."""
    own = Graded.error_low_pct, Graded.error_high_pct
    unsized = Finding.keeps_own & (Graded.level > 0) & own[0].is_null()
    rows = rows.with_columns(
        *(
            pl.when(Finding.keeps_own).then(end).alias(name_of(kept))
            for end, kept in zip(own, Finding.own, strict=True)
        ),
        is_measured=(Finding.measured[0].is_not_null() & ~unsized).fill_null(False),
        check_difference_pct=to_pct(CHECK_METER.value),
    )
    lows, highs = zip(*_RANGES, strict=True)
    chance = pl.Series(_spread(rows).chance_beyond(rows["tolerance"].to_numpy()), dtype=pl.Float64)
    figures = {
        "error_low_pct": pl.min_horizontal(lows),
        "error_high_pct": pl.max_horizontal(highs),
        "error_pct": pl.mean_horizontal(*lows, *highs),
        "chance_outside_tolerance": pl.lit(chance),
        "outside_model": pl.lit(False),
    }
    rows = rows.with_columns(pl.when(Graded.is_measured).then(new).otherwise(n).alias(n) for n, new in figures.items())
    outside = Graded.is_measured & ((own[0] > Graded.tolerance) | (own[1] < -Graded.tolerance))
    alone = CHECK_METER.flagged & (Graded.level == 0)
    return rows.with_columns(
        level=pl.max_horizontal(Graded.level, CHECK_METER.level, 2 * outside).cast(pl.Int8),
        leading=pl.when(alone).then(pl.lit(str(CHECK_METER))).otherwise("leading"),
        severity=pl.when(alone).then(CHECK_METER.value.abs() / CHECK_METER.limit).otherwise("severity"),
    )


def _spread(rows: Rows[Graded]) -> Spread:
    """The ranges count alike: nothing says which meter is wrong."""
    return Spread.of_ranges(*(rows.select(ends).to_numpy() for ends in zip(*_RANGES, strict=True)))


def with_weekly_exposure(family: Family, findings: Rows[Judged]) -> Rows[Judged]:
    """Each finding is valued by the distribution that its band came from."""
    findings = with_blanks(findings, ["is_measured"], pl.Boolean)
    measured, inferred = findings.filter(Graded.is_measured), findings.remove(Graded.is_measured)
    parts = [exposure.with_weekly_exposure(measured, _spread(measured))] if measured.height else []
    if inferred.height:
        parts.append(exposure.with_weekly_exposure(inferred, spread_of(family, inferred)))
    return stacked(parts)


def counted_once(records: pl.DataFrame) -> pl.DataFrame:
    """One flow passes both meters, so the value of a divergence stands on the record of the one that leads."""
    return records.with_columns(pl.when(Judged.counted_with.is_null()).then(cs.starts_with("value_")))
