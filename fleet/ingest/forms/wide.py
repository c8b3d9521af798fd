"""A historian's wide export, with a column for each tag, and perhaps a column of times before each."""

from collections.abc import Iterator

import polars as pl

from fleet.ingest.containers.grid import Block
from fleet.ingest.forms.form import Form, Rows
from fleet.ingest.forms.singles import as_readings, gathered
from fleet.ingest.notation.headers import Field
from fleet.ingest.tables.checks import clocks_of_tags
from fleet.ingest.tables.fields import MEASURED
from fleet.ingest.tables.table import Table
from fleet.ingest.values.cells import Cells, timed_cells
from fleet.ingest.values.context import Context
from fleet.vocabulary.columns import BOOKED


def _claim(table: Table) -> Table | None:
    own_clocks = clocks_of_tags(table.fields) or len({f.meter for f in table.fields if f.name == "time"}) > 1
    return table if own_clocks or any(field.meter for field in table.fields if field.name in MEASURED) else None


def _read(context: Context) -> Rows:
    return gathered(context, ((block, rows) for block in context.blocks() for rows in _wide_readings(context, block)))


def _wide_readings(context: Context, block: Block) -> Iterator[pl.DataFrame]:
    """Each tag takes its times from the nearest time column to its left."""
    groups: dict[Field, list[Field]] = {}
    clock = context.table.clock
    for field in context.table.fields:
        clock = field if field.name == "time" else clock
        if field.name in MEASURED:
            groups.setdefault(clock, []).append(field)
    for clock, fields in groups.items():
        timed, times = timed_cells(context, block, clock)
        frame, parts = timed.frame.with_columns(problem=timed.problem), []
        for field in fields:
            filled = frame[field.cell].is_not_null()
            cells = Cells(context, block, frame if filled.all() else frame.filter(filled))
            meter, height = context.meter_of(field), cells.frame.height
            meters = _repeated(meter, height) if meter else cells.meters()
            units = cells.booked_as(field) if field.name in BOOKED else _repeated(None, height)
            values = cells.reading(field).cast(pl.Float64)
            parts.append(as_readings(cells, times.filter(filled), meters, _repeated(field.slot, height), values, units))
        yield pl.concat(parts)


def _repeated(text: str | None, height: int) -> pl.Series:
    return pl.repeat(text, height, dtype=pl.String, eager=True)


FORM = Form(_claim, _read)
