"""The one place where a band is made, from each cause's range and from the evidence that goes with the rows.

Independent errors add up, and rivals count alike. A measurement of the error replaces the diagnosed band or spans it,
and is never added to it, so nothing counts twice.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from fleet.assess.cause import Cause
from fleet.assess.checks import BAND_OUTSIDE, grade
from fleet.assess.family import Family
from fleet.assess.frames import once, root_sum_square, with_blanks
from fleet.assess.schema import Rows
from fleet.assess.steps import ERROR_BAND, Compared, Graded, Judged, Range
from fleet.physics.spread import BAND, Spread

_SIDES = ("low", "high")
_DIAGNOSED = Range(Graded.diagnosed_low_pct, Graded.diagnosed_high_pct)
_WITH_MEASUREMENT = (
    _DIAGNOSED,
    Range(Graded.measured_low_pct, Graded.measured_high_pct),
    Range(Graded.rival_low_pct, Graded.rival_high_pct),
)


def estimated(family: Family, compared: Rows[Compared]) -> Rows[Graded]:
    """Grade the rows, and add each cause's `.low` and `.high` and the band that they make."""
    rows = with_blanks(grade(compared, family.checks.values()), ["factor_in_force"])
    rows = rows.with_columns(
        *(
            pl.when(~Compared.ruled_out.str.contains(f" {cause.name} ", literal=True).fill_null(False))
            .then(end)
            .alias(f"{cause.name}.{side}")
            for cause in family.causes
            if (error := cause.error(rows))
            for side, end in vars(error).items()
        ),
        tolerance=family.tolerance,
        has_baseline=family.has_baseline,
        calibration_doubt_pct=family.calibration_doubt,
        travels_whole=family.travels_whole,
    )
    rows = rows.with_columns(_undisplaced(family)).with_columns(outside_model=family.outside_model)
    background = family.background(rows)
    spread = _spread(family, rows, background)
    rows = _by_quantiles(family, rows, spread) if isinstance(background, Spread) else _by_span(family, rows, background)
    chance = spread.chance_beyond(rows["tolerance"].to_numpy())
    return rows.with_columns(chance_outside_tolerance=pl.Series(chance, dtype=pl.Float64, nan_to_null=True))


def _undisplaced(family: Family) -> Iterator[pl.Expr]:
    for name in _parts_of_sized_causes(family):
        if sharper := [cause.sized for cause in family.causes if name in (*cause.displaces, *cause.precedes)]:
            yield pl.when(~pl.any_horizontal(sharper)).then(pl.col(f"{name}.low", f"{name}.high"))


def as_billed(error: pl.Expr) -> pl.Expr:
    """Give what remains of an error after the factor in force."""
    return pl.coalesce((100 + error) * Graded.factor_in_force - 100, error)


def before_its_factor(billed: Range[pl.Expr]) -> Range[pl.Expr]:
    return Range(*(pl.coalesce((100 + end) / Graded.factor_in_force - 100, end) for end in (billed.low, billed.high)))


def spread_as_billed(rows: Rows[Graded], spread: Spread) -> Spread:
    if not rows["factor_in_force"].count():
        return spread
    shift = rows.select((as_billed(Graded.error_pct) - Graded.error_pct).fill_null(0)).to_series().to_numpy()
    return spread.plus(shift, shift)


def with_later_errors(family: Family, error: Range[pl.Expr]) -> Range[pl.Expr]:
    """Add to the error of the meter itself those that follow its reading."""
    for cause in _later(family):
        error = Range(*_times(error, _range_of(cause)))
    return error


