"""Plotly figures that several pages share."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np
import plotly.graph_objects as go
import polars as pl

from fleet.review import axes
from fleet.review.plot import FEW_POINTS, ONSET, Marks, Plot
from fleet.ui.text import in_chart
from fleet.ui.theme import ALARM, CALIBRATION, DECISION, SERVICE, faded, figure
from fleet.vocabulary.phrases import day_words

Values = Sequence[Any] | pl.Series | np.ndarray
_PANEL_HEIGHT = 250


def line(x: Values, y: Values, name: str, colour: str, **more: Any) -> go.Scatter:
    """Markers only where there are few points: they are what makes a page slow."""
    style = {"mode": "lines+markers" if len(x) < FEW_POINTS else "lines", "line": {"color": colour, "width": 1.6}}
    return go.Scatter(x=list(x), y=list(y), name=name, yhoverformat=".4~r", **style | more)


def dots(x: Values, y: Values, name: str, colour: str, size: int = 7, **marker: Any) -> go.Scatter:
    return line(x, y, name, colour, mode="markers", marker={"color": colour, "size": size, **marker})


def level(value: float | date, colour: str, name: str | None = None, upright: bool = False) -> dict[str, Any]:
    along, across = ("y", "x") if upright else ("x", "y")
    ends = {f"{along}ref": f"{along} domain", f"{along}0": 0, f"{along}1": 1, f"{across}0": value, f"{across}1": value}
    return {
        "type": "line",
        **ends,
        "line": {"color": colour, "dash": "dash", "width": 1},
        "name": name,
        "showlegend": bool(name),
    }


def either_side(value: float | None, colour: str, name: str, upright: bool = False) -> list[dict[str, Any]]:
    return [level(value, colour, name, upright), level(-value, colour, None, upright)] if value else []


def band(x: Values, low: Values, high: Values, name: str, colour: str) -> go.Scatter:
    """One closed outline for each unbroken stretch, so that a gap stays empty."""
    xs: list[Any] = []
    ys: list[float | None] = []
    told: list[str] = []
    for whole, stretch in groupby(zip(x, low, high, strict=True), key=lambda point: None not in point):
        if whole:
            at, lows, highs = zip(*stretch, strict=True)
            xs += [*at, *reversed(at), None]
            ys += [*lows, *reversed(highs), None]
            spans = [f"{least:.4g} to {most:.4g}" for least, most in zip(lows, highs, strict=True)]
            told += [*spans, *reversed(spans), ""]
    outline = {"color": colour, "width": 0.8 if len(x) > 3 else 5}
    hover = {"hoveron": "points", "text": told, "hovertemplate": "%{text}"}
    return line(xs, ys, name, colour, mode="lines", line=outline, fill="toself", fillcolor=faded(colour, 0.25), **hover)


def _mark(drawn: go.Figure, marks: Marks) -> None:
    """A line for the onset. A decision or event is a tick along the top, which tells its story on hover."""
    onsets = (day for day, words in marks if words == ONSET)
    drawn.layout.shapes += tuple(level(day, CALIBRATION, ONSET, upright=True) for day in onsets)
    tick = {"text": "▼", "y": 1, "yref": "y domain", "showarrow": False, "font": {"color": DECISION, "size": 18}}
    drawn.layout.annotations += tuple(
        {**tick, "x": day, "hovertext": f"{day_words(day)}: {in_chart(words)}"}
        for day, words in marks
        if words != ONSET
    )


def linked(figures: Sequence[go.Figure]) -> dict[str, Any]:
    """Trends with a legend in common as one figure, two abreast. They zoom together."""
    rows = (len(figures) + 1) // 2
    layout = figure("", None, None, _PANEL_HEIGHT * rows + 40).to_dict()["layout"]
    layout |= {
        "hovermode": "x unified",
        "shapes": [],
        "annotations": [],
        "legend": {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"},
    }
    traces = []
    for place, drawn in enumerate(figures):
        own, (row, column) = drawn.to_dict(), divmod(place, 2)
        number, left, top = str(place + 1) * (place > 0), 0.535 * column, 1 - row / (rows - 0.25)
        x, y = f"x{number}", f"y{number}"
        layout[f"xaxis{number}"] = {"domain": [left, left + 0.465], "anchor": y, "matches": "x" if place else None}
        layout[f"xaxis{number}"] |= own["layout"]["xaxis"] | {"nticks": 5, "automargin": False}
        height = 0.75 / (rows - 0.25)
        layout[f"yaxis{number}"] = {"domain": [max(top - height, 0), top], "anchor": x, **own["layout"]["yaxis"]}
        layout[f"yaxis{number}"] |= {"nticks": 5, "automargin": False}
        title: dict[str, Any] = {
            "text": f"<b>{own['layout']['title']['text']}</b>",
            "xref": "x domain",
            "yref": "y domain",
        }
        title |= {"x": 0, "y": 1, "yanchor": "bottom", "yshift": 4, "showarrow": False, "font": {"size": 15}}
        for kind, extra in (("shapes", []), ("annotations", [title])):
            for part in [*own["layout"].get(kind, []), *extra]:
                refs = {f"{axis}ref": part.get(f"{axis}ref", axis).replace(axis, axis + number, 1) for axis in "xy"}
                layout[kind].append(part | refs | ({"showlegend": False} if place and kind == "shapes" else {}))
        traces += [trace | {"xaxis": x, "yaxis": y, "showlegend": not place} for trace in own["data"]]
    return {"data": traces, "layout": layout}


def draw(plot: Plot) -> go.Figure:
    """It opens on the same ranges as the SVG."""
    drawn = figure(in_chart(plot.title), plot.x_title, plot.y_title, plot.height)
    for area in plot.bands:
        drawn.add_trace(band(area.x, area.low, area.high, area.name, area.colour))
    for curve in plot.curves:
        style = {"color": curve.colour, "width": curve.width, "dash": "dot" if curve.dotted else "solid"}
        drawn.add_trace(line(curve.x, curve.y, curve.name, curve.colour, line=style, hovertext=list(curve.labels)))
    shapes = [shape for limit in plot.limits for shape in either_side(limit.size, limit.colour, limit.name)]
    if plot.week:
        shade = {"type": "rect", "fillcolor": faded(CALIBRATION), "line_width": 0, "layer": "below"}
        span = {"x0": plot.week.monday, "x1": plot.week.sunday, "yref": "y domain", "y0": 0, "y1": 1}
        shapes.append(shade | span | {"name": str(plot.week), "showlegend": True})
    if plot.note:
        corner = {"x": 1, "xref": "x domain", "y": 0, "yref": "y domain"}
        drawn.add_annotation(text=in_chart(plot.note), showarrow=False, **corner)
    x, y = axes.across(plot), axes.up(plot)
    across: dict[str, Any] = {"range": [x.start, x.end]}
    if isinstance(x, axes.DayAxis):
        across = {"range": [date.fromordinal(x.start), date.fromordinal(x.end)], "tickformat": "%-d %b %Y", "nticks": 6}
    drawn.update_layout(
        shapes=shapes,
        showlegend=True,
        hovermode="closest" if plot.upright else "x unified",
        xaxis=across,
        yaxis={"range": [y.end, y.start], "tickvals": list(plot.y_ticks) or None},
    )
    _mark(drawn, plot.marks)
    return drawn


def ranges(title: str, parts: Sequence[tuple[str, float, float]], tolerance: float | None = None) -> go.Figure:
    """A bar from low to high for each part. The last is the total."""
    drawn = figure(title, "Over-reading [%]", None, 130 + 34 * len(parts))
    names, lows, highs = zip(*parts, strict=True)
    colours = [faded(SERVICE, 0.45)] * (len(parts) - 1) + [SERVICE]
    widths = [high - low for low, high in zip(lows, highs, strict=True)]
    marker = {"color": colours, "line": {"color": SERVICE, "width": 1}}
    hover = [f"{low:+.2f} to {high:+.2f} %" for low, high in zip(lows, highs, strict=True)]
    drawn.add_bar(
        y=names,
        base=lows,
        x=widths,
        orientation="h",
        marker=marker,
        hovertext=hover,
        hoverinfo="text",
        showlegend=False,
    )
    drawn.update_layout(
        yaxis_autorange="reversed",
        shapes=either_side(tolerance, ALARM, "Tolerance", upright=True),
        xaxis_zeroline=True,
        showlegend=True,
    )
    return drawn
