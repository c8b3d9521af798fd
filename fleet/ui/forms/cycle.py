"""What the forms need before and after each run of a page."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fleet.ui import text
from fleet.ui.forms import asking
from fleet.ui.forms.session import Session

_GONE = "Someone else changed this just before your click, which therefore changed nothing. See how it stands now."


def begin(is_new_page: bool) -> None:
    session = Session.current()
    session.wait(st.empty())
    if is_new_page:
        session.pressed = session.asking = session.stray_refusal = None
    session.drawn, session.response = {}, None


def finish(notices: DeltaGenerator) -> None:
    """Answer a click, and let go of the forms that have left the page. Their refusals go among the `notices`."""
    session = Session.current()
    for form, draft in list(session.drafts.items()):
        if form in session.drawn:
            draft.shown = session.drawn[form]
        else:
            del session.drafts[form]
            session.stray_refusal = draft.refusal if draft.is_untold else session.stray_refusal
        if session.pressed and session.pressed[0] is draft and not session.response:
            session.stray_refusal = _GONE
    if session.response:
        session.response()
        session.pressed = None
        st.rerun()
    session.pressed = None
    if session.stray_refusal:
        with notices:
            text.problem(session.stray_refusal)
    if session.confirmation:
        st.toast(session.confirmation)
        session.confirmation = None
    if session.asking and session.drafts.get(session.asking[0].form) is not session.asking[0].draft:
        session.asking = None
    if session.asking:
        asking.ask(session, *session.asking)
