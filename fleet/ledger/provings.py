"""Provings that are typed in, and whether their factors went into the flow computer."""

from collections.abc import Sequence
from datetime import date, datetime

import polars as pl

from fleet.assess.register import with_all
from fleet.ledger.edits import Values, as_file, enter, require_past
from fleet.ledger.imports import store_files
from fleet.ledger.state import known_tag
from fleet.store import Writer
from fleet.vocabulary.columns import METER_FACTORS, PROVINGS
from fleet.vocabulary.errors import Conflict, FleetError
from fleet.vocabulary.phrases import day_words

TYPED = {name: column for name, column in PROVINGS.items() if name not in ("meter", "proved", "meter_factor", "run")}


def add_proving(
    store: Writer, meter: str, proved: datetime, factors: Sequence[float], values: Values, replace: bool
) -> int | None:
    tag, (least, most) = known_tag(store, meter), METER_FACTORS
    require_past(store, proved)
    if not factors:
        raise FleetError("There is no meter factor. Give one for each run, or their mean.")
    if wrong := [factor for factor in factors if not least <= factor <= most]:
        raise FleetError(
            f"A meter factor must lie between {least:g} and {most:g}, and {wrong[0]:g} does not. Check it."
        )
    runs = pl.DataFrame([{**values, "meter": tag, "proved": proved, "meter_factor": factor} for factor in factors])
    stored = store_files(store, [as_file(f"Proving of {tag}", "provings", with_all(runs, PROVINGS))], replace)
    if stored.set_aside.height:
        raise Conflict(
            f"'{tag}' has another proving of {day_words(proved)}. Give this one a time of day, or choose to replace it."
        )
    return stored.id


def set_applied(store: Writer, meter: str, day: date, applied: bool) -> int | None:
    tag = known_tag(store, meter)
    runs = store.current("provings", meter=tag).filter(store.provings(meter=tag)["proved"].dt.date() == day)
    if runs.is_empty():
        raise FleetError(f"'{tag}' has no proving of {day_words(day)}. Check the date.")
    runs = with_all(runs, PROVINGS).with_columns(applied=applied)
    return enter(store, f"Factor of {tag} of {day}, {'applied' if applied else 'not applied'}", "provings", runs)
