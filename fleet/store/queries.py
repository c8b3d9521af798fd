"""What every query stands on. Users' text reaches SQL only as a parameter."""

import json
from collections.abc import Callable, Collection, Hashable
from datetime import datetime
from typing import Any, TypeVar

import duckdb
import polars as pl

from fleet.store.schema import quoted
from fleet.vocabulary.plant_time import Calendar

Meters = Collection[str] | None  # None is every meter
Result = TypeVar("Result")


class Queries:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection
        self._answers: dict[tuple[tuple[str, ...], Hashable], Any] = {}

    def once(self, tables: tuple[str, ...], question: Hashable, ask: Callable[[], Result]) -> Result:
        """Keep a small answer until one of its tables is written to. An import asks for the register six times."""
        if (tables, question) not in self._answers:
            self._answers[tables, question] = ask()
        return self._answers[tables, question]

    def _frame(self, query: str, *parameters: object) -> pl.DataFrame:
        return self._connection.sql(query, params=list(parameters)).pl()

    def _rows(self, query: str, *parameters: object) -> list[Any]:
        return self._connection.execute(query, list(parameters)).fetchall()

    def _row(self, query: str, *parameters: object) -> tuple[Any, ...]:
        return self._rows(query, *parameters)[0]

    def _columns(self, table: str) -> list[str]:
        return self.once((table,), "columns", lambda: self._connection.table(table).columns)

    def _with_wanted(self, wanted: pl.DataFrame, query: str, *parameters: object) -> pl.DataFrame:
        """Run a query that reads a frame as the table `wanted`."""
        self._connection.register("wanted", wanted)
        try:
            return self._frame(query, *parameters)
        finally:
            self._connection.unregister("wanted")

    def settings(self, section: str) -> dict[str, Any]:
        rows = self.once(("settings",), "all", lambda: self._rows("SELECT section, name, value FROM settings"))
        return {name: json.loads(value) for own, name, value in rows if own == section}

    @property
    def calendar(self) -> Calendar:
        return Calendar(**self.settings("fleet").get("day", {}))

    def table(self, name: str, **equal_to: object) -> pl.DataFrame:
        """Read the matching rows of a small table, in the order in which they were written."""
        return self._frame(f"FROM {quoted(name)} WHERE {equal(equal_to)} ORDER BY rowid", *equal_to.values())


def equal(columns: Collection[str]) -> str:
    return " AND ".join(["true", *(f"{quoted(column)} = ?" for column in columns)])


def within(column: str, meters: Meters, start: datetime | None, end: datetime | None) -> tuple[str, list[object]]:
    conditions: dict[str, object] = {f"{column} >= ?": start, f"{column} < ?": end}
    if meters is not None and len(meters) == 1:
        conditions["meter = ?"] = next(iter(meters))  # only an equality lets DuckDB skip blocks
    elif meters is not None:
        conditions["meter IN (SELECT unnest(?::VARCHAR[]))"] = list(meters)
    given = {condition: value for condition, value in conditions.items() if value is not None}
    return " AND ".join(["true", *given]), list(given.values())
