"""Did it read my file rightly?"""

from contextlib import suppress
from typing import Any

import streamlit as st

from fleet.api.sample import NEXT_WEEK
from fleet.ingest import Source
from fleet.ingest.strangers import UnregisteredMeter
from fleet.ledger.imports import Imported
from fleet.ui import access, first_verdict, import_options, imports, mapping, newcomers, shell, text, widgets
from fleet.ui.sources import waiting
from fleet.vocabulary.errors import FleetError, Question
from fleet.vocabulary.phrases import listed

fleet = shell.open_page()
outline = fleet.outline()
meters, state = list(outline.register.meters), st.session_state
widgets.header("Upload", outline)


def options(files: list[Any]) -> tuple[dict[str, Any], bool]:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choices, replace = import_options.usual(meters, outline.timezone), st.checkbox("Replace known rows")
    with (
        st.expander("More options", expanded=state.get("asked of") == files[0].file_id),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        return choices | import_options.rarer(), replace


def sources(files: list[Any]) -> list[Source]:
    return [Source(file.name, file.getvalue()) for file in files]


def inputs_of(files: list[Any], choices: dict[str, Any]) -> tuple[object, ...]:
    chosen, undone = dict(mapping.chosen_so_far()), fleet.imports()["undone"].to_list()
    return [file.file_id for file in files], choices, chosen, undone


def previewed(files: list[Any], choices: dict[str, Any], **storing: Any) -> tuple[Imported | FleetError, list[Any]]:
    """A real import, rolled back. It is done again only when something that it depends on changes."""
    chosen, inputs = mapping.chosen_so_far(), (inputs_of(files, choices), storing)
    if state.get("preview", [None])[0] != inputs:
        headers = []
        outcome: Imported | FleetError
        try:
            with shell.progress() as progress:
                headers = fleet.headers(sources(files), choices, chosen)
                outcome = fleet.import_files(
                    sources(files), **choices, **storing, mappings=chosen, dry_run=True, progress=progress
                )
        except FleetError as error:
            outcome = error.with_traceback(None)
        state["preview"] = (inputs, outcome, headers)
    return state["preview"][1:]


def strangers(files: list[Any], choices: dict[str, Any], replace: bool) -> list[UnregisteredMeter]:
    """They are looked for only in files that do not go in whole."""
    if state.get("strangers", [None])[0] != (inputs := inputs_of(files, choices)):
        outcome, _ = previewed(files, choices, replace=replace, new_meters={})
        found = []
        if isinstance(outcome, FleetError) or outcome.set_aside.height:
            with suppress(FleetError):  # the preview gives the same refusal
                found = fleet.strangers(sources(files), choices, mapping.chosen_so_far())
        state["strangers"] = (inputs, found)
    return state["strangers"][1]


def store(files: list[Any], choices: dict[str, Any], **storing: Any) -> None:
    with shell.change("The import is stored."), shell.progress() as progress:
        result = state["imported"] = fleet.import_files(
            sources(files), **choices, **storing, mappings=mapping.chosen_so_far(), progress=progress
        )
        # A certificate or a longer log carries on with the meters that were new before it.
        earlier = state.get("new meters", [])
        carried = [] if result.meters - set(earlier) else earlier
        state["new meters"] = sorted(result.meters - set(meters)) or carried
        state.update(uploads=state.get("uploads", 0) + 1, mappings={})


def preview(files: list[Any]) -> None:
    # These come first on the page, though they depend on the options.
    questions = st.container()
    choices, replace = options(files)
    with questions:
        unknown = strangers(files, choices, replace)
        answers = newcomers.ask(unknown, not meters, files[0].file_id)
        if answers.wanting:
            text.plain(f"To go on, give {listed(answers.wanting)}. The rest can wait.", "mf-box")
            return
    choices = choices | {"meter": answers.unnamed or choices["meter"]}
    outcome, headers = previewed(files, choices, replace=replace, new_meters=answers.meters)
    asked = outcome.option if isinstance(outcome, Question) else None
    if asked in import_options.RARER and state.get("asked of") != files[0].file_id:
        state["asked of"] = files[0].file_id
        st.rerun()
    if isinstance(outcome, FleetError):
        text.problem(import_options.reworded(outcome, can_register=len(unknown) > len(answers.meters)))
    else:
        imports.counts(outcome)
    with st.container(horizontal=True, vertical_alignment="center"):
        clicked = isinstance(outcome, Imported) and import_button(outcome)
        unused = sum(found.column is None for found in headers)
        mapping_open = headers and st.toggle(
            f"Map columns ({unused} not used)" if unused else "Map columns",
            value=asked in ("mapping", "leave_out"),
            key=f"mapping {files[0].file_id}",
            help="Choices are remembered, for the command too.",
        )
    if clicked:
        store(files, choices, replace=replace, new_meters=answers.meters)
    if mapping_open:
        with st.container(border=True):
            mapping.choose(headers, [*meters, *answers.meters])
    if isinstance(outcome, Imported):
        imports.set_aside(outcome.set_aside, "set aside")
        imports.recognised(outcome.files)


def import_button(outcome: Imported) -> bool:
    something = outcome.added or outcome.replaced or outcome.set_aside.height or mapping.chosen_so_far()
    return st.button("Import" if something else "Nothing new to import", type="primary", disabled=not something)


def welcome() -> None:
    if new := [tag for tag in state.get("new meters", []) if tag in outline.register.meters]:
        first_verdict.show(fleet, new)
    if result := state.get("imported"):
        text.plain(f"Import {result.id} is stored." if result.id else "There was nothing new to store.", "mf-box mf-ok")
        imports.counts(result)
        if not new:
            imports.status_changes(result)
    elif outline.simulated:
        text.plain(
            "This is the sample's own database, so keep your real meters out of it. "
            "To try an upload, use next week's simulated readings.",
            "mf-box",
        )
        widgets.download("Download next week's file", NEXT_WEEK.name, NEXT_WEEK.read_bytes)
    with st.expander("Templates, and how to start", expanded=not meters):
        widgets.how_to_start()


if access.may_edit():
    label = (
        "Meters, calibrations, events, logs or historian exports: CSV, text, Excel or zip. "
        "Nothing is stored until you import."
    )
    uploaded = st.file_uploader(label, accept_multiple_files=True, key=f"files {state.get('uploads', 0)}")
    # In a place of its own, so that once it has gone the Tab key carries on to what follows the import.
    place = st.container()
    if uploaded:
        with place:
            preview(uploaded)
    else:
        mapping.chosen_so_far().clear()
        welcome()
else:
    text.plain("You are signed in as a viewer, and cannot upload.", "mf-box")
waiting(fleet)
imports.history(fleet)
imports.remembered(fleet)
imports.answers(fleet)
