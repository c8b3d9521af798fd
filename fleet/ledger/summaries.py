"""Keep what is derived true to the readings: each day's summaries, and its quantities."""

from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial

import polars as pl

from fleet.align import spans
from fleet.align.holding import ANALYSIS_HOLD
from fleet.align.quantities import quantities_of
from fleet.align.readings import in_slices
from fleet.align.snapshots import MARGIN
from fleet.assess.frames import stacked
from fleet.assess.register import Register
from fleet.assess.summary import summarise
from fleet.ledger.state import load_register
from fleet.store import Writer
from fleet.store.logs import ROWS_AT_ONCE, Window
from fleet.vocabulary.progress import Progress, quiet

_SLICE = ROWS_AT_ONCE // 8  # The working columns of a whole batch would take half a gigabyte more.


def days_touched(store: Writer, changed: Window, hold: timedelta) -> tuple[datetime, datetime]:
    """Give the days whose snapshots may change with a window's readings. No value is held longer than `hold`."""
    return changed.widened(MARGIN, max(hold, ANALYSIS_HOLD) + MARGIN).days(store.calendar)


def summaries_of(register: Register, rows: pl.DataFrame, meters: Collection[str]) -> list[pl.DataFrame]:
    """Summarise each family's snapshots by day. `rows` are whole days in plant time, in order of meter and time."""
    families = register.families(meters)
    parts = ((family, family.own(rows) if len(families) > 1 else rows) for family in families)
    return [summarise(family, some) for family, own in parts if own.height for some in in_slices(own, _SLICE)]


def store_days(store: Writer, table: str, parts: list[pl.DataFrame]) -> None:
    """Store rows in order of day, so that a query for one week reads one block."""
    if parts := [part for part in parts if part.height]:
        store.append(table, stacked(parts).sort("start", "meter"))


def rebuild(
    store: Writer,
    meters: Collection[str],
    progress: Progress,
    start: datetime = datetime.min,
    end: datetime = datetime.max,
) -> None:
    register, summaries = load_register(store), []
    store.clear_days("daily", meters, start, end)
    for done, some, *period in store.batches(meters, start, end):
        progress(done, "Rebuilding the daily summaries")
        summaries += summaries_of(register, store.snapshots(some, *period), some)
    store_days(store, "daily", summaries)


def add_up_quantities(store: Writer, meters: Collection[str], changed: Window, hold: timedelta) -> None:
    """Add up the hourly quantities again, wherever the readings of a window bear on them.

    Only a meter that books anything has quantities, be they zero. So one that begins or ceases to is done for all time.
    """
    booking, summed = store.booking_meters(meters), store.with_quantities() & set(meters)
    store.clear_days("quantities", summed - booking)
    margin, calendar, days = spans.margin(store.has_totals(), hold), store.calendar, []
    for own, window in ((booking - summed, Window()), (booking & summed, changed.widened(margin, margin))):
        if not own:
            continue
        store.clear_days("quantities", own, *window.days(calendar))
        for _, some, start, end in store.batches(own, *window.days(calendar), margin):
            readings = store.readings(some, Window.of_days(calendar, start, end).widened(margin, margin), spans.NEEDED)
            adding_up = partial(quantities_of, holds=store.holds(some, readings), calendar=calendar)
            with ThreadPoolExecutor(2) as cores:
                found = cores.map(adding_up, in_slices(readings, _SLICE))
            days += [part.filter(pl.col("start").is_between(start, end, "left")) for part in found if part.height]
    store_days(store, "quantities", days)


def rebuild_all(store: Writer, progress: Progress = quiet) -> None:
    meters = load_register(store).meters.keys()
    rebuild(store, meters, progress)
    add_up_quantities(store, meters, Window(), store.longest_hold())


@contextmanager
def keeping_summaries(store: Writer, progress: Progress) -> Iterator[None]:
    """Rebuild the meters whose design or screens change inside the block."""
    before = _recipes(load_register(store))
    yield
    after = _recipes(load_register(store))
    if changed := [meter for meter, recipe in after.items() if before.get(meter, recipe) != recipe]:
        rebuild(store, changed, progress)


def _recipes(register: Register) -> dict[str, object]:
    """Give all that each meter's summaries depend on, besides its readings."""
    return {meter: recipe for family in register.families() for meter, recipe in family.recipes().items()}
