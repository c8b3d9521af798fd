"""A correction as plain data. An issued one is this, stored as JSON, so fields are only added, with defaults."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from datetime import date, datetime
from typing import Any

import polars as pl

from fleet.review.document import Row, from_json, to_json
from fleet.vocabulary.phrases import before_and_after, in_a_column, in_full, money, size, too_high_or_low
from fleet.vocabulary.plant_time import Calendar
from fleet.vocabulary.weeks import DAY

METHODS = {
    "as_found": "The errors as found",
    "recalculated": "The recalculated flow, or a sound DP",
    "check_meter": "The check meter",
    "proving": "A proving",
}
RECORD = {
    **dict.fromkeys(("meter", "method"), pl.String()),
    **dict.fromkeys(("first", "last"), pl.Date()),
    "booked_unit": pl.String(),
    **dict.fromkeys(("booked", "corrected", "excess", "value"), pl.Float64()),
    "currency": pl.String(),
    **dict.fromkeys(("hours_left_out", "booked_left_out", "error_pct", "band_low", "band_high"), pl.Float64()),
    **dict.fromkeys(("within_band", "is_due"), pl.Boolean()),
    "verdict": pl.String(),
}


@dataclass(frozen=True)
class Correction:
    """`totals` has a row for each booked unit, `days` one for each day and direction, and `hours` is by column.

    `inputs`, `formula` and `points` are as in `Worked`. `steps` tell its life, and are no part of what is frozen.
    """

    meter: Row
    method: str
    first: date
    last: date
    period_rule: str
    rule: str
    totals: list[Row]
    days: list[Row]
    hours: dict[str, list[Any]]
    inputs: dict[str, str]
    formula: str
    points: list[Row]
    left_out: list[Row]
    remarks: list[str]
    threshold_pct: float
    against: str | None
    simulated: bool
    calendar: Calendar
    model_version: str
    steps: list[Row] = field(default_factory=list)

    @property
    def tag(self) -> str:
        return self.meter["meter"]

    @property
    def bounds(self) -> tuple[datetime, datetime]:
        """Give the moments, in UTC, at which its period begins and ends."""
        return self.calendar.begins(self.first), self.calendar.begins(self.last + DAY)

    @property
    def number(self) -> str | None:
        return self.steps[-1]["number"] if self.steps else None

    @property
    def state(self) -> str | None:
        return self.steps[-1]["state"] if self.steps else None

    @property
    def fingerprint(self) -> str:
        """Digest the figures that the author sees, so that only those are issued."""
        figures = [(one["booked_unit"], f"{one['excess']:.6g}", f"{one['value'] or 0:.6g}") for one in self.totals]
        return hashlib.sha256(repr((self.tag, self.first, self.last, figures)).encode()).hexdigest()

    def records(self) -> pl.DataFrame:
        about = {"meter": self.tag, "method": self.method, "first": self.first, "last": self.last}
        return pl.DataFrame([about | one | {"verdict": " ".join(self.verdict(one))} for one in self.totals], RECORD)

    def verdict(self, total: Row) -> tuple[str, str]:
        """Give the figure in words, and how it stands to the band."""
        unit, error = total["booked_unit"], f"{size(total['error_pct'] or 0)} %"
        booked, corrected = before_and_after(total["booked"], total["excess"])
        said = f"{booked} {unit} was booked"
        if not total["is_due"]:
            under = f"Its error, {error}, is under the threshold of {self.threshold_pct:g} %"
            return f"{said}. {under}, so no correction is due.", ""
        said += f", and the corrected quantity is {corrected} {unit}. So it was booked "
        said += excess_words(total) + (f", by {error}." if total["error_pct"] else ".")
        if total["within_band"] is None:
            return said, "Its hours have no band to set that beside."
        ends = too_high_or_low(total["band_low"], total["band_high"], unit, in_full)
        band = f"By the band, it was probably booked {ends}"
        band += "" if total["band_is_whole"] else ", in the hours that have one"
        if total["within_band"]:
            return said, f"{band}. The correction lies within that."
        return said, f"{band}. The two disagree: check the method, the period and the inputs before relying on either."

    def printed_days(self) -> Iterator[tuple[Row, Callable[[float], str]]]:
        """Give each day with the way to write its quantities, which is alike for all days in one unit."""
        units = {day["booked_unit"] for day in self.days}
        ways = {unit: in_a_column(day["excess"] for day in self.days if day["booked_unit"] == unit) for unit in units}
        return ((day, ways[day["booked_unit"]]) for day in self.days)

    def to_json(self) -> str:
        return to_json(asdict(self) | {"steps": []})

    @classmethod
    def from_json(cls, text: str) -> "Correction":
        fields = from_json(text)
        return cls(**fields | {"calendar": Calendar(**fields["calendar"])})


def excess_words(total: Row) -> str:
    """
    >>> excess_words({"excess": -1200.4, "booked_unit": "t", "value": -2400.8, "currency": "EUR"})
    '1,200 t too low (2,400.80 EUR)'
    """
    worth = "" if total["value"] is None else f" ({money(abs(total['value']))} {total['currency']})"
    return too_high_or_low(total["excess"], total["excess"], total["booked_unit"], in_full) + worth
