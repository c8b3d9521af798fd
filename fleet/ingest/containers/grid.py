"""Cells in rows, whether they come from text or from a sheet."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import polars as pl

from fleet.ingest.notation.dates import MONTHS

_MONTH, _YEAR = "|".join(" ".join(MONTHS).split()), r"(?:19|20)?\d\d"
# Strict enough that a tag such as 21-FT-1001 is no date.
DATE_LIKE = re.compile(
    rf"(?:\w{{3,9}},? )?(?:\d{{1,4}}[-/. ]+(?:\d\d?|{_MONTH})[-/. ]+(?:{_YEAR}|\d)|(?:{_MONTH})\.? \d\d?,? {_YEAR})"
    r"(?:$|[T_,: ])",
    re.IGNORECASE,
)
CLOCK_LIKE = re.compile(r"\d\d?:\d\d[\d:.,]*(?: ?[AP]M)?", re.IGNORECASE)
NUMBER_LIKE = re.compile(r"[-+]?[.,]?\d[\d.,' ]*(?:[eE][-+]?\d+)?%?$")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    last_line: int  # a quoted cell can hold line breaks

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def width(self) -> int:
        """Up to its last cell that is filled."""
        return max((index + 1 for index, cell in enumerate(self.cells) if cell), default=0)


@dataclass(frozen=True)
class Block:
    cells: pl.DataFrame  # `line`, `problem`, then "0", "1", ... as text, or as numbers where all of them are
    text: Callable[[pl.Series], pl.Series]  # these lines as they stand in the file
    progress: float


class Grid(Protocol):
    name: str
    sheet: str | None  # its title, in a workbook
    notes: list[str]
    head: list[Row]
    point_is_usual: bool  # whether 1.234 means a decimal point when nothing else tells
    from_1904: bool  # whether it counts days from 1904, and not from 1900
    size: int  # about how many bytes it takes as text

    def blocks(self, after_line: int, width: int, numeric: frozenset[str] = frozenset()) -> Iterator[Block]:
        """The rows below a line. Columns in `numeric` may come parsed, with a decimal point."""
