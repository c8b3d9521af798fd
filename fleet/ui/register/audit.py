"""The audit trail, by meter and date."""

import polars as pl
import streamlit as st

from fleet.api.desk import Desk
from fleet.ui import links, listing, text, widgets

_TITLES = {
    **{"made": "When [UTC]", "who": "Who", "meter": "Meter", "action": "Did", "subject": "To", "source": "Through"},
    **{"old_words": "Before", "new_words": "After", "reason": "Reason"},
}
_MOST_SHOWN = 100


def show(fleet: Desk) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        tag = links.chosen("meter", "Meter", list(fleet.register().meters), None, placeholder="Every meter", width=260)
        first, last = links.chosen_days("Changed from", "To")
    entries = fleet.remembered(("audit", tag, first, last), lambda: fleet.audit(tag, first, last)).reverse()
    more = f" The download has all {entries.height:,}." if entries.height > _MOST_SHOWN else ""
    text.plain(f"Every change, newest first. Entries are never edited or removed.{more}", "mf-quiet")
    if entries.is_empty():
        text.plain("Nothing was changed then.", "mf-box")
        return
    listing.table(
        [
            {
                "When [UTC]": listing.words(f"{one['made']:%Y-%m-%d %H:%M}", True) + listing.aside(one["who"]),
                "What": f"<b>{listing.words(one['action'])}</b> {listing.words(one['subject'])}"
                + listing.aside(one["source"]),
                **{_TITLES[name]: listing.words(one[name]) for name in ("old_words", "new_words", "reason")},
            }
            for one in entries.head(_MOST_SHOWN).iter_rows(named=True)
        ]
    )
    widgets.downloads(lambda: entries.select(pl.col(*_TITLES)).rename(_TITLES), "audit trail")
