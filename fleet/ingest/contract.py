"""What goes into the reader, and what comes out."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

import polars as pl

from fleet.physics.geometry import Geometry, geometry_of
from fleet.vocabulary.columns import Kind
from fleet.vocabulary.meters import Meter


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes | Path


@dataclass(frozen=True)
class Mapped:
    """A remembered choice for one header or historian tag. With no column, it is ignored."""

    column: str | None
    unit: str | None = None
    meter: str | None = None


@dataclass(frozen=True)
class Options:
    meter: str | None = None
    day_first: bool | None = None
    timezone: str = "UTC"
    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    mappings: Mapping[str, Mapped] = field(default_factory=dict)  # by `header_key`
    status_codes: str | None = None  # a scheme's name, the good codes as in "0,4", or "ignore"
    flow_pressure: str | None = None  # "gauge" or "absolute"
    kind: str | None = None  # "snapshots" or "calibrations", for a table that could be either
    paths_from_zero: bool = False
    hold: timedelta | None = None  # zero says that absent readings are missing
    period: str | None = None  # what a booked quantity's time means, as `kinds.bookings.Period` names it
    answers: Mapping[str, str] = field(default_factory=dict)  # remembered from earlier imports, by their subject


@dataclass(frozen=True)
class Known:
    """What the fleet holds already. `typical` is each meter's calibrated range of each column, in SI."""

    meters: Mapping[str, Meter] = field(default_factory=dict)
    layouts: Mapping[str, Geometry] = field(default_factory=dict)
    typical: Mapping[str, Mapping[str, tuple[float, float]]] = field(default_factory=dict)
    earlier: Mapping[str, Sequence[Meter]] = field(default_factory=dict)  # These are the rows before a meter's latest.

    def serial(self, name: str) -> str | None:
        """Spell a unit's serial as the register does, if it is there."""
        rows = (*self.meters.values(), *(row for own in self.earlier.values() for row in own))
        return next((row.serial for row in rows if row.serial and header_key(row.serial) == header_key(name)), None)

    def geometry(self, tag: str) -> Geometry | None:
        return geometry_of(self.meters[tag], self.layouts) if tag in self.meters else None

    def path_count(self, tag: str) -> int | None:
        """Give the most that it has ever had, or None if the register does not say."""
        rows = (self.meters[tag], *self.earlier.get(tag, ())) if tag in self.meters else ()
        counts = [len(own) if (own := geometry_of(row, self.layouts)) else row.as_built.paths for row in rows]
        return None if None in counts else max(filter(None, counts), default=None)


@dataclass(frozen=True)
class Recognised:
    header: str
    column: str | None
    meter: str | None
    unit: str | None
    unit_assumed: bool
    examples: tuple[str, ...]


@dataclass(frozen=True)
class Parsed:
    name: str
    kind: Kind
    rows: pl.LazyFrame  # `line`, and the vocabulary's columns in SI
    set_aside: pl.DataFrame  # `line`, `reason` and `text`
    columns: list[Recognised]
    notes: list[str]
    answers: Mapping[str, str] = field(default_factory=dict)  # to remember, by their subject
    hold: timedelta | None = None  # for which its values stand, if it records only changes


def header_key(header: str) -> str:
    """The header without case or padding. Its unit stays, so that a choice is not carried over to another unit."""
    return " ".join(unicodedata.normalize("NFKC", header).casefold().split())
