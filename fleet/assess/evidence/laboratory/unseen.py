"""Drift that laboratories measured and diagnostics did not see, as a rate that widens the band with time."""

import polars as pl

from fleet.assess.calibrations import ISO_ORIGIN, KEY, from_laboratories
from fleet.assess.evidence.laboratory.results import DAYS_A_YEAR, calibrations_in, recalibrations
from fleet.assess.evidence.laboratory.service import measured
from fleet.assess.register import Register
from fleet.assess.schema import TIME, Rows
from fleet.assess.steps import Compared, Day, Graded
from fleet.assess.verdict.status import IS_FINDING
from fleet.vocabulary.families import SURVEYED_TYPES

LABORATORY_SCATTER_PCT = 0.1  # standard deviation of the difference between two calibrations of a meter that is stable
_HALF_TRUSTED = 10  # results
_FASTEST = 1.0  # % a year. More is damage, and must not pass for the habit of a whole type.
_SHORTEST_YEARS = 0.5  # over less, a laboratory's scatter would pass for a fast drift
_SIGMAS = 1.96
_CHANGE = pl.col("measured_change_pct")
IS_PLAIN = _CHANGE.abs() > LABORATORY_SCATTER_PCT  # Only for such a change is it worth judging the week before.
NOTES = [
    (
        Compared.unseen_pct >= 0.005,
        "The band includes drift that diagnostics cannot see, at the rate that as-found results have shown.",
    ),
    (
        Compared.errors_only,
        "The last calibration gave errors but no path data or coefficients, so drift and band are still against the "
        "baseline before it, and know of no adjustment since.",
    ),
]


def measured_changes(register: Register) -> pl.DataFrame:
    changes = measured(recalibrations(calibrations_in(register.calibration_rows)))
    return changes.join(_types(register), on="meter", how="semi")


def _types(register: Register) -> pl.DataFrame:
    return register.table.filter(~pl.col("type").is_in(SURVEYED_TYPES)).select("meter", "type")


def lessons(changes: pl.DataFrame) -> pl.DataFrame:
    """Each result adds the square of the change that diagnostics did not allow for, less the laboratory's own.

    `changes` have the band before them, by the diagnostics alone. With no readings, none of a change was seen. One that
    a finding explains says nothing of unseen drift.
    """
    found = IS_FINDING.fill_null(False)
    low = pl.min_horizontal(0, "testable_low_pct", pl.when(found).then(Graded.error_low_pct))
    high = pl.max_horizontal(0, "testable_high_pct", pl.when(found).then(Graded.error_high_pct))
    unseen = pl.max_horizontal(low - _CHANGE, _CHANGE - high, 0)
    years = pl.col("years").clip(_SHORTEST_YEARS)
    return changes.filter(~found | Graded.error_low_pct.is_not_null() & (unseen > 0)).select(
        "meter",
        known=pl.col("calibrated").cast(TIME),
        excess=pl.min_horizontal(unseen, _FASTEST * years) ** 2 - LABORATORY_SCATTER_PCT**2,
        exposure=years**2,
    )


class Unseen:
    """The rate for any meter on any day, from the results dated that day or earlier."""

    def __init__(self, register: Register, lessons: pl.DataFrame) -> None:
        calibrations, self._types = register.calibration_rows, _types(register)
        self._so_far = {group: _so_far(lessons.join(self._types, on="meter"), group) for group in ("type", "meter")}
        dates = from_laboratories(calibrations).select(KEY).unique()
        whole = register.calibrations.select(KEY).unique().with_columns(is_baseline=True)
        self._tested = (
            dates.join(whole, on=KEY, how="left")
            .select("meter", "is_baseline", tested=pl.col("calibrated").cast(TIME))
            .sort("tested")
        )

    def rates(self, days: pl.DataFrame) -> pl.DataFrame:
        """Add `unseen_rate` [% a year, at 95 %] and `meter_results` and `type_results` to each `meter` and `start`."""
        rows = days.join(self._types, on="meter", how="left").sort("start")
        for group, totals in self._so_far.items():
            rows = rows.join_asof(totals, left_on="start", right_on="known", by=group, check_sortedness=False)
            rows = rows.drop("known").with_columns(pl.col(f"{group}_results", f"{group}_rate").fill_null(0))
        of_type = _trust("type") * pl.col("type_rate")
        return rows.with_columns(unseen_rate=_SIGMAS * (of_type + _trust("meter") * (pl.col("meter_rate") - of_type)))

    def applied(self, days: Rows[Compared]) -> Rows[Compared]:
        """The clock starts at the last calibration, or at a baseline adopted since."""
        rows = self.rates(days.select("meter", "start", "calibrated", "origin").with_row_index())
        rows = rows.join_asof(self._tested, left_on="start", right_on="tested", by="meter", check_sortedness=False)
        baseline = pl.when(Compared.origin != ISO_ORIGIN).then(Compared.calibrated.cast(TIME))
        years = (Day.start - pl.max_horizontal("tested", baseline)).dt.total_days() / DAYS_A_YEAR
        rows = rows.sort("index").select(
            unseen_pct=pl.when(pl.col("type_results") > 0).then(pl.col("unseen_rate") * years),
            errors_only=pl.col("is_baseline").is_null() & (pl.col("tested") > baseline),
        )
        return days.with_columns(rows)


def _so_far(lessons: pl.DataFrame, group: str) -> pl.DataFrame:
    """After each day of results: how many there have been, and the standard deviation [% a year] that they show."""
    days = lessons.group_by(group, "known").agg(pl.sum("excess", "exposure"), pl.len()).sort("known")
    excess, exposure, count = (pl.col(name).cum_sum().over(group) for name in ("excess", "exposure", "len"))
    rate = (excess / exposure).clip(0).sqrt()
    return days.select(group, "known", count.alias(f"{group}_results"), rate.alias(f"{group}_rate"))


def _trust(group: str) -> pl.Expr:
    """From 0 to 1. It starts more slowly for a type, since one meter may be unlike the rest."""
    weight = (pl.col(f"{group}_results") / _HALF_TRUSTED) ** (2 if group == "type" else 1)
    return weight / (weight + 1)
