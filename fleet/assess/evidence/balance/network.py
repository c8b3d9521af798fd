"""A fleet's balances together, each worked out when it is first needed."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from math import nan
from typing import Protocol

import numpy as np
import polars as pl

from fleet.assess import prices
from fleet.assess.evidence.balance import hours
from fleet.assess.evidence.balance.course import FEWEST_LEARNT, WEEK, Course, Episode
from fleet.assess.evidence.balance.sums import Sums, meter_days, shared_hours, sums_of
from fleet.assess.evidence.balance.suspects import Elsewhere, Ranking, Witness, ranked
from fleet.assess.frames import with_blanks
from fleet.assess.log import Log
from fleet.assess.register import Register
from fleet.assess.schema import TIME
from fleet.assess.steps import Range
from fleet.physics.flows import Array
from fleet.vocabulary.weeks import DAY, midnight

LIMIT = "balance_change"
_STANDSTILL = 0.05  # of the usual inflow
_STATE_DAYS, _BEFORE = 3, 10 * DAY


class StatesOf(Protocol):
    def __call__(self, wanted: pl.DataFrame, with_pairs: bool = False) -> pl.DataFrame:
        """Give each meter's band on each day of some spans, and whether it had moved, was watched or was cleared."""


@dataclass(frozen=True, eq=False)
class Moment:
    """A moment is a balance on one of the days that could be compared."""

    sums: Sums
    course: Course
    day: int

    @property
    def time(self) -> datetime:
        return self.time_of(self.day)

    def time_of(self, day: int) -> datetime:
        return self.course.days[day].item()

    @property
    def episode(self) -> Episode | None:
        return self.course.episode_on(self.day)

    @property
    def onset(self) -> datetime:
        """Give the day on which this moment's episode began. Only a moment in an episode has one."""
        return self.time_of(_episode(self).onset)

    @cached_property
    def shares(self) -> Array:
        """Give each meter's mean share of the inflow over the last week."""
        return np.asarray(self.course.shares[max(self.day + 1 - WEEK, 0) : self.day + 1].mean(axis=0))

    @property
    def allowed(self) -> float:
        return float(self.course.allowed[self.day])


