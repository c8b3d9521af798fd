"""Give judged records their words, and findings their onset, causes and value."""

from datetime import datetime

import polars as pl

from fleet.assess import exposure
from fleet.assess.calibrations import ISO_ORIGIN
from fleet.assess.curves import OUTSIDE_RANGE
from fleet.assess.evidence.check_meter.frames import CHECK_METER
from fleet.assess.evidence.check_meter.words import divergence_words
from fleet.assess.evidence.laboratory import unseen
from fleet.assess.family import Family
from fleet.assess.frames import stacked, with_blanks
from fleet.assess.history import Histories
from fleet.assess.log import Log
from fleet.assess.periods import Judgement
from fleet.assess.pooling import SPOILT
from fleet.assess.records import FINDING
from fleet.assess.schema import TIME, Rows
from fleet.assess.steps import Compared, Day, Judged, Valued
from fleet.assess.verdict.band import weighed, with_spreads
from fleet.assess.verdict.status import IS_FINDING
from fleet.assess.verdict.words import finding_words, quiet_verdicts


def explained(judgement: Judgement, past: Rows[Valued], log: Log, newest: datetime) -> Rows[Judged]:
    """`past` has the earlier days of every meter with a finding."""
    family = judgement.family
    register = exposure.prices(family.meters).hstack(family.meters.select("site"))
    records = exposure.with_cover(judgement.records.join(register, on="meter"), log.calendar, newest)
    records = with_blanks(records, ["days_flagged"], pl.UInt32).with_columns(outside_range=OUTSIDE_RANGE)
    parts = _findings(family, records.filter(IS_FINDING), past), _quiet(family, records.filter(~IS_FINDING), log)
    records = with_blanks(judgement.modes.explained(stacked(parts), past), ["quantity_per_week_low"])
    judged = Compared.has_baseline & Judged.shortfall.is_null()
    notes = [
        pl.when(judged, holds).then(pl.lit(words) if isinstance(words, str) else words)
        for holds, words in [*family.notes(), *_notes(), *unseen.NOTES, *exposure.cover_notes()]
    ]
    return records.with_columns(
        *(
            (pl.col(f"quantity_since_onset_{side}") * exposure.PRICE).alias(f"value_since_onset_{side}")
            for side in ("low", "high")
        ),
        notes=pl.concat_list(notes).list.drop_nulls(),
        causes=Judged.causes.fill_null([]),
        baseline=pl.when(Compared.has_baseline).then("origin"),
        calibrated=pl.when(Compared.origin != ISO_ORIGIN).then("calibrated"),
    )


def _findings(family: Family, records: Rows[Judged], past: Rows[Valued]) -> Rows[Judged]:
    said = []
    if records.height:
        groups = with_spreads(family, weighed(family, records))
        records, histories = stacked(exposure.with_weekly_exposure(*group) for group in groups), Histories(past)
        for finding in map(family.row, records.iter_rows(named=True)):
            words = divergence_words if finding.leading == CHECK_METER else finding_words
            dated = histories.of(finding)
            said.append(vars(dated) | words(family, finding, dated))
    return records.hstack(pl.DataFrame(said, FINDING))


def _quiet(family: Family, records: Rows[Judged], log: Log) -> Rows[Judged]:
    silent = records.filter(shortfall="silent")
    if silent.height:
        last_seen = log.last_seen(silent["meter"].unique().to_list(), records.select(pl.min("start")).item())
        before = Day.meter.replace_strict(last_seen, default=None, return_dtype=TIME)
        records = records.sort("start").with_columns(last=pl.coalesce(Day.last.forward_fill().over("meter"), before))
    verdicts = quiet_verdicts(records)
    blind = pl.when(status="ok").then(pl.lit(f" {family.blind_spots}")).otherwise(pl.lit(""))
    return records.with_columns(verdict=pl.lit(verdicts) + blind, reason=verdicts)


def _notes() -> list[tuple[pl.Expr, str]]:
    """Give the notes that any family can need."""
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
