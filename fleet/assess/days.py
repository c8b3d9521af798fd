"""Compare each meter's day with its baseline, once."""

from collections.abc import Collection
from datetime import datetime
from functools import cached_property

import polars as pl

from fleet.assess.family import Family
from fleet.assess.frames import stacked
from fleet.assess.log import Log
from fleet.assess.register import Register
from fleet.assess.schema import TIME, Rows
from fleet.assess.steps import Compared, Day
from fleet.assess.summary import COUNTS, MEDIAN_NOISE
from fleet.vocabulary.weeks import DAY, midnight

DAY_KEY = ["meter", "start", "direction"]
# A pass over this many days costs little more than a pass over a few, so a smaller history is compared whole.
FEW_DAYS = 20_000


def compare(family: Family, summaries: Rows[Day]) -> Rows[Compared]:
    """Stored summaries lack every column that no import has filled."""
    days = Day.completed(summaries).with_columns(pl.col(COUNTS).cast(pl.Int64).fill_null(0))
    days = days.with_columns(noise=pl.when(Day.rows_used > 0).then(MEDIAN_NOISE * Day.noise / Day.rows_used.sqrt()))
    # Rows that flow the way in which a meter was not calibrated cannot be used.
    uncalibrated = pl.when(~Compared.has_baseline, Compared.calibrated.is_not_null(), direction=-1)
    stray = uncalibrated.then("rows_used").otherwise(0)
    return family.compare(days).with_columns(reverse=Day.reverse + stray, rows_used=Day.rows_used - stray)


def spans(meters: Collection[str], start: datetime = datetime.min, end: datetime = datetime.max) -> pl.DataFrame:
    """Ask for the same stretch of time, by default all of it, from each of these meters."""
    tags = pl.DataFrame({"meter": list(meters)}, {"meter": pl.String})
    return tags.with_columns(start=pl.lit(start, TIME), end=pl.lit(end, TIME))


class Days:
    """The table of compared days. A large fleet's is too big to fill, so it gains days as they are first needed."""

    def __init__(self, register: Register, log: Log) -> None:
        self._register, self._log = register, log
        self._tables: dict[Family, Rows[Compared]] = {}
        self._whole: set[str] = set()

    @cached_property
    def span(self) -> tuple[datetime, datetime]:
        """The start of the fleet's first day, and the end of its last."""
        first, last = self._log.span() or (self._log.calendar.today(),) * 2
        return midnight(first), midnight(last) + DAY

    @cached_property
    def _zero_tests(self) -> Rows[Day]:
        return self._log.zero_tests()

    def fill(self, wanted: pl.DataFrame) -> None:
        """Compare those days in these `spans` that the table lacks."""
        meters = set(wanted["meter"]) - self._whole
        whole = set(wanted.filter(start=datetime.min, end=datetime.max)["meter"])
        whole.update(*(family.needing_history for family in self._register.families(meters)))
        whole = meters if len(meters) * (self.span[1] - self.span[0]).days <= FEW_DAYS else meters & whole
        if not meters:
            return
        summaries = self._log.summaries(pl.concat([wanted.filter(Day.meter.is_in(meters - whole)), spans(whole)]))
        self._whole |= whole
        for family in self._register.families(meters):
            new, known = family.own(summaries), self._tables.get(family)
            if known is None:
                self._tables[family] = compare(family, new)
            elif (new := new.join(known.select(DAY_KEY), on=DAY_KEY, how="anti")).height:
                self._tables[family] = stacked([known, compare(family, new)])

    def table(self, family: Family) -> Rows[Compared]:
        return self._tables[family]

    def amended(self, family: Family, rows: Rows[Compared]) -> Rows[Compared]:
        """Allow for what was known by each row's `end`, such as a zero test later in its week."""
        return family.amend(rows, self._tables.get(family, rows), self._zero_tests)

    def alone(self, family: Family, which: pl.Expr) -> Rows[Compared]:
        """Give some days, each as it stood at its own end."""
        return self.amended(family, self.table(family).filter(which).with_columns(end=Day.start + DAY))
