"""What an import's logs show only beside the rest of the fleet's readings, once they are stored."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import polars as pl

from fleet.assess.evidence.balance import words
from fleet.assess.evidence.balance.sums import sums_of
from fleet.ingest import Parsed, ask_if_changes_only, often_absent
from fleet.ledger.state import load_register
from fleet.store import Reader
from fleet.store.logs import chunks, window_of
from fleet.vocabulary.columns import PRIMARY
from fleet.vocabulary.plant_time import Calendar
from fleet.vocabulary.weeks import DAY

_ROWS_COMPARED = 2000


def check_logs(store: Reader, logs: Sequence[Parsed]) -> None:
    """Raise a question, or add to the files' notes."""
    for log in logs:
        if "booked_period" in log.rows.collect_schema():
            _check_days(log, store.calendar)
    of_one_tag = [log for log in logs if len(set(PRIMARY) & set(log.rows.collect_schema())) == 1]
    if of_one_tag and of_one_tag[0].hold != timedelta(0):
        _check_changes_only(store, of_one_tag)


def unaddable(store: Reader, balances: pl.DataFrame) -> list[str]:
    """Say which of these balances have meters that book in different kinds of unit. They are kept all the same."""
    register = load_register(store)
    names = {name: register.balances[name] for name in balances["balance"].unique() if name in register.balances}
    return [words.unaddable(one) for one in sums_of(names, register, store, datetime.max).values() if one.unaddable]


def _check_days(log: Parsed, calendar: Calendar) -> None:
    days = log.rows.filter(pl.col("booked_period").abs() == DAY.total_seconds()).select("time").collect()
    times = calendar.in_plant_time(days)["time"]
    if (times != times.dt.truncate("1d")).any():
        log.notes.append(
            f"The fleet's days begin at {calendar}, and these do not, so each quantity is shared between two of them "
            "by the hour. If a date here names a gas day, write it with the time at which that begins."
        )


def _check_changes_only(store: Reader, logs: Sequence[Parsed]) -> None:
    """A file of one tag is set beside the meter's other tags, whichever import brought them."""
    rows = pl.concat(log.rows.select("meter", "time").head(_ROWS_COMPARED) for log in logs).collect()
    window = window_of(*rows.select(first=pl.min("time"), last=pl.max("time")).row(0))
    for meters in chunks(store.reading_counts(set(rows["meter"]), window)):
        snapshots = store.snapshots_as_given(meters, window)
        if logs[0].hold is None:
            ask_if_changes_only(f"The export that includes {logs[0].name}", snapshots)
        elif absent := often_absent(snapshots):
            logs[0].notes.append(f"Even so, {absent}. If it did not fail, import its file again with a longer hold.")
