"""The steps of an assessment, in order."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property, partial
from typing import Literal, Protocol

import polars as pl

from fleet.assess import exposure, rulings
from fleet.assess.checks import grade
from fleet.assess.curves import OUTSIDE_RANGE, baseline_in_force
from fleet.assess.dp.family import ISO_ORIGIN
from fleet.assess.events import Diary
from fleet.assess.family import Family
from fleet.assess.frames import stacked, with_blanks
from fleet.assess.history import Histories
from fleet.assess.laboratory import service, unseen
from fleet.assess.laboratory.parts import has_errors
from fleet.assess.pairs.bands import with_weekly_exposure
from fleet.assess.pairs.frames import CHECK_METER
from fleet.assess.pairs.tracking import Pairs
from fleet.assess.pairs.words import divergence_words
from fleet.assess.pooling import PERIOD, SPOILT, pool, with_frozen, with_noise_of_median, without_reverse
from fleet.assess.records import DRIFTS, FINDING, with_every_field
from fleet.assess.register import Register
from fleet.assess.schema import TIME, Record, Rows
from fleet.assess.steps import Compared, Day, Judged, Valued
from fleet.assess.summary import completed, summarise
from fleet.assess.usm.modes.acceptance import with_acceptances
from fleet.assess.usm.modes.operation import Operation
from fleet.assess.usm.modes.tracking import Modes
from fleet.assess.usm.renewal import Renewals
from fleet.assess.verdict.band import estimated, weighed
from fleet.assess.verdict.status import ERRORS, IS_FINDING, with_status
from fleet.assess.verdict.words import finding_words, quiet_verdicts
from fleet.vocabulary.plant_time import Calendar
from fleet.vocabulary.statuses import FLAGGED
from fleet.vocabulary.weeks import WEEK, midnight

By = Literal["period", "week", "day", "snapshot"]
Meters = Collection[str] | None
DaysOf = Callable[[Meters], pl.DataFrame]  # those meters' graded days, up to the end of what is assessed
_FOR_DRIFT = r"meter|start|direction|rows_used|magnitude|share\d+|loss|dp_sum_pct|density|viscosity|pressure|kappa"
_EVERY = {"week": "1w", "day": "1d"}


class Readings(Protocol):
    edition: object

    @property
    def calendar(self) -> Calendar: ...
    def snapshots(self, meters: Meters, start: datetime | None, end: datetime | None) -> pl.DataFrame: ...
    def daily(
        self, meters: Meters, start: datetime | None, end: datetime | None, columns: str = ...
    ) -> pl.DataFrame: ...
    def summaries_of(self, days: pl.DataFrame) -> pl.DataFrame: ...
    def quantities(self, meters: Meters, start: datetime | None, end: datetime | None) -> pl.DataFrame: ...
    def hourly_quantities(self, meters: Meters, start: datetime | None, end: datetime | None) -> pl.DataFrame: ...
    def hours(self, days: pl.DataFrame) -> pl.DataFrame: ...
    def zero_tests(self) -> pl.DataFrame: ...
    def events(self) -> pl.DataFrame: ...
    def span(self) -> tuple[datetime, datetime] | None: ...
    def newest(self) -> datetime | None: ...
    def last_seen(self, meters: Meters, before: datetime) -> dict[str, datetime]: ...


@dataclass(frozen=True)
class OneMeter:
    """A period's record, with all of the meter's days."""

    family: Family
    record: Record
    days: Rows[Valued]
    operation: Operation | None


class Assessor:
    """Its frames hold the workings too: every check and every part of the band. Ends of periods are exclusive.

    Every time that it takes or gives is in plant time, which `calendar` turns into UTC.
    """

    def __init__(
        self, register: Register, readings: Readings, decisions: pl.DataFrame | None = None, learns: bool = True
    ) -> None:
        self._learns = learns
        self.register, self._readings, self._decisions = register, readings, decisions
        self.modes = Modes(register.acceptances, readings.daily, self._compared)
        self.pairs = Pairs(register, readings, self._compared, lambda: self._span)

    def records(self, meters: Meters, start: datetime, end: datetime, by: By = "period") -> pl.DataFrame:
        """Judged, dated, valued, worded and ranked."""
        judged = self._judged(self.register.families(meters), meters, start, end, by)
        parts = [self._explained(family, records, partial(self._past, family, end)) for family, records in judged]
        return exposure.ranked(_together(parts))

    def one_meter(self, tag: str, start: datetime, end: datetime) -> OneMeter:
        """For little more than the work of its record alone."""
        family = self.register.family(tag)
        compared = self._compared_days(family, None, None, [tag])
        days = self._valued(family, compared)
        [(_, judged)] = self._judged([family], [tag], start, end, "period")
        records = self._explained(family, judged, lambda _: days.filter(Day.start < end))
        record = exposure.ranked(_together([records])).row(0, named=True)
        may_have_footprints = record["status"] in FLAGGED or record["modes"] or tag in self.register.acceptances
        operation = self.modes.operation(family, end, compared) if may_have_footprints else None
        return OneMeter(family, record, days, operation)

    def statuses(self, meters: Meters, start: datetime, end: datetime, by: By) -> Rows[Judged]:
        """Judged only, which is quick for a long history."""
        judged = self._judged(self.register.families(meters), meters, start, end, by)
        return _together([records for _, records in judged])

    def weekly_drift(self, start: datetime, end: datetime) -> pl.DataFrame:
        """The drift of each week's median day, unjudged: a row for each meter, week, direction and baseline."""
        days = with_blanks(self._readings.daily(None, start, end, _FOR_DRIFT), ["rows_used"], pl.Int64)
        days = baseline_in_force(days.filter(Day.rows_used > 0), self.register.calibrations)
        weeks = days.group_by("meter", "direction", "calibrated", week=Day.start.dt.truncate("1w")).agg(
            pl.col(pl.Float64).median(),
            pl.max("start"),
            pl.sum("rows_used"),
        )
        weeks = weeks.drop("calibrated").rename({"week": "period"}).with_columns(end=Day.period + WEEK)
        parts = [self._compared(family, weeks) for family in self.register.families() if family.must_persist]
        drift = with_blanks(stacked([weeks.clear(), *parts]), DRIFTS)
        return drift.select("meter", Day.period.alias("start"), "direction", "rows_used", *DRIFTS).sort(
            "meter", "start"
        )

    def days(self, family: Family, start: datetime | None, end: datetime | None, meters: Meters = None) -> Rows[Valued]:
        """Each day and direction graded alone, with its band and exposure. A frozen day has neither."""
        return self._valued(family, self._compared_days(family, start, end, meters or family.tags))

    def _past(self, family: Family, end: datetime, meters: Meters) -> Rows[Valued]:
        """Earlier days date a finding. Their bands serve only to value it, which takes a booked flow."""
        days = self._compared_days(family, None, end, meters)
        is_booked = Day.booked_unit.count().over("meter") > 0
        booked, others = days.filter(is_booked), days.filter(~is_booked)
        parts = [self._valued(family, booked)] if booked.height else []
        if others.height or not parts:
            parts.append(grade(others, family.checks.values()).sort("meter", "start", "direction"))
        return stacked(parts)

    def _compared_days(
        self, family: Family, start: datetime | None, end: datetime | None, meters: Meters
    ) -> Rows[Compared]:
        days = self._readings.daily(meters, start, end)
        return self._compared(family, days.with_columns(end=Day.start + timedelta(days=1)))

    def _valued(self, family: Family, days: Rows[Compared]) -> Rows[Valued]:
        graded = estimated(family, days).sort("meter", "start", "direction")
        sized = self.pairs.on_days(with_frozen(graded, family)).with_columns(pl.when(~Valued.is_frozen).then(ERRORS))
        return exposure.with_daily_exposure(sized)

    def quantities(self, tag: str, start: datetime, end: datetime) -> pl.DataFrame:
        """What was booked on each day, whether or not that day can be judged."""
        return self._readings.quantities([tag], start, end)

    def with_standing(self, changes: pl.DataFrame) -> pl.DataFrame:
        """Add to each measured change the status and band of the last week in service before it."""
        return service.with_standing(changes, self._readings.daily, self._own_periods)

    @cached_property
    def unseen(self) -> unseen.Unseen | None:
        """None without laboratories' results. It is learned against the diagnostics alone."""
        whole = self.register.whole or self.register
        if not (self._learns and has_errors(whole.calibration_rows)):
            return None
        standing = Assessor(whole, self._readings, learns=False).with_standing
        return unseen.learnt(self._readings.edition, whole, standing)

    @cached_property
    def calendar(self) -> Calendar:
        return self._readings.calendar

    @cached_property
    def _zero_tests(self) -> pl.DataFrame:
        return self._readings.zero_tests()

    @cached_property
    def diary(self) -> Diary:
        return Diary(self._readings.events())

    @cached_property
    def _renewals(self) -> Renewals:
        return Renewals(self.diary, self.register.calibrations, self._readings.daily)

    @cached_property
    def _span(self) -> tuple[datetime, datetime]:
        today = midnight(self.calendar.today())
        return self._readings.span() or (today, today)

    @cached_property
    def _newest(self) -> datetime:
        return self._readings.newest() or self._span[1]

    @property
    def first_day(self) -> datetime:
        return midnight(self._span[0])

    @cached_property
    def _rulings(self) -> pl.DataFrame:
        made = None if self._decisions is None else self._decisions.filter(pl.col("kind").is_in(rulings.RULINGS))
        if made is None or made.is_empty():
            return pl.DataFrame(schema=rulings.SCHEMA)
        first = made.select(pl.min("day").cast(TIME).dt.truncate("1w")).item()
        unruled = Assessor(self.register, self._readings)
        unruled.unseen = self.unseen
        weeks = unruled.statuses(
            made["meter"].unique().to_list(), first, max(first, self._span[1]) + timedelta(days=1), "week"
        )
        return rulings.spans(made, weeks.filter(status="ok").select("meter", "start"))

    def _compared(self, family: Family, summaries: Rows[Day]) -> Rows[Compared]:
        days = self._renewals.applied(family, with_noise_of_median(completed(family.own(summaries))))
        compared = with_acceptances(family, family.compare(days, self._zero_tests), self.register.acceptances)
        compared = self.unseen.applied(compared) if self.unseen else compared
        return without_reverse(rulings.with_rulings(compared, self._rulings))

    def _judged(
        self, families: list[Family], meters: Meters, start: datetime, end: datetime, by: By
    ) -> list[tuple[Family, Rows[Judged]]]:
        if by == "snapshot":
            rows = self._readings.snapshots(meters, start, end).sort("meter", "time")
            hours = self.calendar.in_plant_time(self._readings.hourly_quantities(meters, start, end))
            judged = [self._snapshots(family, rows, hours) for family in families]
        else:
            period = Day.start.dt.truncate(_EVERY[by]) if by in _EVERY else pl.lit(start, TIME)
            period_end = (
                Day.period.dt.offset_by(_EVERY[by]).clip(upper_bound=end) if by in _EVERY else pl.lit(end, TIME)
            )
            starts = pl.DataFrame({"start": pl.datetime_range(start, end, "1d", closed="left", eager=True)})
            periods = starts.select(period=period).unique().with_columns(end=period_end)
            days = self._readings.daily(meters, start, end).with_columns(period=period).with_columns(end=period_end)
            judged = [self._periods(family, days, periods, with_retired=meters is not None) for family in families]
        held = [
            (family, self.modes.held(family, with_status(records, family, self._newest)))
            for family, records in zip(families, judged, strict=True)
        ]
        if by == "snapshot":
            return held
        return [(family, self.pairs.on_records(records, meters, start, end)) for family, records in held]

    def _own_periods(self, periods: pl.DataFrame) -> Rows[Judged]:
        """Each row of `periods` has a `meter`, and the `period` and `end` in which it is judged."""
        meters, judged = periods["meter"].unique().to_list(), []
        start, end = periods.select(pl.min("period"), pl.max("end")).row(0)
        days = self._readings.daily(meters, start, end)
        days = days.join(periods, on="meter").filter(Day.start >= Day.period, Day.start < Day.end)
        for family in self.register.families(meters):
            pooled = pool(family, self.modes.marked(family, self._compared(family, days)))
            records = pooled.drop("end").join(periods, on=PERIOD).rename({"period": "start"})
            records = self.modes.held(family, with_status(records, family, self._span[1]))
            judged.append(self.pairs.on_records(records, meters, start, end) if self._learns else records)
        return _together(judged)

    def _snapshots(self, family: Family, rows: pl.DataFrame, hours: pl.DataFrame) -> pl.DataFrame:
        summaries = summarise(family, family.own(rows), alone=True).with_columns(end=Day.start + timedelta.resolution)
        graded = estimated(family, self._compared(family, exposure.with_own_hour(summaries, hours)))
        return graded.drop("type", strict=False).join(family.meters.select("meter", "type"), on="meter")

    def _periods(self, family: Family, days: pl.DataFrame, periods: pl.DataFrame, with_retired: bool) -> pl.DataFrame:
        """A meter with no readings in a period still has its record."""
        grid = family.meters.select("meter", "type", "retired").join(periods, how="cross")
        grid = grid.filter((pl.col("retired") > Day.period).fill_null(True) | with_retired).drop("retired")
        pooled = pool(family, self.modes.marked(family, self._compared(family, days)))
        return grid.join(pooled.drop("end", "type", strict=False), on=PERIOD, how="left").rename({"period": "start"})

    def _explained(self, family: Family, records: Rows[Judged], days_of: DaysOf) -> pl.DataFrame:
        register = exposure.prices(family.meters).hstack(family.meters.select("site"))
        records = exposure.with_cover(records.join(register, on="meter"), self.calendar, self._newest)
        records = with_blanks(records, ["days_flagged"], pl.UInt32).with_columns(outside_range=OUTSIDE_RANGE)
        records = stacked(
            [
                self._findings(family, records.filter(IS_FINDING), days_of),
                self._quiet(family, records.filter(~IS_FINDING)),
            ]
        )
        records = with_blanks(self.modes.explained(family, records, days_of, self.diary), ["quantity_per_week_low"])
        judged = Compared.has_baseline & Judged.shortfall.is_null()
        fixed = [(holds, pl.lit(words)) for holds, words in [*family.notes(), *_notes(), *unseen.NOTES]]
        notes = [pl.when(judged, holds).then(words) for holds, words in [*fixed, *exposure.cover_notes()]]
        records = records.with_columns(
            *(
                (pl.col(f"quantity_since_onset_{side}") * exposure.PRICE).alias(f"value_since_onset_{side}")
                for side in ("low", "high")
            ),
            notes=pl.concat_list(notes).list.drop_nulls(),
            causes=pl.col("causes").fill_null([]),
            baseline=pl.when(Compared.has_baseline).then("origin"),
            calibrated=pl.when(Compared.origin != ISO_ORIGIN).then("calibrated"),
        )
        return self.pairs.explained(records)

    def _findings(self, family: Family, records: Rows[Judged], days_of: DaysOf) -> pl.DataFrame:
        findings = []
        if records.height:
            records = with_weekly_exposure(family, weighed(family, records))
            histories = Histories(days_of(records["meter"].unique().to_list()))
            for seen in map(family.seen, records.iter_rows(named=True)):
                past = histories.of(seen)
                words = divergence_words if seen.leading == CHECK_METER else partial(finding_words, family)
                findings.append(vars(past) | words(seen, past, self.diary.near_onset(seen, past)))
        return records.hstack(pl.DataFrame(findings, FINDING))

    def _quiet(self, family: Family, records: pl.DataFrame) -> pl.DataFrame:
        silent = records.filter(shortfall="silent")
        if silent.height:
            seen = self._readings.last_seen(silent["meter"].unique().to_list(), records.select(pl.min("start")).item())
            before = Day.meter.replace_strict(seen, default=None, return_dtype=TIME)
            records = records.sort("start").with_columns(
                last=pl.coalesce(Day.last.forward_fill().over("meter"), before)
            )
        verdicts = quiet_verdicts(records)
        blind = pl.when(status="ok").then(pl.lit(f" {family.blind_spots}")).otherwise(pl.lit(""))
        return records.with_columns(verdict=pl.lit(verdicts) + blind, reason=verdicts)


