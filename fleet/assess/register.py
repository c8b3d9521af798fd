"""What a fleet's readings are judged against: its meters, layouts, calibrations and limits."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from importlib import import_module
from typing import Any

import polars as pl

from fleet.assess.calibrations import baselines, from_laboratories
from fleet.assess.checks import limit
from fleet.assess.events import Diary
from fleet.assess.family import Family
from fleet.assess.frames import with_blanks
from fleet.assess.log import Meters
from fleet.physics.geometry import Geometry, geometry_of
from fleet.vocabulary.column import Column
from fleet.vocabulary.columns import LAYOUTS, METERS
from fleet.vocabulary.errors import FleetError
from fleet.vocabulary.families import FAMILIES
from fleet.vocabulary.meters import Meter

DTYPES = {
    "number": pl.Float64,
    "whole": pl.Int64,
    "text": pl.String,
    "flag": pl.Boolean,
    "date": pl.Date,
    "time": pl.Datetime,
}


def with_all(frame: pl.DataFrame, columns: Mapping[str, Column]) -> pl.DataFrame:
    """Exactly these columns, null where the frame lacks them."""
    given = set(frame.columns)
    return frame.with_columns(
        (pl.col(name) if name in given else pl.lit(None)).cast(DTYPES[column.holds]).alias(name)
        for name, column in columns.items()
    ).select(*columns)


@dataclass(frozen=True)
class Limits:
    fleet: Mapping[str, float]
    by_meter: Mapping[str, Mapping[str, float]]  # The keys are the limit, then the meter.

    def of(self, meter: str, name: str) -> float:
        return self.by_meter.get(name, {}).get(meter, self.fleet[name])

    def table(self, meters: pl.DataFrame, names: Collection[str]) -> pl.DataFrame:
        """Give a row for each meter, with a column for each limit as `checks.limit` reads it."""
        tags = meters["meter"].to_list()
        columns = (pl.Series(limit(n).meta.output_name(), [self.of(tag, n) for tag in tags], pl.Float64) for n in names)
        return pl.DataFrame([meters["meter"], *columns])


@dataclass(frozen=True)
class Register:
    meter_rows: pl.DataFrame
    layout_rows: pl.DataFrame
    calibration_rows: pl.DataFrame
    limits: Limits
    diary: Diary
    # These are each meter's accepted footprints as they are stored, and each pair's chosen reference periods.
    footprints: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)
    references: Mapping[tuple[str, str], Sequence[tuple[date, date]]] = field(default_factory=dict)

    @cached_property
    def table(self) -> pl.DataFrame:
        return with_all(self.meter_rows, METERS).sort("meter")

    @cached_property
    def calibrations(self) -> pl.DataFrame:
        """Those that diagnostics are compared with."""
        return with_blanks(baselines(self.calibration_rows), ["origin"], pl.String)

    @cached_property
    def meters(self) -> dict[str, Meter]:
        return {row["meter"]: Meter(**row) for row in self.table.iter_rows(named=True)}

    @cached_property
    def layouts(self) -> dict[str, Geometry]:
        """The user's own."""
        rows = with_all(self.layout_rows, LAYOUTS).sort("path", maintain_order=True)
        return {
            name: Geometry.from_rows(paths.to_dicts())
            for (name,), paths in rows.group_by("layout", maintain_order=True)
        }

    def meter(self, tag: str) -> Meter:
        rows = self.table.filter(meter=tag)
        if rows.is_empty():
            raise FleetError(
                f"There is no meter '{tag}' in this fleet. Check the tag, or import a meters file that has it."
            )
        return Meter(**rows.row(0, named=True))

    def geometry(self, tag: str) -> Geometry | None:
        meter = self.meters[tag]
        return geometry_of(meter, self.layouts) if "layout" in meter.family.fields else None

    @cached_property
    def _families(self) -> list[Family]:
        types = set(self.table["type"])
        names = (family.name for family in FAMILIES if not types.isdisjoint(family.types))
        return [import_module(f"fleet.assess.families.{name}.family").FAMILY(self) for name in names]

    def families(self, tags: Meters = None) -> list[Family]:
        """Give those that have any of these meters."""
        return [family for family in self._families if tags is None or not family.tags.isdisjoint(tags)]

    def family(self, tag: str) -> Family:
        return self.families([self.meter(tag).meter])[0]

    def due(self, until: date) -> pl.DataFrame:
        """Give the date on which a laboratory last `calibrated` each meter, up to that day, and the next `due`."""
        tests = from_laboratories(self.calibration_rows).filter(pl.col("calibrated") <= until)
        last = tests.group_by("meter").agg(pl.max("calibrated"))
        dates = self.table.select("meter", "calibration_months").join(last, on="meter", how="left")
        return dates.with_columns(due=pl.col("calibrated").dt.offset_by(pl.format("{}mo", "calibration_months")))

    def without_footprints(self) -> "Register":
        calibrations = with_blanks(self.calibration_rows, ["origin"], pl.String)
        calibrations = calibrations.filter(pl.col("origin").ne_missing("footprint"))
        return replace(self, calibration_rows=calibrations, footprints={})
