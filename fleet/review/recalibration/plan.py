"""Which meters a calibration now would pay for. Currencies are never mixed."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import polars as pl

from fleet.assess import exposure
from fleet.assess.assessor import Assessor
from fleet.assess.evidence.laboratory.results import DAYS_A_YEAR, calibrations_in, recalibrations
from fleet.assess.evidence.laboratory.testable import travelling, with_testable
from fleet.assess.evidence.laboratory.unseen import LABORATORY_SCATTER_PCT
from fleet.assess.frames import with_blanks
from fleet.physics.spread import Spread
from fleet.review.document import Row
from fleet.review.recalibration.advice import RECOMMENDATIONS, Case, advice
from fleet.review.tables import titled
from fleet.vocabulary.families import SURVEYED_TYPES
from fleet.vocabulary.statuses import LEVELS
from fleet.vocabulary.weeks import Week, midnight

Costs = Mapping[str, Mapping[str, float]]  # by meter, or "" for the fleet; then by currency
_LONGEST_DAYS = 365  # a plan is made again within the year
_HISTORY_WEEKS = 52
_FIELDS = {
    **dict.fromkeys(("meter", "site", "status", "recommendation", "reason"), pl.String()),
    **dict.fromkeys(("calibrated", "due"), pl.Date()),
    **dict.fromkeys(("removable_pct", "value_prevented", "cost"), pl.Float64()),
    "currency": pl.String(),
    "value_over_cost": pl.Float64(),
}
_TITLES = {
    "meter": "Meter",
    "site": "Site",
    "recommendation": "Recommendation",
    "reason": "Reason",
    "calibrated": "Last calibrated",
    "due": "Due",
    "removable_pct": "Error removed [%]",
    "value_prevented": "Mismeasurement prevented",
    "cost": "Cost",
    "currency": "Currency",
    "value_over_cost": "Prevented over cost",
}


def plan(assessor: Assessor, week: Week, until: date, costs: Costs, meter: str | None = None) -> pl.DataFrame:
    """From that week's readings and the calibrations up to `until`. Value over cost has no currency, and ranks all."""
    table = assessor.register.table.filter(
        ~pl.col("type").is_in(SURVEYED_TYPES), (pl.col("retired") > week.sunday).fill_null(True)
    )
    tags = (table if meter is None else table.filter(meter=meter))["meter"].to_list()
    if not tags:
        return pl.DataFrame(schema=_FIELDS)
    records = assessor.records(tags if meter else None, week.start, week.end).filter(pl.col("meter").is_in(tags))
    rows = _valued(records.drop("calibrated").join(assessor.register.due(until), on="meter"), week, costs)
    rows = rows.join(_history(assessor, tags, week, until), on="meter", how="left")
    advised = [row | advice(Case(row), week.sunday)._asdict() for row in rows.iter_rows(named=True)]
    return pl.DataFrame([{name: row[name] for name in _FIELDS} for row in advised], _FIELDS).sort(
        -pl.when(pl.col("value_prevented") > 0).then("value_over_cost"),
        pl.col("recommendation").cast(pl.Enum(list(RECOMMENDATIONS))),
        pl.when(pl.col("value_prevented") > 0).then("currency"),
        -pl.col("value_prevented").fill_null(0),
        "due",
        "meter",
        nulls_last=True,
    )


def _valued(records: pl.DataFrame, week: Week, costs: Costs) -> pl.DataFrame:
    """The error that a calibration would remove, on this week's flow, from now until it is due anyway."""
    rows = with_blanks(
        records,
        ["booked_forward", "booked_reverse", "booked_seconds", "direction", "tolerance", "check_difference_pct"],
    )
    rows = with_blanks(rows, ["errors_only"], pl.Boolean)
    # Where the likeliest cause stays on site, a less likely one is no reason to pull the meter.
    names = [name for rivals in travelling() for name in rivals]
    travels = pl.col("causes").list.first().struct.field("cause").is_in(names)
    rows = with_testable(rows.with_columns(pl.when(travels).then(pl.col(rf"^({'|'.join(names)})\.(low|high)$"))))
    spread = Spread.of_ranges(*(rows.select(f"removable_{end}_pct").to_numpy() for end in ("low", "high")))
    size = pl.Series(spread.expected_size(), dtype=pl.Float64, nan_to_null=True)
    # The readings predate the last calibration, or a finding does and has no new baseline to end it.
    is_outdated = (pl.col("calibrated") > pl.min_horizontal("last", pl.when("errors_only").then("onset"))).fill_null(
        False
    )
    own_costs = [
        costs.get(meter, {}).get(currency, costs.get("", {}).get(currency))
        for meter, currency in rows.select("meter", "currency").rows()
    ]
    rows = rows.with_columns(
        removable_pct=pl.when(~is_outdated).then((size - LABORATORY_SCATTER_PCT).clip(0)),
        cost=pl.Series(own_costs, dtype=pl.Float64),
        days_ahead=(pl.col("due") - week.sunday).dt.total_days().fill_null(_LONGEST_DAYS).clip(0, _LONGEST_DAYS),
    )
    booked = 86_400 * pl.col("days_ahead") * exposure.MEAN_FLOW
    value = booked * exposure.PRICE * pl.col("removable_pct") / 100
    return rows.with_columns(value_prevented=value, value_over_cost=value / pl.col("cost"))


def _history(assessor: Assessor, tags: list[str], week: Week, until: date) -> pl.DataFrame:
    """What could support a longer interval, for the meters with two as-found results or more."""
    rows = assessor.register.calibration_rows.filter(pl.col("meter").is_in(tags), pl.col("calibrated") <= until)
    results = recalibrations(calibrations_in(rows if assessor.unseen else rows.clear()))
    rates = pl.DataFrame(
        [(one.meter, abs(one.change), abs(one.change) / max(one.years, 1 / DAYS_A_YEAR)) for one in results],
        {"meter": pl.String, "size": pl.Float64, "rate": pl.Float64},
        orient="row",
    )
    history = rates.group_by("meter").agg(
        results=pl.len(), largest_change=pl.col("size").tail(2).max(), fastest_change=pl.col("rate").tail(2).max()
    )
    proven = history.filter(pl.col("results") >= 2)["meter"].to_list()
    if not (proven and assessor.unseen):
        return history
    weeks = assessor.statuses(proven, week.end - timedelta(weeks=_HISTORY_WEEKS), week.end, "week")
    status = pl.col("status")
    counts = weeks.group_by("meter").agg(weeks_judged=status.is_in(LEVELS).sum(), weeks_ok=(status == "ok").sum())
    learned = assessor.unseen.rates(counts.with_columns(start=midnight(week.sunday)))
    return history.join(learned.select(*counts.columns, "unseen_rate"), on="meter", how="left")


def table(rows: Sequence[Row]) -> pl.DataFrame:
    return titled((row | {"recommendation": RECOMMENDATIONS[row["recommendation"]]} for row in rows), _TITLES)