def with_measurement(
    rows: Rows[Graded], against: pl.Expr, measured: Range[pl.Expr], rival: Range[pl.Expr], keeps_diagnosed: pl.Expr
) -> Rows[Graded]:
    """Let the band span every range that still counts. One that the diagnostics could not size cannot be widened.

    A row that this does not measure keeps what an earlier measurement gave it.
    """
    unsized = keeps_diagnosed & (Graded.meter_level > 0) & Graded.error_low_pct.is_null()
    counts = once(rows, (measured.low.is_not_null() & ~unsized).fill_null(False))

    def where_it_counts(rows: Rows[Graded], **figures: pl.Expr) -> Rows[Graded]:
        return rows.with_columns(pl.when(counts).then(new).otherwise(name).alias(name) for name, new in figures.items())

    ranges = ERROR_BAND.where(keeps_diagnosed), measured, rival
    ends = {
        getattr(kept, side).meta.output_name(): getattr(given, side)
        for given, kept in zip(ranges, _WITH_MEASUREMENT, strict=True)
        for side in _SIDES
    }
    rows = with_blanks(with_blanks(with_blanks(rows, ends), ["is_measured"], pl.Boolean), ["measured_by"], pl.String)
    rows = where_it_counts(rows, **ends, is_measured=pl.lit(True), measured_by=against)
    lows, highs = ([getattr(one, side) for one in _WITH_MEASUREMENT] for side in _SIDES)
    rows = where_it_counts(
        rows,
        error_low_pct=pl.min_horizontal(lows),
        error_high_pct=pl.max_horizontal(highs),
        error_pct=pl.mean_horizontal(*lows, *highs),
        outside_model=pl.lit(False),
    )
    chance = spread_as_billed(rows, _measured_spread(rows)).chance_beyond(rows["tolerance"].to_numpy())
    is_alarming = (Graded.level > 0) & _outside(as_billed(Graded.error_low_pct), as_billed(Graded.error_high_pct))
    return where_it_counts(
        rows,
        chance_outside_tolerance=pl.lit(pl.Series(chance, dtype=pl.Float64)),
        level=pl.when(is_alarming).then(2).otherwise("level").cast(pl.Int8),
    )


def _outside(low: pl.Expr, high: pl.Expr) -> pl.Expr:
    return (low > Graded.tolerance) | (high < -Graded.tolerance)


def _measured_spread(rows: Rows[Graded]) -> Spread:
    return Spread.of_ranges(*(rows.select(getattr(r, side) for r in _WITH_MEASUREMENT).to_numpy() for side in _SIDES))


def with_spreads(family: Family, rows: Rows[Graded]) -> Iterator[tuple[Rows[Graded], Spread]]:
    """Give the rows in groups, each with the distribution that its bands came from."""
    rows = with_blanks(rows, ["is_measured"], pl.Boolean)
    if (measured := rows.filter(Graded.is_measured)).height:
        yield measured, _measured_spread(measured)
    if (diagnosed := rows.filter(~Graded.is_measured.fill_null(False))).height:
        yield diagnosed, _spread(family, diagnosed, family.background(diagnosed))


def weighed(family: Family, findings: Rows[Judged]) -> Rows[Judged]:
    return family.weigh(findings, lambda background: _spread(family, findings, background))


def with_figures(family: Family, findings: Rows[Judged]) -> Rows[Judged]:
    sized = (cause for cause in family.causes if cause.adds_an_error and findings[f"{cause.name}.low"].count())
    named = ((cause.name, name, figure) for cause in sized for name, figure in cause.figures().items())
    return findings.with_columns(figure.alias(f"{cause}.{name}") for cause, name, figure in named)


def _by_part(family: Family) -> dict[str, list[str]]:
    by_part: dict[str, list[str]] = {}
    for name, part in _parts_of_sized_causes(family).items():
        by_part.setdefault(part, []).append(name)
    return by_part


def widened(error: Range[pl.Expr]) -> Range[pl.Expr]:
    """Widen a range by what diagnostics cannot see, which is independent of it."""
    half = (error.high - error.low) / 2
    more = (root_sum_square(half, Graded.floor_pct) - half) * Graded.floor_pct.is_not_null()
    return Range(error.low - more, error.high + more)


def _parts_of_sized_causes(family: Family) -> dict[str, str]:
    return {cause.name: cause.part for cause in family.causes if cause.adds_an_error}


def _spread(family: Family, rows: Rows[Graded], background: Spread | Range[pl.Expr]) -> Spread:
    unseen = rows["floor_pct"].fill_null(0).to_numpy()
    return _by_diagnostics(family, rows, background).plus(-unseen, unseen)


