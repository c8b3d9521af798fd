"""A selection lives in the address, so that a link can be mailed. The week and the site follow from page to page."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from fleet.api.desk import Outline
from fleet.vocabulary.weeks import Week

_MOST_WEEKS = 1100
_LAST_WEEK, _LAST_SITE = "last week", "last site"  # in the session's state


def put(name: str, value: object) -> None:
    """None takes it out of the address."""
    if value is None:
        st.query_params.pop(name, None)
    elif st.query_params.get(name) != str(value):
        st.query_params[name] = str(value)


def pin(name: str, default: object) -> None:
    """Put a default into the address, where nobody else's change can move it."""
    put(name, st.query_params.get(name, default))


def carried(*names: str) -> dict[str, str]:
    """Give these parts of the address, for a link that keeps them."""
    return {name: st.query_params[name] for name in names if name in st.query_params}


def chosen(name: str, label: str, options: Sequence[str], default: str | None, **widget: Any) -> str | None:
    """A drop-down. An unknown value stays unknown, and is never swapped for another."""
    wanted, key = st.query_params.get(name, default), f"chosen {name}"
    st.session_state[key] = wanted if wanted in options else None
    index = 0 if default and wanted in options else None
    st.selectbox(label, options, index, key=key, on_change=lambda: put(name, st.session_state[key]), **widget)
    return wanted


def switch(name: str, value: str, label: str) -> bool:
    key = f"chosen {name}"
    st.session_state[key] = st.query_params.get(name) == value
    return st.toggle(label, key=key, on_change=lambda: put(name, value if st.session_state[key] else None))


def chosen_view(views: Sequence[str], name: str = "view", default: str | None = None) -> str:
    """Like tabs, but only the open one is computed and drawn."""
    wanted, key = st.query_params.get(name, default), f"chosen {name}"
    view = st.session_state[key] = wanted if wanted and wanted in views else views[0]
    look: dict[str, Any] = {"label_visibility": "collapsed"}
    st.segmented_control("View", views, key=key, on_change=lambda: put(name, st.session_state[key] or view), **look)
    return view


def week_in_view(outline: Outline, stays: bool = False) -> Week:
    """A page that is open on the newest week moves on when a newer one arrives, unless it `stays`."""
    before, was_newest = st.session_state.get(_LAST_WEEK, (None, True))
    linked = Week.named(st.query_params["week"]) if "week" in st.query_params else None
    moves_on = was_newest and (linked is None or (linked == before and not stays))
    week = outline.newest_week if moves_on else linked or before
    st.session_state[_LAST_WEEK] = week, week == outline.newest_week
    put("week", week)
    return week


def chosen_week(outline: Outline, stays: bool = False) -> Week:
    week = week_in_view(outline, stays)
    first = Week.of(outline.span[0]) if outline.span else week
    last = max(outline.newest_week, Week.of(outline.calendar.today()))
    count = min((last.monday - first.monday).days // 7 + 1, _MOST_WEEKS)
    names = [str(one) for one in sorted({week, *(last.shifted(-back) for back in range(count))}, reverse=True)]

    def words(name: str) -> str:
        return f"{name}, to {Week.named(name).sunday:%d %b}" + (" (closed)" if name in outline.closings else "")

    chosen("week", "Week", names, str(week), format_func=words, label_visibility="collapsed", width=250)
    return week


def site_in_view(is_arriving: bool) -> str | None:
    """Streamlit empties the address between pages, so a page that one `is_arriving` at takes the last one's site."""
    if is_arriving:
        pin("site", st.session_state.get(_LAST_SITE))
    site = st.session_state[_LAST_SITE] = st.query_params.get("site")
    return site
