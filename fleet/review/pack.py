"""The weekly pack and the mismeasurement report, as self-contained HTML and as workbooks."""

from collections import Counter
from dataclasses import replace
from functools import cache

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from fleet.assess.register import with_all
from fleet.assess.verdict.words import BASELINE_WORDS
from fleet.review import svg, tables, unsized, verdicts
from fleet.review.corrections.document import METHODS, Correction
from fleet.review.document import NOTICE, Chart, Review
from fleet.review.mismeasurement import Mismeasurement
from fleet.review.plot import plot_of
from fleet.review.recalibration import curves, disclosures, track
from fleet.review.recalibration.advice import RECOMMENDATIONS
from fleet.review.recalibration.dossier import Dossier
from fleet.review.sheets import workbook
from fleet.vocabulary import phrases
from fleet.vocabulary.columns import CALIBRATIONS
from fleet.vocabulary.families import TYPE_WORDS
from fleet.vocabulary.statuses import STATUSES, shown_as, worth_counting
from fleet.vocabulary.weeks import DAY, Week

_CHART_HEIGHT = 170


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("fleet.review"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(STATUSES=STATUSES, TYPES=TYPE_WORDS, BASELINES=BASELINE_WORDS)
    templates.globals.update(RECOMMENDATIONS=RECOMMENDATIONS, METHODS=METHODS, NOTICE=NOTICE)
    templates.globals.update(draw=_draw, plot=svg.draw, worth_counting=worth_counting)
    templates.globals.update(curves=curves, disclosures=disclosures, phrases=phrases, tables=tables)
    templates.globals.update(track=track, unsized=unsized, verdicts=verdicts)
    return templates


def _draw(chart: Chart) -> Markup:
    """A pack's chart keeps to its own period, and the week of the meeting on it."""
    marks = [(day, words) for day, words in chart.marks if chart.x and chart.x[0] <= day <= chart.x[-1] + 7 * DAY]
    return svg.draw(plot_of(replace(chart, marks=marks), _CHART_HEIGHT))


def _document(name: str, **facts: object) -> str:
    return phrases.unbroken(_templates().get_template(f"{name}.html").render(**facts))


def pack_html(review: Review) -> str:
    counts = Counter(map(shown_as, review.records))
    return _document("pack", review=review, week=Week.named(review.week), counts=counts)


def pack_workbook(review: Review) -> bytes:
    about = {
        "Week": review.title,
        "From": Week.named(review.week).monday,
        "To": Week.named(review.week).sunday,
        **({} if review.calendar.is_utc else {"Days begin at": str(review.calendar)}),
        "Closed [UTC]": review.closed,
        "Closed by": review.closed_by,
        "Model version": review.model_version,
        "Data": "Sample fleet, simulated" if review.simulated else "As imported",
        "Sign": "Positive is over-reading. Errors are a model's 95 % estimates.",
    }
    sheets = {
        "Findings": tables.findings_table(review),
        "All meters": tables.records_table(review.records),
        "Decisions": tables.decisions_table(review),
        "Actions": tables.actions_table(review),
        "Silent": tables.silent_table(review),
        "Calibrations due": tables.calibrations_table(review),
        "Limits": tables.limits_table(review),
        "About": pl.DataFrame([about]),
    }
    if review.supplement:
        sheets["Changes"] = tables.changes_table(review.changes)
    if review.corrections:
        sheets["Corrections"] = tables.corrections_table(review.corrections)
    if review.balances:
        sheets["Balances"] = tables.balances_table(review.balances)
    if (suspects := tables.suspects_table(review.balances)).height:
        sheets["Suspects"] = suspects
    if review.track_record:
        sheets["Track record"] = track.table(review.track_record)
    if review.baselines:
        points = pl.DataFrame(review.baselines, infer_schema_length=None)
        sheets["Baselines"] = tables.in_usual_units(with_all(points, CALIBRATIONS), CALIBRATIONS)
    return workbook(sheets)


def dossier_html(dossier: Dossier) -> str:
    return _document("dossier", dossier=dossier)


def mismeasurement_html(report: Mismeasurement) -> str:
    return _document("mismeasurement", report=report)


def correction_html(correction: Correction) -> str:
    return _document("correction", correction=correction)
