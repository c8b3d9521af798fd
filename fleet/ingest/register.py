"""Meters, layouts and calibrations: small files, in which a key is taken whole or not at all."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import polars as pl

from fleet.ingest import bounds, names
from fleet.ingest.cells import Cells, translate
from fleet.ingest.contract import Known
from fleet.ingest.fields import MEASURED
from fleet.ingest.job import Job
from fleet.ingest.readings import read_meters, within_layouts
from fleet.ingest.spellings import find_unit
from fleet.physics.geometry import BUILT_IN_LAYOUTS, Geometry
from fleet.vocabulary.columns import CERTIFICATE_MOST, KEYS, METERS, Kind
from fleet.vocabulary.errors import FleetError
from fleet.vocabulary.meters import Meter

_BUILT_IN = {names.key(name): name for name in BUILT_IN_LAYOUTS}
_MISCUT = "(more|fewer) cells|quotation|ends in the middle"
_REQUIRED = {
    "meters": ("meter", "type"),
    "layouts": ("layout", "height", "angle", "weight"),
    "calibrations": ("calibrated",),
}


def read_register(job: Job, kind: Kind) -> pl.DataFrame:
    for name in _REQUIRED[kind]:
        if not job.table.field(name):
            raise FleetError(f"{job.table.name} is a {kind} file with no '{name}' column. Add one.")
    parts: list[pl.DataFrame] = []
    for block in job.blocks():
        if block.cells.height + sum(map(len, parts)) > bounds.MOST_REGISTER_ROWS:
            raise FleetError(f"{job.table.name} has over {bounds.MOST_REGISTER_ROWS:,} rows of {kind}. Split it.")
        parts.append(_read_block(Cells(job, block), kind))
    if not parts or (rows := pl.concat(parts)).is_empty():
        raise job.tally.nothing_usable()
    checks: dict[Kind, Callable[[Job, pl.DataFrame], pl.DataFrame]] = {
        "meters": _checked_meters,
        "layouts": _checked_layouts,
        "calibrations": _checked_calibrations,
    }
    rows = checks[kind](job, rows)
    first = pl.format(
        "it belongs with line {}, which cannot be used", pl.col("line").filter(pl.col("problem").is_not_null()).first()
    )
    rows = rows.with_columns(problem=pl.coalesce("problem", first.over(KEYS[kind])))
    job.tally.set_aside(rows.drop_nulls("problem"))
    sound = rows.filter(pl.col("problem").is_null()).drop("problem", "text")
    if sound.is_empty():
        cause = rows.filter(~pl.col("problem").str.starts_with("it belongs")).head(1)
        raise _refusal(job, cause, "no row can be used. Line") if cause.height else job.tally.nothing_usable()
    return sound


def learn(known: Known, kind: Kind, rows: pl.DataFrame) -> Known:
    """What is known once these rows are in."""
    if kind == "meters":
        return replace(known, meters={**known.meters, **{row["meter"]: _meter(row) for row in rows.to_dicts()}})
    if kind == "layouts":
        layouts = {name: _geometry(paths) for (name,), paths in rows.group_by("layout")}
        return replace(known, layouts={**known.layouts, **layouts})
    typical = {meter: dict(ranges) for meter, ranges in known.typical.items()}
    for name in rows.select(pl.col(pl.Float64)).columns:
        for meter, low, high in rows.drop_nulls(name).group_by("meter").agg(low=pl.min(name), high=pl.max(name)).rows():
            before = typical.setdefault(meter, {}).get(name, (low, high))
            typical[meter][name] = (min(low, before[0]), max(high, before[1]))
    return replace(known, typical=typical)


def _read_block(everything: Cells, kind: Kind) -> pl.DataFrame:
    job, block = everything.job, everything.block
    required = [field for field in job.table.fields if field.name in _REQUIRED[kind]]
    marks = pl.DataFrame([everything.read(field) for field in required])
    suspect = marks.select(pl.any_horizontal(pl.all().is_null())).to_series()
    cells = Cells(job, block, block.cells.filter(everything.without_furniture(suspect)))
    fields = [field for field in job.table.fields if field.name in names.VOCABULARY]
    if kind == "calibrations":
        columns = [read_meters(cells), *(cells.read(field) for field in fields if field.name != "meter")]
        rows = within_layouts(cells, pl.DataFrame(columns))
    else:
        rows = pl.DataFrame([cells.read(field) for field in fields])
    for field in required:
        cells.object(rows[field.column.name].is_null(), f"{field.name} is blank; fill it in")
    lines = cells.frame["line"]
    return rows.select(lines, pl.all(), problem=cells.problem, text=block.text(lines))


def _checked_meters(job: Job, rows: pl.DataFrame) -> pl.DataFrame:
    if (price := job.table.field("price")) and price.stated:
        rows = _with_price_terms(job, rows, price.stated)
    layouts = {name.casefold(): name for name in job.known.layouts}

    def find_layout(name: str) -> str | None:
        return name if name in job.known.layouts else _BUILT_IN.get(names.key(name)) or layouts.get(name.casefold())

    def problem(meter: Meter) -> str | None:
        if meter.layout and not find_layout(meter.layout):
            choices = ", ".join([*BUILT_IN_LAYOUTS, *job.known.layouts])
            return f"the layout '{meter.layout}' is not known; use one of {choices}, or import a layouts file"
        return meter.problem()

    rows = rows.with_columns(
        problem=pl.Series([row["problem"] or problem(_meter(row)) for row in rows.to_dicts()], dtype=pl.String)
    )
    return rows.with_columns(translate(rows["layout"], find_layout)) if "layout" in rows.columns else rows


def _with_price_terms(job: Job, rows: pl.DataFrame, stated: str) -> pl.DataFrame:
    """Take the currency and the amount from a header such as `price [NOK/Sm3]`."""
    currency, amount = (part.strip() for part in [*re.split(r"/|\bper\b", stated, maxsplit=1), ""][:2])
    unit = find_unit(amount, "amount")
    if amount and not unit:
        choices = ", ".join(METERS["price_unit"].choices)
        raise FleetError(f"{job.table.name}: a price cannot be per '{amount}'. Use one of {choices}.")
    for name, said in (("currency", currency), ("price_unit", unit)):
        if said:
            from_header = pl.when(pl.col("price").is_not_null()).then(pl.lit(said))
            rows = rows.with_columns(
                (pl.coalesce(name, from_header) if name in rows.columns else from_header).alias(name)
            )
    return rows


def _checked_layouts(job: Job, rows: pl.DataFrame) -> pl.DataFrame:
    if (troubled := rows.drop_nulls("problem")).height:
        raise _refusal(job, troubled, "line")
    for (name,), paths in rows.group_by("layout", maintain_order=True):
        place = f"{job.table.name}, line {paths['line'][0]}, layout '{name}'"
        if names.key(name) in _BUILT_IN:
            raise FleetError(f"{place}: that name is built in. Choose another.")
        if "path" in paths.columns and paths["path"].sort().to_list() != list(range(1, paths.height + 1)):
            raise FleetError(f"{place}: number its paths from 1 to {paths.height}, each once.")
        try:
            _geometry(paths)
        except FleetError as error:
            raise FleetError(f"{place}: {error}") from None
    return rows


def _checked_calibrations(job: Job, rows: pl.DataFrame) -> pl.DataFrame:
    for name in (name for name in CERTIFICATE_MOST if name in rows.columns):
        reason = f"{name} must lie between 0 and {CERTIFICATE_MOST[name]:g}; check its decimal mark and its scale"
        beyond = ~pl.col(name).is_between(0, CERTIFICATE_MOST[name], closed="left")
        rows = rows.with_columns(problem=pl.coalesce("problem", pl.when(beyond).then(pl.lit(reason))))
    measures = [name for name in rows.columns if name in MEASURED and name != "blocked_in"]
    measured = pl.any_horizontal(pl.col(measures).is_not_null())
    # A test point with no meter or date could belong to any baseline, and would leave it short.
    homeless = pl.col("calibrated").is_null() | pl.col("problem").str.contains("names no meter")
    is_point = measured | pl.col("text").str.contains(r"\d[.,]\d+\W+\d")
    if (troubled := rows.filter(homeless & is_point | pl.col("problem").str.contains(_MISCUT))).height:
        raise _refusal(job, troubled, "line")
    wanted = measured | pl.col("problem").is_not_null()
    job.tally.counts["empty"] += rows.select((~wanted).sum()).item()
    return rows.filter(wanted)


def _refusal(job: Job, troubled: pl.DataFrame, lead: str) -> FleetError:
    return FleetError(f"{job.table.name}: {lead} {troubled['line'][0]}: {troubled['problem'][0]}.")


def _meter(row: dict[str, Any]) -> Meter:
    return Meter(**{name: value for name, value in row.items() if name in METERS})


def _geometry(paths: pl.DataFrame) -> Geometry:
    return Geometry.from_rows((paths.sort("path") if "path" in paths.columns else paths).to_dicts())
