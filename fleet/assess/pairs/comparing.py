"""The reading behind a pair. Hours are read only for its reference and the days asked for."""

from collections.abc import Callable
from datetime import datetime
from functools import cached_property
from typing import Protocol

import polars as pl

from fleet.assess.checks import grade
from fleet.assess.family import Family
from fleet.assess.frames import stacked
from fleet.assess.pairs import judging, links, reference
from fleet.assess.pairs.frames import EPOCH, PAIR, PAIR_DAY, WAY, Changed, Matched
from fleet.assess.pairs.matching import matched
from fleet.assess.pooling import JUDGED
from fleet.assess.register import Register
from fleet.assess.schema import TIME, Rows
from fleet.assess.steps import Compared, Day, Graded
from fleet.assess.verdict.band import estimated
from fleet.vocabulary.weeks import DAY

Compare = Callable[[Family, Rows[Day]], Rows[Compared]]
_DAY = ["meter", "start", "direction"]
_KEYS = {"meter": pl.String(), "start": TIME, "direction": pl.Int8()}
_FIRST_LOOK, _LONGEST_SEARCH = 16, 120  # days in common; sound days
_STATE = pl.Schema({**_KEYS, "moved": pl.Boolean(), "watched": pl.Boolean()})
_BAND = pl.Schema({**_KEYS, "low": pl.Float64(), "high": pl.Float64()})


class Logs(Protocol):
    def daily(
        self, meters: list[str], start: datetime | None, end: datetime | None, columns: str = ...
    ) -> pl.DataFrame: ...
    def summaries_of(self, days: pl.DataFrame) -> pl.DataFrame: ...
    def hours(self, days: pl.DataFrame) -> pl.DataFrame: ...


