"""Which meters a calibration now would pay for."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import polars as pl

from fleet.assess import exposure
from fleet.assess.assessor import Assessor
from fleet.assess.calibrations import from_laboratories, has_errors
from fleet.assess.evidence.laboratory.results import DAYS_A_YEAR, calibrations_in, recalibrations
from fleet.assess.evidence.laboratory.testable import travelling, with_testable
from fleet.assess.evidence.laboratory.unseen import LABORATORY_SCATTER_PCT
from fleet.assess.frames import stacked, with_blanks
from fleet.assess.prices import in_one_currency, price_on
from fleet.assess.register import Register
from fleet.assess.spells import FLEET
from fleet.physics.spread import Spread
from fleet.review.document import Row
from fleet.review.recalibration.advice import RECOMMENDATIONS, Case, advice, for_a_spare
from fleet.review.tables import titled
from fleet.vocabulary.families import FAMILY_OF, SURVEYED_TYPES
from fleet.vocabulary.money import Exchange
from fleet.vocabulary.statuses import LEVELS
from fleet.vocabulary.weeks import Week, midnight

Costs = Mapping[str, Mapping[str, float]]  # Costs are by meter, or FLEET, and then by currency.
_LONGEST_DAYS = 365  # A plan is made again within the year.
_HISTORY_WEEKS = 52
_FIELDS = {
    **dict.fromkeys(("meter", "site", "status", "recommendation", "reason"), pl.String()),
    **dict.fromkeys(("calibrated", "due"), pl.Date()),
    **dict.fromkeys(("removable_pct", "value_prevented", "cost"), pl.Float64()),
    "currency": pl.String(),
    "value_over_cost": pl.Float64(),
    "serial": pl.String(),
}
_TITLES = {
    "meter": "Meter",
    "serial": "Serial",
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


def plan(
    assessor: Assessor, week: Week, until: date, costs: Costs, meter: str | None = None, tells_money: bool = True
) -> pl.DataFrame:
    """Advise on each meter, by that week's readings and the calibrations up to `until`, ranked by value over cost."""
    table = assessor.register.table.filter(
        ~pl.col("type").is_in(SURVEYED_TYPES), (pl.col("retired") > week.sunday).fill_null(True)
    )
    tags = (table if meter is None else table.filter(meter=meter))["meter"].to_list()
    if not tags:
        return pl.DataFrame(schema=_FIELDS)
    records = assessor.records(tags if meter else None, week.start, week.end).filter(pl.col("meter").is_in(tags))
    due, exchange = assessor.register.due(until), assessor.register.exchange
    rows = _valued(records.drop("calibrated", "serial").join(due, on="meter", suffix="_now"), week, costs, exchange)
    rows = rows.join(_history(assessor, due.filter(pl.col("meter").is_in(tags)), week, until), on="meter", how="left")
    advised = [
        row | advice(Case(row | {"tells_money": tells_money}), week.sunday)._asdict()
        for row in rows.iter_rows(named=True)
    ]
    advised += [] if meter else _spares(assessor.register, until)
    currency, value = in_one_currency(pl.col("value_prevented"), exchange)
    return pl.DataFrame([{name: row.get(name) for name in _FIELDS} for row in advised], _FIELDS).sort(
        -pl.when(pl.col("value_prevented") > 0).then("value_over_cost"),
        pl.col("recommendation").cast(pl.Enum(list(RECOMMENDATIONS))),
        pl.when(pl.col("value_prevented") > 0).then(currency),
        -value.fill_null(0),
        "due",
        "meter",
        "serial",
        nulls_last=True,
    )


def _spares(register: Register, until: date) -> list[Row]:
    """Give the units that have a serial, and stand at no tag that is in use."""
    in_use = register.on(until).filter((pl.col("retired") > until).fill_null(True))["meter"]
    fitted = {(register.units.fitted_on(tag, until).serial or "").casefold() for tag in in_use}
    tests = (
        from_laboratories(register.by_unit)
        .filter(pl.col("calibrated") <= until)
        .select("serial", "meter", "calibrated")
    )
    stays = register.units.table.filter(pl.col("fitted") <= until).sort("fitted").select("serial", "meter")
    named = stacked([tests.sort("calibrated"), stays]).drop_nulls("serial")
    units = named.group_by(key=pl.col("serial").str.to_lowercase()).agg(
        pl.last("serial"), pl.col("meter").drop_nulls().last(), pl.max("calibrated")
    )
    units = units.join(register.table.select("meter", "site", "calibration_months"), on="meter", how="left")
    units = units.with_columns(due=pl.col("calibrated").dt.offset_by(pl.format("{}mo", "calibration_months")))
    return [
        one
        | {
            "meter": None,
            "recommendation": "spare",
            "reason": for_a_spare(one["meter"], one["calibrated"], one["due"], until),
        }
        for one in units.to_dicts()
        if one["serial"].casefold() not in fitted
    ]


