"""The dialog that shows what a change would do, before it is made."""

from dataclasses import replace

import streamlit as st

from fleet.api.changing import Preview
from fleet.ledger.changes import Altered, Gist
from fleet.ui import listing, text
from fleet.ui.forms.fields import REASON
from fleet.ui.forms.session import Request, Session
from fleet.vocabulary.phrases import counted, few_named

_MOST_LISTED = 8


def ask(session: Session, request: Request, preview: Preview, is_again: bool) -> None:
    def dismiss() -> None:
        session.asking = None

    change = request.change
    title = change.question or ("This alters verdicts" if preview.altered else "Before you go on")

    @st.dialog(title, width="medium", on_dismiss=dismiss)
    def dialog() -> None:
        if is_again:
            text.plain("Nothing was saved, since someone else's change alters what this would do.", "mf-box mf-alarm")
        if change.explanation:
            text.plain(change.explanation)
        for remark in preview.remarks:
            text.plain(remark, "mf-box mf-watch")
        if preview.altered is not None:
            _altered(preview.altered)
        reason = change.reason
        if preview.altered is not None:
            reason = st.text_input(REASON, reason or "", key=f"reason {request.draft.turn}", autocomplete="off")
        with st.container(horizontal=True):
            # A click on one preview must not approve the next.
            approved = st.button(request.confirm, key=f"approve {hash(repr(preview))}", type="primary")
            cancelled = st.button("Cancel")
        if approved:
            session.make(replace(request, change=replace(change, reason=reason)), st.empty(), preview)
        if cancelled:
            dismiss()
        if approved or cancelled:
            st.rerun()

    dialog()


def _altered(altered: Altered) -> None:
    before, after = altered.weeks
    if before != after:
        text.plain(f"The newest week with readings becomes {after}." if after else "No readings remain.", "mf-box")
    rows = [
        {"Meter": listing.words(meter, True), f"Now, in {before}": _gist(then), "After this": _gist(now)}
        for meter, (then, now) in altered.newest.items()
    ]
    if rows:
        listing.table(rows[:_MOST_LISTED])
    elif before == after:
        text.plain(f"No verdict of {before}, the newest week, changes." if altered else "No verdict changes.", "mf-box")
    if others := list(altered.newest)[_MOST_LISTED:]:
        text.plain(f"The verdicts of {few_named(others, 40)} change too.")
    if altered.earlier:
        tags, weeks = (sorted(set(part)) for part in zip(*altered.earlier, strict=True))
        span = weeks[0] if len(weeks) == 1 else f"{weeks[0]} to {weeks[-1]}"
        text.plain(f"The status of {few_named(tags, 6)} changes in {counted(len(weeks), 'earlier week')}: {span}.")
    whose = "every meter" if altered.meters is None else few_named(altered.meters, 4)
    text.plain(
        f"The verdicts of {whose} were compared, back to {altered.since}. Closed reviews keep theirs.", "mf-quiet"
    )


def _gist(gist: Gist | None) -> str:
    if not gist:
        return "Not in the fleet"
    return f"{listing.status(gist.status)} &nbsp;{listing.words(gist.band, True)}{listing.aside(gist.cause)}"
