"""Plots drawn by the server, with a read-out under the pointer. Loading Plotly takes as long as the rest of a page."""

import re
from collections import defaultdict
from collections.abc import Sequence
from importlib.resources import files
from typing import cast

import streamlit as st

from fleet.review import axes, svg
from fleet.review.axes import Axis, is_number
from fleet.review.plot import ONSET, Plot
from fleet.ui.theme import CALIBRATION, DECISION

_component = st.components.v2.component(
    "sketch",
    html='<div class="plots"></div>',
    css=(files("fleet.review") / "templates" / "plot.css").read_text() + (files("fleet.ui") / "sketch.css").read_text(),
    js=(files("fleet.ui") / "sketch.js").read_text(),
)


def show(plots: Sequence[Plot]) -> None:
    """Two abreast."""
    drawn = [
        {"html": str(html), "upright": plot.upright, "stops": readout(plot)}
        for plot in plots
        if (html := svg.draw(plot))
    ]
    _component(data={"plots": drawn})


def readout(plot: Plot) -> list[tuple[float, str, list[tuple[str, str]]]]:
    """For each stop along the plot: its place, its name, and a colour and words for each thing that is there."""
    x, y = axes.across(plot), axes.up(plot)
    along, measured = cast(tuple[Axis, Axis], (y, x) if plot.upright else (x, y))
    unit = "".join(f" {unit}" for unit in re.findall(r"\[(.+)\]$", str(plot.x_title if plot.upright else plot.y_title)))

    def said(name: str, *values: float | None) -> str:
        figures = [measured.words(value) for value in values if is_number(value)]
        return f"{name}: {' to '.join(figures)}{unit}" if len(figures) == len(values) else f"{name}: no value"

    lines = defaultdict(list)
    for band in plot.bands:
        for at, low, high in zip(band.x, band.low, band.high, strict=True):
            lines[at].append((band.colour, said(band.name, low, high)))
    for curve in plot.curves:
        names = [f"{label}, {curve.name}" for label in curve.labels] or [curve.name] * len(curve.x)
        points = (curve.y, curve.x) if plot.upright else (curve.x, curve.y)
        for name, at, value in zip(names, *points, strict=True):
            lines[at].append((curve.colour, said(name, value)))
    for day, words in plot.marks:
        lines[day].append((CALIBRATION if words == ONSET else DECISION, words))
    return [(along.place(at), "" if plot.upright else along.words(at), there) for at, there in lines.items()]
