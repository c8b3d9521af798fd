"""Which statuses an import changed."""

import polars as pl

from fleet.assess.verdict.status import SHOWN_AS
from fleet.ledger.state import load_assessor
from fleet.store import Reader
from fleet.vocabulary.weeks import Week

NO_STATUSES = pl.DataFrame(schema=dict.fromkeys(("meter", "status", "shown_as"), pl.String))


def newest_statuses(store: Reader) -> pl.DataFrame:
    """Give `meter`, `status` and `shown_as` in the newest week, from the very records that are asked for next."""
    if not (newest := store.newest()):
        return NO_STATUSES
    week = Week.of(newest)
    return load_assessor(store).records(None, week.start, week.end).select("meter", "status", SHOWN_AS)


def changes_between(before: pl.DataFrame, after: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`meter`, `before` and `after`: of the statuses, and of the statuses as they are shown."""
    both = before.join(after, on="meter", suffix="_after")

    def changed(name: str) -> pl.DataFrame:
        own = both.select("meter", before=name, after=f"{name}_after")
        return own.filter(pl.col("before") != pl.col("after")).sort("meter")

    return changed("status"), changed("shown_as")
