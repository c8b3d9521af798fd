"""Opening the file safely, among other threads and programs.

DuckDB admits one writer or many readers. So a lock file is held by readers while they connect, and by a writer from
before it connects until it closes: a waiting writer keeps new readers out, and cannot be starved.
"""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from functools import cache
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from fleet.store import engines, failures, files
from fleet.store.engines import Connection
from fleet.store.failures import Damaged, explained
from fleet.store.reader import Reader
from fleet.store.schema import MIGRATIONS, quoted
from fleet.store.writer import Writer
from fleet.vocabulary.errors import Busy, FleetError
from fleet.vocabulary.saving import require_writable

PATIENCE = 120.0  # seconds


class Database:
    def __init__(self, path: Path, patience: float = PATIENCE, derive: Callable[[Writer], None] | None = None) -> None:
        """`derive` renews what is derived, as a part of an upgrade."""
        self.path, self._patience, self._derive = path, patience, derive

    def exists(self) -> bool:
        return self.path.exists() and self.path.stat().st_size > 0

    def revision(self) -> tuple[int, ...] | None:
        """Give a value that changes with every write, or None while a write is under way."""
        try:
            with explained(self.path):
                if not self.exists():
                    return ()
                with self._locked(patience=0.3):
                    return self._stamp()
        except Busy:
            return None

    def _stamp(self) -> tuple[int, ...]:
        found = [file.stat() for file in (self.path, files.log_of(self.path)) if file.exists()]
        return tuple(number for file in found for number in (file.st_mtime_ns, file.st_size))

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        """A database that does not exist yet reads as empty."""
        with explained(self.path), ExitStack() as held:
            if self.exists():
                with self._locked():
                    connection = held.enter_context(self._connect_current())
            else:
                connection = held.enter_context(closing(_empty().cursor()))
            yield Reader(connection)

    @contextmanager
    def writing(self, who: str, restoring: bool = False) -> Iterator[Writer]:
        """Open one transaction. A new database is built under another name, so that a refusal leaves no file."""
        with explained(self.path), self._locked(eager=True):
            if restoring:
                self._require_vacant()
            new = not self.exists()
            revision = () if new else self._stamp()
            if not new:
                self._make_current()
            with files.drafting(self.path) if new else nullcontext(self.path) as target:
                with self._connect(target, read_only=False) as connection:
                    if new:
                        _migrate(connection, 0)
                    connection.begin()
                    writer = Writer(connection, who, revision)
                    yield writer
                    connection.execute("ROLLBACK" if writer.abandoned else "COMMIT")
                    if new:
                        connection.execute("CHECKPOINT")
                if new and writer.abandoned:
                    files.remove(target)

    def remove(self) -> None:
        with explained(self.path), self._locked():
            files.remove(self.path)

    def move(self, target: Path) -> None:
        with explained(self.path), self._locked():
            files.copy(self.path, target)
            files.remove(self.path)

    def backup(self, target: Path) -> None:
        if not self.exists():
            raise FleetError(f"There is no database at {self.path}. Name yours with --db.")
        with explained(self.path), self._locked(eager=True):
            if target.exists():
                raise FleetError(f"{target} exists already. Choose a new name; a backup never overwrites.")
            self._make_current()
            with explained(target):
                self._copy_to(target)

    def restore(self, backup: Path) -> None:
        """The backup itself is never opened, since that could upgrade it."""
        with explained(self.path), self._locked(eager=True):
            self._require_vacant()
            with files.drafting(self.path) as draft:
                files.copy(backup, draft)
                self._read_through(draft, backup)
                with self._connect(draft, read_only=False) as connection:
                    self._upgrade(connection, backup)
                    connection.execute("CHECKPOINT")

    def _require_vacant(self) -> None:
        if self.exists():
            raise FleetError(f"{self.path} exists already, and a restore never overwrites. Name a new file with --db.")

    def _copy_to(self, target: Path) -> None:
        if os.access(self.path, os.W_OK):
            self._fold_log(self.path)  # This waits for readers to leave, whose lock the copying would release.
        with files.drafting(target) as draft:
            files.copy(self.path, draft)
            try:
                self._read_through(draft, target)
            except Damaged:
                self._read_through(self.path, self.path)
                raise FleetError(
                    f"The copy {target} could not be read back, and was not kept. {self.path} is sound. Check the "
                    "disk, or choose another."
                ) from None
            self._fold_log(draft)

    def _fold_log(self, path: Path) -> None:
        with self._connect(path, read_only=False) as connection:
            connection.execute("CHECKPOINT")

    def _read_through(self, path: Path, known_as: Path) -> None:
        """DuckDB checks a block's checksum only when it reads the block, so every value is read."""
        try:
            with engines.connected(path, read_only=True) as connection:
                for (table,) in connection.execute("SHOW TABLES").fetchall():
                    connection.execute(f"SELECT bit_xor(hash(COLUMNS(*))) FROM {quoted(table)}").fetchall()
        except duckdb.Error as error:
            raise Damaged(known_as, error) if failures.is_damage(error) else error from None

    def _make_current(self) -> None:
        with self._connect_current():
            pass

    @contextmanager
    def _connect_current(self) -> Iterator[Connection]:
        """Connect read-only, so that a refused file stays untouched. An older format is backed up and migrated."""
        with self._connect(self.path, read_only=True) as connection:
            if (version := _format_of(connection, self.path)) == len(MIGRATIONS):
                yield connection
                return
        if not os.access(self.path, os.W_OK):
            raise FleetError(
                f"{self.path} is from an earlier release, and this account has no permission to upgrade it. Give it "
                "that, or restore the file to a new name."
            )
        self._copy_to(files.beside(self.path, f".format-{version}.backup"))
        with self._connect(self.path, read_only=False) as connection:
            self._upgrade(connection, self.path)
        with self._connect(self.path, read_only=True) as connection:
            yield connection

    def _upgrade(self, connection: Connection, known_as: Path) -> None:
        try:
            if (version := _format_of(connection, known_as)) < len(MIGRATIONS):
                _migrate(connection, version, self._derive)
        except duckdb.Error as error:
            raise FleetError(
                f"{known_as} could not be upgraded, and is as it was: {failures.first_line(error)}. Check that the "
                "disk has room; the earlier Meterfleet still opens it."
            ) from error

    @contextmanager
    def _connect(self, path: Path, read_only: bool) -> Iterator[Connection]:
        if not read_only:
            require_writable(path, files.log_of(path))
        deadline, held = time.monotonic() + self._patience, ExitStack()
        while True:
            try:
                connection = held.enter_context(engines.connected(path, read_only))
                break
            except duckdb.Error as error:
                if not failures.is_held_elsewhere(error, path):
                    raise Damaged(self.path, error) if failures.is_damage(error) else error from None
                if time.monotonic() > deadline:
                    raise self._busy() from None
                time.sleep(0.01)
        with held:
            yield connection

    def _locked(self, eager: bool = False, patience: float | None = None) -> AbstractContextManager[object]:
        """Writers are `eager`: they ask more often, so that they get their turn among many readers."""
        lock = FileLock(files.beside(self.path, ".lock"))
        try:
            return lock.acquire(timeout=patience or self._patience, poll_interval=0.002 if eager else 0.02)
        except Timeout:
            raise self._busy() from None

    def _busy(self) -> Busy:
        return Busy(
            f"{self.path} has been in use by another program for {self._patience:g} seconds. Nothing was changed. "
            "Try again when its import ends, or close the program that has the file open."
        )


