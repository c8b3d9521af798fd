"""Connections to a file. DuckDB takes 25 ms to start and 2 ms to attach a file, so an idle engine serves the next one.

An engine has one file at a time, and lets go of it as soon as its last connection closes.
"""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path

import duckdb

from fleet.store.files import beside
from fleet.store.schema import literal

Connection = duckdb.DuckDBPyConnection
_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "storage_compatibility_version": "v1.4.0",
    "memory_limit": "700MB",
}
_RENEWED_EVERY = 40  # files; an engine keeps some memory from each until it is closed
_releases = count(1)
_idle: list[Connection] = []
_being_read: dict[Path, Connection] = {}
_readers: Counter[Path] = Counter()
_counting = threading.RLock()


def start() -> Connection:
    return duckdb.connect(config=_CONFIG)


@contextmanager
def connected(path: Path, read_only: bool) -> Iterator[Connection]:
    with (_shared if read_only else _own)(path) as engine, closing(engine.cursor()) as connection:
        connection.execute("USE fleet")
        yield connection


@contextmanager
def _own(path: Path) -> Iterator[Connection]:
    engine = _attach(path, "READ_WRITE")
    try:
        yield engine
    finally:
        _release(engine)


@contextmanager
def _shared(path: Path) -> Iterator[Connection]:
    """Readers share an engine, since a process loses its lock on a file when any of its threads closes that file."""
    with _counting:
        if not _readers[path]:
            _being_read[path] = _attach(path, "READ_ONLY")
        _readers[path] += 1
    try:
        yield _being_read[path]
    finally:
        with _counting:
            _readers[path] -= 1
            if not _readers[path]:
                del _readers[path]
                _release(_being_read.pop(path))


def _attach(path: Path, access: str) -> Connection:
    try:
        engine = _idle.pop()
    except IndexError:
        engine = start()
    try:
        engine.execute(f"SET temp_directory = {literal(beside(path, '.tmp'))}")
        engine.execute(f"ATTACH {literal(path)} AS fleet (TYPE duckdb, {access})")
    except BaseException:
        _release(engine)
        raise
    return engine


def _release(engine: Connection) -> None:
    """An engine that has failed or has spilt to disk refuses to start afresh, and is closed. A commit stands."""
    with suppress(duckdb.Error):
        engine.execute("DETACH DATABASE IF EXISTS fleet")
        engine.execute("SET temp_directory = ''")
        if next(_releases) % _RENEWED_EVERY:
            _idle.append(engine)
            return
    engine.close()
