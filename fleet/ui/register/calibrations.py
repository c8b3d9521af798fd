"""A meter's baselines: see and compare them, enter a certificate, or adopt a service period."""

from datetime import timedelta

import polars as pl
import streamlit as st

from fleet.api.desk import Desk
from fleet.review.tables import in_usual_units
from fleet.ui import charts, shell, text, theme, widgets
from fleet.ui.meter.shown import in_pairs
from fleet.ui.register.editing import save_button
from fleet.vocabulary.columns import CALIBRATIONS
from fleet.vocabulary.families.declaration import Declaration
from fleet.vocabulary.families.dp import CERTIFICATE
from fleet.vocabulary.phrases import day_words

_ORIGINS = {"laboratory": "calibration", "service": "adopted from service", "footprint": "accepted site footprint"}


def show(fleet: Desk) -> None:
    register = fleet.register()
    tags = [tag for tag, meter in register.meters.items() if not meter.family.is_surveyed]
    tag = widgets.chosen("meter", "Meter", tags, next(iter(tags), None), width=260)
    if tag not in tags:
        text.plain("Choose a meter that is logged. One that is surveyed needs no calibration.", "mf-box")
        return
    rows, family = register.calibrations.filter(meter=tag).sort("calibrated", maintain_order=True), register.family(tag)
    if rows.height:
        _compare(family.declared, family.test_points([tag]))
        widgets.table(in_usual_units(rows, CALIBRATIONS), f"{tag} calibrations", most_rows=6)
    else:
        text.plain(
            "This meter has no baseline of its own. Upload its calibration, or adopt a service period below.", "mf-box"
        )
    left, right = st.columns(2)
    with left:
        _adopt(fleet, tag, rows.height > 0)
    if family.declared.certificate:
        with right:
            certificate_form(fleet, tag)


def _compare(family: Declaration, points: pl.DataFrame) -> None:
    flow = pl.col("magnitude") * pl.col("direction") / family.magnitude.default_unit.to_si(1.0)
    names = [name for name in family.ratios if name in points.columns and points[name].count()]
    if not names:
        return
    points, figures = (
        points.sort("calibrated"),
        [theme.figure(family.ratios[n], family.magnitude.title, "Ratio", 260) for n in names],
    )
    colours = (theme.CALIBRATION, *theme.SERIES[1:])
    for number, ((day,), own) in enumerate(points.group_by("calibrated", maintain_order=True)):
        label = f"{day_words(day)}, {_ORIGINS[own['origin'][0] or 'laboratory']}"
        for drawn, name in zip(figures, names, strict=True):
            drawn.add_trace(charts.dots(own.select(flow).to_series(), own[name], label, colours[number % len(colours)]))
    in_pairs([drawn.update_layout(showlegend=True) for drawn in figures])


def _adopt(fleet: Desk, tag: str, calibrated: bool) -> None:
    last = seen.date() if (seen := fleet.last_seen(tag)) else fleet.outline().calendar.today()
    with st.form(f"adopt {tag}"):
        st.markdown("**Accept a site footprint**" if calibrated else "**Adopt a service period as the baseline**")
        st.caption(
            "From the period's first day the meter is judged against how it behaved then. "
            + (
                "Its drift from the calibration stays on the Meter page."
                if calibrated
                else "Any error that it had then goes unseen."
            )
        )
        with st.container(horizontal=True):
            first = st.date_input("From", last - timedelta(days=13), format="YYYY-MM-DD")
            until = st.date_input("To", last, format="YYYY-MM-DD")
        submitted = save_button("Adopt this period")
    if submitted:
        with shell.change("The period is adopted. It can be undone on the Upload page."):
            fleet.adopt_baseline(tag, first, until)


def certificate_form(fleet: Desk, tag: str) -> None:
    today = fleet.outline().calendar.today()
    with st.form(f"certificate {tag}"):
        st.markdown("**Enter a certificate**")
        day = st.date_input("Calibrated", today, min_value=today.replace(year=1970, day=1), format="YYYY-MM-DD")
        values = {}
        for name in ("cd", "plr", "kr", "kppl"):
            for place, column in zip(st.columns(2), (CERTIFICATE[name], CERTIFICATE[f"{name}_u"]), strict=True):
                values[column.name] = place.number_input(column.title, value=None, step=1e-4, format="%g")
        submitted = save_button("Save the certificate")
    if submitted:
        with shell.change("The certificate is saved."):
            fleet.add_certificate(tag, day, values)
