"""Limits, for the fleet or for one meter."""

import streamlit as st

from fleet.api.desk import Desk
from fleet.ledger.state import FLEET
from fleet.ui import links
from fleet.ui.forms import Change, Form, progress
from fleet.ui.forms.fields import across
from fleet.vocabulary.limits import COMMON_LIMITS, LIMITS


def show(fleet: Desk) -> None:
    register = fleet.register()
    tag = links.chosen("meter", "Limits for", list(register.meters), None, placeholder="The whole fleet", width=260)
    names = [*register.meter(tag).family.limits, *COMMON_LIMITS] if tag else list(LIMITS)

    def stored(fleet: Desk) -> dict[str, float | None]:
        return {name: fleet.outline().limits_chosen.get(name, {}).get(tag or FLEET) for name in names}

    with Form(fleet, "limits", tag, stored=stored, border=True) as form:
        st.caption(f"A blank takes the {'fleet’s value' if tag else 'default'}, shown in grey with its origin.")
        values = {}
        for name, place in zip(names, across(3), strict=False):
            limit = LIMITS[name]
            inherited = register.limits.fleet[name] if tag else limit.default
            origin = limit.origin if inherited == limit.default else "set for the fleet"
            with place:
                values[name] = form.number(
                    name, f"{limit.label} [{limit.unit}]", placeholder=f"{inherited:g}: {origin}"
                )
        change = Change(
            lambda fleet: fleet.set_limits(form.changed(values), meter=tag, progress=progress),
            "The limits are saved.",
            judges=[tag] if tag else None,
        )
        form.button("Save the limits", change)
