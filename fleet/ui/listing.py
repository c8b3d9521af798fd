"""Counts and ranked findings as HTML, which wraps its words and links to each meter. Every cell is escaped here."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from urllib.parse import quote, urlencode

import streamlit as st

from fleet.assess.schema import known
from fleet.assess.steps import Judged
from fleet.review.tables import cover_words, exposure_words
from fleet.ui.theme import ALARM, SERVICE
from fleet.vocabulary.phrases import amount, chance_figures
from fleet.vocabulary.plant_time import Calendar
from fleet.vocabulary.statuses import STATUSES


def status(name: str) -> str:
    shown = STATUSES[name]
    return f'<span class="mf-whole"><span style="color:{shown.colour}">{shown.shape}</span> {shown.word}</span>'


def tiles(counts: Iterable[tuple[object, str]]) -> None:
    """Each is a figure, and its label as HTML."""
    st.html(
        f'<div class="mf-tiles">{"".join(f"<span><b>{escape(str(n))}</b> {label}</span>" for n, label in counts)}</div>'
    )


def words(text: object, whole: bool = False) -> str:
    return f'<span class="{"mf-whole" if whole else ""}">{escape(str(text or ""))}</span>'


def aside(text: str | None) -> str:
    return f"<small>{escape(text)}</small>" if text else ""


def link(label: str, page: str, /, **query: str) -> str:
    target = escape(f"{page}?{urlencode(query)}")
    return f'<a href="{target}" target="_self">{words(label, len(label) < 20)}</a>'


def meter_link(meter: str, site: str | None, page: str, /, **query: str) -> str:
    return link(meter, page, meter=meter, **query) + (f"<small>{words(site, len(site) < 20)}</small>" if site else "")


def finding_cells(record: Judged, calendar: Calendar) -> dict[str, str]:
    """The record is a published one, whose times are in UTC."""
    error = words(record.band_in_words or ("Not sized" if record.onset else ""), True)
    if record.onset:
        error += aside(f"since {(day := calendar.day_of(record.onset)).day} {day:%b %Y}")
    if known(chance := record.chance_outside_tolerance):
        error += f'<small class="mf-whole">{chance_figures(chance)} risk past tolerance</small>'
    stake, expected = exposure_words(record.values), record.value_per_week_expected
    asides = known(expected) and f"expected size {amount(expected)}", stake and cover_words(record.values).strip(" ()")
    return {
        "Probable error": error,
        "At stake a week": words(stake, True) + "".join(aside(one or "") for one in asides),
    }


def sparkline(severities: Sequence[float | None]) -> str:
    """The worst check over its limit, week by week, with the limit dashed."""
    top = max(1.25, *filter(None, severities), 0)
    points = [
        (2 + 96 * n / max(len(severities) - 1, 1), 28 - 26 * value / top)
        for n, value in enumerate(severities)
        if value is not None
    ]
    if not points:
        return ""
    corners = " ".join(f"{x:.0f},{y:.1f}" for x, y in points)
    svg = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="102" height="31">'
        f'<path d="M0 {28 - 26 / top:.1f}H102" stroke="{ALARM}" stroke-dasharray="3 3" opacity=".6"/>'
        f'<polyline points="{corners}" fill="none" stroke="{SERVICE}" stroke-width="1.6"/>'
        f'<circle cx="{points[-1][0]:.0f}" cy="{points[-1][1]:.1f}" r="2.3" fill="{SERVICE}"/></svg>'
    )
    return f'<img alt="Trend against the limit" style="max-width:none" src="data:image/svg+xml,{quote(svg)}">'


def signed_bar(share: float, reach: float, state: str) -> str:
    """A share of a limit, from a zero in the middle. The cell spans `reach` times the limit on each side."""
    length, margin = 50 * share / reach, 50 - 50 / reach
    bar = f"left:{50 + min(length, 0):.1f}%;width:max({abs(length):.1f}%,2px);background:{STATUSES[state].colour}"
    limits = f"left:{margin:.1f}%;right:{margin:.1f}%"
    title = f"{abs(100 * share):.0f} % of its limit"
    return f'<span class="mf-signed" title="{title}"><i style="{bar}"></i><b style="{limits}"></b></span>'


def table(rows: Sequence[Mapping[str, str]]) -> None:
    """Cells are HTML from this module."""
    if not rows:
        return
    head = "".join(f"<th>{title}</th>" for title in rows[0])
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row.values())}</tr>" for row in rows)
    st.html(f'<table class="mf-table"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>')
