"""Give judged records their words, and findings their onset, causes and value."""

from datetime import datetime, timedelta
from functools import partial
from typing import Any

import polars as pl
import polars.selectors as cs

from fleet.assess import exposure
from fleet.assess.billing import naming
from fleet.assess.billing import notes as of_billing
from fleet.assess.billing.frames import BOOKED, BOOKED_ORIGIN, IDLE, UNBOOKED
from fleet.assess.checks import Symptom
from fleet.assess.curves import OUTSIDE_RANGE
from fleet.assess.evidence.balance import meters as of_balances
from fleet.assess.evidence.balance.meters import BALANCE
from fleet.assess.evidence.check_meter.frames import CHECK_METER
from fleet.assess.evidence.check_meter.words import divergence_words
from fleet.assess.evidence.laboratory import unseen
from fleet.assess.evidence.proving import words as of_provings
from fleet.assess.evidence.weighing import Telling, Told, cause_of, reworded, with_cause
from fleet.assess.factors import METER_FACTOR
from fleet.assess.family import Family
from fleet.assess.frames import stacked, with_blanks, without
from fleet.assess.history import Histories, Past
from fleet.assess.log import Log
from fleet.assess.periods import Judgement
from fleet.assess.pooling import SPOILT
from fleet.assess.records import FINDING
from fleet.assess.schema import TIME, Rows
from fleet.assess.steps import Compared, Day, Judged, Valued
from fleet.assess.verdict.band import weighed, with_figures, with_spreads
from fleet.assess.verdict.status import IS_FINDING
from fleet.assess.verdict.words import finding_words, measured_words, quiet_words
from fleet.vocabulary.meters import BEGINNING

# A record has hundreds of columns, and a large fleet is quicker without those that no teller reads.
_FOR_TELLING = (
    r"^(meter(_factor.*|_level)?|verdict|causes|notes|level|leading|status|shortfall|origin|error_.*|balance.*"
    r"|prov.*|last_proving|factor_in_force|has_moved|has_lapsed|disagrees|is_far_out)$"
)


def explained(judgement: Judgement, past: Rows[Valued], log: Log, newest: datetime) -> Rows[Judged]:
    """Date, value and word one family's records. `past` has the earlier days of every meter with a finding."""
    family = judgement.family
    at_end = family.meters.select("meter", "since", "site", "serial"), Day.end - timedelta.resolution
    records = exposure.with_cover(family.in_force(judgement.records, *at_end), log.calendar, newest)
    records = with_blanks(records, ["days_flagged"], pl.UInt32).with_columns(outside_range=OUTSIDE_RANGE)
    parts = _findings(family, records.filter(IS_FINDING), past), _quiet(family, records.filter(~IS_FINDING), log)
    records = judgement.modes.explained(stacked(parts), past)
    records = with_blanks(records, ["quantity_per_week_low", "value_per_week_low", "other_low_pct"])
    records = with_blanks(records, ["modes"], pl.Int64)
    judged = Compared.has_baseline & Judged.shortfall.is_null()
    notes = [
        pl.when(judged, holds).then(pl.lit(words) if isinstance(words, str) else words)
        for holds, words in [*family.notes(), *_notes(), *of_billing.NOTES, *unseen.NOTES, *exposure.cover_notes()]
    ]
    records = records.with_columns(
        always_different=(IS_FINDING & _only_the_site(family)).fill_null(False),
        notes=pl.concat_list(notes).list.drop_nulls(),
        causes=Judged.causes.fill_null([]),
        baseline=pl.when(Compared.has_baseline).then("origin"),
        calibrated=pl.when(Compared.dated > BEGINNING).then("dated"),
    )
    return _with_evidence_told(family, records)


def _tellers(family: Family) -> dict[Symptom, Telling]:
    return {METER_FACTOR: partial(of_provings.told, family.register.factors), BALANCE: of_balances.told}


def _with_evidence_told(family: Family, records: Rows[Judged]) -> Rows[Judged]:
    """Let provings and balances add their words, but for one that leads a finding and has said them."""
    is_told = pl.any_horizontal(False, pl.col("^(proved|balance)$").is_not_null())
    if (own := records.filter(is_told)).is_empty():
        return records
    said, tellers = [], _tellers(family)
    for record in map(Judged, own.select(cs.matches(_FOR_TELLING)).iter_rows(named=True)):
        verdict, causes, notes = [record.verdict], record.causes, record.notes
        for symptom, teller in tellers.items():
            if (told := teller(record)) and not (record.level and record.leading == symptom):
                verdict, notes = [*verdict, told.reason, *told.remarks], [*notes, *told.notes]
                if record.flagged(symptom):
                    causes = with_cause(causes, cause_of(symptom, told.reason, told.error or record.band))
        said.append({"verdict": " ".join(filter(None, verdict)), "causes": causes, "notes": notes})
    return stacked([records.filter(~is_told), reworded(own, said)])


def counted_once(records: Rows[Judged]) -> Rows[Judged]:
    """The value of a finding that several meters share stands on the record of the one that leads."""
    leader = Judged.counted_with
    if not records["counted_with"].count():
        return records
    note = pl.format("The money at stake is counted once, with {}.", leader)
    return records.with_columns(
        pl.when(leader.is_null()).then(cs.starts_with("value_")), notes=pl.concat_list("notes", note).list.drop_nulls()
    )


