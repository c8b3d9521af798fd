"""The forms of a review meeting."""

from datetime import timedelta
from functools import partial
from typing import Any

import streamlit as st

from fleet.api.desk import Desk
from fleet.assess.evidence.rulings import RULINGS
from fleet.assess.steps import Judged
from fleet.review.actions import TERMS
from fleet.review.closing import loose_ends
from fleet.review.decisions import causes_of
from fleet.review.document import Item, Review, Row
from fleet.ui.forms import Change, Form
from fleet.vocabulary.causes import CAUSES
from fleet.vocabulary.phrases import counted, day_words, listed
from fleet.vocabulary.weeks import Week

_CHOICES = {
    "acknowledge": "Acknowledge",
    "action": "Assign an action",
    "confirm": "Confirm a cause",
    "rule_out": "Rule out a cause",
    "reinstate": "Reinstate all causes",
    "snooze": "Snooze",
    "close": "Close the finding",
    "resume": "Put it back on the agenda",
}
_USUAL_WAIT, _LONGEST_WAIT = timedelta(days=14), timedelta(days=366)
_MOST_DONE = 50


def _deciding(fleet: Desk, review: Review, meter: str, kind: str, *remarks: str, **details: Any) -> Change:
    today, due = fleet.outline().calendar.today(), details.get("due")
    if due and not today <= due <= today + _LONGEST_WAIT:
        remarks += (f"{day_words(due)} {'has passed' if due < today else 'is over a year away'}. Check the date.",)
    seen = fleet.outline().decisions.filter(meter=meter).height
    deciding = partial(Desk.decide, meter=meter, kind=kind, week=review.week, supplement=review.supplement, seen=seen)
    judged = [meter] if kind in RULINGS else []
    return Change(partial(deciding, **details), "The decision is recorded.", judged, remarks=lambda _: remarks)


def decision_form(fleet: Desk, review: Review, item: Item) -> None:
    causes, made = causes_of(item), fleet.outline().decisions
    ruled = [meter for meter in causes if made.filter(meter=meter)["cause"].count()]
    offered = dict.fromkeys(("confirm", "rule_out"), any(causes.values()))
    offered |= {"reinstate": bool(ruled), "resume": item not in review.agenda}
    kinds = {kind: words for kind, words in _CHOICES.items() if offered.get(kind, True)}
    form = Form(fleet, "decision", review.title, item.meter, live=True)
    form.shows((item.meters, len(item.decisions)))
    kind = form.choice("kind", "Decision", kinds, None if form.follows_change else "acknowledge")
    meter, details = item.meter, dict[str, Any]()
    with form:
        with st.container(horizontal=True):
            if kind == "action":
                details["owner"] = form.text("owner", "Owner")
            if kind in ("action", "snooze"):
                usual = max(review.as_of, fleet.outline().calendar.today()) + _USUAL_WAIT
                details["due"] = form.day("due", "Due" if kind == "action" else "Until", usual)
            if kind in ("confirm", "rule_out"):
                meter, details["cause"] = _cause(form, causes)
            if kind == "reinstate":
                meter = form.choice("meter", "Of", {one: one for one in ruled}, ruled[0]) if item.alike else meter
        if kind == "action":
            suggestion = next((one.action for one in Judged(item.record).suspects), None)
            details["note"] = form.text("task", "What is to be done", suggestion, height=68)
        else:
            details["note"] = form.text("note", "Note", height=68)
        actions = [one for one in review.actions if kind == "close" and set(one["meters"]) & set(item.meters)]
        remarks = [f"Closing leaves {counted(len(actions), 'open action')} on the list until done."] if actions else []
        form.button("Record the decision", _deciding(fleet, review, meter, kind, *remarks, **details))


def _cause(form: Form, causes: dict[str, list[str]]) -> tuple[str, str]:
    words = {
        (meter, cause): f"{meter}: {CAUSES[cause].label}" if len(causes) > 1 else CAUSES[cause].label
        for meter, own in causes.items()
        for cause in own
    }
    return form.choice("cause", "Cause", words, next(iter(words)))


def _action_words(action: Row) -> str:
    state = f"done on {day_words(action['done'])}" if action["done"] else f"due {day_words(action['due'])}"
    return f"{action['id']}. {listed(action['meters'])}, {state}: {action['note']}"


def action_forms(fleet: Desk, review: Review) -> None:
    done = sorted(review.done_actions, key=lambda action: action["done"], reverse=True)[:_MOST_DONE]
    if not (actions := {action["id"]: action for action in (*review.actions, *done)}):
        return
    with (
        Form(fleet, "action", review.title, live=True) as form,
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        words = {number: _action_words(action) for number, action in actions.items()}
        number = form.optional_choice("action", "Action to mark as done, correct or reopen", words)
        if not (action := actions.get(number)):
            return
        form.shows((number, words[number], action["owner"]))
        kind, label = ("reopen", "Reopen it") if action["done"] else ("done", "Mark as done")
        form.button(label, _deciding(fleet, review, action["meter"], kind, settles=number))
    if not action["done"]:
        with st.expander("Correct this action"):
            _correction_form(fleet, review, action)


def _correction_form(fleet: Desk, review: Review, action: Row) -> None:
    def stored(fleet: Desk) -> dict[str, Any]:
        actions = fleet.review(review.week, supplement=review.supplement).actions
        return {name: one[name] for one in actions if one["id"] == action["id"] for name in TERMS}

    form = Form(fleet, "correction", review.title, action["id"], stored=stored)
    with form, st.container(horizontal=True, vertical_alignment="bottom"):
        note, owner = form.text("note", "What is to be done"), form.text("owner", "Owner", width=220)
        if not (note and owner):
            form.problems.append("Say what is to be done, and who owns it.")
        terms = form.changed({"note": note, "owner": owner, "due": form.day("due", "Due")})
        change = _deciding(fleet, review, action["meter"], "correct", settles=action["id"], **terms)
        form.button("Save the correction", change)


def close_button(fleet: Desk, form: Form, review: Review) -> None:
    form.shows(review.fingerprint)
    week = Week.named(review.week)
    remarks = loose_ends(review) + (
        ["The week is not over yet."] if fleet.outline().calendar.today() <= week.sunday else []
    )
    change = Change(
        lambda fleet: fleet.close_review(review.week, seen=review.fingerprint, supplement=review.supplement),
        f"{review.title} is closed.",
        question=f"Close {review.title} for good?",
        explanation="Closing freezes its figures, and cannot be undone. What comes later can go into a supplement.",
        remarks=lambda _: remarks,
    )
    form.button("Close the review", change, "Close and freeze", type="secondary", shortcut="Alt+L")
