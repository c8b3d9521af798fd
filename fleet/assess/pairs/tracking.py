"""Pairs in an assessment: the steps that the assessor calls."""

from collections.abc import Callable, Collection
from datetime import datetime
from functools import cached_property
from typing import Any

import polars as pl

from fleet.assess.frames import stacked, with_blanks
from fleet.assess.pairs import bands, links, words
from fleet.assess.pairs.agreement import DAYS, Agreement, agreements, obstacle
from fleet.assess.pairs.comparing import Compare, Comparison, Logs
from fleet.assess.pairs.frames import PAIR, Finding, name_of
from fleet.assess.register import Register
from fleet.assess.schema import Rows
from fleet.assess.steps import Graded, Judged
from fleet.vocabulary.weeks import DAY, midnight


class Pairs:
    """`span` gives the times of the fleet's first and last readings."""

    def __init__(
        self, register: Register, logs: Logs, compare: Compare, span: Callable[[], tuple[datetime, datetime]]
    ) -> None:
        self._register, self._logs, self._compare, self._span = register, logs, compare, span
        self._made: list[Comparison] = []
        self._of_records: Comparison  # the one behind the records that are being explained

    @cached_property
    def table(self) -> pl.DataFrame:
        return links.pairs_of(self._register.table)

    @cached_property
    def _partners(self) -> dict[str, list[str]]:
        """With a check meter that is named, but not in the register."""
        partners: dict[str, list[str]] = {}
        for meter, named in self._register.table.select("meter", "check_meter").drop_nulls().rows():
            partners.setdefault(meter, []).insert(0, named)
            partners.setdefault(named, []).append(meter)
        return {meter: list(dict.fromkeys(others)) for meter, others in partners.items()}

    def agreements(self, meter: str, start: datetime | None = None, end: datetime | None = None) -> list[Agreement]:
        """One for each of its partners, and each direction in which they were compared."""
        start, end = start or midnight(self._span()[0]), end or midnight(self._span()[1]) + DAY
        comparison = Comparison(self._of([meter]), start, end, self._register, self._logs, self._compare)
        found = []
        for partner in self._partners.get(meter, []):
            if partner in self._register.meters:
                found += agreements(comparison, meter, partner)
            else:
                unknown = words.OBSTACLES["unknown"].format(partner=partner)
                found.append(Agreement(partner, DAYS.to_frame(), None, unknown))
        return found

    def on_days(self, days: Rows[Graded]) -> Rows[Graded]:
        paired = days.filter(Graded.meter.is_in(links.tags_of(self.table)))
        if paired.is_empty():
            return days
        start, end = paired.select(pl.min("start"), pl.max("end")).row(0)
        return bands.on_days(days, self._covering(set(paired["meter"]), start, end, past_will_do=True).findings)

    def on_records(
        self, records: Rows[Judged], meters: Collection[str] | None, start: datetime, end: datetime
    ) -> Rows[Judged]:
        """`meters` are all that are being assessed, so that one reading serves every family."""
        if records.filter(Graded.meter.is_in(links.tags_of(self.table))).is_empty():
            return records
        self._of_records = self._covering(meters, start, end, past_will_do=False)
        return bands.on_records(records, self._of_records.findings)

    def explained(self, records: pl.DataFrame) -> pl.DataFrame:
        """Each record tells what its partner showed, or why it showed nothing."""
        is_paired = Judged.meter.is_in(list(self._partners)) & Judged.shortfall.is_null()
        if (paired := records.filter(is_paired)).is_empty():
            return records
        if name_of(Finding.partner) in paired.columns:
            paired = bands.counted_once(paired)
        paired = with_blanks(paired, [name_of(Finding.partner)], pl.String)
        said = []
        for record in paired.select(pl.col(words.FIELDS)).iter_rows(named=True):
            own = words.told(record) if record[name_of(Finding.partner)] else record
            said.append({**own, "notes": [*own["notes"], *self._obstacles(record)]})
        fields = {name: records.schema[name] for name in ("verdict", "causes", "notes")}
        return stacked([records.remove(is_paired), paired.with_columns(pl.DataFrame(said, fields))])

    def _obstacles(self, record: dict[str, Any]) -> list[str]:
        meter, compared = record["meter"], record[name_of(Finding.partner)]
        known = [partner for partner in self._partners[meter] if partner in self._register.meters]
        said = [words.OBSTACLES["unknown"].format(partner=one) for one in self._partners[meter] if one not in known]
        if known and not compared and record["end"] - record["start"] >= DAY:
            comparison = self._of_records
            said += [obstacle(comparison, meter, partner, record["start"], record["end"]) for partner in known]
        return said

    def _of(self, meters: Collection[str] | None) -> pl.DataFrame:
        return self.table if meters is None else self.table.filter(pl.any_horizontal(pl.col(PAIR).is_in(list(meters))))

    def _covering(
        self, meters: Collection[str] | None, start: datetime, end: datetime, past_will_do: bool
    ) -> Comparison:
        """An eventful pair's past has been worked out already, and a finding's history takes it from there."""
        pairs = self._of(meters)
        for made in self._made:
            known = made.pairs if made.start <= start else made.eventful if past_will_do else pairs.clear()
            if end <= made.end and pairs.join(known, on=PAIR, how="anti").is_empty():
                return made
        self._made.append(Comparison(pairs, start, end, self._register, self._logs, self._compare))
        return self._made[-1]
