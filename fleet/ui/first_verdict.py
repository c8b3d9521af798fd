"""What follows the import of a new meter: a baseline, its verdict, and what more data would add."""

from collections.abc import Sequence
from datetime import date

import streamlit as st

from fleet.api.desk import Desk, MeterView
from fleet.assess.calibrations import from_laboratories
from fleet.review.beginning import first_period, would_add
from fleet.ui import listing, shell, text, widgets
from fleet.ui.register.calibrations import certificate_form
from fleet.vocabulary.errors import FleetError
from fleet.vocabulary.statuses import shown_as
from fleet.vocabulary.weeks import Week

_ADOPTED = "The baseline is adopted. It can be undone under History."
_MOST_LISTED = 20


def show(fleet: Desk, tags: Sequence[str]) -> None:
    with st.container(border=True):
        tag = st.selectbox("New meter", tags, width=260) if len(tags) > 1 else tags[0]
        if not fleet.last_seen(tag):
            text.heading(f"{tag} has no readings yet")
            text.plain("Drop its log above, for a verdict.")
            return
        week, view = _newest(fleet, tag)
        if _lacks_baseline(fleet, tag):
            text.heading(f"What should {tag} be compared with?")
            _offer_baseline(fleet, view, [one for one in tags if _lacks_baseline(fleet, one)])
        if view.record.status != "no_baseline":
            if 1 < len(tags) <= _MOST_LISTED:
                _each(fleet, tags)
            _verdict(fleet, view, week)


def _each(fleet: Desk, tags: Sequence[str]) -> None:
    """Or a sound first meter would pass for the verdict on them all."""
    newest = [(week, view.record) for week, view in (_newest(fleet, tag) for tag in tags)]
    listing.table(
        [
            {
                "Meter": listing.meter_link(record.meter, record.site, "meter", week=str(week)),
                "Status": listing.status(shown_as(record.values)),
                "Why": listing.words(record.reason),
            }
            for week, record in newest
        ]
    )


def _newest(fleet: Desk, tag: str) -> tuple[Week, MeterView]:
    week = Week.of(seen) if (seen := fleet.last_seen(tag)) else fleet.outline().newest_week
    return week, fleet.meter_view(tag, week)


def _lacks_baseline(fleet: Desk, tag: str) -> bool:
    register = fleet.register()
    return not register.meter(tag).family.is_surveyed and register.calibrations.filter(meter=tag).is_empty()


def _offer_baseline(fleet: Desk, view: MeterView, lacking: Sequence[str]) -> None:
    tag, period = view.meter.meter, first_period(view.days)
    has_only_errors = tag in fleet.register().calibration_rows["meter"]
    best = (
        "Its certificate has errors, but no diagnostics to compare with. Ask the laboratory for its log of the test."
        if has_only_errors
        else "Best is its calibration certificate: drop it above."
    )
    text.plain(
        f"{best} Without that, a first period can stand in, though any error that the meter had then goes unseen."
    )
    if period:
        _offer_period(fleet, tag, period, lacking)
    else:
        text.plain("Too few of its readings can be judged to make a baseline. Upload a longer log.", "mf-box")
    if view.meter.family.certificate:
        with st.expander("Or type in its certificate"):
            certificate_form(fleet, tag)


def _offer_period(fleet: Desk, tag: str, period: tuple[date, date], lacking: Sequence[str]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        first, last = (
            st.date_input(label, day, format="YYYY-MM-DD", key=f"{label} {tag} {day}", width=150)
            for label, day in zip(("From", "To"), period, strict=True)
        )
        one = st.button("Use this period as the baseline", type="primary")
        every = len(lacking) > 1 and st.button(f"Use the first period of each of the {len(lacking)}")
    if one:
        with shell.change(_ADOPTED):
            fleet.adopt_baseline(tag, first, last)
    if every:
        with shell.change(_ADOPTED), shell.progress() as progress:
            periods = {other: first_period(_newest(fleet, other)[1].days) for other in lacking}
            if short := next((other for other, own in periods.items() if not own), None):
                raise FleetError(f"'{short}' has too few readings for a baseline. Choose the others one by one.")
            for done, (other, own) in enumerate(periods.items()):
                progress(done / len(periods), other)
                fleet.adopt_baseline(other, *own or period)


def _verdict(fleet: Desk, view: MeterView, week: Week) -> None:
    tag, record = view.meter.meter, view.record
    text.heading(f"{tag}, {widgets.week_words(week)}")
    widgets.verdict(record, large=True)
    if record.origin == "service":
        text.plain(
            "The baseline comes from this meter's own readings. So this says whether it has changed since then, "
            "and not whether it was right. Later logs are the real test."
        )
    if record.notes:
        with st.expander("What this verdict rests on"):
            text.bullets(record.notes)
    st.page_link(
        shell.page("meter"),
        label="Open this meter's page",
        icon=":material/arrow_forward:",
        query_params={"meter": tag, "week": str(week)},
    )
    readings = fleet.snapshots(tag, week.monday, week.sunday)
    logged = [column.name.partition(" [")[0] for column in readings if column.count()]
    if more := would_add(view.meter, logged, tag in from_laboratories(fleet.register().calibration_rows)["meter"]):
        st.subheader("What more data would add", anchor=False)
        text.bullets(more)
        text.plain("Drop files above. The meter's own details are edited under More, Meters.", "mf-quiet")
