"""A spell is a run of days in which nothing of a meter's entry or limits changes. Each row is judged by its own."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from fleet.assess.checks import limit
from fleet.assess.frames import without
from fleet.assess.schema import TIME
from fleet.vocabulary.limits import DEFAULT_LIMITS

Changes = Mapping[date, float | None]  # None takes the setting away from that day.
FLEET = ""  # This stands for the fleet among the owners of a setting.


@dataclass(frozen=True)
class Limits:
    """These are the limits that were set, by name and then by owner: `first` from the start, `dated` from a day on."""

    first: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    dated: Mapping[str, Mapping[str, Changes]] = field(default_factory=dict)

    def own(self, owner: str, name: str, day: date = date.max) -> float | None:
        changes = self.dated.get(name, {}).get(owner, {})
        latest = max((since for since in changes if since <= day), default=None)
        return changes[latest] if latest else self.first.get(name, {}).get(owner)

    def of(self, meter: str, name: str, day: date = date.max) -> float:
        return self.own(meter, name, day) or self.own(FLEET, name, day) or DEFAULT_LIMITS[name]

    def strictest(self, meters: Iterable[str], name: str, day: date) -> float:
        """Give the lowest value that any of these meters has of its own, or else the fleet's."""
        return min(filter(None, (self.own(tag, name, day) for tag in meters)), default=self.of(FLEET, name, day))

    def owners(self, name: str) -> list[str]:
        """Name the meters that have ever had a value of their own."""
        return sorted({*self.first.get(name, ()), *self.dated.get(name, ())} - {FLEET})

    def set_on(self, *owners: str) -> set[date]:
        return {day for changes in self.dated.values() for owner in owners for day in changes.get(owner, ())}

    def table(self, spells: pl.DataFrame, names: Collection[str]) -> pl.DataFrame:
        """Give each spell a column for each limit, as `checks.limit` reads it."""
        keys = spells.select("meter", pl.col("since").dt.date()).rows()

        def column(name: str) -> pl.Series:
            is_plain = name not in self.dated and not self.owners(name)
            values = [self.of(FLEET, name)] * len(keys) if is_plain else [self.of(tag, name, day) for tag, day in keys]
            return pl.Series(limit(name).meta.output_name(), values, pl.Float64)

        return spells.select("meter", "since").hstack([column(name) for name in names])


def in_force(rows: pl.DataFrame, spells: pl.DataFrame, at: pl.Expr) -> pl.DataFrame:
    """Give each row the columns of its meter's spell `at` that time. `spells` are in order of meter and `since`."""
    rows = without(rows, *set(spells.columns) - {"meter", "since"})
    if spells["meter"].is_unique().all():
        return rows.join(without(spells, "since"), on="meter", maintain_order="left")
    places = rows.with_columns(since=at.cast(TIME)).select("meter", "since").with_row_index().sort("since")
    numbered = spells.select("meter", "since").with_row_index("spell").sort("since")
    places = (
        places.join_asof(numbered, on="since", by="meter", check_sortedness=False).drop_nulls("spell").sort("index")
    )
    return rows[places["index"]].hstack(without(spells, "meter", "since")[places["spell"]])
