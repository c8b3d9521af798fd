"""A proving must have a factor that a meter can have."""

import polars as pl

from fleet.ingest.values.context import Context
from fleet.vocabulary.columns import METER_FACTORS
from fleet.vocabulary.phrases import counted

_FACTOR = pl.col("meter_factor")
_RANGE = "meter_factor must lie between {:g} and {:g}; check its decimal mark, and that it is no K-factor"


def checked_provings(context: Context, rows: pl.DataFrame) -> pl.DataFrame:
    fault = (
        pl.when(_FACTOR.is_null() | _FACTOR.is_nan()).then(pl.lit("meter_factor is blank; fill it in"))
        .when(~_FACTOR.is_between(*METER_FACTORS)).then(pl.lit(_RANGE.format(*METER_FACTORS)))
    )  # fmt: skip
    rows = rows.with_columns(problem=pl.coalesce("problem", fault))
    said = pl.count("applied") if "applied" in rows.columns else pl.lit(0)
    if unsaid := rows.filter(pl.col("problem").is_null()).group_by("meter", "proved").agg(n=said).filter(n=0).height:
        context.note(
            f"'applied' is blank for {counted(unsaid, 'proving')}, which is taken as no: the factor did not go into "
            "the flow computer. If it did, say yes there, and import the file again with Replace (--replace)."
        )
    return rows