class Network:
    def __init__(self, register: Register, log: Log, end: datetime) -> None:
        self.register, self._log, self._end = register, log, end
        self._sums: dict[str, Sums] = {}
        self._courses: dict[str, list[tuple[datetime, Course | None]]] = {}
        self._rankings: dict[tuple[str, datetime], Ranking] = {}
        self._swings: dict[tuple[str, datetime], hours.Swings] = {}

    @cached_property
    def of_meter(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name, sides in self.register.balances.items():
            for meter in sides:
                found.setdefault(meter, []).append(name)
        return found

    def around(self, meters: Iterable[str]) -> list[str]:
        return sorted({name for meter in meters for name in self.of_meter.get(meter, ())})

    def sums(self, names: Collection[str]) -> list[Sums]:
        if new := {name: self.register.balances[name] for name in names if name not in self._sums}:
            self._sums |= sums_of(new, self.register, self._log, self._end)
        return [self._sums[name] for name in names]

    def price_of(self, meter: str, unit: str, day: datetime) -> tuple[float, str] | None:
        """Give what one of its booked unit was worth in the week up to that day, and in which currency."""
        days = self._log.daily([meter], day - WEEK * DAY, day + DAY, "|".join(["meter", *prices.OF_THE_FLUID]))
        fluid = with_blanks(days, prices.OF_THE_FLUID).select(pl.mean(*prices.OF_THE_FLUID), booked_unit=pl.lit(unit))
        terms = fluid.hstack(prices.terms_of(self.register.on(day.date()).filter(meter=meter)))
        price, currency = terms.select(prices.price_on(terms), "currency").row(0)
        return None if price is None else (price, currency)

    def courses(self, name: str) -> list[tuple[datetime, Course | None]]:
        """Give a course from each time at which the usual is learnt anew. It is None while it has too few days."""
        if name not in self._courses:
            [sums], starts = self.sums([name]), sorted(self.register.balance_starts.get(name, ()))
            edges = [datetime.min, *map(midnight, starts), datetime.max]
            self._courses[name] = [(first, self._course(sums, first, end)) for first, end in pairwise(edges)]
        return self._courses[name]

    def _course(self, sums: Sums, first: datetime, end: datetime) -> Course | None:
        inflow, limits = sums.inflow, self.register.limits
        flowing = (sums.days >= np.datetime64(first)) & (sums.days < np.datetime64(end)) & (inflow > 0)
        if flowing.sum() < FEWEST_LEARNT:
            return None
        rows = np.flatnonzero(flowing & (inflow > _STANDSTILL * np.median(inflow[flowing][: 8 * WEEK])))
        owners = [tag for tag in limits.owners(LIMIT) if tag in sums.sides]
        days = sums.days[rows].astype("datetime64[D]").tolist() if LIMIT in limits.dated else [datetime.max.date()]
        allowed = [limits.strictest(owners, LIMIT, day) for day in days]
        shares, shared = sums.flows[rows] / inflow[rows, None], sums.hours[rows]
        course = Course(sums.days[rows], shares, inflow[rows] / shared, shared, np.broadcast_to(allowed, len(rows)))
        return course if len(rows) >= FEWEST_LEARNT else None

    def at(self, name: str, end: datetime) -> Moment | None:
        """Give the last day before `end` that could be compared with the usual of that time."""
        course = next(course for first, course in reversed(self.courses(name)) if first < end)
        if course is None or not (count := int(np.searchsorted(course.days, np.datetime64(end)))):
            return None
        return Moment(self._sums[name], course, count - 1)

    def rankings(self, moments: Collection[Moment], states_of: StatesOf) -> list[Ranking]:
        """Rank the suspects of moments that lie in an episode."""
        if new := {_key(one): one for one in moments if _key(one) not in self._rankings}:
            self.sums(self.around(meter for one in new.values() for meter in one.sums.sides))
            now = States(states_of(_last_days((one, one.time) for one in new.values()), with_pairs=True))
            before = States(states_of(_last_days((one, one.onset - _BEFORE) for one in new.values())))
            self._read_swings(new.values())
            for key, one in new.items():
                witnesses = {
                    tag: replace(
                        now.witness(tag, one.time, one.onset),
                        was_moved=before.witness(tag, one.onset - _BEFORE).is_moved,
                    )
                    for tag in one.sums.sides
                }
                swings = self._swings[one.sums.name, one.onset]
                self._rankings[key] = ranked(
                    one.course, _episode(one), one.day, witnesses, self._elsewhere(one), swings
                )
        return [self._rankings[_key(one)] for one in moments]

    def _read_swings(self, moments: Iterable[Moment]) -> None:
        """The hours around all new onsets are read at once."""
        new = list({(one.sums.name, one.onset) for one in moments} - self._swings.keys())
        wanted = []
        for number, (name, onset) in enumerate(new):
            sums = self._sums[name]
            first, last = np.array([onset - hours.BEFORE, onset + hours.AFTER], "datetime64[us]")
            near = (sums.days >= first) & (sums.days <= last) & (sums.inflow > 0)
            wanted.append(meter_days(sums, near, self.register).with_columns(balance=number))
        shared = shared_hours(pl.concat(wanted), self.register, self._log) if new else pl.DataFrame()
        for number, (name, onset) in enumerate(new):
            meters = len(self._sums[name].sides)
            self._swings[name, onset] = hours.Swings.around(onset, shared.filter(balance=number), meters)

    def _elsewhere(self, moment: Moment) -> dict[str, list[Elsewhere]]:
        """Give how each meter's other balances have changed across the same onset."""
        found: dict[str, list[Elsewhere]] = {}
        for name in self.around(moment.sums.sides):
            if name == moment.sums.name or not (other := self.at(name, moment.time + DAY)):
                continue
            onset = int(np.searchsorted(other.course.days, np.datetime64(moment.onset)))
            after = slice(max(onset, other.day + 1 - 3 * WEEK), other.day + 1)
            if onset < FEWEST_LEARNT or after.stop - after.start < _STATE_DAYS:
                continue
            before = other.course.usual_in(slice(max(onset - 4 * WEEK, 0), onset))
            change = other.course.mean(after, before.scatter) - before.level
            for meter, share in zip(other.sums.sides, other.course.shares[after].mean(axis=0), strict=True):
                found.setdefault(meter, []).append(
                    Elsewhere(name, share, change, before.doubt(after.stop - after.start))
                )
        return found


def _key(moment: Moment) -> tuple[str, datetime]:
    return moment.sums.name, moment.time


def _episode(moment: Moment) -> Episode:
    return next(one for one in moment.course.episodes if one.last >= moment.day)


def _last_days(times: Iterable[tuple[Moment, datetime]]) -> pl.DataFrame:
    return as_spans(span for moment, time in times for span in last_days(moment, time))


def last_days(moment: Moment, time: datetime) -> list[tuple[str, datetime, datetime]]:
    """Give the spans that show how each of a balance's meters stood on a day."""
    return [(meter, time - (_STATE_DAYS - 1) * DAY, time + DAY) for meter in moment.sums.sides]


def as_spans(rows: Iterable[tuple[str, datetime, datetime]]) -> pl.DataFrame:
    return pl.DataFrame(list(set(rows)), {"meter": pl.String, "start": TIME, "end": TIME}, orient="row")


class States:
    """This holds meters' days, judged without their balances. Three days speak together, so one odd day does not."""

    def __init__(self, days: pl.DataFrame) -> None:
        self.days = {
            meter: {column.name: column.to_numpy() for column in own}
            for (meter,), own in days.sort("start").group_by("meter")
        }

    def witness(self, meter: str, time: datetime, onset: datetime = datetime.max) -> Witness:
        if not len(now := self._lately(meter, time)):
            return Witness(Range(nan, nan))
        own = self.days[meter]
        is_moved = own["moved"][now].mean() > 0.5
        last = now[own["moved"][now] == is_moved][-1]
        return Witness(
            Range(float(own["low"][last]), float(own["high"][last])),
            bool(is_moved),
            is_watched=bool(own["watched"][last]),
            is_cleared=bool(own["cleared"][last] > np.datetime64(onset)),
        )

    def _lately(self, meter: str, time: datetime) -> np.typing.NDArray[np.int64]:
        starts = self.days[meter]["start"] if meter in self.days else np.array([], "datetime64[us]")
        first, end = np.searchsorted(starts, np.array([time - _STATE_DAYS * DAY, time], "datetime64[us]"), "right")
        return np.arange(first, end)
