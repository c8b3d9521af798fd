"""A week's agenda, written from the assessment and the decisions so far."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from fleet.assess.assessor import Assessor
from fleet.assess.checks import Check
from fleet.assess.evidence.balance import meters as balanced
from fleet.assess.evidence.check_meter.frames import CHECK
from fleet.assess.factors import METER_FACTOR
from fleet.assess.records import RECORD, published, with_every_field
from fleet.assess.register import Register
from fleet.assess.schema import Record
from fleet.assess.spells import FLEET
from fleet.assess.verdict.status import IS_FINDING
from fleet.physics.band.fits import MODEL_VERSION
from fleet.review import charts, decisions, pairing, results
from fleet.review.actions import actions_in, in_order
from fleet.review.corrections import life
from fleet.review.document import HEADINGS, NOTICE, Chart, Item, Review, Row
from fleet.review.plot import ONSET, Marks
from fleet.review.recalibration.track import track_record
from fleet.review.together import moving_together
from fleet.vocabulary.families import SURVEYED_TYPES
from fleet.vocabulary.limits import LIMITS
from fleet.vocabulary.statuses import LEVELS, shown_as
from fleet.vocabulary.weeks import WEEK, Week

_CHART_WEEKS = 26
_OF_EVIDENCE: dict[str, Check] = {check.name: check for check in (CHECK, balanced.CHECK)}


def build_review(
    assessor: Assessor, made: pl.DataFrame, corrections: pl.DataFrame, week: Week, today: date, simulated: bool
) -> Review:
    """Build a week's review from every decision `made` and the last step of each of the `corrections`.

    A past week is judged as of the week after it, when its meeting was due.
    """
    as_of, register = min(max(today, week.monday), week.sunday + WEEK), assessor.register
    made = in_order(made.filter(pl.col("day") <= week.sunday))
    workings = assessor.records(None, week.start, week.end)
    records = assessor.calendar.in_utc(published(workings)).to_dicts()
    runs = _runs(assessor, workings, week)
    with_items = [record["meter"] for record in records if record["meter"] in runs and record["status"] in LEVELS]
    days = _days(assessor, with_items, week)
    groups = moving_together(with_every_field(workings))
    followers = pairing.followers(records, runs, groups)
    on_findings = made.remove(results.OF_A_RESULT)
    items = [
        _item(
            register,
            record,
            runs[record["meter"]],
            pairing.decisions_on(on_findings, record["meter"], followers),
            assessor.register.diary.of(record["meter"]).filter(pl.col("time") < week.end),
            days.get(record["meter"]),
            week,
            as_of,
        )
        for record in workings.filter(pl.col("meter").is_in(with_items)).iter_rows(named=True)
    ]
    items = [replace(item, record=assessor.calendar.record_in_utc(item.record)) for item in items]
    # A meter is often calibrated after its last readings, and the result must not wait for new ones.
    is_newest = week.end > (assessor.log.newest() or week.start)
    found = results.open_results(
        assessor, made, corrections, week, as_of, max(today, as_of) if is_newest else week.sunday
    )
    items = results.with_results(pairing.joined(items, followers, groups), found)
    items.sort(key=lambda item: HEADINGS.index(item.heading))
    # A clamp-on meter is surveyed now and then, and is not silent in between.
    flagged_last_week = {meter for meter, run in runs.items() if run and run[-1]["start"] == week.shifted(-1).start}
    silent = [
        {"meter": row["meter"], "site": row["site"], "reason": row["verdict"], "open_finding": row["meter"] in runs}
        for row in records
        if shown_as(row) == "no_data" and (row["type"] not in SURVEYED_TYPES or row["meter"] in flagged_last_week)
    ]
    actions = actions_in(assessor.calendar.in_plant_time(made))
    still_open, done = ([one for one in actions if bool(one["done"]) == state] for state in (False, True))
    return Review(
        str(week),
        as_of,
        records,
        items,
        silent,
        still_open,
        _calibrations_due(register, as_of),
        _limits(register, week.sunday),
        MODEL_VERSION,
        simulated,
        track_record=track_record(assessor, until=as_of, proved_since=as_of - NOTICE).to_dicts(),
        calendar=assessor.calendar,
        done_actions=done,
        balances=assessor.calendar.in_utc(assessor.balances(week.start, week.end)).to_dicts(),
        results=list(map(results.summary_of, found)),
        corrections=life.listing(corrections.filter(pl.col("state").is_in(life.OPEN))).to_dicts(),
    )


def _runs(assessor: Assessor, workings: pl.DataFrame, week: Week) -> dict[str, list[Row]]:
    """Give each meter's earlier flagged weeks, back to its last good one. Weeks without data do not end a run."""
    flagged_now = workings.filter(IS_FINDING)["meter"].to_list()
    before = assessor.statuses(None, week.shifted(-1).start, week.start, "period")
    doubtful = before.filter(pl.col("status") != "ok")["meter"].to_list()
    runs: dict[str, list[Row]] = {meter: [] for meter in flagged_now}
    if doubtful and assessor.first_day < week.start:
        weeks = assessor.statuses(doubtful, assessor.first_day, week.start, "week").filter(
            pl.col("status").is_in(LEVELS)
        )
        last_good = pl.col("start").filter(pl.col("status") == "ok").max().over("meter")
        for row in (
            weeks.filter((pl.col("start") > last_good).fill_null(True))
            .sort("start")
            .select("meter", "start", "status", "severity", "counted_with")
            .to_dicts()
        ):
            runs.setdefault(row["meter"], []).append(row)
    return runs


