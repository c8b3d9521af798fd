"""A layout of one's own, path by path."""

import numpy as np
import plotly.graph_objects as go
import polars as pl
import streamlit as st

from fleet.api import arguments
from fleet.api.desk import Desk
from fleet.ledger.edits import paths_of
from fleet.physics.diagnostics import diagnostics
from fleet.physics.geometry import BUILT_IN_LAYOUTS, MIRRORED, Geometry, chordal, layout_named
from fleet.ui import access, charts, shell, text, theme, widgets
from fleet.ui.register.editing import began_with, saving
from fleet.vocabulary.columns import LAYOUTS
from fleet.vocabulary.errors import FleetError
from fleet.vocabulary.phrases import listed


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
    original = layout_named(start, own) or chordal("parallel")
    rows = pl.DataFrame(paths_of(original), infer_schema_length=None, strict=False).cast(pl.Float64)
    left, right = st.columns([3, 2])
    with left:
        titles = {
            column: st.column_config.NumberColumn(LAYOUTS[column].title, step=1e-6, format=widgets.DIGITS)
            for column in rows.columns
        }
        edited = pl.DataFrame(
            st.data_editor(
                rows.to_dict(as_series=False),
                num_rows="dynamic",
                column_config=titles,
                key=f"paths {start} {hash(original)}",
            ),
            strict=False,
        )
        st.caption(
            "A row for each path, in the order of v1, v2 and so on. A path starts as a level chord at its height, "
            "then is turned anticlockwise by its orientation. The sign of its angle tells which way it crosses. "
            f"Weights add up to 1. Reflections are off the wall; enter {MIRRORED} for a V, which a mirror sends back "
            "over its own chord."
        )
        paths = edited.cast(pl.Float64).fill_nan(None).to_dicts()
        try:
            geometry = arguments.geometry(paths)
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
                fleet.set_layout(name, paths, seen=paths_of(seen) if seen else [], progress=progress)
        widgets.downloads(lambda: edited.select(pl.lit(name or start).alias("layout"), pl.all()), "layout")
    with right:
        theme.show(_cross_section(geometry))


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
