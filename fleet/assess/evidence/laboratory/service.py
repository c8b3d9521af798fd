"""How a meter stood in its last week in service before each recalibration."""

from collections.abc import Sequence

import polars as pl

from fleet.assess.calibrations import KEY
from fleet.assess.evidence.laboratory.results import Recalibration
from fleet.assess.evidence.laboratory.testable import with_testable
from fleet.assess.frames import with_blanks
from fleet.assess.log import Log
from fleet.assess.schema import TIME, Rows
from fleet.assess.steps import Day, Judged
from fleet.vocabulary.weeks import DAY, WEEK, midnight

BANDS = ("error_low_pct", "error_high_pct", "testable_low_pct", "testable_high_pct")
_MEASURED = {
    "meter": pl.String(),
    "calibrated": pl.Date(),
    "previous": pl.Date(),
    **dict.fromkeys(("years", "measured_change_pct"), pl.Float64()),
}
_WITH_FLOW = r"rows_used|lost\d+|\w+_lost"  # A failed sensor spoils the rows of a meter that is still in service.


def measured(results: Sequence[Recalibration]) -> pl.DataFrame:
    rows = [(one.meter, one.calibrated, one.before.calibrated, one.years, one.change) for one in results]
    return pl.DataFrame(rows, _MEASURED, orient="row")


def last_weeks(changes: pl.DataFrame, log: Log) -> pl.DataFrame:
    """Give as periods the seven days up to the last with flow, as far as they lie between the two calibrations."""
    if changes.is_empty():
        return changes.select(*KEY, **dict.fromkeys(("period", "since", "end"), pl.col("calibrated").cast(TIME)))
    first, last = map(midnight, changes.select(pl.min("previous"), pl.max("calibrated")).row(0))
    days = log.daily(changes["meter"].unique().to_list(), first, last, f"meter|start|{_WITH_FLOW}")
    days = with_blanks(days, ["rows_used"]).filter(pl.any_horizontal(pl.col(f"^({_WITH_FLOW})$") > 0))
    since, until = (pl.col(name).cast(TIME) for name in ("previous", "calibrated"))
    days = days.join(changes, on="meter").filter(Day.start >= since, Day.start < until)
    weeks = days.group_by(*KEY, "previous").agg(end=Day.start.max() + DAY)
    return weeks.select(*KEY, "end", **dict.fromkeys(("period", "since"), pl.max_horizontal(Day.end - WEEK, since)))


def with_band_before(changes: pl.DataFrame, weeks: pl.DataFrame, records: Rows[Judged]) -> pl.DataFrame:
    """Add `last_in_service`, `status` and `BANDS` from the records of those weeks. Without one they are null."""
    bands = with_testable(records).select("meter", "status", *BANDS, period="start")
    before = weeks.join(bands, on=["meter", "period"]).with_columns(last_in_service=(Day.end - DAY).dt.date())
    return changes.join(before.drop("period", "since", "end"), on=KEY, how="left", maintain_order="left")
