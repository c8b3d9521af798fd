"""What a fleet's readings are judged against: its meters, layouts, calibrations and limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from importlib import import_module
from typing import Any

import polars as pl

from fleet.assess.calibrations import ADOPTED, BASELINE, baselines, from_laboratories, has_errors, holds
from fleet.assess.events import Diary
from fleet.assess.factors import Factors
from fleet.assess.family import Family
from fleet.assess.frames import DType, exactly, with_blanks
from fleet.assess.log import Meters
from fleet.assess.schema import TIME
from fleet.assess.spells import FLEET, Limits, in_force
from fleet.assess.units import Units, fittings_of
from fleet.physics.geometry import Geometry, geometry_of
from fleet.vocabulary.column import Column
from fleet.vocabulary.columns import BALANCES, LAYOUTS, METERS, PROVINGS
from fleet.vocabulary.errors import FleetError
from fleet.vocabulary.families import FAMILIES
from fleet.vocabulary.families.usm import SHUT_IN_VELOCITY
from fleet.vocabulary.meters import BEGINNING, Meter
from fleet.vocabulary.money import Exchange
from fleet.vocabulary.weeks import midnight

DTYPES: dict[str, DType] = {
    "number": pl.Float64,
    "whole": pl.Int64,
    "text": pl.String,
    "flag": pl.Boolean,
    "date": pl.Date,
    "time": TIME,
}


def with_all(frame: pl.DataFrame, columns: Mapping[str, Column]) -> pl.DataFrame:
    """Give exactly these columns, null where the frame lacks them."""
    return exactly(frame, {name: DTYPES[column.holds] for name, column in columns.items()})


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
    proving_rows: pl.DataFrame = field(default_factory=lambda: with_all(pl.DataFrame(), PROVINGS).clear())
    balance_rows: pl.DataFrame = field(default_factory=lambda: with_all(pl.DataFrame(), BALANCES).clear())
    balance_starts: Mapping[str, Sequence[date]] = field(default_factory=dict)  # The usual imbalance restarts on these.
    exchange: Exchange = field(default_factory=Exchange)

    @cached_property
    def changing(self) -> dict[str, list[Meter]]:
        """Give each meter that has a dated row, as it was from each of its rows on."""
        rows = with_blanks(self.meter_rows, ["valid_from"], pl.Date).sort("valid_from")
        found: dict[str, list[Meter]] = {}
        for row in rows.filter(pl.col("valid_from").is_not_null().any().over("meter")).iter_rows(named=True):
            own = found.setdefault(row["meter"], [])
            own.append((own[-1] if own else Meter(row["meter"], "")).changed_by(row))
        return found

    @cached_property
    def rows(self) -> pl.DataFrame:
        """Give every row of every meter, with what it keeps from the rows before."""
        rows = with_all(self.meter_rows, METERS)
        if self.changing:
            dated = pl.DataFrame([vars(row) for own in self.changing.values() for row in own], rows.schema)
            rows = pl.concat([rows.remove(pl.col("meter").is_in(list(self.changing))), dated])
        return rows.sort("meter", "valid_from")

    @cached_property
    def table(self) -> pl.DataFrame:
        """Give each meter's latest row."""
        return self.rows.filter(pl.col("meter").is_last_distinct())

    def on(self, day: date) -> pl.DataFrame:
        """Give each meter's row of that day, or else its first."""
        begun = (pl.col("valid_from") <= day).fill_null(True) | pl.col("meter").is_first_distinct()
        return self.rows.filter(begun).filter(pl.col("meter").is_last_distinct())

    def history(self, tag: str) -> list[Meter]:
        return self.changing.get(tag) or [self.meters[tag]]

    @cached_property
    def units(self) -> Units:
        return Units({tag: fittings_of(self.history(tag), self._paths) for tag in self.meters})

    def _paths(self, row: Meter) -> int | None:
        geometry = self._geometry(row)
        return len(geometry) if geometry else row.as_built.paths

    @cached_property
    def spells(self) -> pl.DataFrame:
        """Give a row for each meter and each time `since` which its entry and limits held, with its unit then."""
        starts = [
            (tag, midnight(day))
            for tag in self.meters
            for day in sorted(
                {
                    BEGINNING,
                    *self.limits.set_on(tag, FLEET),
                    *(row.valid_from or BEGINNING for row in self.history(tag)),
                }
            )
        ]
        spells = pl.DataFrame(starts, {"meter": pl.String, "since": TIME}, orient="row")
        since = pl.when(~pl.col("meter").is_first_distinct()).then("valid_from").fill_null(BEGINNING).cast(TIME)
        spells = in_force(spells.with_columns(at="since"), self.rows.with_columns(since=since), pl.col("at"))
        fittings = self.units.table.select("meter", "serial", "unit", "fitted", since=pl.col("fitted").cast(TIME))
        # Before its first unit was fitted, a tag has none, and so no calibration.
        spells = spells.drop("at", "serial").join_asof(fittings, on="since", by="meter", check_sortedness=False)
        return spells.with_columns(pl.col("fitted").fill_null(BEGINNING))

    @cached_property
    def by_unit(self) -> pl.DataFrame:
        """Give every calibration once, with its `unit`, whether that is fitted anywhere or not."""
        return self.units.by_unit(with_blanks(self.calibration_rows, ["origin", "serial"], pl.String))

    @cached_property
    def placed(self) -> pl.DataFrame:
        """Give every calibration at each tag where its unit has been fitted."""
        return self.units.placed(self.by_unit)

    @cached_property
    def calibrations(self) -> pl.DataFrame:
        """Give the placed calibrations that diagnostics are compared with."""
        return self.units.placed(baselines(self.by_unit)) if has_errors(self.by_unit) else self.placed

    @cached_property
    def epochs(self) -> pl.DataFrame:
        """Give the times at which a `meter` got another calibration or another unit."""
        dates = self.placed.select("meter", epoch="calibrated"), self.units.table.select("meter", epoch="fitted")
        return pl.concat(dates).filter(pl.col("epoch") > BEGINNING).unique().cast({"epoch": TIME}).sort("epoch")

    @cached_property
    def factors(self) -> Factors:
        adopted = self.placed.filter(pl.col("origin").is_in(ADOPTED)).select("meter", "calibrated")
        epochs = self.epochs.join(
            adopted.unique().select("meter", epoch=pl.col("calibrated").cast(TIME), is_new=False),
            on=["meter", "epoch"],
            how="left",
        )
        return Factors(self.proving_rows, epochs.with_columns(pl.col("is_new").fill_null(True)), self.limits)

    @cached_property
    def balances(self) -> dict[str, dict[str, int]]:
        """Give each balance's meters, with 1 for those that flow in and -1 for those that flow out."""
        found: dict[str, dict[str, int]] = {}
        for name, meter, side in (
            self.balance_rows.select(*BALANCES).drop_nulls().sort("balance", "side", "meter").rows()
        ):
            found.setdefault(name, {})[meter] = 1 if side == "in" else -1
        return found

    @cached_property
    def meters(self) -> dict[str, Meter]:
        return {row["meter"]: Meter(**row) for row in self.table.iter_rows(named=True)}

    @cached_property
    def layouts(self) -> dict[str, Geometry]:
        """Give the path layouts that the user has defined, by name."""
        rows = with_all(self.layout_rows, LAYOUTS).sort("path", maintain_order=True)
        return {
            name: Geometry.from_rows(paths.to_dicts())
            for (name,), paths in rows.group_by("layout", maintain_order=True)
        }

    def meter(self, tag: str, day: date = date.max) -> Meter:
        if tag not in self.meters:
            raise FleetError(
                f"There is no meter '{tag}' in this fleet. Check the tag, or import a meters file that has it."
            )
        if tag in self.changing:
            return Meter(**self.on(day).row(by_predicate=pl.col("meter") == tag, named=True))
        return self.meters[tag]

    def geometry(self, tag: str) -> Geometry | None:
        return self._geometry(self.meters[tag])

    def _geometry(self, row: Meter) -> Geometry | None:
        return geometry_of(row, self.layouts) if "layout" in row.family.fields else None

    @cached_property
    def _families(self) -> list[Family]:
        types = set(self.table["type"])
        names = (family.name for family in FAMILIES if not types.isdisjoint(family.types))
        return [import_module(f"fleet.assess.families.{name}.family").FAMILY(self) for name in names]

    def families(self, tags: Meters = None) -> list[Family]:
        """Give the families that have any of these meters."""
        return [family for family in self._families if tags is None or not family.tags.isdisjoint(tags)]

    def family(self, tag: str) -> Family:
        return self.families([self.meter(tag).meter])[0]

    def due(self, until: date) -> pl.DataFrame:
        """Give the date on which a laboratory last `calibrated` each tag's `unit` of that day, and the next `due`."""
        tests = from_laboratories(self.by_unit).filter(pl.col("calibrated") <= until)
        last = tests.group_by("unit").agg(pl.max("calibrated"))
        spells = in_force(self.table.select("meter"), self.spells, pl.lit(until))
        dates = spells.select("meter", "serial", "unit", "calibration_months").join(last, on="unit", how="left")
        return dates.with_columns(due=pl.col("calibrated").dt.offset_by(pl.format("{}mo", "calibration_months")))

    def against_the_laboratory(self) -> "Register":
        """Set aside what was accepted or adopted on site, but for the first baseline of a unit that had none."""
        rows = with_blanks(self.by_unit, ["v1", "dp_t"])
        is_reverse = (pl.coalesce(pl.mean_horizontal(pl.col(r"^v\d+$")), "dp_t") < -SHUT_IN_VELOCITY).fill_null(False)
        first = pl.col("calibrated").filter(holds(rows, BASELINE)).min().over("unit", is_reverse)
        origin = pl.col("origin").fill_null("laboratory")
        is_kept = ~origin.is_in(ADOPTED) | (origin == "service") & pl.col("calibrated").eq_missing(first)
        return replace(
            self, calibration_rows=self.calibration_rows.filter(rows.select(is_kept).to_series()), footprints={}
        )

    def adopted(self, tag: str) -> list[date]:
        """Give the first day of each period that was adopted as a baseline."""
        return sorted(set(self.placed.filter(pl.col("origin").is_in(ADOPTED), meter=tag)["dated"]))
