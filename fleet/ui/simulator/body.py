"""The body calculator's results."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from fleet.physics.body import ENDS, Body
from fleet.ui import text, theme
from fleet.ui.simulator import look
from fleet.ui.simulator.settings import Values

END_WORDS = {ends: ends.capitalize() for ends in ENDS}
_BAR = 1e5  # Pa
_MOST_STRAIN = 0.02  # ten times the strain at which steel yields, and as much as a plastic takes


def _error_pct(correction: float) -> float:
    return 100 * (1 / correction - 1)


def show(values: Values) -> None:
    material = values["modulus"] * 1e9, values["poisson"], values["expansion"] * 1e-6
    body = Body(values["bore"] / 2e3, values["wall"] / 1e3, values["ends"], *material)
    pressure = _BAR * (values["pressure"] - values["calibration_pressure"])
    temperature = values["temperature"] - values["calibration_temperature"]
    if (strain := abs(body.strains[0] * pressure)) > _MOST_STRAIN:
        text.problem(
            f"This pressure would change the bore by {100 * strain:.0f} %, which no pipe survives. "
            "Check the wall, the pressures and Young's modulus."
        )
        return
    correction = body.correction(pressure, temperature)
    error = _error_pct(correction)
    turned = _error_pct(body.correction_with_angle(pressure, temperature, values["body_angle"]))
    verdict = f"reads {abs(error):.3f} % {'high' if error > 0 else 'low'}" if round(error, 3) else "reads true"
    text.plain(
        f"Uncorrected, the meter {verdict}. With the turn of its paths at {values['body_angle']:g} degrees "
        f"(model A) the error is {turned:+z.3f} %.",
        "mf-box",
    )
    figures = {
        "Multiply the reading by": f"{correction:.5f}",
        "Error from pressure": f"{_error_pct(body.correction(pressure, 0)):+z.3f} %",
        "Error from temperature": f"{_error_pct(body.correction(0, temperature)):+z.3f} %",
    }
    look.figures(figures)
    against_pressure = _against_pressure(body, values["calibration_pressure"], pressure, temperature)
    look.side_by_side([_growth(body, pressure), against_pressure], "Body")
    st.caption(
        "The figures are model B of Lunde et al., a thick shell that grows alike in every direction. Thin shell and "
        "ISO draft are for comparison only. Do not apply the factor to a meter that corrects for its body itself."
    )


def _growth(body: Body, pressure: float) -> go.Figure:
    strains = {f"Thick shell, {ends} ends": body.with_ends(ends).strains[0] for ends in ENDS} | body.other_estimates()
    chart = theme.figure("Growth from pressure, by model", "Change of radius [µm]", None, look.HEIGHT)
    chart.add_bar(
        x=[1e6 * body.radius * strain * pressure for strain in strains.values()],
        y=list(strains),
        orientation="h",
        marker_color=[
            theme.SERVICE if name == f"Thick shell, {body.ends} ends" else theme.faded(theme.CALIBRATION, 0.5)
            for name in strains
        ],
        texttemplate="%{x:.1f}",
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    return chart.update_yaxes(autorange="reversed")


def _against_pressure(body: Body, calibrated_barg: float, pressure: float, temperature: float) -> go.Figure:
    chart = theme.figure("Error at the service temperature", "Pressure [barg]", "Error [%]", look.HEIGHT)
    rises = np.linspace(min(-_BAR * calibrated_barg, pressure), max(1.3 * pressure, 10 * _BAR), 12)
    hover = "%{x:.0f} barg: %{y:+.3f} %"
    for ends, colour in zip(ENDS, theme.SERIES, strict=False):
        errors = [_error_pct(body.with_ends(ends).correction(rise, temperature)) for rise in rises]
        look.add_line(chart, calibrated_barg + rises / _BAR, errors, END_WORDS[ends], colour, hover)
    present = calibrated_barg + pressure / _BAR, _error_pct(body.correction(pressure, temperature))
    return look.mark_present(chart, "In service", *present, "%{y:+.3f} %", showlegend=False)
