"""When the fleet's days begin, and the zone in which its files are read."""

from dataclasses import asdict

import streamlit as st

from fleet.api.desk import Desk
from fleet.ui.forms import Change, Form, progress
from fleet.ui.import_options import zones

_HOURS = {hour: f"{hour:02}:00" for hour in range(24)}


def show(fleet: Desk) -> None:
    _day_start(fleet)
    _timezone(fleet)


def _day_start(fleet: Desk) -> None:
    with Form(fleet, "day start", stored=lambda fleet: asdict(fleet.outline().calendar), border=True) as form:
        st.markdown("**The plant's day**")
        st.caption(
            "Days, weeks and their quantities follow this, with 23 or 25 hours when the clock changes. A day has the "
            "date on which it begins. Saving works out every day's figures again; closed reviews stay as they were."
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            hour = form.choice("hour", "Days begin at", _HOURS, width=140)
            zone = form.choice("zone", "On the clock of", zones(), width=324)
            change = Change(
                lambda fleet: fleet.set_day_start(hour, zone, progress=progress),
                "The start of the day is saved.",
                judges=None,
            )
            form.button("Save the start of the day", change)


def _timezone(fleet: Desk) -> None:
    with Form(fleet, "time zone", stored=lambda fleet: {"zone": fleet.outline().timezone}, border=True) as form:
        st.markdown("**Times in files**")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            label = "The fleet's time zone, for times with no offset in later imports"
            zone = form.choice("zone", label, zones(), width=480)
            form.button("Save the time zone", Change(lambda fleet: fleet.set_timezone(zone), "The time zone is saved."))
