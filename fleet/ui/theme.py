"""Colours that read in light and dark, and the one way that a Plotly chart is shown."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st

from fleet.vocabulary.statuses import CALIBRATION_COLOUR, DECISION_COLOUR, SERVICE_COLOUR, STATUSES

Spec = dict[str, Any]  # This is a figure, or a part of one, as Plotly's JSON.

CALIBRATION, SERVICE, DECISION = CALIBRATION_COLOUR, SERVICE_COLOUR, DECISION_COLOUR
ALARM, WATCH, OK = (STATUSES[status].colour for status in ("alarm", "watch", "ok"))
SERIES = (SERVICE, "#e07b39", "#17a2a2", "#a765c9", "#c9567f", "#7f9c2c", "#a0785a", "#6b7fd7")
CHARTS_DRAWN = "charts drawn"  # This key of the session's state counts the charts drawn so far in this run.
EARLY_TO_LATE = ("#7fd0b8", SERVICE, "#c2309a")


def faded(colour: str, opacity: float = 0.2) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


LOGO = f"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 132 26" width="132" height="26" fill="none">
<g stroke="{SERVICE}" stroke-width="2"><circle cx="13" cy="13" r="11"/><path d="M6 7h14M3 11h20M3 15h20M6 19h14"/></g>
<text x="31" y="19" font-family="sans-serif" font-size="17" font-weight="600" fill="{SERVICE}">Meterfleet</text>
</svg>"""
_STATUS_BOXES = "".join(
    f".mf-{name} {{ border-color: {status.colour}; background-color: {faded(status.colour, 0.12)} }}"
    f".mf-heat .mf-{name} {{ color: {status.colour}; background-color: {faded(status.colour, 0.25)} }}"
    for name, status in STATUSES.items()
)
STYLE = f"""<style>
main > div:first-child {{ padding: 4.2rem 2.5rem 3rem; max-width: 1500px }}
main h2 {{ padding: 0 !important }}
h3 {{ font-size: 1.25rem !important; padding: .6rem 0 .9rem !important }}
.mf {{ margin: 0; overflow-wrap: anywhere }}
ul.mf {{ padding-left: 1.2rem; font-size: .92rem }}
.mf-heading {{ margin: 0; font-size: 1.7rem; font-weight: 600; overflow-wrap: anywhere }}
.mf-quiet {{ opacity: .7; font-size: .88rem }}
[data-testid="stToastContainer"] {{ top: -.8rem; right: 2rem }}
button[aria-label="Download as CSV"] {{ display: none }}
.mf-tiles {{ display: flex; gap: .4rem 2.2rem; flex-wrap: wrap; align-items: baseline }}
.mf-tiles b {{ font-size: 1.45rem; font-weight: 600; margin-right: .35rem }}
.mf-table {{ width: 100%; border-collapse: collapse; font-size: .95rem }}
.mf-table th {{ text-align: left; font-weight: 400; opacity: .7; white-space: nowrap }}
.mf-table th, .mf-table td {{ padding: .3rem .9rem .3rem 0; border-bottom: 1px solid {faded(CALIBRATION, 0.3)} }}
.mf-table td {{ line-height: 1.3; overflow-wrap: break-word }}
.mf-table a {{ color: {SERVICE}; font-weight: 600; text-decoration: none }}
.mf-table small {{ display: block; opacity: .7 }}
.mf-heat {{ width: 100%; border-collapse: separate; border-spacing: 2px; font-size: .8rem; line-height: 1.25 }}
.mf-heat th {{ text-align: left; font-weight: 400; padding-right: .5rem }}
.mf-heat a {{ color: inherit; text-decoration: none }}
.mf-heat td {{ padding: 0 .45rem; font-size: .7rem; white-space: nowrap }}
.mf-heat td[colspan] {{ background-size: calc((100% + 2px) / var(--weeks));
  background-image: linear-gradient(to left, {faded(CALIBRATION, 0.2)} 1px, transparent 1px) }}
.mf-week {{ width: 1.7rem }}
.mf-heat .mf-bar {{ position: relative; width: 30%; text-align: left; white-space: nowrap;
  border-left: 1rem solid transparent }}
.mf-bar i {{ display: inline-block; height: .7rem; vertical-align: middle }}
.mf-bar b {{ position: absolute; left: 25%; top: 0; bottom: 0; border-left: 1px dashed {ALARM} }}
.mf-signed {{ position: relative; display: block; height: .9rem; min-width: 5rem }}
.mf-signed > * {{ position: absolute; top: 0; bottom: 0 }}
.mf-signed b {{ top: -.5rem; bottom: -.5rem; border: 1px dashed {ALARM}; border-width: 0 1px }}
.mf-title {{ font-size: 15px; font-weight: 600 }}
.mf-whole {{ white-space: nowrap }}
.mf-large {{ font-size: 1.25rem }}
:is(.mf-box, .mf-table) summary {{ display: flex; gap: .8rem; align-items: baseline; cursor: pointer }}
:is(.mf-box, .mf-table) summary::after {{ content: "Why? ▾"; color: {SERVICE}; white-space: nowrap; margin-left: auto }}
:is(.mf-box, .mf-table) [open] summary::after {{ content: "Why? ▴" }}
details p.mf {{ margin-top: .4rem; font-size: inherit }}
.mf-box {{ padding: .65rem .9rem; border-left: 5px solid {SERVICE}; border-radius: 4px;
  background-color: {faded(SERVICE, 0.1)}; white-space: pre-line }}
{_STATUS_BOXES}
@media (max-width: 640px) {{
  main > div:first-child {{ padding: 3.6rem .8rem 2rem }}
  .mf-large {{ font-size: 1.05rem }}
  :is(.mf-box, .mf-table) summary {{ flex-wrap: wrap; gap: 0 }}
  .mf-table thead, .mf-table td:empty, .mf-heat .mf-bar {{ display: none }}
  .mf-table tr {{ display: block; padding: .5rem 0; border-bottom: 1px solid {faded(CALIBRATION, 0.3)} }}
  .mf-table td {{ display: block; border: 0; padding: .15rem 0 }}
  .mf-table td::before {{ content: attr(data-title); display: block; font-size: .72rem; opacity: .6 }}
  .mf-heat td {{ font-size: 0; padding: 0 }}
}}
</style>"""