class Transaction(Database):
    """A database in which all reading and writing joins one transaction that is already open."""

    def __init__(self, path: Path, writer: Writer) -> None:
        super().__init__(path)
        self._writer = writer

    def exists(self) -> bool:
        return True

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        yield self._writer

    @contextmanager
    def writing(self, who: str, restoring: bool = False) -> Iterator[Writer]:
        yield self._writer


@cache
def _empty() -> Connection:
    connection = engines.start()
    _migrate(connection, 0)
    return connection


def _format_of(connection: Connection, known_as: Path) -> int:
    try:
        [(version,)] = connection.execute("SELECT format FROM meterfleet").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException, ValueError):
        raise FleetError(f"{known_as} is not a Meterfleet database. Name another file.") from None
    if version > len(MIGRATIONS):
        raise FleetError(f"{known_as} was written by a newer Meterfleet (format {version}). Upgrade to open it.")
    return version


def _migrate(connection: Connection, version: int, derive: Callable[[Writer], None] | None = None) -> None:
    connection.begin()
    for script in MIGRATIONS[version:]:
        connection.execute(script)
    connection.execute(f"UPDATE meterfleet SET format = {len(MIGRATIONS)}")
    if derive:
        derive(Writer(connection, "Upgrade"))
    connection.commit()
