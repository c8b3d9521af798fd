"""Who is looking, and whether they may change things. Without sign-in, everyone may."""

import time

import streamlit as st

from fleet.ui import sign_in, text
from fleet.vocabulary.errors import FleetError


def _address() -> str | None:
    claims = st.user.to_dict()
    return sign_in.verified_address(claims) if claims.get("is_logged_in") is True and not has_ended() else None


def has_ended() -> bool:
    return sign_in.in_force().has_ended(st.user.to_dict(), time.time())


def may_edit() -> bool:
    return sign_in.in_force().lets_edit(_address())


def require_editor() -> None:
    if has_ended():
        raise FleetError("Your sign-in has ended, and nothing was changed. Sign in again.")
    if not may_edit():
        raise FleetError("You are signed in as a viewer, and cannot change anything. Ask to be made an editor.")


def admit() -> str | None:
    """The name for the audit trail. Stops the page for anyone who may not see it."""
    rules = sign_in.in_force()
    if not rules.required:
        return None
    if not st.user.get("is_logged_in") or has_ended():
        text.heading("Meterfleet")
        if st.user.get("is_logged_in"):
            text.plain("Your sign-in has ended.")
        st.button("Sign in", on_click=st.login, type="primary")
        st.stop()
    if not rules.lets_view(_address()):
        text.problem(f"{_address() or 'An account with no verified address'} has no access. Ask to be added.")
        st.button("Sign out", on_click=st.logout)
        st.stop()
    name = st.user.get("name")
    return f"{name} ({_address()})" if name else _address()


def show_who() -> None:
    if sign_in.in_force().required:
        with st.container(horizontal=True, vertical_alignment="center"):
            text.plain(f"Signed in as {_address()}, {'an editor' if may_edit() else 'a viewer'}.", "mf-quiet")
            st.button("Sign out", on_click=st.logout, type="tertiary")
