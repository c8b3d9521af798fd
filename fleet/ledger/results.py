"""A laboratory's errors typed in, and what a calibration costs."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from fleet.assess.spells import FLEET
from fleet.ingest import Parsed
from fleet.ledger.edits import Values, require_past
from fleet.ledger.imports import SET_ASIDE, store_files
from fleet.ledger.state import COSTS, load_register
from fleet.store import Writer
from fleet.vocabulary.columns import LABORATORY_ERRORS, LARGEST_ERROR, REFERENCE_FLOWS
from fleet.vocabulary.errors import Conflict, FleetError
from fleet.vocabulary.phrases import day_words, listed

TYPED = REFERENCE_FLOWS | LABORATORY_ERRORS


def add_results(
    store: Writer, meter: str | None, serial: str | None, day: date, points: Sequence[Values], replace: bool
) -> int | None:
    """As a small import, so that it completes a calibration of that date and can be undone."""
    if meter is None and not serial:
        raise FleetError("Say whose results these are: give a meter's tag, or a unit's serial.")
    tag = None if meter is None else load_register(store).meter(str(meter)).meter
    require_past(store, day)
    if not points:
        raise FleetError("There is no test point. Give at least one, with its error as found or as left.")
    for number, point in enumerate(points, 1):
        errors = [point[name] for name in LABORATORY_ERRORS if point.get(name) is not None]
        if not errors:
            raise FleetError(f"Point {number} has no error. Give it as found or as left, or take the point out.")
        if max(map(abs, errors)) >= LARGEST_ERROR:
            raise FleetError(f"The error of point {number} must lie within {LARGEST_ERROR:g} % of zero. Check it.")
    rows = pl.DataFrame(
        [[point.get(name) for name in TYPED] for point in points], dict.fromkeys(TYPED, pl.Float64), orient="row"
    )
    rows = rows.select(column.name for column in rows if column.count())
    if any(name in rows.columns and rows[name].has_nulls() for name in REFERENCE_FLOWS):
        raise FleetError("Some points have a flow and some have none. Give every point its flow.")
    rows = rows.with_columns(
        meter=pl.lit(tag, pl.String),
        serial=pl.lit(serial, pl.String),
        calibrated=day,
        line=pl.int_range(1, pl.len() + 1),
    )
    typed = Parsed(f"Results of {serial or tag}", "calibrations", rows.lazy(), pl.DataFrame(schema=SET_ASIDE), [], [])
    stored = store_files(store, [typed], replace)
    if stored.set_aside.height:
        raise Conflict(
            f"'{serial or tag}' has other results dated {day_words(day)}. Check the date, or choose to replace them."
        )
    return stored.id


def set_cost(store: Writer, cost: float | None, currency: str, meter: str | None) -> None:
    register = load_register(store)
    meters = register.table if meter is None else register.table.filter(meter=register.meter(str(meter)).meter)
    owner, priced_in = FLEET if meter is None else str(meter), sorted(meters["currency"].drop_nulls().unique())
    if cost is not None and cost <= 0:
        raise FleetError("The cost must be greater than 0.")
    if cost is not None and currency not in priced_in:
        raise FleetError(
            f"A cost must be in the currency of the meter's price, since none is converted: not '{currency}'. "
            + (f"Use {listed(priced_in, 'or')}." if priced_in else "Give the meter a price and a currency first.")
        )
    costs = store.settings(COSTS).get(owner, {})
    if (old := costs.pop(currency, None)) != cost:
        store.set(COSTS, owner, (costs if cost is None else {**costs, currency: cost}) or None)
        store.audit("Set calibration cost", f"{meter or 'Fleet'}: {currency}", old, cost)
