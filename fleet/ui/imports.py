"""What an import did or would do, and the history of imports."""

import polars as pl
import streamlit as st

from fleet.api.arguments import TARGETS
from fleet.api.desk import Desk
from fleet.ledger.imports import FileRead, Imported
from fleet.review.tables import as_booked, in_usual_units, snapshots_table, titled
from fleet.ui import access, listing, shell, text, widgets
from fleet.vocabulary.columns import COLUMNS
from fleet.vocabulary.phrases import counted, day_words

_SET_ASIDE = {"file": "File", "line": "Line", "reason": "Why it is set aside", "text": "Row"}
_HISTORY = {
    "id": "Import",
    "made": "Made [UTC]",
    "who": "By",
    "files": "Files",
    "added": "New",
    "replaced": "Replaced",
    "known": "Known",
    "set_aside": "Set aside",
    "undone": "Undone [UTC]",
}
_FILES_SHOWN = 8


def counts(result: Imported) -> None:
    figures = {
        "new": result.added,
        "replaced or completed": result.replaced,
        "already known": result.known,
        "set aside": result.set_aside.height,
    }
    listing.tiles((f"{count:,}", words) for words, count in figures.items())
    if result.first and result.last:
        span = f"{day_words(result.first)} {result.first:%H:%M} to {day_words(result.last)} {result.last:%H:%M} UTC"
        text.plain(f"Snapshots from {span}, for {counted(len(result.meters), 'meter')}.")


def set_aside(rows: pl.DataFrame, name: str) -> None:
    if rows.height:
        widgets.table(rows.select(*_SET_ASIDE).rename(_SET_ASIDE), name, most_rows=6)


def status_changes(result: Imported) -> None:
    changes = result.shown_changes.sort(pl.col("after") != "alarm", pl.col("after") != "watch", "meter")
    if changes.is_empty():
        text.plain("No status changed.", "mf-quiet")
        return
    listing.table(
        [
            {
                "Meter": listing.meter_link(meter, None, "meter"),
                "Was": listing.status(before),
                "Is now": listing.status(after),
            }
            for meter, before, after in changes.head(50).rows()
        ]
    )
    widgets.downloads(lambda: changes, "status changes")


def recognised(read: list[FileRead]) -> None:
    files = [file for file in read if file.columns or file.notes]
    for number, file in enumerate(files[:_FILES_SHOWN]):
        with st.expander(f"{text.literal(file.name)} is read as {file.kind}", expanded=len(files) == 1):
            text.bullets(file.notes)
            rows = [
                {
                    "In the file": found.header,
                    "Read as": TARGETS[found.column].label if found.column in TARGETS else "Left out",
                    "Unit": (found.unit or "") + (" (assumed)" if found.unit_assumed else ""),
                    "Meter": found.meter,
                }
                for found in file.columns
            ]
            left, right = st.columns([2, 3])
            with left:
                widgets.table(pl.DataFrame(rows, infer_schema_length=None), f"columns {number + 1}", most_rows=5)
            with right:
                widgets.table(_first_rows(file), f"first rows {number + 1}")
    if len(files) > _FILES_SHOWN:
        text.plain(f"And {counted(len(files) - _FILES_SHOWN, 'more file')}.", "mf-quiet")


def _first_rows(file: FileRead) -> pl.DataFrame:
    rows = file.first_rows
    return snapshots_table(as_booked(rows)) if file.kind == "snapshots" else in_usual_units(rows, COLUMNS[file.kind])


def history(fleet: Desk) -> None:
    made = fleet.imports().reverse()
    if made.is_empty():
        return
    st.subheader("History", anchor=False)
    widgets.table(made.select(*_HISTORY).rename(_HISTORY), "imports", most_rows=6)
    entries = {row["id"]: row for row in made.iter_rows(named=True)}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        number = st.selectbox(
            "Import",
            list(entries),
            format_func=lambda n: f"{n}: {entries[n]['files']}",
            label_visibility="collapsed",
            width=480,
        )
        if st.button("Undo", disabled=bool(entries[number]["undone"]) or not access.may_edit()):
            _confirm_undoing(fleet, number, entries[number]["files"])
    set_aside(fleet.set_aside(number), f"set aside by import {number}")


@st.dialog("Take this import back?")
def _confirm_undoing(fleet: Desk, number: int, files: str) -> None:
    text.plain(files, "mf-quiet")
    text.plain(f"This removes what only import {number} delivered, and brings back anything that it replaced.")
    if st.button(f"Undo import {number}", type="primary"):
        with shell.change() as confirm, shell.progress() as progress:
            confirm(str(fleet.undo(number, progress=progress)))
            st.session_state.pop("imported", None)
            st.session_state.pop("preview", None)


def remembered(fleet: Desk) -> None:
    if not (mappings := fleet.mappings()):
        return
    with st.expander(f"{counted(len(mappings), 'column name')} remembered"):
        rows = (one | {"header": header, "column": one["column"] or "left out"} for header, one in mappings.items())
        widgets.table(
            titled(rows, {"header": "In files", "column": "Read as", "unit": "Unit", "meter": "Meter"}), "mappings"
        )
        with st.container(horizontal=True):
            header = st.selectbox("Name", list(mappings), label_visibility="collapsed", width=480)
            clicked = st.button("Forget it", disabled=not access.may_edit())
        if clicked:
            with shell.change("The name is forgotten."):
                fleet.set_mappings({header: None})


def answers(fleet: Desk) -> None:
    if not (given := fleet.answers()):
        return
    with st.expander(f"{counted(len(given), 'answer')} remembered"):
        widgets.table(pl.DataFrame({"Question": list(given), "Answer": list(given.values())}), "answers")
        with st.container(horizontal=True):
            subject = st.selectbox("Question", list(given), label_visibility="collapsed", width=480)
            clicked = st.button("Ask again next time", disabled=not access.may_edit())
        if clicked:
            with shell.change("The answer is forgotten."):
                fleet.forget_answer(subject)
                st.session_state.pop("preview", None)
