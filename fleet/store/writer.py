"""Changes, all inside the one transaction that `Database.writing` opens."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import nullcontext
from datetime import datetime
from pathlib import Path

import duckdb
import polars as pl

from fleet.store import archive
from fleet.store.reader import Reader
from fleet.store.schema import TABLE_OF, quoted, sql_type
from fleet.vocabulary.plant_time import utc_now


class _Given:
    """A frame as the table `given`. DuckDB keeps what is registered until the commit, so it gets only this handle."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, frame: pl.DataFrame) -> None:
        self._connection, self._frame = connection, frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)

    def __enter__(self) -> None:
        self._connection.register("given", self)

    def __exit__(self, *failure: object) -> None:
        self._frame = self._frame.clear()


class Writer(Reader):
    def __init__(self, connection: duckdb.DuckDBPyConnection, who: str, revision: object = None) -> None:
        """`revision` is what `Database.revision` gave when the transaction began."""
        super().__init__(connection)
        self.who, self.now, self.revision = who, utc_now(), revision
        self.abandoned = False
        self.reason: str | None = None  # The audit trail gives it for all that is changed here.

    def abandon(self) -> None:
        """Roll back at the end. A preview is a real import, abandoned."""
        self.abandoned = True

    def _run(self, statement: str, *parameters: object, given: pl.DataFrame | None = None) -> None:
        """Make a change, and forget the answers that rest on any table that it names."""
        words = set(re.findall(r"\w+", statement))
        self._answers = {asked: answer for asked, answer in self._answers.items() if words.isdisjoint(asked[0])}
        with nullcontext() if given is None else _Given(self._connection, given):
            self._rows(statement, *parameters)

    def widen(self, table: str, schema: pl.Schema) -> None:
        present = set(self._columns(table))
        for name, dtype in schema.items():
            if name not in present:
                self._run(f"ALTER TABLE {quoted(table)} ADD COLUMN {quoted(name)} {sql_type(dtype)}")

    def append(self, table: str, rows: pl.DataFrame) -> None:
        if rows.height:
            rows = rows[[column.name for column in rows if column.null_count() < rows.height]]
            self.widen(table, rows.schema)
            self._run(f"INSERT INTO {quoted(table)} BY NAME FROM given", given=rows)

    def add(self, table: str, **values: object) -> None:
        columns, places = ", ".join(map(quoted, values)), ", ".join("?" * len(values))
        self._run(f"INSERT INTO {quoted(table)} ({columns}) VALUES ({places})", *values.values())

    def supersede(self, kind: str, keys: pl.DataFrame, import_id: int) -> None:
        if keys.height:
            same_key = " AND ".join(
                f"old.{name} IS NOT DISTINCT FROM given.{name}" for name in map(quoted, keys.columns)
            )
            update = f"UPDATE {TABLE_OF[kind]} AS old SET replaced_by = ? FROM given"
            self._run(f"{update} WHERE replaced_by IS NULL AND {same_key}", import_id, given=keys.unique())

    def withdraw(self, import_id: int) -> None:
        """Remove an import's rows and receipts, and bring back the rows that it replaced."""
        for table in TABLE_OF.values():
            self._run(f"DELETE FROM {table} WHERE import_id = ?", import_id)
            self._run(f"UPDATE {table} SET replaced_by = NULL WHERE replaced_by = ?", import_id)
        self.remove_receipts(import_id)
        self._run("UPDATE imports SET undone = ? WHERE id = ?", self.now, import_id)

    def remove_receipts(self, import_id: int) -> None:
        self._run("DELETE FROM receipts WHERE import_id = ?", import_id)

    def clear_days(
        self, table: str, meters: Collection[str], start: datetime = datetime.min, end: datetime = datetime.max
    ) -> None:
        """Delete some meters' days from the table `daily` or `quantities`."""
        delete = f"DELETE FROM {table} WHERE start >= ? AND start < ? AND meter IN (SELECT unnest(?::VARCHAR[]))"
        self._run(delete, start, end, list(meters))

    def put_collected(self, entries: Sequence[Mapping[str, object]], gone: Collection[str] = ()) -> None:
        files = [*gone, *(entry["file"] for entry in entries)]
        self._run("DELETE FROM collected WHERE file IN (SELECT unnest(?::VARCHAR[]))", files)
        self.append("collected", pl.DataFrame(entries, infer_schema_length=None))

    def settle_message(self, number: int, problem: str | None, done: bool) -> None:
        """Record what became of an unsent message. One that is `done` with no `problem` was sent."""
        update = "UPDATE messages SET problem = ?, done = ? WHERE id = ? AND done IS NULL"
        self._run(update, problem, self.now if done else None, number)

    def put_delivery(self, delivery: Mapping[str, object]) -> None:
        self._run("DELETE FROM deliveries WHERE message = ? AND address = ?", delivery["message"], delivery["address"])
        self.add("deliveries", **delivery)

    def restore(self, folder: Path) -> None:
        self._answers.clear()
        archive.load(self._connection, folder)

    def set(self, section: str, name: str, value: object) -> None:
        """Store a setting, or remove it if the value is None."""
        self._run("DELETE FROM settings WHERE section = ? AND name = ?", section, name)
        if value is not None:
            self.add("settings", section=section, name=name, value=json.dumps(value))

    def audit(
        self, action: str, subject: str, old: object = None, new: object = None, reason: str | None = None
    ) -> None:
        self.audit_many(action, [(subject, old, new)], reason)

    def audit_many(
        self, action: str, changes: Collection[tuple[str, object, object]], reason: str | None = None
    ) -> None:
        """Add an entry to the audit trail for each subject, old value and new value. No entry is ever changed."""
        rows = [(subject, _as_text(old), _as_text(new)) for subject, old, new in changes]
        entries = pl.DataFrame(rows, dict.fromkeys(("subject", "old", "new"), pl.String), orient="row")
        stamped = entries.with_columns(
            made=self.now, who=pl.lit(self.who), action=pl.lit(action), reason=pl.lit(reason or self.reason, pl.String)
        )
        self.append("audit", stamped.with_row_index("id", self.next_id("audit")))


def _as_text(value: object) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)
