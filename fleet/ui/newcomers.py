"""Meters that an upload speaks of and the register lacks. The page asks only what their logs do not tell."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from fleet.ingest.strangers import UnregisteredMeter
from fleet.physics.geometry import BUILT_IN_LAYOUTS, CHORDAL_LAYOUTS, layout_named
from fleet.ui import text
from fleet.vocabulary.families import FAMILY_OF, TYPE_WORDS
from fleet.vocabulary.families.usm import USUAL_PATHS
from fleet.vocabulary.models import CATALOGUE, find_model
from fleet.vocabulary.phrases import counted, listed

_AT_ONCE = 20
_LAYOUTS = {
    "parallel": "Chords in one plane (Westinghouse)",
    "alternating": "Alternating chords (British Gas)",
    "crossed": "Chords in two crossed planes",
}
_CHORDS = range(4, 9)
_OPTIONAL: dict[str, Any] = {"index": None, "placeholder": "Not known"}


class Answers:
    """`meters` is for `import_files`, and `unnamed` the tag given to logs that name none."""

    def __init__(self) -> None:
        self.meters: dict[str, dict[str, Any]] = {}
        self.unnamed: str | None = None
        self.wanting: list[str] = []


def ask(strangers: Sequence[UnregisteredMeter], first_use: bool, upload: str) -> Answers:
    """In a fleet that has meters an unknown tag may be a slip, so nothing is registered unless it is ticked."""
    answers = Answers()
    for stranger in strangers[:_AT_ONCE]:
        with st.container(border=True, gap="small"):
            _ask_about(stranger, answers, first_use, f"new {upload} {stranger.tag}")
    if more := strangers[_AT_ONCE:]:
        text.plain(
            f"The rows of {counted(len(more), 'more new meter')} are set aside. "
            "Upload the same files again to register them, or list them in a meters file.",
            "mf-box",
        )
    return answers


def _ask_about(stranger: UnregisteredMeter, answers: Answers, ticked: bool, key: str) -> None:
    files = listed([*stranger.files[:3], "more"] if len(stranger.files) > 3 else stranger.files)
    with st.container(horizontal=True, vertical_alignment="center"):
        label = f"Register {text.literal(stranger.tag)}" if stranger.tag else "Register a new meter"
        wanted = st.checkbox(label, ticked, key=key)
        whose = "" if stranger.tag or len(stranger.files) == 1 else " All these are taken as one meter's."
        text.plain(f"Found in {files}: {_told(stranger)}.{whose}", "mf-quiet")
    if not wanted:
        return
    with st.container(horizontal=True):
        tag = stranger.tag or st.text_input("Its tag", placeholder="Such as FT-101", key=f"{key} tag").strip()
        values = _values(stranger, key)
    if not tag:
        answers.wanting.append("the meter's tag, which its log does not give")
    elif not values["type"]:
        answers.wanting.append(f"the type of {tag}")
    else:
        answers.meters[tag] = values
        answers.unnamed = answers.unnamed if stranger.tag else tag


def _told(stranger: UnregisteredMeter) -> str:
    facts = [
        stranger.family and stranger.family.words,
        stranger.family and "paths" in stranger.family.fields and counted(stranger.paths, "path"),
        stranger.fluid and f"on {stranger.fluid}",
        stranger.site and f"at {stranger.site}",
    ]
    return ", ".join(str(fact) for fact in facts if fact) or "nothing that tells its type"


def _values(stranger: UnregisteredMeter, key: str) -> dict[str, Any]:
    types: list[str] = list(stranger.family.types if stranger.family else TYPE_WORDS)
    kind = st.selectbox("Type", types, None, TYPE_WORDS.__getitem__, key=f"{key} type") if types[1:] else types[0]
    values: dict[str, Any] = {"type": kind, "site": stranger.site, "fluid": stranger.fluid}
    fields = FAMILY_OF[kind].fields if kind else ()
    if "layout" in fields:
        values |= _design(stranger.paths, key)
    if not stranger.fluid:
        values["fluid"] = st.selectbox(
            "Fluid", ["gas", "liquid"], format_func=str.capitalize, key=f"{key} fluid", **_OPTIONAL
        )
    values["diameter"] = _number("Inner diameter [mm]", f"{key} diameter")
    if "beta" in fields:
        values["beta"] = _number("Beta", f"{key} beta")
    return values


def _number(label: str, key: str) -> float | None:
    return st.number_input(label, value=None, format="%g", placeholder="Not known", key=key)


def _design(paths: int, key: str) -> dict[str, Any]:
    """Only layouts with as many paths as the log are offered."""
    layouts = _layouts_with(paths)
    models = [model.title for model in CATALOGUE if not (model.layout and paths) or layouts.get(model.layout) == {}]
    model = st.selectbox("Make and model", models, accept_new_options=True, key=f"{key} model", **_OPTIONAL)
    counted_only = {"model": model, "paths": None if paths in (0, USUAL_PATHS) else paths}
    if (known := find_model(model)) and known.layout:
        return {"model": model}
    if not layouts:
        return counted_only
    layout = st.selectbox(
        "Or its path layout",
        list(layouts),
        format_func=lambda name: _LAYOUTS.get(name, name.replace("_", " ").capitalize()),
        key=f"{key} layout",
        **_OPTIONAL,
    )
    return {"model": model, "layout": layout, **layouts[layout]} if layout else counted_only


def _layouts_with(paths: int) -> dict[str, dict[str, int]]:
    """Each with its count of chords, where that is not the usual four."""
    found: dict[str, dict[str, int]] = {}
    for name in BUILT_IN_LAYOUTS:
        for chords in _CHORDS if name in CHORDAL_LAYOUTS else _CHORDS[:1]:
            if len(layout_named(name, chords=chords) or ()) == paths:
                found[name] = {} if chords == _CHORDS[0] else {"chords": chords}
    return found
