"""What changed, and who acts?"""

from collections import Counter

import streamlit as st

from fleet.assess.steps import Judged
from fleet.review import pack, tables
from fleet.review.closing import differences
from fleet.review.document import MOVEMENTS, ON_AGENDA, Item, Review, Row
from fleet.review.plot import plot_of
from fleet.ui import access, charts, listing, meeting, shell, text, theme, widgets
from fleet.ui.meter.common import causes
from fleet.vocabulary.phrases import counted, day_words, listed

fleet = shell.open_page()
outline = fleet.outline()
with widgets.header("Weekly review", outline):
    week = widgets.chosen_week(outline)


def go_to(meter: str | None) -> None:
    if meter:
        st.query_params["meter"] = meter
    else:
        st.query_params.pop("meter", None)


def last_decision(item: Item) -> str:
    if not item.decisions:
        return "No decision yet."
    last = item.decisions[-1]
    return f"{last['words']} ({last['who']}, {day_words(last['made'])})"


def agenda_line(review: Review, item: Item, row: Row, others: list[str]) -> dict[str, str]:
    leads, record = row is item.record, Judged(row)
    return {
        "This week": f"<b>{MOVEMENTS[item.movement]}</b>" if leads else "",
        "Meter": listing.meter_link(record.meter, record.site, "review", week=str(week))
        + "".join(listing.aside(f"with {tag}") for tag in others),
        "Status": listing.status(record.status),
        **listing.finding_cells(record, review.calendar),
        "Why": listing.words(record.reason) + listing.aside(item.together if leads else None),
        "Last decision": listing.words(leads and item.decisions and item.decisions[-1]["words"]),
    }


def summary(review: Review) -> None:
    moved = Counter(item.movement for item in review.items)
    others = [
        (len(review.silent), "silent"),
        (len(review.overdue), "overdue actions"),
        (len(review.calibrations_due), "calibrations due"),
    ]
    listing.tiles([*((moved[name], MOVEMENTS[name].lower()) for name in ON_AGENDA), *others])
    if review.calendar != (calendar := fleet.outline().calendar):
        text.plain(
            f"This review keeps its days, which began at {review.calendar}. They now begin at {calendar}.", "mf-box"
        )
    if review.closed and (changed := differences(review, fleet.week(week).to_dicts())):
        with st.expander(f"Today's result differs for {counted(len(changed), 'meter')}", icon=":material/difference:"):
            widgets.table(
                tables.titled(changed, {"meter": "Meter", "closed": "As closed", "today": "Today"}),
                f"differences {week}",
            )
    if review.items:
        listing.table([agenda_line(review, item, *line) for item in review.items for line in item.lines])
        widgets.downloads(lambda: tables.findings_table(review), f"findings {week}")
    else:
        text.plain("There are no findings this week.", "mf-box")
    lists = {
        "Open actions": tables.actions_table(review),
        "Gone silent": tables.silent_table(review),
        "Calibrations falling due": tables.calibrations_table(review),
    }
    for title, table in lists.items():
        if table.height:
            st.subheader(title, anchor=False)
            widgets.table(table, f"{title} {week}".lower())
            if title == "Open actions" and access.may_edit() and not review.closed:
                meeting.action_done_form(fleet, review)


def figures(record: Judged) -> str:
    parts = record.band_in_words or "not sized", tables.stake_words(record.values)
    return f"{record.meter}: {', '.join(filter(None, parts))}."


def finding(review: Review, item: Item) -> None:
    record = Judged(item.record)
    about = [
        "Back early, being worse" if item.returned else MOVEMENTS[item.movement],
        f"first seen in {item.first_week}",
        record.site,
        f"decisions hold for {listed(item.meters[1:])} too" if item.partners else "",
        "a cause is confirmed or ruled out meter by meter" if item.alike else "",
        tables.stake_words(item.record),
    ]
    widgets.verdict(record, large=True)
    text.plain(" · ".join(filter(None, about)), "mf-quiet")
    if item.together:
        text.plain(" ".join([item.together, *(figures(Judged(row)) for row in item.alike)]), "mf-box")
    left, right = st.columns([5, 3], gap="medium")
    with left:
        theme.show(charts.spec(plot_of(item.charts[0], 350)))
    with right:
        text.plain(last_decision(item), "mf-box")
        if access.may_edit() and not review.closed:
            meeting.decision_form(fleet, review, item)
    causes(record)
    st.page_link(
        shell.page("meter"), label="Open this meter's page", query_params={"meter": item.meter, "week": str(week)}
    )


def show(review: Review) -> None:
    items = {item.meter: item for item in review.items}
    linked = st.query_params.get("meter")
    current = next((item.meter for item in review.items if linked in item.meters), linked)
    # A decision can move a finding or take it off the agenda. The meeting keeps the order that it began with.
    if current not in items:
        widgets.forget(f"agenda {week}")
    agenda = [
        meter
        for meter in widgets.first_seen(f"agenda {week}", [item.meter for item in review.agenda])
        if meter in items
    ]
    stops: list[str | None] = [None, *agenda, None]
    place = stops.index(current) if current in stops else 0
    with st.container(horizontal=True, vertical_alignment="center"):
        if current in items:
            st.button("Back", on_click=go_to, args=[stops[place - 1]], icon=":material/arrow_back:")
            st.button(
                "Next" if stops[place + 1] else "Finish",
                on_click=go_to,
                args=[stops[place + 1]],
                icon=":material/arrow_forward:",
                key="next stop",
                shortcut="Alt+N",
            )
            st.button("Agenda", on_click=go_to, args=[None], type="tertiary")
            text.heading(f"{current} ({place} of {len(agenda)})" if place else current)
        else:
            st.button("Start the meeting", on_click=go_to, args=[stops[1]], type="primary", disabled=not review.agenda)
            widgets.download("Download the pack", f"review {week}.html", lambda: pack.pack_html(review))
            widgets.download("Workbook", f"review {week}.xlsx", lambda: pack.pack_workbook(review))
            if access.may_edit() and not review.closed:
                meeting.close_button(fleet, review)
            closed = (
                review.closed
                and f"Closed on {day_words(review.closed)} by {review.closed_by}, model version {review.model_version}."
            )
            text.plain(f"{widgets.week_words(week)}. {closed or 'Open.'}", "mf-quiet")
    if current in items:
        finding(review, items[current])
    else:
        if current:
            text.plain(f"{current} has no finding in {week}.", "mf-quiet")
        summary(review)


if not widgets.stop_if_empty(outline):
    show(fleet.review(str(week)))
