"""Which unit stood at which tag, and when. A calibration belongs to its unit, and goes wherever that is fitted."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import polars as pl

from fleet.assess.calibrations import KEY, paths_read
from fleet.vocabulary.meters import BEGINNING, Meter

_FITTED = {"meter": pl.String, "serial": pl.String, "unit": pl.String, "fitted": pl.Date, "removed": pl.Date}
_SAME_SIZE = 3  # Sizes that agree to so many figures are one.


@dataclass(frozen=True)
class Fitting:
    """One unit's stay at one tag. `unit` names it within the program, whether it has a serial or not."""

    meter: str
    serial: str | None
    unit: str
    fitted: date
    removed: date
    paths: int | None
    row: Meter  # This is the row of the register with which it began.


def fittings_of(rows: Sequence[Meter], paths_of: Callable[[Meter], int | None]) -> list[Fitting]:
    """A new serial begins a fitting. So does another plate or layout, since no calibration survives that."""
    found: list[Fitting] = []
    for row, build in zip(rows, _builds(rows, paths_of), strict=True):
        unit = f"{row.serial.casefold()}\n{build[0] or ''}" if row.serial else f"\n{row.meter}\n{build}"
        if found and (found[-1].unit, found[-1].paths) == (unit, build[-1]):
            continue
        fitted = row.valid_from if row.valid_from and (found or row.serial) else BEGINNING
        if found:
            found[-1] = replace(found[-1], removed=fitted)
        found.append(Fitting(row.meter, row.serial, unit, fitted, date.max, paths_of(row), row))
    return found


def _builds(rows: Sequence[Meter], paths_of: Callable[[Meter], int | None]) -> list[tuple[object, ...]]:
    """A size or layout that is first given in a later row was only unknown before."""
    builds: list[tuple[object, ...]] = []
    for row in reversed(rows):
        sizes = (size and float(f"{size:.{_SAME_SIZE}g}") for size in (row.beta, row.diameter))
        own = (*sizes, row.type, row.as_built.layout, paths_of(row))
        builds.append(tuple(one or later for one, later in zip(own, builds[-1] if builds else own, strict=True)))
    return builds[::-1]


class Units:
    def __init__(self, fittings: Mapping[str, Sequence[Fitting]]) -> None:
        self.at, self._of_serial = fittings, dict[str, list[Fitting]]()
        for one in sorted(self._every(), key=lambda one: one.fitted):
            if one.serial:
                self._of_serial.setdefault(one.serial.casefold(), []).append(one)

    def _every(self) -> Iterator[Fitting]:
        return (one for own in self.at.values() for one in own)

    @property
    def table(self) -> pl.DataFrame:
        return pl.DataFrame([[getattr(one, name) for name in _FITTED] for one in self._every()], _FITTED, orient="row")

    def standing(self, tag: str, day: date) -> Fitting:
        """Before a tag's first unit, that one is meant."""
        return _nearest(self.at[tag], day)

    def stays_of(self, serial: str) -> list[Fitting]:
        return self._of_serial.get(serial.casefold(), [])

    def in_two_places(self, retired: Mapping[str, date | None]) -> Iterator[tuple[Fitting, Fitting]]:
        """A surveying instrument is carried from tag to tag, and may stand at many."""
        for stays in self._of_serial.values():
            ends = {one: min(one.removed, retired[one.meter] or date.max) for one in stays}
            real = [one for one in stays if ends[one] > one.fitted and not one.row.family.is_surveyed]
            yield from ((first, second) for first, second in pairwise(real) if second.fitted < ends[first])

    def owner(self, tag: str | None, serial: str | None, day: date, paths: int = 0) -> tuple[str, str | None]:
        """Give the unit that a calibration is of, and its serial."""
        if serial and (stays := self.stays_of(serial)):
            one = _nearest(stays, day)
            return one.unit, one.serial
        standing = self.standing(tag, day) if tag and tag in self.at else None
        if serial and (not standing or standing.serial):
            return f"{serial.casefold()}\n", serial
        if not standing:
            return f"\n{tag}", None
        # The next unit may be calibrated before it is fitted. Without a serial, only its paths can show that.
        fitting = (one for one in self.at[standing.meter] if one.removed > day and one.paths == paths)
        one = next(fitting, standing)
        return one.unit, one.serial

    def by_unit(self, calibrations: pl.DataFrame) -> pl.DataFrame:
        """Add each row's `unit`. `meter` becomes the tag that it came from, with the dates `fitted` and `removed`."""
        stays: dict[str, list[Fitting]] = {}
        for one in sorted(self._every(), key=lambda one: one.fitted):
            stays.setdefault(one.unit, []).append(one)
        keys, found = calibrations.group_by(KEY).agg(paths_read(calibrations).max()), []
        for tag, serial, day, paths in keys.select(*KEY, "paths").rows():
            unit, named = self.owner(tag, serial, day, paths)
            before = [one for one in stays.get(unit, []) if one.fitted < day]
            meant = tag or next((one.meter for one in stays.get(unit, [])), None)
            place = (before[-1].meter, before[-1].fitted, before[-1].removed) if before else (meant, None, None)
            found.append((place[0], named, unit, *place[1:]))
        owners = keys.select(KEY).hstack(pl.DataFrame(found, _FITTED, orient="row").select(pl.all().name.suffix(".of")))
        rows = calibrations.join(owners, on=KEY, nulls_equal=True, maintain_order="left").drop("serial")
        return rows.rename({"meter": "stated"} | {f"{name}.of": name for name in _FITTED})

    def placed(self, by_unit: pl.DataFrame) -> pl.DataFrame:
        """Give a unit's rows to each tag where it stood then or later. A period adopted on site stays at its tag.

        `dated` is the calibration's own date, and `calibrated` becomes the day from which it holds at that tag.
        """
        rows = by_unit.drop("meter", "serial", "fitted", "removed").join(self.table, on="unit", maintain_order="left")
        travels = pl.col("origin").fill_null("laboratory") == "laboratory"
        rows = rows.filter(pl.col("calibrated") < pl.col("removed"), travels | (pl.col("stated") == pl.col("meter")))
        dates = {"dated": pl.col("calibrated"), "calibrated": pl.max_horizontal("calibrated", "fitted")}
        return rows.with_columns(**dates).drop("stated", "removed")


def _nearest(fittings: Sequence[Fitting], day: date) -> Fitting:
    """Give the one of that day, or else the next, or else the last."""
    return next((one for one in fittings if one.removed > day), fittings[-1])