def _by_diagnostics(family: Family, rows: Rows[Graded], background: Spread | Range[pl.Expr]) -> Spread:
    """Each part adds to a modelled background. A plain range is only one more rival, and rivals count alike."""
    if isinstance(background, Range):
        rivals = _rivals(family, rows, background)
        ends = (rows.select(getattr(one, side).alias(str(n)) for n, one in enumerate(rivals)) for side in _SIDES)
        return Spread.of_ranges(*(end.to_numpy() for end in ends))
    background = background.or_zero(rows.select(_stands_alone(family)).to_series().to_numpy())
    for names in _by_part(family).values():
        lows, highs = (np.array([rows[f"{name}.{side}"].to_numpy() for name in names], float) for side in _SIDES)
        background = background.plus(np.nan_to_num(np.fmin.reduce(lows)), np.nan_to_num(np.fmax.reduce(highs)))
    return background


def _range_of(cause: Cause[Any]) -> Range[pl.Expr]:
    return Range(pl.col(f"{cause.name}.low"), pl.col(f"{cause.name}.high"))


def _later(family: Family) -> list[Cause[Any]]:
    return [cause for cause in family.causes if cause.follows_the_meter]


def _has_later_error(family: Family) -> pl.Expr:
    return pl.any_horizontal(False, *(cause.sized for cause in _later(family)))


def _stands_alone(family: Family) -> pl.Expr:
    """An error after the meter is worth a band though the meter has none, as long as that shows no fault."""
    return (Graded.meter_level == 0) & _has_later_error(family)


def _rivals(family: Family, rows: Rows[Graded], background: Range[pl.Expr]) -> list[Range[pl.Expr]]:
    """Give the background and each cause in the meter, all with the errors that follow the meter. Errors multiply."""
    doubt = pl.when(_stands_alone(family)).then(Graded.calibration_doubt_pct.fill_null(0))
    rivals = [Range(pl.coalesce(background.low, -doubt), pl.coalesce(background.high, doubt))]
    rivals += [_range_of(cause) for cause in family.causes if cause.adds_an_error and not cause.follows_the_meter]
    for later in (_range_of(cause) for cause in _later(family) if rows[f"{cause.name}.low"].count()):
        rivals = [Range(*(once(rows, end) for end in _times(one, later))) for one in rivals]
    return rivals


def _times(one: Range[pl.Expr], later: Range[pl.Expr]) -> tuple[pl.Expr, pl.Expr]:
    first, second = 1 + (one.low + one.high) / 200, 1 + (later.low + later.high).fill_null(0) / 200
    half = root_sum_square(second * (one.high - one.low), first * (later.high - later.low)) / 2
    return 100 * (first * second - 1) - half, 100 * (first * second - 1) + half


def _by_span(family: Family, rows: Rows[Graded], background: Range[pl.Expr]) -> Rows[Graded]:
    ranges = _rivals(family, rows, background)
    if rows["floor_pct"].count():
        ranges = list(map(widened, ranges))
    rows = rows.with_columns(
        error_low_pct=pl.min_horizontal(one.low for one in ranges),
        error_high_pct=pl.max_horizontal(one.high for one in ranges),
    )
    return rows.with_columns(error_pct=family.centre)


def _by_quantiles(family: Family, rows: Rows[Graded], spread: Spread) -> Rows[Graded]:
    """A band wholly outside the tolerance is an alarm, whatever the checks say. Only the meter's own is a symptom."""
    errors = pl.DataFrame(
        spread.quantiles([0.5, *BAND]), ["error_pct", "error_low_pct", "error_high_pct"], orient="row"
    )
    level = (2 * _outside(Graded.error_low_pct, Graded.error_high_pct).fill_null(False)).cast(pl.Int8)
    return rows.hstack(errors.fill_nan(None)).with_columns(
        (level * ~_has_later_error(family)).alias(f"{BAND_OUTSIDE}.level"), level=pl.max_horizontal(level, Graded.level)
    )