def _valued(records: pl.DataFrame, week: Week, costs: Costs, exchange: Exchange) -> pl.DataFrame:
    """Value the error that a calibration would remove, on this week's flow, from now until it is due anyway.

    A meter that has missed its date has no other, and is valued for as long as one that never had a date.
    """
    rows = with_blanks(
        records,
        ["booked_forward", "booked_reverse", "booked_seconds", "direction", "tolerance", "check_difference_pct"],
    )
    # Only drift that has been measured is worth a calibration, and not the floor that every band has.
    rows = with_blanks(rows, ["errors_only"], pl.Boolean).with_columns(floor_pct="unseen_pct")
    # Where the likeliest cause stays on site, a less likely one is no reason to pull the meter.
    names = [name for rivals in travelling() for name in rivals]
    travels = pl.col("causes").list.first().struct.field("cause").is_in(names)
    rows = with_testable(rows.with_columns(pl.when(travels).then(pl.col(rf"^({'|'.join(names)})\.(low|high)$"))))
    spread = Spread.of_ranges(*(rows.select(f"removable_{end}_pct").to_numpy() for end in ("low", "high")))
    size = pl.Series(spread.expected_size(), dtype=pl.Float64, nan_to_null=True)
    # The readings predate the last calibration, or a finding does and has no new baseline to end it.
    judged_on = pl.min_horizontal("last", pl.when("errors_only").then("onset"))
    is_outdated = (pl.col("calibrated") > judged_on).fill_null(False) | pl.col("unit").ne_missing(pl.col("unit_now"))
    own_costs = [_cost(costs, exchange, *whose) for whose in rows.select("meter", "currency").rows()]
    ahead = (pl.col("due") - week.sunday).dt.total_days()
    with_paths = [name for name, family in FAMILY_OF.items() if family.has_diagnostics]
    has_dead_path = pl.col("travels_whole").fill_null(False) & pl.col("type").is_in(with_paths)
    # Mending a path removes its doubt, whether or not a laboratory could have measured it.
    unresolved = pl.when(has_dead_path).then(0).otherwise(LABORATORY_SCATTER_PCT)
    rows = rows.with_columns(
        has_dead_path=has_dead_path,
        removable_pct=pl.when(~is_outdated).then((size - unresolved).clip(0)),
        cost=pl.Series(own_costs, dtype=pl.Float64),
        days_ahead=pl.when(ahead > 0).then(ahead).fill_null(_LONGEST_DAYS).clip(0, _LONGEST_DAYS),
    )
    booked = 86_400 * pl.col("days_ahead") * exposure.MEAN_FLOW
    value = booked * price_on(rows) * pl.col("removable_pct") / 100
    return rows.with_columns(value_prevented=value, value_over_cost=value / pl.col("cost"))


def _cost(costs: Costs, exchange: Exchange, meter: str, currency: str) -> float | None:
    """Give a calibration's cost. A meter's own comes before the fleet's, and its own currency before another."""
    given = (
        exchange.converted(cost, name, currency)
        for owner in (meter, FLEET)
        for name, cost in sorted(costs.get(owner, {}).items(), key=lambda one: one[0] != currency)
    )
    return next(filter(None, given), None)


def _history(assessor: Assessor, due: pl.DataFrame, week: Week, until: date) -> pl.DataFrame:
    """Gather what could support a longer interval, for the units with two as-found results or more."""
    rows = assessor.register.by_unit.filter(pl.col("calibrated") <= until).join(due, on="unit", how="semi")
    results = recalibrations(calibrations_in(rows if has_errors(rows) else rows.clear()))
    rates = pl.DataFrame(
        [
            (one.now.unit, one.now.calibrated, abs(one.change), abs(one.change) / max(one.years, 1 / DAYS_A_YEAR))
            for one in results
        ],
        {"unit": pl.String, "day": pl.Date, "size": pl.Float64, "rate": pl.Float64},
        orient="row",
    )
    worse_direction = (
        rates.group_by("unit", "day")
        .max()
        .sort("day")
        .join(due.select("meter", "unit"), on="unit", maintain_order="left")
    )
    history = worse_direction.group_by("meter").agg(
        results=pl.len(), largest_change=pl.col("size").tail(2).max(), fastest_change=pl.col("rate").tail(2).max()
    )
    proven = history.filter(pl.col("results") >= 2)["meter"].to_list()
    if not proven:
        return history
    weeks = assessor.statuses(proven, week.end - timedelta(weeks=_HISTORY_WEEKS), week.end, "week")
    status = pl.col("status")
    counts = weeks.group_by("meter").agg(weeks_judged=status.is_in(LEVELS).sum(), weeks_ok=(status == "ok").sum())
    units = due.select("meter", "unit").join(assessor.register.table.select("meter", "type"), on="meter")
    learned = assessor.unseen.rates(counts.join(units, on="meter").with_columns(start=midnight(week.sunday)))
    return history.join(learned.select(*counts.columns, "unseen_rate"), on="meter", how="left")


def table(rows: Sequence[Row]) -> pl.DataFrame:
    titles = {name: title for name, title in _TITLES.items() if name != "serial" or any(row[name] for row in rows)}
    return titled((row | {"recommendation": RECOMMENDATIONS[row["recommendation"]]} for row in rows), titles)
