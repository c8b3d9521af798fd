"""An event must say what was done. Known ones get their own names, and others stay as typed."""

import polars as pl

from fleet.ingest.tables.report import listed
from fleet.ingest.values.cells import translate
from fleet.ingest.values.context import Context
from fleet.vocabulary.events import KNOWN_EVENTS, LONGEST_EVENT, LONGEST_EVENT_NOTE, event_of, event_words


def checked_events(context: Context, rows: pl.DataFrame) -> pl.DataFrame:
    faults = {"event is blank; say what was done": pl.col("event").is_null()} | {
        f"{name} has over {most:,} characters; shorten it": pl.col(name).str.len_chars() > most
        for name, most in (("event", LONGEST_EVENT), ("note", LONGEST_EVENT_NOTE))
        if name in rows.columns
    }
    rows = rows.with_columns(
        event=translate(rows["event"], event_of),
        problem=pl.coalesce("problem", *(pl.when(found).then(pl.lit(reason)) for reason, found in faults.items())),
    )
    sound = rows.filter(pl.col("problem").is_null())
    if others := [event for event in sound["event"] if event not in KNOWN_EVENTS]:
        context.note(
            f"Kept as typed, and changing no status: {listed(map(event_words, others))}. "
            f"The known events are {listed(KNOWN_EVENTS)}."
        )
    return rows
