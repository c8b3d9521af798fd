"""The way in: from sources to parsed files, in the order of import."""

import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from fleet.align.snapshots import aligned
from fleet.ingest import bounds
from fleet.ingest.certificates.finding import find_certificates
from fleet.ingest.containers.unpacking import unpack
from fleet.ingest.contract import Known, Options, Parsed, Recognised, Source, header_key
from fleet.ingest.forms import Claim, claim
from fleet.ingest.forms.form import Form
from fleet.ingest.kinds.assumed_units import check_assumed_units
from fleet.ingest.kinds.bookings import with_bookings
from fleet.ingest.kinds.models import check_layouts
from fleet.ingest.kinds.register import learn, whole_keys
from fleet.ingest.kinds.runs import with_baselines_as_left
from fleet.ingest.lists import find_list
from fleet.ingest.notation import names
from fleet.ingest.notation.components import STATED_SPLIT
from fleet.ingest.notation.headers import Field
from fleet.ingest.tables.checks import require_kind, with_clear_headers, with_implied_columns
from fleet.ingest.tables.fields import from_path_one
from fleet.ingest.tables.left_out import ask_about_left_out, ask_if_calibration
from fleet.ingest.tables.meter_rows import with_meters_from_heading
from fleet.ingest.tables.report import listed
from fleet.ingest.tables.table import Table, find_table
from fleet.ingest.values.context import Context
from fleet.vocabulary.columns import COLUMNS, Kind
from fleet.vocabulary.errors import FleetError, Question
from fleet.vocabulary.progress import Progress, quiet


def read_files(
    sources: Iterable[Source], options: Options, known: Known, scratch: Path, progress: Progress = quiet
) -> list[Parsed]:
    """Read every table in the sources. A large import's rows stay in `scratch`, which must outlive them."""
    skipped: list[str] = []
    sources = _without_owner_files(sources, skipped)
    tables = [(require_kind(table), form, table) for one in sources for form, table in _tables(one, options, skipped)]
    tables.sort(key=lambda found: list(COLUMNS).index(found[0]))
    large = sum(table.grid.size for *_, table in tables) > bounds.MOST_IN_MEMORY

    def tell(done: int, name: str, part: float) -> None:
        progress((done + part) / len(tables), f"Reading {name}")

    files = []
    for done, (kind, form, table) in enumerate(tables):
        tell(done, table.name, 0)
        with _refusing(table.name):
            folder, step = scratch if large else None, partial(tell, done, table.name)
            form, table = _settled(form, table, options, known)
            files.append(_read(Context(table, options, known, folder, step), form, kind))
            if kind != "snapshots":
                known = learn(known, kind, files[-1].rows.collect())
    _check_path_numbers(files)
    if skipped and files:
        files[0].notes.append(f"Left out, as hidden or holding no table that is recognised: {listed(skipped)}.")
    return with_baselines_as_left(files)


def place_in_order(source: Source, options: Options) -> int:
    """Where its first table comes in an import of several kinds. One that cannot be read comes last."""
    try:
        return min(list(COLUMNS).index(require_kind(table)) for _, table in _tables(source, options, []))
    except FleetError:
        return len(COLUMNS)


def survey(sources: Iterable[Source], options: Options) -> list[Recognised]:
    """Every header or historian tag, with what it is taken for."""
    found: dict[str, Recognised] = {}
    for form, table in each_table(sources, options, every_sheet=True):
        with _refusing(table.name):
            tags = form.tags(table, options.mappings)
        for column in _recognised(with_implied_columns(table).fields + tags):
            found.setdefault(column.header, column)
    return list(found.values())


def each_table(sources: Iterable[Source], options: Options, *, every_sheet: bool = False) -> Iterator[Claim]:
    for source in _without_owner_files(sources, []):
        yield from _tables(source, options, [], every_sheet=every_sheet)


def _without_owner_files(sources: Iterable[Source], skipped: list[str]) -> list[Source]:
    """Excel keeps `~$log.xlsx` beside a workbook that is open."""
    given = list(sources)
    owners = [source.name for source in given if Path(source.name).name.startswith("~$")]
    if owners and len(owners) == len(given):
        raise FleetError(f"{owners[0]} only tells Excel who has a workbook open. Give the workbook itself.")
    skipped += owners
    return [source for source in given if source.name not in owners]