def _only_the_site(family: Family) -> pl.Expr:
    """Say whether all that is flagged could be the pipework's doing."""
    others = (Symptom(name).flagged for name in family.checks if name not in family.of_the_site)
    is_steady = pl.col("is_as_at_first") & (pl.col("modes").fill_null(1) == 1) & (Compared.origin == "laboratory")
    return is_steady & ~pl.any_horizontal(others)


def _findings(family: Family, records: Rows[Judged], past: Rows[Valued]) -> Rows[Judged]:
    said, tellers = [], _tellers(family)
    if records.height:
        groups = with_spreads(family, weighed(family, records))
        records, histories = stacked(exposure.with_weekly_exposure(*group) for group in groups), Histories(past, family)
        records = with_figures(family, records)
        for finding in map(family.row, records.iter_rows(named=True)):
            if (teller := tellers.get(Symptom(finding.leading))) and (told := teller(finding)):
                said.append(_of_evidence(family, finding, told, histories))
                continue
            words = divergence_words if finding.leading == CHECK_METER else finding_words
            dated = histories.of(finding)
            wrong = _wrong_input(family, finding, histories, dated)
            said.append(vars(dated) | wrong | words(family, family.row({**finding.values, **wrong}), dated))
    return without(records, "booked_input").hstack(pl.DataFrame(said, FINDING))


def _of_evidence(family: Family, finding: Judged, told: Told, histories: Histories) -> dict[str, Any]:
    """Date and word a finding that only a proving or a balance shows."""
    onset = told.onset or finding.start
    if finding.leading == METER_FACTOR:
        # A meter is often proved because something else has accused it, and that finding's money must not be lost.
        onset = histories.flagged_since(finding, onset)
    past = histories.from_onset(finding, onset, told.onset_kind)
    cause = cause_of(Symptom(finding.leading), told.reason, told.error or finding.band)
    events = family.register.diary.near_onset(finding, past.onset, None)
    cause["action"] = told.action or cause["action"]
    return vars(past) | measured_words(finding, past, cause, told.brief, told.reason, [*told.remarks, *events])


def _wrong_input(family: Family, finding: Judged, histories: Histories, dated: Past) -> dict[str, str | None]:
    """Name the flow computer's wrong input. The booked flow is dated on its own, since another symptom may lead."""
    if not (family.flow_power and finding.flagged(BOOKED, UNBOOKED, IDLE)):
        return {}
    if finding.flagged(BOOKED) and finding.leading != BOOKED:
        dated = histories.of(family.row({**finding.values, "leading": BOOKED}))
    return naming.named(finding, histories.since(finding, dated.onset), family.flow_power)


def _quiet(family: Family, records: Rows[Judged], log: Log) -> Rows[Judged]:
    silent = records.filter(shortfall="silent")
    if silent.height:
        last_seen = log.last_seen(silent["meter"].unique().to_list(), records.select(pl.min("start")).item())
        before = Day.meter.replace_strict(last_seen, default=None, return_dtype=TIME)
        records = records.sort("start").with_columns(last=pl.coalesce(Day.last.forward_fill().over("meter"), before))
    words = quiet_words(records.with_columns(unchecked=of_billing.UNCHECKED))
    is_watched = Compared.origin.ne_missing(BOOKED_ORIGIN)
    blind = pl.when(is_watched, status="ok").then(pl.lit(f" {family.blind_spots}")).otherwise(pl.lit(""))
    return records.with_columns(words).with_columns(verdict=Judged.reason + blind)


def _notes() -> list[tuple[pl.Expr, str]]:
    """Give the notes that any family can need."""
    passed = Judged.days_flagged > 0
    has_both = Judged.quantity_per_week_low.is_not_null() & Compared.currency.is_not_null()
    unpriced = has_both & pl.col("value_per_week_low").is_null()
    return [
        (
            Compared.origin == "service",
            "The baseline was adopted from service, so any error that the meter had then is not seen.",
        ),
        (
            Compared.origin == "footprint",
            "Drift and band are against an accepted site footprint, not the laboratory calibration.",
        ),
        (
            Compared.carried_from.is_not_null() & (Judged.slow_rows > 0),
            "The band is that of the flow at which it was last judged. At so low a flow the error may be larger.",
        ),
        (
            Judged.other_low_pct.is_not_null(),
            "Both directions have a finding. The band is one direction's, and the quantities count both.",
        ),
        (Compared.is_accepted, "The profile's checks are against an accepted footprint. Drift and band are not."),
        (passed & (Judged.status == "ok"), "Some days were out of bounds, but that did not persist."),
        (Day.reverse > 0, "Some flow was reversed, and is not judged: that direction has no baseline."),
        (Day.rows < 4 * SPOILT, "Over a quarter of the readings were missing, impossible or frozen."),
        (Day.bad_conditions > 0, "Some line conditions were physically impossible, and were left out."),
        (Compared.ruled_out.str.strip_chars() != "", "A review has ruled out causes, and the band leaves them out."),
        (
            unpriced,
            "There is no value: the price is not per the kind of unit that the flow is booked in. Set price_unit, or "
            "log the calorific value or base density that converts the one into the other.",
        ),
    ]
