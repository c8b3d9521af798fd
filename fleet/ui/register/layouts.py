"""A layout of one's own, path by path."""

import numpy as np
import plotly.graph_objects as go
import polars as pl
import streamlit as st

from fleet.api.desk import Desk
from fleet.physics.diagnostics import diagnostics
from fleet.physics.geometry import BUILT_IN_LAYOUTS, EXAMPLE_LAYOUTS, Geometry, Path, chordal
from fleet.ui import access, charts, shell, text, theme, widgets
from fleet.ui.register.editing import began_with, saving
from fleet.vocabulary.columns import LAYOUTS
from fleet.vocabulary.errors import FleetError
from fleet.vocabulary.phrases import listed

_FIELDS = {
    "height": "height",
    "angle": "angle_deg",
    "weight": "weight",
    "orientation": "orientation_deg",
    "reflections": "reflections",
}


def show(fleet: Desk) -> None:
    own = fleet.register().layouts
    with st.container(horizontal=True):
        start = st.selectbox("Start from", [*own, *BUILT_IN_LAYOUTS], width=260)
        name = st.text_input(
            "Save as",
            start if start in own else "",
            key=f"layout name {start}",
            placeholder="A name of your own",
            width=260,
        ).strip()
    seen = began_with(f"layout {name}", own.get(name))
    paths = (own.get(start) or EXAMPLE_LAYOUTS.get(start) or chordal(start)).paths
    rows = pl.DataFrame({column: [float(getattr(path, field)) for path in paths] for column, field in _FIELDS.items()})
    left, right = st.columns([3, 2])
    with left:
        titles = {
            column: st.column_config.NumberColumn(LAYOUTS[column].title, step=1e-6, format=widgets.DIGITS)
            for column in _FIELDS
        }
        edited = pl.DataFrame(
            st.data_editor(
                rows.to_dict(as_series=False),
                num_rows="dynamic",
                column_config=titles,
                key=f"paths {start} {hash(paths)}",
            ),
            strict=False,
        )
        st.caption(
            "A row for each path, in the order of v1, v2 and so on. A path starts as a level chord at its height, "
            "then is turned anticlockwise by its orientation. The sign of its angle tells which way it crosses. "
            "Weights add up to 1."
        )
        try:
            geometry = _geometry(edited)
        except FleetError as error:
            text.problem(error)
            return
        formed = diagnostics(geometry)
        names = [ratio.replace("_", " ") for ratio in formed.ratios] + ["swirl"] * bool(formed.swirl_pairs)
        text.plain(
            f"This layout measures {listed(names)}."
            if names
            else "This layout forms no ratios, so its band is a constant."
        )
        if st.button("Save the layout", type="primary", disabled=not access.may_edit()):
            with (
                saving(f"layout {name}", "The layout is saved. Choose it for a meter in the register."),
                shell.progress() as progress,
            ):
                fleet.save_layout(name, geometry, seen, progress)
        widgets.downloads(lambda: edited.select(pl.lit(name or start).alias("layout"), pl.all()), "layout")
    with right:
        theme.show(_cross_section(geometry))


def _geometry(rows: pl.DataFrame) -> Geometry:
    rows = rows.cast(pl.Float64).fill_nan(None).with_columns(pl.col("orientation", "reflections").fill_null(0))
    if rows.drop_nulls().height < rows.height:
        raise FleetError("Every path needs a height, an angle and a weight.")
    return Geometry(tuple(_path(*row) for row in rows.rows()))


def _path(height: float, angle: float, weight: float, orientation: float, reflections: float) -> Path:
    if not reflections.is_integer():
        raise FleetError("A path's reflections must be a whole number.")
    return Path(height, angle, weight, orientation, int(reflections))


def _cross_section(geometry: Geometry) -> go.Figure:
    drawn, around = (
        theme.figure("The paths, seen along the pipe", "Across [radii]", "Up [radii]", 400),
        np.linspace(0, 2 * np.pi, 91),
    )
    drawn.add_trace(charts.line(np.cos(around), np.sin(around), "Wall", theme.CALIBRATION, showlegend=False))
    for number, path in enumerate(geometry.paths):
        x, y = (
            np.column_stack([ends, np.full(len(ends), np.nan)]).ravel() for ends in path.points(np.array([-1.0, 1.0]))
        )
        drawn.add_trace(charts.line(x, y, f"Path {number + 1}", theme.SERIES[number % len(theme.SERIES)]))
    return drawn.update_layout(yaxis_scaleanchor="x")
