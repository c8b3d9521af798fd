"""Frames declared once, column by column.

On its class a column is a polars expression, for arithmetic over a fleet. On an instance, which wraps one row, it is a
typed value, for reasoning about one meter. A missing number is then NaN, which fails every comparison.
"""

import math
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any, ClassVar, Generic, TypeVar, overload

import numpy as np
import polars as pl
from typing_extensions import TypeAliasType

from fleet.assess.frames import DType, completed
from fleet.physics.flows import Array
from fleet.vocabulary.families.usm import per_path

Value = TypeVar("Value")
Declared = TypeVar("Declared")
Rows = TypeAliasType("Rows", pl.DataFrame, type_params=(Declared,))  # `Rows[Day]` has the columns that `Day` declares
Record = Mapping[str, Any]
TIME = pl.Datetime("us")


class Column(Generic[Value]):
    dtype: DType
    missing: object = None

    def __init__(self, meaning: str, unit: str = "") -> None:
        self.meaning, self.unit = meaning, unit

    def __set_name__(self, frame: type, name: str) -> None:
        self.name, self._expression = name, pl.col(name)

    @overload
    def __get__(self, row: None, frame: type) -> pl.Expr: ...
    @overload
    def __get__(self, row: "Frame", frame: type) -> Value: ...
    def __get__(self, row: "Frame | None", frame: type) -> object:
        if row is None:
            return self._expression
        return self.missing if (value := row.values.get(self.name)) is None else value


class Number(Column[float]):
    dtype, missing = pl.Float64, math.nan


class Total(Number):
    """A period's figure is the sum over all its days, be they judged or not."""

    def of_period(self) -> pl.Expr:
        return pl.when(self._expression.count() > 0).then(self._expression.sum())


class Peak(Total):
    """A period's figure is the highest of all its days."""

    def of_period(self) -> pl.Expr:
        return self._expression.max()


class Count(Column[int]):
    dtype, missing = pl.Int64, 0


class Flag(Column[bool]):
    dtype, missing = pl.Boolean, False


class Text(Column[str]):
    dtype, missing = pl.String, ""


class Time(Column[datetime]):
    dtype = TIME


class Date(Column[date | None]):
    dtype = pl.Date


class Numbers(Column[list[float]]):
    dtype, missing = pl.List(pl.Float64), ()


class Items(Column[list[Value]]):
    dtype, missing = pl.List, ()


class Paths(str):
    """This is the prefix of a set of columns, one for each path."""

    def __call__(self, path: int) -> pl.Expr:
        return pl.col(f"{self}{path}")

    def names(self, count: int) -> list[str]:
        return per_path(self, count)


class PerPath:
    """This declares numbers in `<name>1`, `<name>2` and so on. A frame lacks them where nothing was logged."""

    def __init__(self, meaning: str, unit: str = "") -> None:
        self.meaning, self.unit = meaning, unit

    def __set_name__(self, frame: type, name: str) -> None:
        self.prefix = Paths(name)

    @overload
    def __get__(self, row: None, frame: type) -> Paths: ...
    @overload
    def __get__(self, row: "Frame", frame: type) -> Array: ...
    def __get__(self, row: "Frame | None", frame: type) -> object:
        return self.prefix if row is None else row.by_path(self.prefix)


class Frame:
    """A subclass has its parents' columns too. Names with a dot belong to a check or a cause, which declare them."""

    columns: ClassVar[dict[str, Column[Any] | PerPath]]

    def __init_subclass__(cls) -> None:
        members = (member for parent in reversed(cls.__mro__) for member in vars(parent).items())
        cls.columns = {name: member for name, member in members if isinstance(member, Column | PerPath)}

    def __init__(self, values: Record) -> None:
        self.values = values

    def by_path(self, prefix: Paths) -> Array:
        return np.array([self.values.get(name) for name in prefix.names(self.values.get("paths") or 0)], dtype=float)

    def number(self, column: str | None) -> float:
        """Read a column that a check or a loop names."""
        return math.nan if (value := self.values.get(column or "")) is None else value

    @classmethod
    def declares(cls, name: str) -> bool:
        return name in cls.columns or isinstance(cls.columns.get(name.rstrip("0123456789")), PerPath)

    @classmethod
    def dtypes(cls) -> dict[str, DType]:
        return {name: column.dtype for name, column in cls.columns.items() if isinstance(column, Column)}

    @classmethod
    def totals(cls) -> dict[str, pl.Expr]:
        return {name: column.of_period() for name, column in cls.columns.items() if isinstance(column, Total)}

    @classmethod
    def completed(cls, frame: pl.DataFrame) -> pl.DataFrame:
        """Add nulls for each declared column that no import or step has filled."""
        return completed(frame, cls.dtypes())

    @classmethod
    def only(cls, frame: pl.DataFrame, *suffixes: str) -> pl.DataFrame:
        """Keep the declared columns and those with these suffixes, and add nulls for absent declared ones."""
        return cls.completed(frame[[name for name in frame.columns if cls.declares(name) or name.endswith(suffixes)]])


def known(number: float) -> bool:
    return not math.isnan(number)
