"""The register: add, edit and retire meters."""

from collections.abc import Sequence
from typing import Any

import polars as pl
import streamlit as st

from fleet.api.desk import Desk
from fleet.physics.geometry import BUILT_IN_LAYOUTS
from fleet.ui import shell, text, widgets
from fleet.ui.register.editing import began_with, save_button, saving
from fleet.vocabulary.column import Column
from fleet.vocabulary.columns import METERS
from fleet.vocabulary.families import FAMILIES, TYPE_WORDS
from fleet.vocabulary.meters import Meter
from fleet.vocabulary.models import CATALOGUE, UNKNOWN_MODEL, find_model

_OF_SOME = {"meter", "type", *(name for family in FAMILIES for name in family.fields)}
_EVERY_METER = [name for name in METERS if name not in _OF_SOME]
_DEFAULTS = {
    "model": "Choose, or type",
    "chords": "4",
    "paths": "4",
    "scheme": "jacobi",
    "path_angle": "60",
    "youngs_modulus": "200",
    "poisson_ratio": "0.3",
    "thermal_expansion": "1.26e-05",
    "taps": "flange",
    "c6_split": "60/30/10",
    "disturbance": "such as bends out of plane",
}
_FLAGS = {True: "Yes", False: "No"}
_ACROSS = 5


def _field(column: Column, value: Any, choices: Sequence[str], key: str) -> Any:
    """In the column's usual unit on the page, and SI either side of it."""
    shown: dict[str, Any] = {"key": key, "placeholder": _DEFAULTS.get(column.name, "")}
    if choices:
        options = list(dict.fromkeys([*choices, *filter(None, [value])]))
        st.session_state.setdefault(key, value)
        return st.selectbox(column.title, options, index=None, accept_new_options=column.name == "model", **shown)
    if column.holds == "flag":
        st.session_state.setdefault(key, value)
        return st.selectbox(column.title, _FLAGS, None, _FLAGS.__getitem__, key, placeholder="Unknown")
    if column.holds == "date":
        return st.date_input(column.title, value, format="YYYY-MM-DD", key=key)
    if column.holds == "text":
        return st.text_input(column.title, value or "", **shown).strip() or None
    st.session_state.setdefault(
        key, value if value is None or column.holds == "whole" else column.default_unit.from_si(value)
    )
    if column.holds == "whole":
        return st.number_input(column.title, value=None, step=1, **shown)
    typed = st.number_input(
        column.title, value=None, step=1e-7 if column.quantity == "expansion" else 0.01, format="%g", **shown
    )
    return None if typed is None else column.default_unit.to_si(typed)


def show(fleet: Desk) -> None:
    if fleet.register().meters:
        in_use_first = fleet.meters().sort(pl.col("^retired$").is_not_null(), "meter")
        widgets.table(in_use_first, "register", most_rows=5)
    _edit(fleet)


def _edit(fleet: Desk) -> None:
    register = fleet.register()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        tag = widgets.chosen(
            "meter", "Meter to edit", list(register.meters), None, placeholder="A new meter", width=260
        )
        current, key = register.meter(tag) if tag else None, f"meter {tag}"
        kind = st.selectbox(
            "Type",
            list(TYPE_WORDS),
            list(TYPE_WORDS).index(current.type) if current else 0,
            format_func=TYPE_WORDS.__getitem__,
            key=f"type {tag}",
            width=200,
        )
    if current and current.relies_on_model:
        model = find_model(current.model)
        text.plain(model.caveat if model else f"'{current.model}' {UNKNOWN_MODEL}.", "mf-quiet")
    seen = began_with(key, current)
    start = vars(seen or Meter("", kind))
    choices = {
        "model": [model.title for model in CATALOGUE],
        "layout": [*BUILT_IN_LAYOUTS, *register.layouts],
        "check_meter": [other for other in register.meters if other != tag],
    }
    names = [*(["meter"] if seen is None else []), *_EVERY_METER, *Meter("", kind).family.fields]
    with st.form(f"{key} {hash(seen)} {len(register.meters) if seen is None else ''}"):
        values = {}
        for first in range(0, len(names), _ACROSS):
            for place, name in zip(
                st.columns(_ACROSS, vertical_alignment="bottom"), names[first : first + _ACROSS], strict=False
            ):
                with place:
                    values[name] = _field(
                        METERS[name], start[name], choices.get(name, METERS[name].choices), f"{key} {hash(seen)} {name}"
                    )
        submitted = save_button("Save" if seen else "Add the meter")
    if submitted:
        with saving(key, "The meter is saved."), shell.progress() as progress:
            fields = _under_headers(values | {"type": kind})
            if seen:
                fleet.edit_meter(seen.meter, fields, seen=_under_headers(start), progress=progress)
            else:
                fleet.add_meter(values["meter"], fields, progress=progress)
                st.query_params["meter"] = values["meter"]


def _under_headers(values: dict[str, Any]) -> dict[str, Any]:
    """Headers that say that the values are in SI."""
    return {METERS[name].stored_header: value for name, value in values.items()}
