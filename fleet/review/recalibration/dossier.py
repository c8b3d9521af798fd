"""The evidence on one meter, for a regulator or partner. It claims no approval."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby

import polars as pl

from fleet.assess.assessor import Assessor
from fleet.assess.evidence.check_meter.links import partners_of
from fleet.assess.evidence.laboratory.results import Calibration, of_unit
from fleet.assess.records import published
from fleet.assess.verdict.status import SHOWN_AS
from fleet.physics.band.fits import MODEL_VERSION
from fleet.review import charts, decisions, results
from fleet.review.actions import actions_in
from fleet.review.corrections import life
from fleet.review.document import Chart, Row
from fleet.review.recalibration import disclosures, track
from fleet.review.recalibration.plan import Costs, plan
from fleet.review.units import units_table
from fleet.vocabulary.causes import CAUSES
from fleet.vocabulary.events import event_words
from fleet.vocabulary.meters import Meter
from fleet.vocabulary.phrases import band_figures, counted, day_words, listed, signed
from fleet.vocabulary.plant_time import Calendar
from fleet.vocabulary.statuses import FLAGGED, LEVELS, STATUSES
from fleet.vocabulary.weeks import DAY, Week

_AGAINST = {"site": "The site's baseline", "laboratory": "The laboratory", "both": "Both"}


@dataclass(frozen=True)
class Papers:
    """These are one meter's rows of each table on file, besides its readings."""

    decisions: pl.DataFrame
    audit: pl.DataFrame
    closed: pl.DataFrame
    corrections: pl.DataFrame
    simulated: bool


@dataclass(frozen=True)
class Dossier:
    """`weeks` counts the meter's weeks by status. `advice` is its row of the recalibration plan, if it has one."""

    meter: Meter
    first: date
    last: date
    weeks: dict[str, int]
    findings: list[Row]
    work: list[Row]
    check_meter: str
    calibrations: list[Calibration]
    track_record: list[Row]
    advice: Row | None
    charts: list[Chart]
    simulated: bool
    calendar: Calendar
    units: pl.DataFrame
    weeks_against_laboratory: dict[str, int] | None  # It is None if nothing was adopted or accepted on site.
    results_outside: list[str]  # Each sentence tells of a laboratory's result outside tolerance.
    changes: list[Row]
    said_otherwise: list[Row]
    corrections: list[Row]
    model_version: str = MODEL_VERSION

    @property
    def time_within_limits(self) -> str:
        judged = sum(self.weeks.get(status, 0) for status in LEVELS)
        if not judged:
            return "No week could be judged, so there is no evidence that it was within its limits."
        others = sum(self.weeks.values()) - judged
        unjudged = f" Not judged, for lack of flow, data or a baseline: {counted(others, 'week')}." if others else ""
        within = f"{self.weeks.get('ok', 0)} of the {counted(judged, 'week')} judged"
        if (against := self.weeks_against_laboratory) is not None:
            of = counted(sum(against.get(status, 0) for status in LEVELS), "week")
            within += f", by what was adopted or accepted on site, and in {against.get('ok', 0)} of {of} without that"
        return f"It was within its limits in {within}.{unjudged}"

    def findings_table(self) -> pl.DataFrame:
        return pl.DataFrame(
            {
                "From": one["first"].isoformat(),
                "To": "Still open" if one["open"] else one["last"].isoformat(),
                **({} if self.weeks_against_laboratory is None else {"Against": _AGAINST[one["against"]]}),
                "Worst status": STATUSES[one["status"]].word,
                "Likeliest cause": CAUSES[one["cause"]].label if one["cause"] else "",
                "Last band": band_figures(one["error_low_pct"], one["error_high_pct"]) or "Not sized",
            }
            for one in self.findings
        )

    def work_table(self) -> pl.DataFrame:
        return pl.DataFrame(
            {"Date": one["day"].isoformat(), "What": one["words"], "By": one["who"]} for one in self.work
        )


