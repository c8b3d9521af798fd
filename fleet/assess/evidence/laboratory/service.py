"""How a meter stood in its last week in service before each recalibration."""

from collections.abc import Callable, Sequence

import polars as pl

from fleet.assess.evidence.laboratory.results import Recalibration
from fleet.assess.evidence.laboratory.testable import with_testable
from fleet.assess.frames import DType, stacked, with_blanks
from fleet.assess.log import Log
from fleet.assess.schema import TIME, Rows
from fleet.assess.steps import Day, Judged
from fleet.vocabulary.weeks import DAY, WEEK

BANDS = ("error_low_pct", "error_high_pct", "testable_low_pct", "testable_high_pct")
_OF_THE_TEST: dict[str, DType] = {
    **dict.fromkeys(("meter", "serial", "unit"), pl.String),
    "direction": pl.Int8,
    **dict.fromkeys(("calibrated", "fitted", "removed"), pl.Date),
}
_MEASURED = _OF_THE_TEST | {"previous": pl.Date, "years": pl.Float64, "measured_change_pct": pl.Float64}
_KEY = ["unit", "calibrated", "direction"]
_WITH_FLOW = r"rows_used|lost\d+|\w+_lost"  # A failed sensor spoils the rows of a meter that is still in service.


def measured(results: Sequence[Recalibration]) -> pl.DataFrame:
    rows = [
        (*(getattr(one.now, name) for name in _OF_THE_TEST), one.before.calibrated, one.years, one.change)
        for one in results
    ]
    return pl.DataFrame(rows, _MEASURED, orient="row")


def with_band_before(
    changes: pl.DataFrame, log: Log, judge: Callable[[pl.DataFrame], Rows[Judged]], wanted: pl.Expr | bool = True
) -> pl.DataFrame:
    """Add `last_in_service`, `status` and `BANDS`, as `judge` gives them for those weeks. Without one they are null."""
    weeks, parts = _last_weeks(changes.drop_nulls("fitted").filter(wanted), log), []
    for own in weeks.partition_by("direction") or [weeks]:
        bands = with_testable(judge(own)).select("meter", "status", *BANDS, period="start")
        parts.append(own.join(bands, on=["meter", "period"]))
    before = stacked(parts).select(*_KEY, "status", *BANDS, last_in_service=(Day.end - DAY).dt.date())
    return changes.join(before, on=_KEY, how="left", maintain_order="left")


def _last_weeks(changes: pl.DataFrame, log: Log) -> pl.DataFrame:
    """Give as periods the seven days up to the last with flow that way, while the unit served between its tests."""
    changes = changes.select(
        *("meter", *_KEY),
        since=pl.max_horizontal("previous", "fitted").cast(TIME),
        until=pl.min_horizontal("calibrated", "removed").cast(TIME),
    )
    if changes.is_empty():
        return changes.with_columns(period="since", end="until")
    first, last = changes.select(pl.min("since"), pl.max("until")).row(0)
    days = log.daily(set(changes["meter"]), first, last, f"meter|start|direction|{_WITH_FLOW}")
    days = with_blanks(days, ["rows_used"]).filter(pl.any_horizontal(pl.col(f"^({_WITH_FLOW})$") > 0))
    days = days.join(changes, on=["meter", "direction"]).filter(Day.start.is_between("since", "until", "left"))
    weeks = days.group_by("meter", *_KEY, "since").agg(end=Day.start.max() + DAY)
    return weeks.with_columns(**dict.fromkeys(("period", "since"), pl.max_horizontal(Day.end - WEEK, "since")))
