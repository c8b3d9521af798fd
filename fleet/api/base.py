"""What every method of `Fleet` stands on: the database, and who is using it."""

import getpass
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from pathlib import Path

import numpy as np
import polars as pl

from fleet.api import arguments
from fleet.api.arguments import Day
from fleet.assess.periods import By
from fleet.ledger.summaries import rebuild_all
from fleet.store import Database, Reader, Writer
from fleet.vocabulary.errors import FleetError
from fleet.vocabulary.folders import default_database
from fleet.vocabulary.weeks import DAY, Week, midnight

FilePath = str | os.PathLike[str]
_REASON: ContextVar[str | None] = ContextVar("reason", default=None)
_LONGEST_REASON = 2000

# A fleet works in threads. polars takes up numpy at its first use, and fails if two of them get there at once.
pl.Series(np.empty(0))


def anyone_may() -> None:
    """Whoever can run a program on the file may change it. Only pages know editors from viewers."""


class Base:
    def __init__(self, path: FilePath | None = None, *, user: str | None = None) -> None:
        self.path = Path(path or default_database()).expanduser().resolve()
        self.user = user or _login_name()
        self._database = database_at(self.path)
        self._require_rights: Callable[[], None] = anyone_may

    @contextmanager
    def because(self, reason: str | None) -> Iterator[None]:
        """The audit trail gives this reason for each change that the caller makes inside the `with`."""
        token = _REASON.set(arguments.text(reason, "A reason", _LONGEST_REASON))
        try:
            yield
        finally:
            _REASON.reset(token)

    def _require_database(self) -> None:
        if not self._database.exists():
            raise FleetError(
                f"There is no database at {self.path}. Import files to create it, or name yours with --db."
            )

    @contextmanager
    def _existing(self) -> Iterator[Reader]:
        self._require_database()
        with self._database.reading() as store:
            yield store

    @contextmanager
    def _writing(self) -> Iterator[Writer]:
        """Every change comes through here."""
        self._require_rights()
        with self._database.writing(self.user) as store:
            store.reason = _REASON.get()
            yield store


def database_at(path: Path) -> Database:
    return Database(path, derive=rebuild_all)


def newest_week(store: Reader) -> Week:
    return Week.of(store.newest() or store.calendar.today())


def in_utc(store: Reader, rows: pl.DataFrame) -> pl.DataFrame:
    """Convert a frame's times from plant time to UTC, as `Fleet` returns them."""
    return store.calendar.in_utc(rows).with_columns(pl.col(pl.Datetime).dt.replace_time_zone("UTC"))


def days_asked(start: Day | None, end: Day | None) -> tuple[date | None, date | None]:
    if start and end:
        return arguments.period(start, end)
    return arguments.optional_day(start), arguments.optional_day(end)


def open_period(start: Day | None, end: Day | None) -> tuple[datetime | None, datetime | None]:
    first, last = days_asked(start, end)
    return midnight(first) if first else None, midnight(last) + DAY if last else None


def period_asked(store: Reader, start: Day | None, end: Day | None, by: By) -> tuple[datetime, datetime]:
    first, last = days_asked(start, end)
    week, span = newest_week(store), store.span()
    if by == "period" and not (first or last):
        return week.start, week.end
    earliest, latest = (moment.date() for moment in span) if span else (week.monday, week.sunday)
    first, last = first or min(earliest, last or earliest), last or max(latest, first or latest)
    if by != "period" and first <= latest and last >= earliest:
        first, last = max(first, earliest), min(last, latest)
    return midnight(first), midnight(last) + DAY


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"
