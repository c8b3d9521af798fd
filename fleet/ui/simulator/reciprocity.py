"""The reciprocity calculator's results."""

from cmath import rect
from dataclasses import replace
from math import degrees, inf, pi, radians

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from fleet.physics.reciprocity import Circuit, admittance_limit, drive_cases, impedance_limit, phase_limits
from fleet.physics.zero_flow import offset_limit
from fleet.ui import text, theme
from fleet.ui.simulator import look
from fleet.ui.simulator.settings import Values
from fleet.vocabulary.statuses import STATUSES

_FAR = 10  # the design limits assume electronics at least this far from the transducers' impedance


def _time(seconds: float) -> str:
    size, unit = (1e9, "ns") if abs(seconds) >= 1e-9 else (1e12, "ps")
    value = seconds * size
    return f"{value:z,.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2}f} {unit}"


def _ohms(value: float) -> str:
    return "infinite" if value == inf else f"{value:,.0f} Ω" if value >= 100 else f"{value:.2f} Ω"


def show(values: Values) -> None:
    circuit = Circuit(
        complex(values["source"], values["source_reactance"]),
        complex(values["load"], values["load_reactance"]),
        rect(values["first"], radians(values["first_phase"])),
        rect(values["second"], radians(values["second_phase"])),
        1e3 * values["frequency"],
    )
    lowest, allowed_error = values["lowest_velocity"], values["allowed_error"]
    limit = offset_limit(values["diameter"] / 1e3, values["sound_speed"], allowed_error / 100, lowest)
    error, within = allowed_error * circuit.offset / limit, abs(circuit.offset) <= limit
    verdict = "is within the limit and needs no correction" if within else "is over the limit and needs a correction"
    status = "ok" if within else "alarm"
    text.plain(f"{STATUSES[status].shape} The zero-flow offset {verdict}.", f"mf-box mf-{status}")
    figures = {
        "Offset": _time(circuit.offset),
        "Limit": _time(limit),
        "False velocity": f"{10 * error * lowest:z,.2f} mm/s",
        f"Error at {lowest:g} m/s": f"{error:+z,.3f} %",
    }
    look.figures(figures)
    left, right = st.columns(2)
    with left:
        theme.show(_against_phase(circuit, limit), key="offset")
    with right:
        st.markdown("**The same pair with near-ideal electronics**")
        st.table(_drive_cases(circuit, limit), border="horizontal")
    st.markdown(f"**Design limits, for phases that differ by up to {values['phase_spread']:g} degrees**")
    st.table(_design_limits(circuit, limit, radians(values["phase_spread"])), border="horizontal")
    st.caption(
        "The offset is exact (Lunde et al., equation 12) and timed from the generator. The limit and the false "
        "velocity are for a path on the diameter at 45 degrees. The design limits are equations 32 to 35, and suit "
        f"electronics at least {_FAR} times higher (voltage reception) or lower (current) than the transducers."
    )


def _drive_cases(circuit: Circuit, limit: float) -> list[dict[str, str]]:
    return [
        {
            "Drive": generator.capitalize(),
            "Receive": receiver.capitalize(),
            "Offset": _time(case.offset),
            "Limit": "Within" if abs(case.offset) <= limit else "Over",
        }
        for (generator, receiver), case in drive_cases(circuit).items()
    ]


def _design_limits(circuit: Circuit, limit: float, spread: float) -> list[dict[str, str]]:
    source, load, first, second = circuit.source, circuit.load, abs(circuit.first), abs(circuit.second)
    most_ohms = _ohms(impedance_limit(circuit.frequency, limit, first, spread))
    most_siemens = admittance_limit(circuit.frequency, limit, second, spread)
    needs = {
        ("generator voltage", "current"): (f"Source and load within {most_ohms}", (source, load)),
        ("generator current", "voltage"): (f"Their admittances within {1e6 * most_siemens:,.1f} µS", (source, load)),
        ("transducer voltage", "current"): (f"Load under {most_ohms}", (load,)),
        ("transducer current", "voltage"): (f"Load over {_ohms(1 / most_siemens)}", (load,)),
    }
    phases, rows = phase_limits(circuit, limit), []
    for (reference, received), (need, electronics) in needs.items():
        sizes, phase = np.abs(electronics), phases[reference, received]
        low, high = sizes.max() <= min(first, second) / _FAR, sizes.min() >= max(first, second) * _FAR
        allowed = "Any" if phase >= pi else f"Up to {degrees(phase):.1f} degrees"
        suits = low if received == "current" else high
        rows.append(
            {
                "Timed from": reference.capitalize(),
                "Receive": received.capitalize(),
                "Electronics needed": need,
                "Phase limit with your electronics": allowed if suits else "Not this kind",
            }
        )
    return rows


def _against_phase(circuit: Circuit, limit: float) -> go.Figure:
    size, unit = (1e9, "ns") if limit >= 1e-9 else (1e12, "ps")
    chart = theme.figure("Offset against mismatch", "First less second phase [deg]", f"Offset [{unit}]", 250)
    first, second = np.angle([circuit.first, circuit.second])
    reach = max(radians(30), 1.2 * abs(first - second))
    phases = np.linspace(max(second - reach, radians(-89)), min(second + reach, radians(89)), 61)
    offsets = [size * replace(circuit, first=rect(abs(circuit.first), phase)).offset for phase in phases]
    differences, hover = np.degrees(phases - second), f"%{{y:.3g}} {unit}"
    chart.add_scatter(
        x=differences[[0, -1, -1, 0]],
        y=size * limit * np.array([1, 1, -1, -1]),
        name="Within the limit",
        mode="none",
        fill="toself",
        fillcolor=theme.faded(theme.OK),
        hoverinfo="skip",
    )
    look.add_line(chart, differences, offsets, "", theme.SERVICE, hover, showlegend=False)
    return look.mark_present(chart, "This pair", degrees(first - second), size * circuit.offset, hover)