def _settled(form: Form, table: Table, options: Options, known: Known) -> Claim:
    """With what the register and the options add to its heading, and no doubt left in it."""
    if (named := with_meters_from_heading(table, known.meters)) is not table:
        form, table = claim(named)
    table = with_clear_headers(replace(table, fields=from_path_one(table.fields, always=options.paths_from_zero)))
    if not options.kind:
        ask_if_calibration(table)
    ask_about_left_out(table, options.mappings)
    return form, table


def _check_path_numbers(files: list[Parsed]) -> None:
    """With a file for each tag, only that of path 0 shows how the meter counts."""
    columns = {header_key(found.header): found for file in files for found in file.columns if found.column}
    for key, found in columns.items():
        second = columns.get(re.sub(r"0(?=\D*$)", "1", key), found)
        if second is not found and (second.meter, second.column) == (found.meter, found.column) and found.meter:
            raise Question(
                f"'{found.header}' and '{second.header}' are in different files, and would both be {found.column}. "
                "If all these files count their paths from 0, give --paths-from-zero.",
                "paths_from_zero",
            )


@contextmanager
def _refusing(file: str) -> Iterator[None]:
    """Whatever the bytes, the user gets a refusal and not a traceback."""
    try:
        yield
    except (FleetError, KeyboardInterrupt, SystemExit):
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise FleetError(
            f"{file} is a damaged zip or workbook, or one packed in an unusual way. Save it again."
        ) from error
    except OSError as error:
        raise FleetError(f"{file} cannot be read: {error.strerror or error}.") from error
    except BaseException as error:
        # A panic in a Rust library is no Exception, but nor is Streamlit's rerun, which must get through.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise FleetError(f"{file} cannot be read as a table. Save it again as CSV UTF-8.") from error


def _tables(source: Source, options: Options, skipped: list[str], *, every_sheet: bool = False) -> list[Claim]:
    with _refusing(source.name):
        grids = unpack(source, options.encoding, skipped)
        lists = [None if options.kind else find_list(grid, options.mappings) for grid in grids]
        others = [grid for grid, table in zip(grids, lists, strict=True) if not table]
        claims, grids = find_certificates(others, options)
        claims += map(claim, filter(None, lists))
        claims += [claim(table) for grid in grids if (table := find_table(grid, options.mappings, options.kind))]
    if not claims:
        raise FleetError(f"{source.name} holds no table. Give a CSV file, a workbook, or a zip of them, and no PDF.")
    kept = [(form, table) for form, table in claims if table.holds_data] or claims
    if any(table.kind for _, table in kept) and not every_sheet:
        # A vendor's workbook has sheets of settings and charts beside its log.
        kept = [(form, table) for form, table in kept if table.kind or not table.grid.sheet]
    skipped += [table.name for _, table in claims if not any(table is other for _, other in kept)]
    return kept


def _read(context: Context, form: Form, kind: Kind) -> Parsed:
    found = form.read(context)
    if not found.height:
        raise context.report.nothing_usable()
    sample = aligned(found.sample) if kind == "snapshots" else whole_keys(context, kind, found.rows.collect())
    rows = with_bookings(context, found.rows) if kind == "snapshots" else sample.lazy()
    check_assumed_units(context, sample)
    check_layouts(context, sample)
    fields = [replace(field, meter=context.meter_of(field)) for field in context.table.fields] + context.tags
    if unused := [field.header for field in fields if not field.name and not field.mapped and field.examples]:
        context.note(f"Not recognised, and left out: {listed(unused)}.")
    if pairs := [field.header for field in fields if field.side]:
        context.note(f"A path's value is the mean of those given for its transducers: {listed(pairs, 4)}.")
    if splits := [field.header for field in fields if field.name and STATED_SPLIT.search(field.header)]:
        context.note(f"The split in {listed(splits, 2)} is not taken from a header. Give it as the meter's c6_split.")
    report = context.report
    return Parsed(
        context.name,
        kind,
        rows,
        report.rows_set_aside,
        _recognised(fields),
        report.notes,
        report.answers,
        context.options.hold,
    )


def _recognised(fields: list[Field]) -> list[Recognised]:
    """Columns that only describe others, such as units and statuses, are not listed."""
    shown = (field for field in fields if field.name in (None, "date") or field.name in names.VOCABULARY)
    return list({field.header: field.recognised() for field in shown}.values())
