"""Queries. Users' text reaches SQL only as a parameter. Periods, summaries, snapshots and events are in plant time."""

import json
import re
from collections.abc import Collection
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from fleet.store import archive
from fleet.store.schema import quoted
from fleet.vocabulary import present
from fleet.vocabulary.columns import KEYS
from fleet.vocabulary.events import event_of
from fleet.vocabulary.plant_time import Calendar
from fleet.vocabulary.weeks import DAY, midnight

Meters = Collection[str] | None  # None is every meter
_HOURS = {"hours_at": "at", "hours_flow": "flow"}  # lists in the summary of a densely logged day
# The first and last time of each run of days with no long gap, up to a day.
_SPELLS = """
    WITH days AS (SELECT start, min(first) AS first, max(last) AS last FROM daily WHERE start <= ? GROUP BY start),
    gaps AS (SELECT *, start - lag(start) OVER (ORDER BY start) > ? AS begins FROM days),
    numbered AS (SELECT *, count(*) FILTER (begins) OVER (ORDER BY start) AS spell FROM gaps)
    SELECT min(first), max(last) FROM numbered GROUP BY spell ORDER BY spell
"""


class Reader:
    def __init__(self, connection: duckdb.DuckDBPyConnection, edition: object = None) -> None:
        """Readers with the same `edition` see the same data. It is None where the data can still change."""
        self._connection, self.edition = connection, edition

    def digest(self, kinds_of_decision: Collection[str]) -> tuple[int, ...]:
        """Of all that an assessment reads. Snapshots count through their imports and summaries."""
        tables = ("layouts", "meters", "calibrations", "events", "imports", "settings", "daily")
        sums = ", ".join(f"(SELECT sum(hash(t)) FROM {table} t)" for table in tables)
        decisions = "(SELECT sum(hash(t)) FROM decisions t WHERE kind IN (SELECT unnest(?)))"
        return self._row(f"SELECT {sums}, {decisions}", list(kinds_of_decision))

    def _frame(self, query: str, *parameters: object) -> pl.DataFrame:
        return self._connection.sql(query, params=list(parameters)).pl()

    def _row(self, query: str, *parameters: object) -> tuple[Any, ...]:
        return self._connection.execute(query, list(parameters)).fetchall()[0]

    @property
    def calendar(self) -> Calendar:
        return Calendar(**self.settings("fleet").get("day", {}))

    def table(self, name: str, **equal_to: object) -> pl.DataFrame:
        """A small table, in the order it was written."""
        return self._frame(f"FROM {quoted(name)} WHERE {_equal(equal_to)} ORDER BY rowid", *equal_to.values())

    def current(self, kind: str, **equal_to: object) -> pl.DataFrame:
        """The rows in force, of any kind but snapshots."""
        query = f"FROM {quoted(kind)} WHERE replaced_by IS NULL AND {_equal(equal_to)} ORDER BY import_id, line"
        return self._frame(query, *equal_to.values())

    def snapshots(self, meters: Meters, start: datetime | None = None, end: datetime | None = None) -> pl.DataFrame:
        return self.calendar.in_plant_time(self.snapshots_in_utc(meters, start, end))

    def snapshots_in_utc(self, meters: Meters, start: datetime | None, end: datetime | None) -> pl.DataFrame:
        """As they are stored. The period is of whole days, and in plant time like any other."""
        condition, parameters = self._snapshots_within(meters, start, end)
        return self._frame(f"FROM snapshots WHERE replaced_by IS NULL AND {condition}", *parameters)

    def daily(self, meters: Meters, start: datetime | None, end: datetime | None, columns: str = ".*") -> pl.DataFrame:
        """`columns` is a pattern that their names match. An open end leaves out the future."""
        condition, parameters = _within("start", meters, start, end or self._future)
        return self._frame(f"SELECT {self._summary_columns(columns)} FROM daily WHERE {condition}", *parameters)

    def _summary_columns(self, pattern: str = ".*") -> str:
        names = self._connection.table("daily").columns
        return ", ".join(quoted(name) for name in names if re.fullmatch(pattern, name) and name not in _HOURS)

    def summaries_of(self, days: pl.DataFrame) -> pl.DataFrame:
        """`days` has `meter` and `start`."""
        return self._from_summaries(self._summary_columns(), days)

    def _from_summaries(self, names: str, days: pl.DataFrame) -> pl.DataFrame:
        query = f"SELECT {names} FROM daily SEMI JOIN wanted USING (meter, start) WHERE start BETWEEN ? AND ?"
        return self._of_days(query, days, days["start"].min(), days["start"].max())

    def booked_hours(self, days: pl.DataFrame) -> pl.DataFrame:
        """Each hour's mean booked `flow`, null if it stopped, and `at`, its readings' mean time in hours of the day."""
        if days.is_empty() or not _HOURS.keys() <= set(self._connection.table("daily").columns):
            return self._hours_from_snapshots(days)
        kept = self._from_summaries(", ".join(["meter", "start", *_HOURS]), days).drop_nulls()
        others = self._hours_from_snapshots(days.join(kept, on=["meter", "start"], how="anti"))
        return pl.concat([kept.explode(*_HOURS, empty_as_null=False).rename(_HOURS), others])

    def hours_to_keep(self, days: pl.DataFrame) -> pl.DataFrame:
        """Columns for these days' summaries, which spare `booked_hours` a scan of the snapshots."""
        hours = self._hours_from_snapshots(days).sort("at")
        return hours.group_by("meter", "start").agg(**_HOURS)

    def _hours_from_snapshots(self, days: pl.DataFrame) -> pl.DataFrame:
        if days.is_empty():
            return days.select("meter", "start").with_columns(at=pl.lit(0.0), flow=pl.lit(0.0))
        query = """
            SELECT meter, start, avg(epoch(time - begins)) / 3600 AS "at",
                CASE WHEN min(abs(booked_flow)) > 0 THEN avg(abs(booked_flow)) END AS flow
            FROM (
                SELECT meter, time, booked_flow, time::DATE AS date FROM snapshots
                WHERE time >= ? AND time < ? AND replaced_by IS NULL AND booked_flow IS NOT NULL
            ) JOIN wanted USING (meter, date)
            WHERE time >= begins AND time < ends
            GROUP BY meter, start, epoch_us(time - begins) // 3_600_000_000
        """
        days = days.select("meter", "start").unique()
        days = days.hstack(self.calendar.in_utc(days.select(begins="start", ends=pl.col("start") + DAY)))
        dates = pl.date_ranges(pl.col("begins").dt.date(), (pl.col("ends") - timedelta.resolution).dt.date())
        wanted = days.with_columns(date=dates).explode("date", empty_as_null=False)
        return self._of_days(query, wanted, days["begins"].min(), days["ends"].max())

    def _of_days(self, query: str, days: pl.DataFrame, *parameters: object) -> pl.DataFrame:
        self._connection.register("wanted", days)
        try:
            return self._frame(query, *parameters)
        finally:
            self._connection.unregister("wanted")

    def decisions(self, **equal_to: object) -> pl.DataFrame:
        return self.table("decisions", **equal_to).filter(pl.col("kind") != "maintenance")

    def events(self) -> pl.DataFrame:
        """Oldest first. Format 1 kept maintenance among the decisions, where it stays, with no import to undo."""
        imported = self._frame(
            "SELECT meter, time, event, note, who, import_id FROM events LEFT JOIN imports ON id = import_id "
            "WHERE replaced_by IS NULL ORDER BY import_id, line"
        )
        # An event with no time of day is stored at midnight, and keeps its date.
        is_date = pl.col("time") == pl.col("time").dt.truncate("1d")
        timed = self.calendar.in_plant_time(imported)["time"]
        imported = imported.with_columns(pl.when(is_date).then("time").otherwise(timed))
        decided = self._frame(
            "SELECT meter, day::TIMESTAMP AS time, note AS event, who FROM decisions WHERE kind = 'maintenance' "
            "ORDER BY id"
        )
        decided = decided.with_columns(event=pl.Series(map(event_of, decided["event"]), dtype=pl.String))
        both = pl.concat([imported, decided], how="diagonal").sort("time", maintain_order=True)
        return both.unique(KEYS["events"], keep="first", maintain_order=True)

    def zero_tests(self) -> pl.DataFrame:
        return self._frame(f"SELECT {self._summary_columns()} FROM daily WHERE direction = 0")

    def span(self) -> tuple[datetime, datetime] | None:
        """Times of the fleet's first and last snapshots, without any from the future."""
        first, last = self._row("SELECT min(first), max(last) FROM daily WHERE first < ?", self._future)
        return (first, last) if first else None

    @property
    def _future(self) -> datetime:
        return present.future_begins(midnight(self.calendar.today()) + DAY)

    def newest(self) -> datetime | None:
        """Time of the last snapshot that can be believed."""
        today = present.at_least(self.calendar.today())
        spells = self._connection.execute(_SPELLS, [today, present.LONGEST_GAP]).fetchall()
        if len(spells) < 2:
            return spells[0][1] if spells else None
        return present.present_of([self._spell(first, last) for first, last in spells], today)

    def _spell(self, first: datetime, last: datetime) -> present.Spell:
        """A clamp-on meter is surveyed now and then, and is not expected to go on."""
        query = """
            SELECT meter, max(last) > $2 - $3 AND meter NOT IN (
                SELECT meter FROM meters WHERE type = 'clamp_on' AND replaced_by IS NULL
            ) FROM daily WHERE last BETWEEN $1 AND $2 GROUP BY meter
        """
        logging = dict(self._connection.execute(query, [first, last, present.LONGEST_GAP]).fetchall())
        return present.Spell(first, last, frozenset(logging), frozenset(filter(logging.get, logging)))

    def ahead(self) -> dict[str, datetime]:
        """The last reading of each meter that has some far beyond the fleet's present."""
        after = min((self.newest() or self._future) + present.LONGEST_GAP, self._future)
        return dict(
            self._frame("SELECT meter, max(last) FROM daily WHERE last > ? GROUP BY 1 ORDER BY 1", after).rows()
        )

    def last_seen(self, meters: Meters, before: datetime) -> dict[str, datetime]:
        condition, parameters = _within("start", meters, None, before)
        return dict(
            self._frame(f"SELECT meter, max(last) FROM daily WHERE {condition} GROUP BY ALL", *parameters).rows()
        )

    def _snapshots_within(
        self, meters: Meters, start: datetime | None, end: datetime | None
    ) -> tuple[str, list[object]]:
        return _within("time", meters, *(day and self.calendar.begins(day) for day in (start, end)))

    def snapshots_by_date(self, start: datetime, end: datetime) -> pl.DataFrame:
        """The whole fleet's count on each `date` of UTC, in order."""
        condition, parameters = self._snapshots_within(None, start, end)
        query = f"SELECT time::DATE AS date, count(*) AS len FROM snapshots WHERE {condition} GROUP BY ALL ORDER BY ALL"
        return self._frame(query, *parameters)

    def snapshot_counts(
        self, meters: Meters = None, start: datetime | None = None, end: datetime | None = None
    ) -> pl.DataFrame:
        condition, parameters = self._snapshots_within(meters, start, end)
        return self._frame(f"SELECT meter, count(*) AS len FROM snapshots WHERE {condition} GROUP BY ALL", *parameters)

    def summarised_counts(self, start: datetime, end: datetime) -> pl.DataFrame:
        """Each meter's count of snapshots in whole days, without a scan of the snapshots."""
        query = "SELECT meter, sum(rows)::BIGINT AS len FROM daily WHERE start >= ? AND start < ? GROUP BY ALL"
        return self._frame(query, start, end)

    def snapshots_of_import(self, import_id: int) -> pl.DataFrame:
        """Each meter's count and span of times, in UTC."""
        query = "SELECT meter, count(*) AS len, min(time) AS first, max(time) AS last FROM snapshots"
        return self._frame(f"{query} WHERE import_id = ? GROUP BY ALL", import_id)

    def superseding_import(self, kind: str, import_id: int) -> int | None:
        query = f"SELECT max(replaced_by) FROM {quoted(kind)} WHERE import_id = $1 AND replaced_by <> $1"
        return self._row(query, import_id)[0]

    def orphan(self, kind: str) -> tuple[str, int] | None:
        """A meter that has rows but no entry in the register, and the last import that brought them."""
        query = f"SELECT meter, import_id FROM {quoted(kind)} ANTI JOIN meters USING (meter)"
        rows = self._frame(f"{query} ORDER BY import_id DESC LIMIT 1").rows()
        return rows[0] if rows else None

    @cached_property
    def _settings(self) -> list[tuple[str, str, str]]:
        return self._connection.execute("SELECT section, name, value FROM settings").fetchall()

    def settings(self, section: str) -> dict[str, Any]:
        return {name: json.loads(value) for own, name, value in self._settings if own == section}

    def closed_weeks(self) -> list[str]:
        return self._frame("SELECT week FROM reviews ORDER BY week")["week"].to_list()

    def last_audited(self) -> tuple[int, int]:
        """The ids of the last change, and of the last that did more than bring readings."""
        query = "SELECT coalesce(max(id), 0), coalesce(max(id) FILTER (action <> 'Import'), 0) FROM audit"
        return self._row(query)

    def unsent_messages(self) -> pl.DataFrame:
        return self._frame("FROM messages WHERE done IS NULL ORDER BY id")

    def deliveries_of_unsent(self) -> pl.DataFrame:
        return self._frame("FROM deliveries WHERE message IN (SELECT id FROM messages WHERE done IS NULL)")

    def set_aside_from(self, files: Collection[str]) -> pl.DataFrame:
        """With the rows of their sheets and members, and without those of imports that were undone."""
        query = """
            SELECT file, line, reason, text FROM set_aside SEMI JOIN (SELECT unnest(?::VARCHAR[]) AS name)
            ON file = name OR starts_with(file, name || '/') OR starts_with(file, name || ', ')
            WHERE import_id IN (SELECT id FROM imports WHERE undone IS NULL) ORDER BY file, line
        """
        return self._frame(query, list(files))

    def latest_messages(self, count: int) -> pl.DataFrame:
        return self._frame("FROM messages WHERE done IS NOT NULL ORDER BY id DESC LIMIT ?", count)

    def newest_collected(self) -> dict[str, datetime]:
        """Each source's newest reading, without the future and the imports that were undone."""
        query = "SELECT source, max(newest) FROM collected LEFT JOIN imports ON id = import_id WHERE undone IS NULL"
        return dict(self._frame(f"{query} AND newest < ? GROUP BY ALL", self._future).rows())

    def export(self, folder: Path, form: str) -> None:
        archive.export(self._connection, folder, form)

    def next_id(self, table: str) -> int:
        return self._row(f"SELECT coalesce(max(id), 0) + 1 FROM {quoted(table)}")[0]


def _equal(columns: Collection[str]) -> str:
    return " AND ".join(["true", *(f"{quoted(column)} = ?" for column in columns)])


def _within(column: str, meters: Meters, start: datetime | None, end: datetime | None) -> tuple[str, list[object]]:
    conditions: dict[str, object] = {f"{column} >= ?": start, f"{column} < ?": end}
    if meters is not None and len(meters) == 1:
        conditions["meter = ?"] = next(iter(meters))  # only an equality lets DuckDB skip blocks
    elif meters is not None:
        conditions["meter IN (SELECT unnest(?::VARCHAR[]))"] = list(meters)
    given = {condition: value for condition, value in conditions.items() if value is not None}
    return " AND ".join(["true", *given]), list(given.values())