def layout(title: str, x: str | None, y: str | None, height: int = 300) -> Spec:
    """`x` and `y` are the axes' titles, with their units."""
    under_the_title = {"yref": "container", "y": 1 - 28 / height, "yanchor": "top"}  # On a phone it grows downwards.
    return {
        "title": {"text": title, "font": {"size": 15}, "y": 1, "yanchor": "top", "pad": {"t": 6}},
        "height": height,
        "margin": {"l": 68, "r": 16, "t": 60, "b": 56 if x else 34},  # enough to spare Plotly a second layout
        "legend": {"orientation": "h", "x": 0, "title": {"text": ""}} | under_the_title,
        "xaxis": {"title": {"text": x}, "automargin": True},
        "yaxis": {"title": {"text": y}, "automargin": True},
    }


def figure(title: str, x: str | None, y: str | None, height: int = 300) -> go.Figure:
    return go.Figure(layout=layout(title, x, y, height))


def show(chart: go.Figure | Spec, **options: Any) -> Any:
    """Show a chart without validating it. That takes Plotly longer than making the page, so the tests do it."""
    drawn = go.Figure(chart, _validate=False) if isinstance(chart, dict) else chart
    if "key" not in options:  # two charts that happen to be alike would fail the page
        st.session_state[CHARTS_DRAWN] += 1
        options["key"] = f"chart {st.session_state[CHARTS_DRAWN]}"
    return st.plotly_chart(drawn, config={"displaylogo": False, "showSendToCloud": False}, **options)


def show_in_pairs(figures: list[go.Figure]) -> None:
    for first in range(0, len(figures), 2):
        for column, drawn in zip(st.columns(2), figures[first : first + 2], strict=False):
            with column:
                show(drawn)


def blank_chart() -> None:
    show({"layout": {"height": 10, "xaxis": {"visible": False}, "yaxis": {"visible": False}}}, key="blank")
