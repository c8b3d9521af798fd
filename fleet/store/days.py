"""Queries of what is derived for each meter and day: its summaries and its quantities. Times are in plant time."""

import re
from datetime import datetime

import polars as pl

from fleet.align.amounts import factor_of
from fleet.align.quantities import HOURLY, hours_of
from fleet.store.queries import Meters, Queries, within
from fleet.store.schema import quoted
from fleet.vocabulary import present
from fleet.vocabulary.families import SURVEYED_TYPES
from fleet.vocabulary.weeks import DAY, midnight

_TOTALS = 'meter, start, forward AS booked_forward, "reverse" AS booked_reverse, seconds AS booked_seconds, booked_unit'
_IS_SUMMED = 'booked_unit IS NOT NULL OR forward + "reverse" = 0'
# This gives the first and last time of each run of days with no long gap, up to a day.
_SPELLS = """
    WITH days AS (SELECT start, min(first) AS first, max(last) AS last FROM daily WHERE start <= ? GROUP BY start),
    gaps AS (SELECT *, start - lag(start) OVER (ORDER BY start) > ? AS begins FROM days),
    numbered AS (SELECT *, count(*) FILTER (begins) OVER (ORDER BY start) AS spell FROM gaps)
    SELECT min(first), max(last) FROM numbered GROUP BY spell ORDER BY spell
"""


class Days(Queries):
    def daily(self, meters: Meters, start: datetime | None, end: datetime | None, columns: str) -> pl.DataFrame:
        """Give daily summaries, with the columns that match the pattern `columns`. An open end leaves out the future.

        If the pattern matches `booked_unit`, each day has its `quantities` too.
        """
        condition, parameters = within("start", meters, start, end or self._future)
        names = ", ".join(quoted(name) for name in self._columns("daily") if re.fullmatch(columns, name))
        days = self._frame(f"SELECT {names} FROM daily WHERE {condition}", *parameters)
        if not re.fullmatch(columns, "booked_unit"):
            return days
        return days.join(self.quantities(meters, start, end), on=["meter", "start"], how="left", maintain_order="left")

    def summaries(self, spans: pl.DataFrame) -> pl.DataFrame:
        """Give each meter's days from a `start` up to an `end`, with their quantities."""
        query = f"""
            FROM (
                FROM daily d SEMI JOIN wanted w ON d.meter = w.meter AND d.start >= w.start AND d.start < w."end"
                WHERE d.start >= $1 AND d.start < $2
            ) LEFT JOIN (SELECT {_TOTALS} FROM quantities WHERE ({_IS_SUMMED}) AND start >= $1 AND start < $2)
            USING (meter, start)
        """
        days = self._with_wanted(spans, query, spans["start"].min(), spans["end"].max())
        return self._as_booked(days, "booked_forward", "booked_reverse")

    def zero_tests(self) -> pl.DataFrame:
        return self._frame("FROM daily WHERE direction = 0")

    def quantities(self, meters: Meters, start: datetime | None, end: datetime | None) -> pl.DataFrame:
        """Give each day's `booked_forward` and `booked_reverse`, their `booked_unit` and their `booked_seconds`.

        A day that was booked in two kinds of unit has no total, and one that only stood still has no unit.
        """
        condition, parameters = within("start", meters, start, end)
        days = self._frame(f"SELECT {_TOTALS} FROM quantities WHERE ({_IS_SUMMED}) AND {condition}", *parameters)
        return self._as_booked(days, "booked_forward", "booked_reverse")

    def hours(self, days: pl.DataFrame) -> pl.DataFrame:
        """Give the hourly quantities of some meters' days, in the base unit that `booked_unit` names."""
        columns = ", ".join(["meter", "start", "booked_unit", *map(quoted, HOURLY)])
        query = f"SELECT {columns} FROM quantities SEMI JOIN wanted USING (meter, start) WHERE start BETWEEN ? AND ?"
        return hours_of(self._with_wanted(days, query, days["start"].min(), days["start"].max()), self.calendar)

    def hourly_quantities(self, meters: Meters, start: datetime | None, end: datetime | None) -> pl.DataFrame:
        """Give each hour's signed `quantity` in the unit that was booked, and the share of it that is `covered`."""
        hours = self._as_booked(self.hours(self.quantities(meters, start, end)), "quantity")
        return hours.select("meter", "time", "quantity", "booked_unit", "covered").sort("meter", "time")

    def _as_booked(self, rows: pl.DataFrame, *amounts: str) -> pl.DataFrame:
        """Convert amounts from a base unit, such as GJ, to the one that each meter was last booked in, such as MWh."""
        units = self.once(("quantities",), "last units", self._last_units)
        rows = rows.join(units, on=["meter", "booked_unit"], how="left", maintain_order="left")
        converted = pl.col(amounts) / pl.col("factor").fill_null(1)
        return rows.with_columns(converted, booked_unit=pl.coalesce("unit", "booked_unit")).drop("unit", "factor")

    def _last_units(self) -> pl.DataFrame:
        units = self._frame("SELECT meter, booked_unit, arg_max(booked_as, start) AS unit FROM quantities GROUP BY ALL")
        return units.with_columns(factor=factor_of(pl.col("unit")))

    def with_quantities(self) -> set[str]:
        """Give the meters that have any booked quantities."""
        return set(self._frame("SELECT DISTINCT meter FROM quantities")["meter"])

    def span(self) -> tuple[datetime, datetime] | None:
        """Give the times of the fleet's first and last snapshots, leaving out days in the future."""
        first, last = self._row("SELECT min(first), max(last) FROM daily WHERE first < ?", self._future)
        return (first, last) if first else None

    @property
    def _future(self) -> datetime:
        return present.future_begins(midnight(self.calendar.today()) + DAY)

    def newest(self) -> datetime | None:
        """Give the time of the last snapshot that can be believed."""
        return self.once(("daily", "meters", "settings"), "newest", self._newest)

    def _newest(self) -> datetime | None:
        today = present.at_least(self.calendar.today())
        spells = self._rows(_SPELLS, today, present.LONGEST_GAP)
        if len(spells) < 2:
            return spells[0][1] if spells else None
        return present.present_of([self._spell(first, last) for first, last in spells], today)

    def _spell(self, first: datetime, last: datetime) -> present.Spell:
        """Find the meters that logged in a run of days, and those expected to go on. A surveyed meter is not."""
        query = """
            SELECT meter, max(last) > $2 - $3 AND meter NOT IN (
                SELECT meter FROM meters WHERE type IN (SELECT unnest($4)) AND replaced_by IS NULL
            ) FROM daily WHERE last BETWEEN $1 AND $2 GROUP BY meter
        """
        logging = dict(self._rows(query, first, last, present.LONGEST_GAP, SURVEYED_TYPES))
        return present.Spell(first, last, frozenset(logging), frozenset(filter(logging.get, logging)))

    def ahead(self) -> dict[str, datetime]:
        """Give the time of the last reading of each meter whose readings run far beyond the fleet's present."""
        after = min((self.newest() or self._future) + present.LONGEST_GAP, self._future)
        return dict(self._rows("SELECT meter, max(last) FROM daily WHERE last > ? GROUP BY 1 ORDER BY 1", after))

    def last_seen(self, meters: Meters, before: datetime) -> dict[str, datetime]:
        condition, parameters = within("start", meters, None, before)
        return dict(self._rows(f"SELECT meter, max(last) FROM daily WHERE {condition} GROUP BY ALL", *parameters))
