"""Queries of the register, the decisions and the collector's state, beside those of logs and days."""

from collections.abc import Collection, Iterator
from datetime import datetime
from pathlib import Path

import polars as pl

from fleet.align.amounts import with_currency_codes
from fleet.align.holding import as_given
from fleet.align.snapshots import aligned
from fleet.store import archive
from fleet.store.days import Days
from fleet.store.logs import Logs, Window
from fleet.store.queries import equal
from fleet.store.schema import TABLE_OF, quoted
from fleet.vocabulary.columns import KEYS
from fleet.vocabulary.events import event_of

# Readings count through what is derived from them, and decisions by their kind.
_UNJUDGED = {
    *("readings", "receipts", "imports", "set_aside", "decisions", "reviews", "supplements", "audit"),
    *("collected", "messages", "deliveries", "corrections"),
}


class Reader(Logs, Days):
    def digest(self, kinds_of_decision: Collection[str]) -> tuple[object, ...]:
        """Sum up every table that can bear on an assessment. A new table counts unless it is added to `_UNJUDGED`."""
        definitions = self._rows("SELECT table_name, sql FROM duckdb_tables() ORDER BY 1")
        tables = {name: definition for name, definition in definitions if name not in _UNJUDGED}
        authors = "(SELECT id, who FROM imports SEMI JOIN events ON id = import_id)"
        chosen = [*map(quoted, tables), authors, "decisions WHERE list_contains(?, kind)"]
        sums = " UNION ALL ".join(f"SELECT {n}, sum(hash(*COLUMNS(*))) FROM {rows}" for n, rows in enumerate(chosen))
        return tables, *sorted(self._rows(sums, list(kinds_of_decision)))

    def current(self, kind: str, **equal_to: object) -> pl.DataFrame:
        """Give the matching rows that no import has replaced, of any kind but snapshots."""
        query = f"FROM {quoted(kind)} WHERE replaced_by IS NULL AND {equal(equal_to)} ORDER BY import_id, line"
        values = tuple(equal_to.values())
        return self.once((kind,), (query, values), lambda: with_currency_codes(self._frame(query, *values))).clone()

    def decisions(self, **equal_to: object) -> pl.DataFrame:
        return self.table("decisions", **equal_to).filter(pl.col("kind") != "maintenance")

    def events(self) -> pl.DataFrame:
        """Give events oldest first, with the maintenance that format 1 kept as decisions, which has no import."""
        return self.once(("events", "imports", "decisions", "settings"), "events", self._events).clone()

    def _events(self) -> pl.DataFrame:
        imported = self._frame(
            "SELECT meter, time, event, note, who, import_id FROM events LEFT JOIN imports ON id = import_id "
            "WHERE replaced_by IS NULL ORDER BY import_id, line"
        )
        imported = self._keeping_dates(imported, "time")
        decided = self._frame(
            "SELECT meter, day::TIMESTAMP AS time, note AS event, who FROM decisions WHERE kind = 'maintenance' "
            "ORDER BY id"
        )
        decided = decided.with_columns(event=pl.Series(map(event_of, decided["event"]), dtype=pl.String))
        both = pl.concat([imported, decided], how="diagonal").sort("time", maintain_order=True)
        return both.unique(KEYS["events"], keep="first", maintain_order=True)

    def provings(self, **equal_to: object) -> pl.DataFrame:
        return self._keeping_dates(self.current("provings", **equal_to), "proved")

    def _keeping_dates(self, rows: pl.DataFrame, time: str) -> pl.DataFrame:
        """Give the rows in plant time. One with no time of day is stored at midnight, and keeps its date."""
        is_date = pl.col(time) == pl.col(time).dt.truncate("1d")
        return rows.with_columns(pl.when(is_date).then(time).otherwise(self.calendar.in_plant_time(rows)[time]))

    def superseding_import(self, kind: str, import_id: int) -> int | None:
        query = f"SELECT max(replaced_by) FROM {TABLE_OF[kind]} WHERE import_id = $1 AND replaced_by <> $1"
        return self._row(query, import_id)[0]

    def meters_of(self, import_id: int) -> list[str] | None:
        """Give the meters that an import has rows of. None if it has any of a kind that bears on others."""
        tables = dict.fromkeys(("meters", "events", "readings", "provings"), "meter")
        tables |= dict.fromkeys(("layouts", "calibrations", "balances"), "NULL")
        query = " UNION ".join(f"SELECT {meter} FROM {table} WHERE import_id = $1" for table, meter in tables.items())
        meters = [meter for (meter,) in self._rows(query, import_id)]
        return None if None in meters else meters

    def orphan(self, kind: str) -> tuple[str, int] | None:
        """Find a meter that has rows of this kind but is not in the register, and the last import that brought them."""
        query = f"SELECT meter, import_id FROM {TABLE_OF[kind]} ANTI JOIN meters USING (meter) WHERE meter IS NOT NULL"
        rows = self._rows(f"{query} ORDER BY import_id DESC LIMIT 1")
        return rows[0] if rows else None

    def closings(self) -> dict[str, int]:
        """Count how often each week has been closed: once for its review, and once for each supplement."""
        weeks = "SELECT week FROM reviews UNION ALL SELECT week FROM supplements"
        return dict(self._rows(f"SELECT week, count(*) FROM ({weeks}) GROUP BY week"))

    def closed_records(self, meter: str) -> pl.DataFrame:
        """Give a meter's status and band in every closed review and supplement."""
        fields = '[{"meter": "VARCHAR", "status": "VARCHAR", "error_low_pct": "DOUBLE", "error_high_pct": "DOUBLE"}]'
        query = f"""
            SELECT week, number AS supplement, closed, who, unnest(record) FROM (
                SELECT week, number, closed, who, unnest(from_json(document -> 'records', '{fields}')) AS record
                FROM (SELECT *, 0 AS number FROM reviews UNION ALL BY NAME FROM supplements)
            ) WHERE record.meter = ? ORDER BY week, number
        """
        return self._frame(query, meter)

    def corrections(self) -> pl.DataFrame:
        """Give every step of every correction, in order, without the documents."""
        return self._frame("SELECT * EXCLUDE (document) FROM corrections ORDER BY rowid")

    def last_audited(self) -> tuple[int, int]:
        """Give the ids of the last entry in the audit trail, and of the last whose action is not `Import`."""
        query = "SELECT coalesce(max(id), 0), coalesce(max(id) FILTER (action <> 'Import'), 0) FROM audit"
        return self._row(query)

    def unsent_messages(self) -> pl.DataFrame:
        return self._frame("FROM messages WHERE done IS NULL ORDER BY id")

    def deliveries_of_unsent(self) -> pl.DataFrame:
        return self._frame("FROM deliveries WHERE message IN (SELECT id FROM messages WHERE done IS NULL)")

    def set_aside_from(self, files: Collection[str]) -> pl.DataFrame:
        """Give the rows set aside from these files, their sheets and their members, by imports that are not undone."""
        query = """
            SELECT file, line, reason, text FROM set_aside SEMI JOIN (SELECT unnest(?::VARCHAR[]) AS name)
            ON file = name OR starts_with(file, name || '/') OR starts_with(file, name || ', ')
            WHERE import_id IN (SELECT id FROM imports WHERE undone IS NULL) ORDER BY file, line
        """
        return self._frame(query, list(files))

    def latest_messages(self, count: int) -> pl.DataFrame:
        return self._frame("FROM messages WHERE done IS NOT NULL ORDER BY id DESC LIMIT ?", count)

    def newest_collected(self) -> dict[str, datetime]:
        """Give the time of each source's newest reading, leaving out the future and imports that were undone."""
        query = "SELECT source, max(newest) FROM collected LEFT JOIN imports ON id = import_id WHERE undone IS NULL"
        return dict(self._rows(f"{query} AND newest < ? GROUP BY ALL", self._future))

    def export(self, folder: Path, form: str) -> None:
        archive.export(self._connection, folder, form, self._snapshots_unlike_readings())

    def _snapshots_unlike_readings(self) -> Iterator[tuple[list[str], Window, pl.DataFrame]]:
        """Yield each batch of meters and days whose snapshots differ from their readings, with those snapshots."""
        for _, meters, start, end in self.batches(None, datetime.min, datetime.max):
            window = Window.of_days(self.calendar, start, end)
            readings = self.readings_for(meters, window)
            snapshots = window.cut(as_given(aligned(readings), self.holds(meters, readings)))
            if not snapshots.equals(window.cut(readings)):
                yield meters, window, snapshots

    def next_id(self, table: str) -> int:
        return self._row(f"SELECT coalesce(max(id), 0) + 1 FROM {quoted(table)}")[0]
