"""What a finding's earlier days add to it: its onset, when it will reach the limit, and its exposure so far."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleet.assess.checks import Symptom
from fleet.assess.onset import days_to_limit, find_onset
from fleet.assess.pooling import JUDGED
from fleet.assess.schema import Rows, known
from fleet.assess.steps import Judged, Valued

_EPOCH = date(1970, 1, 1)


def _number(day: date | None) -> int:
    return day.toordinal() - _EPOCH.toordinal() if day else 0


@dataclass
class Past:
    onset: datetime
    onset_kind: str = "step"
    last_normal: datetime | None = None  # the last day judged before the onset
    limit_expected: date | None = None
    quantity_since_onset_low: float | None = None
    quantity_since_onset_high: float | None = None
    since_onset_cover_pct: float | None = None


class Histories:
    """The graded days of some meters, in order of meter and day."""

    def __init__(self, days: Rows[Valued]) -> None:
        self._days = days.with_columns(
            day=Valued.start.dt.epoch("d"), baseline=Valued.calibrated.dt.epoch("d").fill_null(0), judged=JUDGED
        )
        places = days.with_row_index().group_by("meter").agg(first=pl.min("index"), end=pl.max("index") + 1)
        self._rows = {meter: np.arange(first, end) for meter, first, end in places.rows()}
        self._column = cache(lambda name: self._days[name].to_numpy())

    def of(self, finding: Judged, among: NDArray[np.bool_] | None = None) -> Past:
        """`among` marks the days that the onset is sought in, if not all."""
        check, values, column = (
            finding[Symptom(finding.leading)],
            self._column(f"{finding.leading}.value"),
            self._column,
        )
        so_far = self._rows[finding.meter]
        so_far = so_far[column("day")[so_far] <= _number(finding.end - timedelta(microseconds=1))]
        both_ways, so_far = so_far, so_far[column("direction")[so_far] == finding.direction]
        # A departure from one baseline says nothing of the next.
        alike = column("baseline")[so_far] == _number(finding.calibrated)
        rows = so_far[alike & column("judged")[so_far] & np.isfinite(values[so_far])]
        first_row, rows = rows[:1], rows if among is None else rows[among[rows]]
        days, sizes = column("day")[rows].astype(float), abs(values[rows])
        threshold = min(next(filter(known, (check.watch, check.limit)), np.inf), 0.75 * abs(check.value))
        departed = np.flatnonzero((days >= _number(finding.start)) & (sizes >= threshold))
        if not len(departed):
            return Past(finding.first)
        days, sizes = days[: departed[-1] + 1], sizes[: departed[-1] + 1]
        onset = find_onset(days, sizes, threshold)
        kind = "step" if onset.kind == "first_data" and rows[0] > first_row[0] else onset.kind
        past = Past(min(column("first")[rows[onset.index]].item(), finding.last), kind)
        if onset.index:
            past.last_normal = column("start")[rows[onset.index - 1]].item()
        if kind != "step" and known(check.limit) and finding.status == "watch":
            remaining = days_to_limit(days[onset.index :], sizes[onset.index :], check.limit)
            past.limit_expected = (finding.last + timedelta(remaining)).date() if remaining else None
        if known(finding.quantity_per_week_low):
            since = so_far[
                (column("day")[so_far] >= days[onset.index]) & (column("booked_unit")[so_far] == finding.booked_unit)
            ]
            past.quantity_since_onset_low = float(np.nansum(column("quantity_low")[since]))
            past.quantity_since_onset_high = float(np.nansum(column("quantity_high")[since]))
            sized = np.nansum(column("seconds_sized")[both_ways[column("day")[both_ways] >= days[onset.index]]])
            past.since_onset_cover_pct = min(
                100 * float(sized) / max((finding.last - past.onset).total_seconds(), 1), 100
            )
        return past
