"""What every edit of the register or the limits asks: is it a correction or a change, and from when?"""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import streamlit as st

from fleet.ui import links
from fleet.ui.forms import Form
from fleet.vocabulary.meters import BEGINNING
from fleet.vocabulary.phrases import day_words

History = Mapping[date, Mapping[str, Any]]  # It has all that held from each day on, oldest first.
Edits = dict[date, dict[str, Any]]  # These are the values to set from each day on.
CORRECTION, CHANGE = "correction", "change"
_KINDS = {CORRECTION: "A correction: it was never so", CHANGE: "A change: it was so until a day"}


def chosen_day(days: Sequence[date]) -> date:
    """Let the user choose among the days from which something held. The latest comes first."""
    names = [day.isoformat() for day in reversed(days)]
    if not names[1:]:
        return days[0]
    if st.query_params.get("from") not in names:
        links.put("from", None)

    def words(name: str) -> str:
        return "The start" if name == names[-1] else day_words(date.fromisoformat(name))

    return date.fromisoformat(
        str(links.chosen("from", "As it stood from", names, names[0], format_func=words, width=200))
    )


def asked(form: Form, history: History, shown: date, edits: Mapping[str, Any], must_say: bool = True) -> Edits:
    """A correction goes back to the day on which the wrong value was set, and ends where another was."""
    kind = form.optional_choice("edit is", "This edit is", _KINDS, placeholder="Correction, or change?", width=290)
    since = form.optional_day("changed on", "Changed on", help="The first day on which the new values hold.", width=140)
    if edits and must_say and not kind:
        form.problems.append("Say whether this edit is a correction, or a change from some day on.")
    elif (kind == CHANGE) != bool(since):
        form.problems.append("A change needs the day on which it was made, and a correction takes none.")
    if since:
        return {since: dict(edits)}
    found: Edits = {}
    for name, value in edits.items():
        found.setdefault(_set_on(history, name, shown), {})[name] = value
    return found


def _set_on(history: History, name: str, shown: date) -> date:
    days = [day for day in history if day <= shown]
    while days[1:] and history[days[-2]].get(name) == history[shown].get(name):
        days.pop()
    return days[-1] if days[1:] else BEGINNING
