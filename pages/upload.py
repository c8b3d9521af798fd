"""Did it read my file rightly?"""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from fleet.api.desk import Desk
from fleet.api.sample import NEXT_WEEK
from fleet.ingest import Source
from fleet.ingest.strangers import UnregisteredMeter
from fleet.ledger.imports import Imported
from fleet.ui import access, first_verdict, import_options, imports, links, mapping, newcomers, shell, text, widgets
from fleet.ui.answering import waiting
from fleet.ui.forms import Change, Form, progress
from fleet.vocabulary.errors import FleetError, Question
from fleet.vocabulary.phrases import listed

Outcome = Imported | FleetError
Result = TypeVar("Result")

fleet = shell.open_page()
outline = fleet.outline()
meters, state = list(outline.register.meters), st.session_state
widgets.header("Upload", outline)


def options(form: Form, files: list[Any]) -> tuple[dict[str, Any], bool]:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choices, replace = import_options.usual(form, outline), form.tick("replace", "Replace known rows")
    with (
        st.expander("More options", expanded=form.notes.get("asked of") == files[0].file_id),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        return choices | import_options.rarer(form), replace


def sources(files: list[Any]) -> list[Source]:
    return [Source(file.name, file.getvalue()) for file in files]


def kept(form: Form, name: str, inputs: object, work: Callable[[], Result]) -> Result:
    """A preview is worked out again when the user chooses otherwise, or anyone changes anything in the fleet."""
    if form.notes.get(name, [None])[0] != (basis := deepcopy((inputs, outline.last_change))):
        form.notes[name] = basis, work()
    return form.notes[name][1]


def previewed(form: Form, files: list[Any], choices: dict[str, Any], **storing: Any) -> tuple[Outcome, list[Any]]:
    """A real import, rolled back, with the files' headers."""

    def work() -> tuple[Outcome, list[Any]]:
        headers = []
        try:
            with shell.progress() as bar:
                headers = fleet.headers(sources(files), choices, storing["mappings"])
                return fleet.import_files(sources(files), **choices, **storing, dry_run=True, progress=bar), headers
        except FleetError as error:
            return error.with_traceback(None), headers

    return kept(form, "preview", ([file.file_id for file in files], choices, storing), work)


def strangers(form: Form, files: list[Any], choices: dict[str, Any], **storing: Any) -> list[UnregisteredMeter]:
    """They are looked for only in files that do not go in whole."""

    def work() -> list[UnregisteredMeter]:
        outcome, _ = previewed(form, files, choices, **storing, new_meters={})
        if isinstance(outcome, FleetError) or outcome.set_aside.height:
            with suppress(FleetError):  # The preview gives the same refusal.
                return fleet.strangers(sources(files), choices, storing["mappings"])
        return []

    return kept(form, "strangers", ([file.file_id for file in files], choices, storing["mappings"]), work)


def remember(result: Imported) -> None:
    state["imported"] = result
    links.put("import", result.id)
    # A certificate or a longer log carries on with the meters that were new before it.
    earlier = state.get("new meters", [])
    state["new meters"] = sorted(result.meters - set(meters)) or ([] if result.meters - set(earlier) else earlier)


def preview(form: Form, files: list[Any]) -> None:
    questions = st.container()  # These come first on the page, though they depend on the options.
    choices, replace = options(form, files)
    storing: dict[str, Any] = {"replace": replace, "mappings": mapping.chosen_in(form)}
    with questions:
        unknown = strangers(form, files, choices, **storing)
        answers = newcomers.ask(form, unknown, not meters, files[0].file_id)
        if answers.wanting:
            text.plain(f"To go on, give {listed(answers.wanting)}. The rest can wait.", "mf-box")
        if form.problems:
            text.problem("\n".join(form.problems))
    if answers.wanting or form.problems:
        return
    choices, storing = (
        choices | {"meter": answers.unnamed or choices["meter"]},
        storing | {"new_meters": answers.meters},
    )
    outcome, headers = previewed(form, files, choices, **storing)
    asked = outcome.option if isinstance(outcome, Question) else None
    if asked in import_options.RARER and form.notes.get("asked of") != files[0].file_id:
        form.notes["asked of"] = files[0].file_id
        st.rerun()
    with st.container():
        if isinstance(outcome, FleetError):
            text.problem(import_options.reworded(outcome, can_register=len(unknown) > len(answers.meters)))
        else:
            imports.counts(outcome)
    with form, st.container(horizontal=True, vertical_alignment="bottom" if replace else "center"):
        if isinstance(outcome, Imported):
            importing = partial(Desk.import_files, files=sources(files), **choices, **deepcopy(storing))
            import_button(form, outcome, importing, replace)
        unused = sum(found.column is None for found in headers)
        mapping_open = headers and st.toggle(
            f"Map columns ({unused} not used)" if unused else "Map columns",
            value=asked in ("mapping", "leave_out"),
            key=f"mapping {files[0].file_id}",
            help="Choices are remembered, for the command too.",
        )
    if mapping_open:
        with st.container(border=True):
            mapping.choose(headers, [*meters, *answers.meters], form, asked == "leave_out")
    if isinstance(outcome, Imported):
        imports.set_aside(outcome.set_aside, "set aside")
        imports.recognised(outcome.files)


def import_button(form: Form, outcome: Imported, importing: Callable[..., Imported], replaces: bool) -> None:
    form.shows((str(outcome), outcome.first, outcome.last, [file.columns for file in outcome.files]))
    something = outcome.added or outcome.replaced or outcome.set_aside.height or mapping.chosen_in(form)
    reason = form.reason() if replaces and outcome.replaced else None
    change = Change(partial(importing, progress=progress), "The import is stored.", reason=reason, is_import=True)
    form.button("Import" if something else "Nothing new to import", change, then=remember, disabled=not something)


def welcome() -> None:
    if new := [tag for tag in state.get("new meters", []) if tag in outline.register.meters]:
        first_verdict.show(fleet, new)
    undone = fleet.imports().drop_nulls("undone")["id"]
    if (result := state.get("imported")) and not (result.id and result.id in undone):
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
        "Meters, calibrations, events, provings, balances, logs or historian exports: CSV, text, Excel or zip. "
        "Nothing is stored until you import."
    )
    upload = Form(fleet, "upload", live=True)
    uploaded = st.file_uploader(label, accept_multiple_files=True, key=upload.key("files"))
    # Each has a place of its own, so that the Tab key carries on to what follows the import.
    previewing, welcoming = st.container(), st.container()
    if uploaded:
        with previewing:
            preview(upload, uploaded)
    else:
        upload.notes.clear()
        with welcoming:
            welcome()
else:
    text.plain("You are signed in as a viewer, and cannot upload.", "mf-box")
for section in (waiting, imports.history, imports.remembered, imports.answers):
    with st.container():
        section(fleet)
