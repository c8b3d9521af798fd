"""Every kept table as CSV or Parquet files, with a manifest, and back again."""

import glob
import hashlib
import json
import tempfile
from collections.abc import Iterable
from pathlib import Path

import duckdb
import polars as pl

from fleet.store.failures import is_damage
from fleet.store.logs import Window
from fleet.store.schema import KEPT_TABLES, MIGRATIONS, SQL_TYPES, literal, quoted
from fleet.vocabulary.columns import COLUMNS, FORMULA_START
from fleet.vocabulary.errors import FleetError
from fleet.vocabulary.saving import flush, save

Aligned = Iterable[tuple[list[str], Window, pl.DataFrame]]  # some meters, a window, and their snapshots in it
MANIFEST = "manifest.json"
_SNAPSHOTS = "snapshots"
FORMATS = ("csv", "parquet")
# A closed review is one long line.
_CSV_OPTIONS = "header=true, auto_detect=false, allow_quoted_nulls=false, max_line_size=50_000_000, parallel=false"
# DuckDB would take a folder named site=north for a column.
_NO_PARTITIONS = "hive_partitioning=false"
_HEADERS = {name: column.stored_header for kind in COLUMNS.values() for name, column in kind.items()}


def export(connection: duckdb.DuckDBPyConnection, folder: Path, form: str, aligned: Aligned) -> None:
    """Write each kept table, then the manifest, so that a killed export cannot be restored. A failure leaves no file.

    `snapshots` is the readings, with the `aligned` ones in the place of theirs. Where there are none of those the two
    tables are the same, and `readings` is not written.
    """
    folder.mkdir(parents=True, exist_ok=True)
    files = {table: folder.absolute() / f"{table}.{form}" for table in (*KEPT_TABLES, _SNAPSHOTS)}
    try:
        with tempfile.TemporaryDirectory(prefix="meterfleet-") as scratch:
            sources = {table: table for table in KEPT_TABLES}
            sources[_SNAPSHOTS] = _snapshots(connection, aligned, Path(scratch)) or sources.pop("readings")
            tables = {table: _export_table(connection, source, files[table], form) for table, source in sources.items()}
        manifest = {"format": len(MIGRATIONS), "files": form, "tables": tables}
        save(folder / MANIFEST, json.dumps(manifest, indent=1).encode())
    except BaseException:
        for file in files.values():
            file.unlink(missing_ok=True)
        raise


def _snapshots(connection: duckdb.DuckDBPyConnection, aligned: Aligned, scratch: Path) -> str | None:
    """Give the snapshots as a source for SQL, or None if none was aligned. The rows wait on disk, in `scratch`."""
    batches = []
    for number, (meters, window, rows) in enumerate(aligned):
        rows.write_parquet(scratch / f"{number:06}.parquet")
        batches += [(meter, window.begins, window.ends) for meter in meters]
    if not batches:
        return None
    connection.register("aligned", pl.DataFrame(batches, ["tag", "begins", "ends"], orient="row"))
    pieces = literal(Path(_escaped(scratch), "*.parquet"))
    return f"""(
        FROM readings ANTI JOIN aligned ON meter = tag AND time >= begins AND time < ends WHERE replaced_by IS NULL
        UNION ALL FROM readings WHERE replaced_by IS NOT NULL
        UNION ALL FROM read_parquet({pieces}, {_NO_PARTITIONS})
    )"""


def _export_table(connection: duckdb.DuckDBPyConnection, table: str, file: Path, form: str) -> dict[str, object]:
    relation = connection.sql(f"FROM {table}")
    types = dict(zip(relation.columns, map(str, relation.types), strict=True))
    cells = ", ".join(
        f"{_guarded(name) if form == 'csv' and kind == 'VARCHAR' else quoted(name)} "
        f"AS {quoted(_HEADERS.get(name, name))}"
        for name, kind in types.items()
    )
    [(rows,)] = connection.execute(f"COPY (SELECT {cells} FROM {table}) TO ? (FORMAT {form})", [str(file)]).fetchall()
    flush(file)
    return {"rows": rows, "columns": types, "checksum": _checksum(file, types)}


