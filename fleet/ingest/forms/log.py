"""A log with one snapshot in each row."""

import polars as pl

from fleet.ingest.forms import wide
from fleet.ingest.forms.changes_only import ask_if_changes_only
from fleet.ingest.forms.form import Form, Rows, TimedRows
from fleet.ingest.tables.fields import MEASURED
from fleet.ingest.tables.own_figures import with_own_figures
from fleet.ingest.values.cells import timed_cells
from fleet.ingest.values.context import Context
from fleet.vocabulary.columns import BOOKED


def _read(context: Context) -> Rows:
    if context.options.hold:
        return wide.FORM.read(context)  # which tells a blank cell from a bad value
    fields = [field for field in context.table.fields if field.name in MEASURED]
    measures = {field.column.name for field in fields if field.column.holds == "number"}
    has_reading = pl.any_horizontal(pl.col(measures).is_not_null())
    booked = [field for name in BOOKED if (field := context.table.field(name))]
    buffer = TimedRows(context, ["meter"])
    for block in context.blocks():
        cells, times = timed_cells(context, block, context.table.clock)
        rows = pl.DataFrame([cells.frame["line"], cells.meters(), *times, *map(cells.reading, fields)])
        if booked:
            units = (pl.when(pl.col(field.slot).is_not_null()).then(cells.booked_as(field)) for field in booked)
            rows = rows.with_columns(booked_as=pl.coalesce(units))
        rows = cells.sound_rows(cells.within_layouts(rows))
        if context.options.hold is None and not buffer.height:
            ask_if_changes_only(context.name, rows.drop_nulls("time"), every_column=True)
        context.report.counts["empty"] += rows.select((~has_reading).sum()).item()
        buffer.add_block(rows, block, has_reading)
    buffer.close()
    return buffer


FORM = Form(with_own_figures, _read)
