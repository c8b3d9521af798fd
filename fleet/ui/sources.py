"""What the collector has done, and what it waits for: on Sources, and in part on Upload and Fleet."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import polars as pl
import streamlit as st

from fleet.api.desk import Desk
from fleet.collect import options
from fleet.collect.books import CollectorState, Entry, Memory
from fleet.collect.conditions import FOLDER, moment_words
from fleet.ui import access, import_options, listing, shell, text, widgets
from fleet.vocabulary.phrases import counted, listed

_MOST_LISTED, _MOST_MESSAGES = 10, 200
_UNFINISHED = "Its last line has no line break, and may be half written. That line is not stored yet."


@dataclass(frozen=True)
class Status:
    memory: Memory
    newest: dict[str, datetime]
    sent: pl.DataFrame

    @property
    def sources(self) -> dict[str, dict[str, list[str]]]:
        return self.memory.notes.get("sources", {})

    @property
    def troubles(self) -> dict[str, str]:
        return self.memory.notes.get("troubles", {})

    @property
    def waiting(self) -> list[Entry]:
        """Questions first."""
        entries = (one for one in self.memory.troubled.values() if one.problem or one.unfinished)
        return sorted(entries, key=lambda one: (not one.question, not one.problem, one.file))

    @property
    def in_part(self) -> list[Entry]:
        """The files of which rows were set aside, most first."""
        return sorted((one for one in self.memory.troubled.values() if one.set_aside), key=lambda one: -one.set_aside)


def status_of(fleet: Desk) -> Status:
    return _status(fleet.path, fleet.revision)


@lru_cache(2)
def _status(database: Path, _revision: object) -> Status:
    with CollectorState(database).reading() as store:
        return Status(Memory(store), store.newest_collected(), store.latest_messages(_MOST_MESSAGES))


def banner(fleet: Desk) -> None:
    """Figures that rest on a feed which has stopped must not look current."""
    status = status_of(fleet)
    counts = {
        "file": (sum(bool(one.problem) for one in status.waiting), "could not be read"),
        "message": (status.memory.unsent["problem"].count(), "could not be sent"),
    }
    lines = [*status.troubles.values(), *(f"{counted(n, noun)} {words}." for noun, (n, words) in counts.items() if n)]
    if lines:
        text.plain(f"{' '.join(lines[:3])} See Sources.", "mf-box mf-watch")


def folders(status: Status) -> None:
    rows = []
    for name in status.sources:
        latest, newest = status.memory.latest.get(name), status.newest.get(name)
        counts = {
            ("file", "waiting"): sum(one.source == name for one in status.waiting),
            ("row", "set aside"): sum(one.set_aside for one in status.in_part if one.source == name),
        }
        state = ", ".join(f"{counted(n, noun)} {words}" for (noun, words), n in counts.items() if n) or "In order"
        arrived = f"<small>{moment_words(latest['arrived'])}</small>" if latest and latest["arrived"] else ""
        rows.append(
            {
                "Source": listing.words(name),
                "State": listing.words("▲ Lost or quiet" if f"{FOLDER} {name}" in status.troubles else state, True),
                "Last file": listing.words(latest["file"] if latest else "None yet") + arrived,
                "Newest reading": listing.words(moment_words(newest) if newest else "None", True),
                "Files": f"{latest['files'] if latest else 0:,}",
            }
        )
    if rows:
        listing.table(rows)


def set_aside(fleet: Desk, status: Status) -> None:
    if not (files := status.in_part):
        return

    def rows_of(entries: list[Entry]) -> pl.DataFrame:
        with CollectorState(fleet.path).reading() as store:
            return store.set_aside_from([one.file for one in entries])

    def commonest(entry: Entry) -> str:
        reasons = rows_of([entry])["reason"].mode().sort()
        return reasons[0] if reasons.len() else "Its import was undone."

    st.subheader("Rows set aside", anchor=False)
    shown = files[:_MOST_LISTED]
    reasons = fleet.remembered("reasons set aside", lambda: [commonest(one) for one in shown])
    listing.table(
        [
            {"File": listing.words(one.file), "Rows": f"{one.set_aside:,}", "Commonest reason": listing.words(reason)}
            for one, reason in zip(shown, reasons, strict=True)
        ]
    )
    if len(files) > len(shown):
        text.plain(f"And {counted(len(files) - len(shown), 'more file')}. The download has them all.", "mf-quiet")
    widgets.downloads(lambda: rows_of(files).rename(str.capitalize), "set aside")


def waiting(fleet: Desk, ask: bool = True) -> None:
    """The files that wait, and the form that answers for their source. With `ask`, a question opens it."""
    status = status_of(fleet)
    if files := status.waiting:
        st.subheader("Collected files that wait", anchor=False)
        shown = files[:_MOST_LISTED]
        listing.table([{"File": listing.words(one.file), "Why": listing.words(_why(one))} for one in shown])
        if len(files) > len(shown):
            text.plain(f"And {counted(len(files) - len(shown), 'more file')}. The download has them all.", "mf-quiet")
            widgets.downloads(lambda: pl.DataFrame({"File": one.file, "Why": _why(one)} for one in files), "waiting")
    names = dict.fromkeys([*(one.source for one in files), *status.memory.answers])
    if (answerable := [name for name in names if name in status.sources]) and access.may_edit():
        with st.expander("Answer for a source", expanded=ask and any(one.question in options.NAMES for one in files)):
            _answer(fleet, status, st.selectbox("Source", answerable, width=480))


def _why(entry: Entry) -> str:
    return entry.why or (_UNFINISHED if entry.size else "It is empty so far.")


def _answer(fleet: Desk, status: Status, source: str) -> None:
    outline, known = fleet.outline(), status.memory.answers.get(source)
    text.plain("An answer holds for every file of this source, now and later, from the next round.", "mf-quiet")
    with st.form(f"answer {source}", border=False, clear_on_submit=True):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            given = import_options.usual(list(outline.register.meters), outline.timezone)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            given |= import_options.rarer()
        given[options.WHOLE_FILES] = st.checkbox("Its files arrive whole, even with no line break at the end")
        with st.container(horizontal=True, vertical_alignment="center"):
            remember = st.form_submit_button("Remember for this source", type="primary")
            forget = st.form_submit_button("Forget its answers", disabled=not known)
            if known:
                text.plain(f"Remembered: {listed(f'{name} = {value}' for name, value in known.items())}.", "mf-quiet")
    # An unticked box is no answer, but "month first" is.
    chosen = {name: value for name, value in given.items() if value or (name, value) == ("day_first", False)}
    if chosen.get("timezone") == outline.timezone and "timezone" not in (known or ()):
        del chosen["timezone"]
    if remember or forget:
        with shell.change("The next round tries the waiting files again."):
            CollectorState.for_user_of(fleet).answer(source, chosen if remember else None)


def messages(fleet: Desk, status: Status) -> None:
    st.subheader("Messages", anchor=False)
    unsent = status.memory.unsent
    for message in unsent.head(_MOST_LISTED).to_dicts():
        with st.container(horizontal=True, vertical_alignment="center"):
            lead = f"Not yet sent to {message['recipient']}, since {moment_words(message['made'])}"
            text.plain(f"{lead}: {message['subject']}. {message['problem'] or ''}", "mf-box mf-watch")
            clicked = st.button("Discard", key=f"discard {message['id']}", disabled=not access.may_edit())
        if clicked:
            with shell.change("The message is discarded."):
                CollectorState.for_user_of(fleet).discard(message["id"])
    if unsent.height > _MOST_LISTED:
        text.plain(f"And {counted(unsent.height - _MOST_LISTED, 'more message')} not yet sent.", "mf-quiet")
    if status.sent.height:
        sent = status.sent.with_columns(pl.col("problem").fill_null("Sent"))
        titles = {"done": "When [UTC]", "problem": "Outcome", "recipient": "To", "subject": "Subject", "body": "Text"}
        widgets.table(sent.select(*titles).rename(titles), "messages", most_rows=8)
    elif unsent.is_empty():
        text.plain("Nothing has been sent. Only [alerts] in the sources file says where messages go.", "mf-quiet")
