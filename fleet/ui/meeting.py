"""The forms of a review meeting."""

from datetime import timedelta

import streamlit as st

from fleet.api.desk import Desk
from fleet.assess.steps import Judged
from fleet.review.decisions import LONGEST_NOTE, LONGEST_OWNER, causes_of
from fleet.review.document import Item, Review
from fleet.ui import shell, text, widgets
from fleet.vocabulary.causes import CAUSES
from fleet.vocabulary.phrases import counted, day_words, listed

_CHOICES = {
    "acknowledge": "Acknowledge",
    "action": "Assign an action",
    "confirm": "Confirm a cause",
    "rule_out": "Rule out a cause",
    "reinstate": "Reinstate all causes",
    "snooze": "Snooze",
    "close": "Close the finding",
}
_USUAL_WAIT = timedelta(days=14)
_MOST_NAMED = 10


def decision_form(fleet: Desk, review: Review, item: Item) -> None:
    made = fleet.outline().decisions.filter(meter=item.meter)
    seen = widgets.last_seen(f"decisions {item.meter}", made.height)
    causes = causes_of(item)[item.meter]
    offered = {"confirm": bool(causes), "rule_out": bool(causes), "reinstate": made["cause"].count() > 0}
    kinds = [kind for kind in _CHOICES if offered.get(kind, True)]
    kind = st.selectbox("Decision", kinds, format_func=_CHOICES.__getitem__, key=f"kind {item.meter}")
    owner = due = cause = None
    # A fresh form follows one's own decision, but someone else's must not wipe what is being typed.
    with st.form(f"decision {item.meter} {st.session_state.get('decided', 0)}", border=False):
        with st.container(horizontal=True):
            if kind == "action":
                owner = st.text_input("Owner", max_chars=LONGEST_OWNER)
            if kind in ("action", "snooze"):
                due = st.date_input(
                    "Due" if kind == "action" else "Until", review.as_of + _USUAL_WAIT, format="YYYY-MM-DD"
                )
            if kind in ("confirm", "rule_out"):
                cause = st.selectbox("Cause", causes, format_func=lambda name: CAUSES[name].label)
        suggestion = Judged(item.record).suspects[0].action if kind == "action" and causes else ""
        label = "What is to be done" if kind == "action" else "Note"
        note = st.text_area(label, suggestion, height=68, max_chars=LONGEST_NOTE)
        submitted = st.form_submit_button("Record the decision", type="primary")
    if submitted:
        with shell.change("The decision is recorded."):
            fleet.decide(item.meter, kind, week=review.week, note=note, owner=owner, due=due, cause=cause, seen=seen)
            st.session_state["decided"] = st.session_state.get("decided", 0) + 1


def action_done_form(fleet: Desk, review: Review) -> None:
    actions = {action["id"]: action for action in review.actions}

    def words(number: int) -> str:
        return f"{actions[number]['meter']}: {actions[number]['note']} (due {day_words(actions[number]['due'])})"

    with st.container(horizontal=True, vertical_alignment="bottom"):
        number = st.selectbox("Action", list(actions), format_func=words, label_visibility="collapsed")
        clicked = st.button("Mark as done")
    if clicked:
        with shell.change("The action is marked as done."):
            fleet.decide(actions[number]["meter"], "done", week=review.week, settles=number)


def close_button(fleet: Desk, review: Review) -> None:
    if st.button("Close the review", shortcut="Alt+L"):
        _confirm_closing(fleet, review)


@st.dialog("Close this review for good?")
def _confirm_closing(fleet: Desk, review: Review) -> None:
    """A dialog takes the keyboard's focus, which a popover leaves on the page behind it."""
    undecided = [item.meter for item in review.agenda if item.movement != "cleared" and not item.decisions]
    text.plain(f"Closing freezes the figures of {review.week}, and cannot be undone.")
    if undecided:
        named = listed(undecided) if len(undecided) <= _MOST_NAMED else counted(len(undecided), "finding")
        text.plain(f"There is no decision on {named}.", "mf-box mf-watch")
    if st.button("Close and freeze", type="primary"):
        with shell.change("The review is closed."):
            fleet.close_review(review.week, seen=review.fingerprint)
