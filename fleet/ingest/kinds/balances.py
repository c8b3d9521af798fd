"""A balance must have both its sides, and each meter once."""

import polars as pl

from fleet.ingest.values.context import Context
from fleet.vocabulary.balances import problem_with


def checked_balances(context: Context, rows: pl.DataFrame) -> pl.DataFrame:
    """A row that names no balance could belong to any, and would leave it short."""
    if (homeless := rows.filter(pl.col("balance").is_null())).height:
        raise context.report.refusal(homeless)
    rows = rows.with_columns(pl.first("balance").over(pl.col("balance").str.to_lowercase()))
    rows = rows.unique(["balance", "meter", "side", "problem"], keep="first", maintain_order=True)
    whole = rows.filter(pl.col("problem").is_null().all().over("balance"))
    members = whole.select("balance", "meter", "side").rows_by_key("balance")
    problems = {name: problem for name, own in members.items() if (problem := problem_with(name, own))}
    found = pl.col("balance").replace_strict(problems, default=None, return_dtype=pl.String)
    return rows.with_columns(problem=pl.coalesce("problem", found))
