"""A fleet with no database: its files are read and summarised as usual, and kept as frames.

It merges nothing, so a test of replacing, undoing or deciding takes the `stored` fleet instead.
"""

import re
import tempfile
from datetime import datetime
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace

import polars as pl

from fleet.align.amounts import factor_of
from fleet.align.holding import to_judge
from fleet.align.quantities import HOURLY, hours_of, quantities_of
from fleet.align.readings import in_order
from fleet.align.snapshots import aligned
from fleet.api.base import in_utc, period_asked
from fleet.assess.assessor import Assessor
from fleet.assess.events import Diary
from fleet.assess.frames import stacked
from fleet.assess.records import published
from fleet.assess.register import Register
from fleet.assess.spells import Limits
from fleet.ingest import Options, Source, read_files
from fleet.ledger.state import known_from
from fleet.ledger.summaries import summaries_of
from fleet.vocabulary.plant_time import Calendar

TIME = pl.Datetime("us")
KEYS = {
    "layouts": {"layout": pl.String},
    "meters": {"meter": pl.String, "type": pl.String},
    "calibrations": {"meter": pl.String, "calibrated": pl.Date},
    "snapshots": {"meter": pl.String, "time": TIME, "import_id": pl.Int32},
    "events": {"meter": pl.String, "time": TIME, "event": pl.String},
    "provings": {"meter": pl.String, "proved": TIME, "meter_factor": pl.Float64},
    "balances": {"balance": pl.String, "meter": pl.String, "side": pl.String},
}
DAILY = {"meter": pl.String, "start": TIME, "direction": pl.Int8, "first": TIME, "last": TIME, "rows": pl.Int64}
QUANTITIES = {
    **{"meter": pl.String, "start": TIME, "booked_unit": pl.String, "booked_as": pl.String},
    **dict.fromkeys(("forward", "reverse", "seconds"), pl.Float64),
    **dict.fromkeys(HOURLY, pl.List(pl.Float32)),
}
NO_HOLDS = pl.DataFrame(
    schema={"meter": pl.String, "first": TIME, "last": TIME, "hold": pl.Float64, "columns": pl.String}
)


def within(rows, meters, start, end, time="start"):
    rows = rows.filter(pl.col(time).is_between(start or datetime.min, end or datetime.max, "left"))
    return rows if meters is None else rows.filter(pl.col("meter").is_in(list(meters)))


def filled(rows):
    return rows.drop(column.name for column in rows if not column.count())


class Frames:
    """This is an `assess.log.Log`."""

    calendar = Calendar()

    def __init__(self, register, readings):
        self._readings = in_order(readings)
        self._snapshots = to_judge(aligned(self._readings), NO_HOLDS, self.calendar)
        summaries = summaries_of(register, self._snapshots, None)
        self._days = stacked([pl.DataFrame(schema=DAILY), *map(filled, summaries)]).sort("start", "meter")

    @cached_property
    def _booked(self):
        return stacked([pl.DataFrame(schema=QUANTITIES), quantities_of(self._readings, NO_HOLDS, self.calendar)])

    def snapshots(self, meters, start, end):
        return within(self._snapshots, meters, start, end, "time")

    def daily(self, meters, start, end, columns):
        days = within(self._days, meters, start, end).join(
            self.quantities(meters, start, end), ["meter", "start"], "left"
        )
        return days.select(n for n in days.columns if re.fullmatch(columns, re.sub("^booked_.*", "booked_unit", n)))

    def summaries(self, spans):
        days = self.daily(spans["meter"], None, None, ".*")
        both = days.select("meter", "start").join(spans.rename({"start": "since"}), on="meter")
        return days.join(both.filter(pl.col("start").is_between("since", "end", "left")), ["meter", "start"], "semi")

    def zero_tests(self):
        return self._days.filter(direction=0)

    def quantities(self, meters, start, end):
        amounts = pl.col("forward", "reverse") / factor_of(pl.col("booked_as")).fill_null(1)
        named = (part.name.prefix("booked_") for part in (amounts, pl.col("seconds")))
        return within(self._booked, meters, start, end).select("meter", "start", *named, booked_unit="booked_as")

    def hours(self, days):
        return hours_of(self._booked.join(days, ["meter", "start"], "semi"), self.calendar)

    def hourly_quantities(self, meters, start, end):
        hours, unit = self.hours(self.quantities(meters, start, end)), pl.col("booked_as")
        return hours.select("meter", "time", pl.col("quantity") / factor_of(unit), "covered", booked_unit=unit)

    def span(self):
        return (self._days["first"].min(), self.newest()) if self._days.height else None

    def newest(self):
        return self._days["last"].max()

    def last_seen(self, meters, before):
        return dict(within(self._days, meters, None, before).group_by("meter").agg(pl.max("last")).rows())


class InMemory:
    """It has those methods of `Fleet` that most tests of the assessment need."""

    def __init__(self):
        self._tables = {kind: pl.DataFrame(schema=keys) for kind, keys in KEYS.items()}
        self._limits = Limits()

    def register(self):
        rows = (self._tables[kind] for kind in ("meters", "layouts", "calibrations"))
        evidence = {"proving_rows": self._tables["provings"], "balance_rows": self._tables["balances"]}
        return Register(*rows, self._limits, Diary(self._tables["events"].sort("time")), **evidence)

    def import_files(self, files, **options):
        known = known_from(self.register())
        sources = [file if isinstance(file, Source) else Source(file.name, file) for file in files]
        with tempfile.TemporaryDirectory() as spool:
            for file in (parsed := read_files(sources, Options(**options), known, Path(spool))):
                rows = filled(file.rows.collect()).with_columns(import_id=pl.lit(1, pl.Int32))
                self._tables[file.kind] = stacked([self._tables[file.kind], rows])
        return SimpleNamespace(files=parsed, set_aside=stacked(file.set_aside for file in parsed))

    def record_event(self, meter, time, event):
        self.import_files([Source("events.csv", f"meter,time,event\n{meter},{time},{event}\n".encode())])

    def set_limits(self, limits, meter=None):
        for name, value in limits.items():
            self._limits.first.setdefault(name, {})[meter or ""] = value

    def assessor(self):
        register = self.register()
        return Assessor(register, Frames(register, self._tables["snapshots"]), pl.DataFrame(schema={"kind": pl.String}))

    def balances(self, start=None, end=None, *, by="period"):
        assessor = self.assessor()
        return in_utc(assessor.log, assessor.balances(*period_asked(assessor.log, start, end, by), by))

    def assess(self, start=None, end=None, *, by="period", meter=None):
        assessor = self.assessor()
        records = assessor.records(meter and [meter], *period_asked(assessor.log, start, end, by), by)
        return in_utc(assessor.log, published(records))