def _checksum(file: Path, columns: dict[str, str]) -> str:
    """Hash a file together with the names and types that the manifest gives its columns."""
    with file.open("rb") as content:
        return hashlib.file_digest(content, lambda: hashlib.sha256(json.dumps(columns).encode())).hexdigest()


def _guarded(name: str) -> str:
    """Give SQL that puts an apostrophe before text that a spreadsheet would run, or that begins with one already."""
    pattern = f"^({FORMULA_START}|'')"
    return f"regexp_replace({quoted(name)}, '{pattern}', '''\\1')"


def load(connection: duckdb.DuckDBPyConnection, folder: Path) -> None:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        tables = manifest["tables"]
        if manifest["format"] > len(MIGRATIONS):
            raise FleetError(f"{folder} was exported by a newer Meterfleet. Upgrade to restore it.")
        for table in (name for name, since in KEPT_TABLES.items() if since <= manifest["format"] or name in tables):
            name = _SNAPSHOTS if table == "readings" and table not in tables else table
            _load_table(connection, table, folder / f"{name}.{manifest['files']}", **tables[name])
        if "readings" in tables:
            _require_unchanged(folder / f"{_SNAPSHOTS}.{manifest['files']}", **tables[_SNAPSHOTS])
    except (OSError, ValueError, KeyError, TypeError, AttributeError, duckdb.Error) as error:
        if isinstance(error, duckdb.Error) and not is_damage(error):
            raise
        cause = str(error).partition("\n")[0]
        raise FleetError(
            f"{folder} is not a whole Meterfleet export ({cause}). Name the folder that export wrote."
        ) from None


def _require_unchanged(file: Path, rows: int, columns: dict[str, str], checksum: str | None = None) -> None:
    if checksum != _checksum(file, columns):
        raise FleetError(
            f"{file} is damaged, or has been changed since it was exported. Restore another copy. It is made from "
            f"readings{file.suffix}, so make any change that was meant there."
        )


def _load_table(
    connection: duckdb.DuckDBPyConnection,
    table: str,
    file: Path,
    rows: int,
    columns: dict[str, str],
    checksum: str | None = None,
) -> None:
    """Insert a file's rows, and check them against the manifest. Exports before format 3 have no checksums."""
    for name, kind in columns.items():
        if kind not in SQL_TYPES.values():
            raise ValueError(f"{name} has an unknown type")
        connection.execute(f"ALTER TABLE {table} ADD COLUMN IF NOT EXISTS {quoted(name)} {kind}")
    names = ", ".join(map(quoted, columns))
    if file.suffix == ".csv":
        unguarded = (
            f"regexp_replace({quoted(n)}, '^''', '')" if kind == "VARCHAR" else quoted(n) for n, kind in columns.items()
        )
        source = f"SELECT {', '.join(unguarded)} FROM read_csv(?, columns = ?, {_CSV_OPTIONS}, {_NO_PARTITIONS})"
        parameters = [_escaped(file), columns]
    else:
        source, parameters = f"FROM read_parquet(?, {_NO_PARTITIONS})", [_escaped(file)]
    [(loaded,)] = connection.execute(f"INSERT INTO {table} ({names}) {source}", parameters).fetchall()
    if loaded != rows:
        raise ValueError(f"{file.name} has {loaded} rows, not {rows}")
    if checksum and checksum != _checksum(file, columns):
        raise FleetError(
            f"{file} is damaged, or has been changed since it was exported. Restore another copy. If the change was "
            f"meant, take that table's checksum out of {MANIFEST}."
        )


def _escaped(file: Path) -> str:
    """Escape a path, since DuckDB reads it as a pattern in which `copy[1]` is `copy1` and `~` the user's home."""
    path = file.absolute()
    # It takes a backslash in a name for a separator, so finds no match, and then tries the path as it stands.
    return str(path) if "\\" in path.as_posix() else glob.escape(str(path))