def _days(assessor: Assessor, meters: Sequence[str], week: Week) -> dict[str, pl.DataFrame]:
    start = week.shifted(1 - _CHART_WEEKS).start
    days = assessor.days(meters, start, week.end) if meters else pl.DataFrame(schema=["meter"])
    return {meter: own for (meter,), own in days.group_by("meter")}


def _item(
    register: Register,
    record: Record,
    run: list[Row],
    made: pl.DataFrame,
    events: pl.DataFrame,
    days: pl.DataFrame | None,
    week: Week,
    as_of: date,
) -> Item:
    first_week = Week.of(run[0]["start"]) if run else week
    meter, taken = record["meter"], made.filter(pl.col("day") >= first_week.monday).to_dicts()
    # Data that arrives late can move the first week, so the name that a decision used stays.
    names = (row["finding"] for row in taken if row["finding"] and (row["meter"] == meter or not row["cause"]))
    finding = next(names, f"{meter}@{first_week}")
    judged = [row for row in taken if row["status"] and (row["meter"] == meter or row["finding"] == finding)]
    parking = decisions.parked_by(judged, as_of)
    returned = parking is not None and decisions.is_worse(record, parking)
    worsened = returned or (bool(judged) and decisions.is_worse(record, judged[-1]))
    if record["status"] == "ok":
        movement = "cleared"
    elif parking and not returned:
        movement = decisions.PARKED_AS[parking["kind"]]
    elif not run:
        movement = "new"
    else:
        movement = "worse" if worsened or decisions.is_worse(record, run[-1]) else "ongoing"
    history = [
        {name: row[name] for name in ("day", "made", "who")}
        | {"words": ("" if row["meter"] == meter else f"{row['meter']}: ") + decisions.in_words(row)}
        for row in taken
    ]
    marks = [(row["day"], decisions.KINDS[row["kind"]]) for row in taken]
    marks += [] if days is None else charts.event_marks(events, days)
    public = {name: record[name] for name in RECORD}
    return Item(
        finding,
        movement,
        str(first_week),
        public,
        record["severity"],
        _charts(register, record, days, marks),
        history,
        returned,
        worsened=worsened,
        members=[{"meter": meter, "finding": finding, "status": record["status"], "severity": record["severity"]}],
    )


def _charts(register: Register, record: Record, days: pl.DataFrame | None, marks: Marks) -> list[Chart]:
    """Give a finding's charts, with the leading check first. For one that has cleared, that is the last to lead."""
    if record["type"] in SURVEYED_TYPES:
        return [charts.survey_chart(record)]
    if days is None:
        return [charts.factor_chart(register.factors.provings.get(record["meter"], []), record["end"], marks)]
    days = charts.main_direction(days, record["direction"])
    flagged = days.filter(pl.col("level") > 0)
    leading = flagged["leading"][-1] if record["status"] == "ok" and flagged.height else record["leading"]
    marks = [*([(record["onset"].date(), ONSET)] if record["onset"] else []), *marks]
    if leading == METER_FACTOR:
        provings = register.factors.provings[record["meter"]]
        return [charts.factor_chart(provings, record["end"], marks), charts.band_chart(days, marks)]
    check = (register.family(record["meter"]).checks | _OF_EVIDENCE).get(leading)
    return [*([charts.check_chart(check, days, marks)] if check else []), charts.band_chart(days, marks)]


def _calibrations_due(register: Register, as_of: date) -> list[Row]:
    meters = (
        register.on(as_of).filter((pl.col("retired") > as_of).fill_null(True)).join(register.due(as_of), on="meter")
    )
    soon = meters.filter(pl.col("due") <= as_of + NOTICE).sort("due", "meter")
    return soon.select("meter", "site", "calibrated", "due").to_dicts()


def _limits(register: Register, day: date) -> list[Row]:
    limits = register.limits
    return [
        {"name": name, "label": limit.label, "unit": limit.unit, "meter": meter, "value": value}
        | {"origin": limit.origin if value == limit.default else "Set by a user"}
        for name, limit in LIMITS.items()
        for meter, value in [
            (None, limits.of(FLEET, name, day)),
            *((tag, limits.own(tag, name, day)) for tag in limits.owners(name)),
        ]
        if value
    ]