def _together(parts: list[pl.DataFrame]) -> pl.DataFrame:
    return with_every_field(stacked(parts) if parts else pl.DataFrame(schema={"meter": pl.String}))


def _notes() -> list[tuple[pl.Expr, str]]:
    """Those that any family can need."""
    passed = Judged.days_flagged > 0
    unpriced = Judged.quantity_per_week_low.is_not_null() & pl.col("currency").is_not_null() & exposure.PRICE.is_null()
    return [
        (
            Compared.origin == "service",
            "The baseline was adopted from service, so any error that the meter had then is not seen.",
        ),
        (
            Compared.origin == "footprint",
            "Drift and band are against an accepted site footprint, not the laboratory calibration.",
        ),
        (Compared.is_accepted, "The profile's checks are against an accepted footprint. Drift and band are not."),
        (passed & (Judged.status == "ok"), "Some days were out of bounds, but that did not persist."),
        (Day.reverse > 0, "Some flow was reversed, and is not judged: that direction has no baseline."),
        (Day.rows < 4 * SPOILT, "Over a quarter of the readings were missing, impossible or frozen."),
        (Day.bad_conditions > 0, "Some line conditions were physically impossible, and were left out."),
        (Compared.ruled_out.str.strip_chars() != "", "A review has ruled out causes, and the band leaves them out."),
        (
            unpriced,
            "There is no value: the price is not per the kind of unit that the flow is booked in. Set price_unit.",
        ),
    ]
