"""Limits, for the fleet or for one meter."""

import streamlit as st

from fleet.api.desk import Desk
from fleet.ledger.state import FLEET
from fleet.ui import shell, widgets
from fleet.ui.register.editing import began_with, save_button, saving
from fleet.vocabulary.limits import COMMON_LIMITS, LIMITS

_ACROSS = 3


def show(fleet: Desk) -> None:
    outline = fleet.outline()
    register = outline.register
    tag = widgets.chosen("meter", "Limits for", list(register.meters), None, placeholder="The whole fleet", width=260)
    names = [*register.meter(tag).family.limits, *COMMON_LIMITS] if tag else list(LIMITS)
    key = f"limits {tag}"
    seen = began_with(key, {name: outline.limits_chosen.get(name, {}).get(tag or FLEET) for name in names})
    with st.form(f"{key} {seen}"):
        st.caption(
            f"A blank takes the {'fleet' if tag else 'default'}'s value, shown in grey."
            if tag
            else "A blank takes the default, shown in grey with its origin."
        )
        values = {}
        for first in range(0, len(names), _ACROSS):
            for place, name in zip(st.columns(_ACROSS), names[first : first + _ACROSS], strict=False):
                limit, field = LIMITS[name], f"{key} {name} {seen[name]}"
                inherited = register.limits.fleet[name] if tag else limit.default
                origin = limit.origin if inherited == limit.default else "set for the fleet"
                st.session_state.setdefault(field, seen[name])
                values[name] = place.number_input(
                    f"{limit.label} [{limit.unit}]",
                    value=None,
                    step=0.01,
                    format="%g",
                    placeholder=f"{inherited:g}: {origin}",
                    key=field,
                )
        submitted = save_button("Save the limits")
    if submitted:
        with saving(key, "The limits are saved."), shell.progress() as progress:
            changed = {name: value for name, value in values.items() if value != seen[name]}
            fleet.set_limits(changed, meter=tag, seen=seen, progress=progress)
