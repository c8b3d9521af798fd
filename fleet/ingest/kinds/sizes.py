"""A bore is the pipe's in an ultrasonic meter, and the hole's in an orifice plate."""

import math
from collections.abc import Sequence
from typing import Any

import polars as pl

from fleet.ingest.notation.names import SIZES
from fleet.ingest.tables.fields import MAP_IT
from fleet.ingest.values.context import Context
from fleet.vocabulary.errors import Question
from fleet.vocabulary.meters import Meter

_WITH_THROAT = ("orifice", "venturi", "nozzle", "other_dp")
_AGREEMENT = 0.01  # beta is often quoted to two digits


def with_sizes(context: Context, rows: pl.DataFrame, meters: Sequence[Meter]) -> pl.DataFrame:
    """Turn `bore` and `throat` into `diameter` and `beta`. `meters` have what each row keeps from earlier ones."""
    if not set(SIZES) & set(rows.columns):
        return rows
    schema = {"diameter": pl.Float64, "beta": pl.Float64, "problem": pl.String}
    whole = (_with_kept(row, meter) for row, meter in zip(rows.to_dicts(), meters, strict=True))
    sizes = pl.DataFrame([_sizes(context, row) for row in whole], schema, orient="row")
    given = (column for column in sizes if column.count() or column.name in rows.columns)
    return rows.drop(SIZES, strict=False).with_columns(given)


def _with_kept(row: dict[str, Any], meter: Meter) -> dict[str, Any]:
    """A new plate goes into the same pipe."""
    is_new_plate = meter.type in _WITH_THROAT and (row.get("bore") is None) != (row.get("throat") is None)
    return row | {"type": meter.type} | ({"diameter": meter.diameter} if is_new_plate else {})


def _sizes(context: Context, row: dict[str, Any]) -> tuple[float | None, float | None, str | None]:
    pipe, beta, bore, throat, problem = map(row.get, ("diameter", "beta", "bore", "throat", "problem"))
    if problem or (bore is None and throat is None):
        return pipe, beta, problem
    if bore == 0 or throat == 0 or pipe == 0 or beta == 0:
        return pipe, beta, "a diameter, bore or beta cannot be 0; leave it blank if there is none"
    if row["type"] not in _WITH_THROAT:
        if throat is not None:
            problem = f"a {row['type']} meter has no throat; give its diameter, and its beta if it has one"
        elif pipe and bore and not math.isclose(pipe, bore, rel_tol=1e-4):
            problem = "its bore and its diameter differ; give only the inner diameter of the meter itself"
        return pipe or bore, beta, problem
    if throat is not None:
        pipe = pipe or bore
    elif pipe or (beta and row["type"] == "orifice"):
        throat = bore
    else:
        header = next(field.header for field in context.table.fields if field.name == "bore")
        raise Question(
            f"{context.name}, line {row['line']}: '{header}' may be the pipe's or the throat's. Give both, "
            f"or head it 'Pipe ID' or 'Throat diameter', or {MAP_IT}.",
            "mapping",
        )
    if not (pipe and throat):
        return (throat / beta, beta, None) if throat and beta else (None, None, "a throat needs a diameter or a beta")
    if beta and not math.isclose(beta, throat / pipe, rel_tol=_AGREEMENT):
        problem = f"beta is {beta:g}, but the bore over the diameter is {throat / pipe:.4g}; correct one of them"
    return pipe, beta or throat / pipe, problem