def dossier(
    assessor: Assessor,
    laboratory: Assessor,
    tag: str,
    week: Week,
    until: date,
    papers: Papers,
    costs: Costs,
    tells_money: bool,
) -> Dossier:
    """Readings count to the end of `week`, and calibrations up to `until`. `laboratory` judges against that alone."""
    register = assessor.register
    is_rebased = tag in register.footprints or register.adopted(tag) != laboratory.register.adopted(tag)
    graded = (laboratory if is_rebased else assessor).days([tag], None, week.end)
    first = Week.of(graded["start"][0]) if graded.height else week
    records = published(assessor.records([tag], first.start, week.end, "week")).sort("start")
    against = (
        published(laboratory.records([tag], first.start, week.end, "week")).sort("start") if is_rebased else records
    )
    events = register.diary.of(tag).filter(pl.col("time") < week.end)
    drawn = [charts.band_chart(charts.main_direction(graded, 1), charts.event_marks(events, graded))]
    if is_rebased:
        drawn[0] = replace(drawn[0], title=f"{drawn[0].title}, against the laboratory")
    compared = records.drop_nulls("check_difference_pct")
    if compared.height:
        weeks, differences = records["start"].dt.date().to_list(), records["check_difference_pct"].to_list()
        drawn.append(Chart("Change of the difference from its check meter", "Difference [%]", weeks, differences))
    meter, unit = register.meter(tag, until), register.units.fitted_on(tag, until)
    calibrations, tracked = of_unit(register, tag, until), track.track_record(assessor, tag, until).to_dicts()
    dates = {one.calibrated for one in calibrations}
    return Dossier(
        meter,
        first.monday,
        week.sunday,
        dict(Counter(records.select(SHOWN_AS).to_series())),
        _in_either(_findings(records), _findings(against)),
        _work(papers.decisions.filter(pl.col("day") <= week.sunday), events, assessor.calendar),
        _agreement(register.rows, tag, compared),
        calibrations,
        [one for one in tracked if one["serial"] == unit.serial and one["calibrated"] in dates],
        next(iter(plan(assessor, week, until, costs, tag, tells_money).to_dicts()), None),
        drawn,
        papers.simulated,
        assessor.calendar,
        units=units_table(register, tag, until),
        weeks_against_laboratory=dict(Counter(against.select(SHOWN_AS).to_series())) if is_rebased else None,
        results_outside=[
            results.in_words(one, most) for _, one, most in results.outside_tolerance(assessor, [tag], until)
        ],
        changes=disclosures.changes(assessor.calendar.in_plant_time(papers.audit), meter),
        said_otherwise=disclosures.said_otherwise(papers.closed, records),
        corrections=life.listing(papers.corrections.drop_nulls("number"), tells_money).to_dicts(),
    )


def _in_either(on_site: list[Row], against: list[Row]) -> list[Row]:
    found = [one | {"against": "both" if one in against else "site"} for one in on_site]
    found += [one | {"against": "laboratory"} for one in against if one not in on_site]
    return sorted(found, key=lambda one: one["first"])


def _findings(records: pl.DataFrame) -> list[Row]:
    """Give each run of flagged weeks. As on the agenda, a week without data does not end one."""
    judged, findings = records.filter(pl.col("status").is_in(LEVELS)).to_dicts(), []
    for flagged, weeks in groupby(judged, key=lambda record: record["status"] in FLAGGED):
        if flagged:
            run = list(weeks)
            causes = Counter(record["causes"][0]["cause"] for record in reversed(run) if record["causes"])
            findings.append(
                {
                    "first": run[0]["start"].date(),
                    "last": run[-1]["start"].date() + 6 * DAY,
                    "open": run[-1] is judged[-1],
                    "status": max((record["status"] for record in run), key=LEVELS.index),
                    "cause": max(causes, key=causes.__getitem__, default=None),
                    **{name: run[-1][name] for name in ("error_low_pct", "error_high_pct")},
                }
            )
    return findings


def _work(made: pl.DataFrame, events: pl.DataFrame, calendar: Calendar) -> list[Row]:
    """A decision bears the day on which it was recorded, which may be well after the week that was under review."""
    work = []
    for place, one in enumerate(made.to_dicts()):
        day, words = calendar.day_of(one["made"]), decisions.in_words(one)
        if one["kind"] == "done":
            due = next((own["due"] for own in actions_in(made.head(place)) if one["settles"] in own["ids"]), None)
            late = f", so {counted((day - due).days, 'day')} late" if due and day > due else ""
            words += f" (due {day_words(due)}{late})" if due else ""
        work.append({"day": day, "words": words, "who": one["who"]})
    for time, event, note, who in events.select("time", "event", "note", "who").rows():
        work.append({"day": time.date(), "words": event_words(event) + (f": {note}" if note else ""), "who": who})
    return sorted(work, key=lambda one: one["day"])


def _agreement(meters: pl.DataFrame, tag: str, compared: pl.DataFrame) -> str:
    if not (partners := listed(partners_of(meters).get(tag, []))):
        return "It has no check meter."
    if compared.is_empty():
        return f"It is paired with {partners}, but the two could not be compared in any week."
    differences = compared["check_difference_pct"].to_list()
    return (
        f"Over {counted(compared.height, 'week')}, its difference from {partners} changed by "
        f"{band_figures(min(differences), max(differences))}, and by {signed(differences[-1])} % in the week from "
        f"{day_words(compared['start'][-1])}. Meters in one run share their pipework and their dirt, so agreement "
        "does not prove either right."
    )
