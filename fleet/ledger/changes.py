"""Which statuses an import changed."""

import polars as pl

from fleet.assess.verdict.status import SHOWN_AS
from fleet.ledger.state import load_assessor
from fleet.store import Reader
from fleet.vocabulary.weeks import Week


def newest_statuses(store: Reader) -> pl.DataFrame:
    """`meter`, `status` and `shown_as` in the newest week. Empty for a fleet with no snapshots."""
    if not (newest := store.newest()):
        return pl.DataFrame(schema=dict.fromkeys(("meter", "status", "shown_as"), pl.String))
    week = Week.of(newest)
    return load_assessor(store).statuses(None, week.start, week.end, "period").select("meter", "status", SHOWN_AS)


def changes_since(store: Reader, before: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`meter`, `before` and `after`: of the statuses, and of the statuses as they are shown."""
    both = before.join(before if before.is_empty() else newest_statuses(store), on="meter", suffix="_after")

    def changed(name: str) -> pl.DataFrame:
        own = both.select("meter", before=name, after=f"{name}_after")
        return own.filter(pl.col("before") != pl.col("after")).sort("meter")

    return changed("status"), changed("shown_as")