class Comparison:
    """Some pairs from `start` to `end`. No day's result depends on which other pairs or days are asked for."""

    def __init__(
        self, pairs: pl.DataFrame, start: datetime, end: datetime, register: Register, logs: Logs, compare: Compare
    ) -> None:
        self.pairs, self.start, self.end = pairs, start, end
        self._register, self._logs, self._compare = register, logs, compare
        self._families = register.families(links.tags_of(pairs))
        self.booking = links.booking_days(logs.daily(links.tags_of(pairs), None, None, links.FOR_COMMON_DAYS))
        self.common = links.common_days(pairs, self.booking, register.calibration_rows)

    @cached_property
    def _first_look(self) -> tuple[pl.DataFrame, Rows[Matched]]:
        """The days asked for, and those where a reference is usually found, in one reading."""
        days = pl.concat([self._asked(self.common), self._sought.filter("at_first").select(self.common.columns)])
        days = days.unique(PAIR_DAY)
        return self._with_states(days), self._moments(days)

    @cached_property
    def _sought(self) -> pl.DataFrame:
        """The days that each epoch's reference may come from: those of the chosen period, or else all."""
        chosen = [
            (a, b, *period)
            for tags, periods in self._register.references.items()
            for period in periods
            for a, b in (tags, tags[::-1])
        ]
        periods = pl.DataFrame(
            chosen, dict.fromkeys(PAIR, pl.String) | {"start": pl.Date, "until": pl.Date}, orient="row"
        )
        periods = links.with_epochs(periods.cast({pl.Date: TIME}), self._register.calibration_rows)
        both_ways = [*PAIR, "epoch"]
        periods = periods.rename({"start": "since"}).unique(both_ways, keep="last")
        days = self.common.join(periods, on=both_ways, how="left", maintain_order="left")
        inside = Matched.start.is_between(pl.col("since"), pl.col("until")).fill_null(False)
        # A direction in which nothing flowed in the chosen period finds its own.
        is_chosen = pl.col("since").is_not_null() & (inside.any().over(EPOCH) | ~inside.any().over(both_ways))
        days = days.with_columns(chosen=is_chosen).filter(inside | ~pl.col("chosen"))
        return days.with_columns(at_first=pl.col("chosen") | (pl.int_range(pl.len()).over(EPOCH) < _FIRST_LOOK))

    @cached_property
    def references(self) -> pl.DataFrame:
        (states, moments), sought = self._first_look, self._sought
        graded = sought.filter("at_first").join(states.select(*PAIR_DAY, "moved"), on=PAIR_DAY)
        found = moments.join(reference.sound_days(graded), on=PAIR_DAY, how="semi")
        # Where the first days were not sound, or not in series, the search goes on.
        began = found.group_by(EPOCH).agg(began=pl.min("start"))
        unread = sought.filter(~pl.col("at_first")).join(began, on=EPOCH, how="left")
        unread = unread.filter((Matched.start < pl.col("began") + reference.LEARNT_IN).fill_null(True))
        if unread.height:
            days = sought.join(unread, on=EPOCH, how="semi").select(self.common.columns)
            sound = reference.sound_days(self._with_states(days))
            sound = sound.filter(pl.int_range(pl.len()).over(EPOCH) < _LONGEST_SEARCH).select(days.columns)
            found = pl.concat([found.join(unread, on=EPOCH, how="anti"), self._moments(sound)])
        ways = sought.select(*EPOCH, "chosen").unique()
        chosen, automatic = (found.join(ways.filter(chosen=way), on=EPOCH, how="semi") for way in (True, False))
        return reference.learnt(pl.concat([chosen, reference.first_steady(automatic)])).join(ways, on=EPOCH)

    @cached_property
    def changes(self) -> Rows[Changed]:
        return reference.changes(self._asked(self._first_look[1]), self.references, self._register.limits)

    @cached_property
    def eventful(self) -> pl.DataFrame:
        """Pairs whose past matters: a meter has moved, the two differ, or the first day brings no comparison."""
        moved = self._asked(self._first_look[0]).filter("moved")
        opening = self.changes.filter(start=self.start)
        unopened = self.common.filter(Matched.start < self.start).join(opening, on=WAY, how="anti")
        return pl.concat(
            part.select(PAIR) for part in (moved, self.changes.filter(judging.NEAR_LIMIT), unopened)
        ).unique()

    @cached_property
    def findings(self) -> pl.DataFrame:
        """A row for each meter, partner and day up to `end`. It begins at `start` or before."""
        calm = judging.unremarkable(self.changes.join(self.eventful, on=PAIR, how="anti"))
        days = self.common.join(self.eventful, on=PAIR, how="semi").filter(Matched.start < self.end)
        days = days.join(self.references, on=EPOCH, how="semi")
        if days.is_empty():
            return calm
        changes = reference.changes(self._moments(days), self.references, self._register.limits)
        dates = pl.datetime_range(days.select(pl.min("start")).item(), self.end, DAY, closed="left", eager=True)
        calendar = days.select(WAY).unique().join(dates.to_frame("start"), how="cross")
        calendar = judging.both_sides(links.with_epochs(calendar, self._register.calibration_rows))
        return stacked([calm, judging.with_carried(judging.judged(self._with_own_bands(changes, days)), calendar)])

    def _asked(self, days: pl.DataFrame) -> pl.DataFrame:
        return days.filter(Matched.start.is_between(self.start, self.end, "left"))

    def _moments(self, days: pl.DataFrame) -> Rows[Matched]:
        return matched(days, self._logs.hours)

    def _compared(self, days: pl.DataFrame) -> list[tuple[Family, Rows[Compared]]]:
        summaries = self._logs.summaries_of(days).join(days, on=_DAY, how="semi").with_columns(end=Day.start + DAY)
        present = set(summaries["meter"])
        return [(one, self._compare(one, summaries)) for one in self._families if not present.isdisjoint(one.tags)]

    def _states(self, compared: list[tuple[Family, Rows[Compared]]]) -> pl.DataFrame:
        # Flow in a direction with no baseline cannot be judged, and is still compared.
        is_known = JUDGED | ((Day.reverse > 0) & (Day.direction < 0))
        graded = (grade(days, family.checks.values()).filter(is_known) for family, days in compared)
        states = (days.select(*_DAY, moved=Graded.level > 0, watched="has_baseline") for days in graded)
        return stacked([_STATE.to_frame(), *states])

    def _with_states(self, days: pl.DataFrame) -> pl.DataFrame:
        """`moved` says that either meter's diagnostics have."""
        both = _of_both(days, self._states(self._compared(links.days_of_both(days))))
        return both.select(*days.columns, moved=pl.col("moved") | pl.col("moved_right"))

    def _with_own_bands(self, changes: Rows[Changed], days: pl.DataFrame) -> pl.DataFrame:
        """Both sides of each day, with `judging.OWN_STATE`. Bands are dear, and only some days need one."""
        spans = self.references.join(days, on=EPOCH, how="semi").select(*EPOCH, "first", "last")
        then = self.common.join(spans, on=EPOCH).filter(Matched.start.is_between(pl.col("first"), pl.col("last")))
        compared = self._compared(links.days_of_both(stacked([changes, then])))
        states = self._states(compared)
        notable = _of_both(changes, states).filter(pl.col("moved") | pl.col("moved_right") | judging.NEAR_LIMIT)
        needed = links.days_of_both(stacked([notable, then]))
        banded = (estimated(family, own.join(needed, on=_DAY, how="semi")) for family, own in compared)
        bands = stacked(
            [_BAND.to_frame(), *(b.select(*_DAY, low="error_low_pct", high="error_high_pct") for b in banded)]
        )
        states = states.join(bands, on=_DAY, how="left")
        usual = judging.both_sides(then).join(states.filter(moved=False), on=_DAY).group_by(EPOCH)
        usual_bands = usual.agg(pl.median("low", "high").name.suffix("_then"))
        sides = _of_both(judging.both_sides(changes), states).join(usual_bands, on=EPOCH, how="left")
        return sides.join(usual_bands, left_on=["partner", "meter", "direction", "epoch"], right_on=EPOCH, how="left")


def _of_both(pair_days: pl.DataFrame, facts: pl.DataFrame) -> pl.DataFrame:
    """The partner's facts end in `_right`."""
    return pair_days.join(facts, on=_DAY).join(facts, left_on=["partner", "start", "direction"], right_on=_DAY)
