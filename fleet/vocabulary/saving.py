"""Saving a file so that its name holds either what it held before, or all of the new content."""

import errno
import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path


def save(path: Path, content: bytes) -> None:
    """Raises `OSError`. A file that is replaced keeps its permissions, and one that is read-only stays."""
    if path.exists() and not path.is_file():
        # A pipe or a device holds nothing to protect, and a rename would put a file in its place.
        path.write_bytes(content)
        return
    path = path.resolve()
    require_writable(path)
    draft = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        draft.write_bytes(content)
        with suppress(FileNotFoundError):
            shutil.copymode(path, draft)
        put_in_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def require_writable(*paths: Path) -> None:
    """Of those that exist. A rename does not ask, and DuckDB's words for it differ from one system to the next."""
    for path in paths:
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))


def put_in_place(draft: Path, path: Path) -> None:
    flush(draft)
    draft.replace(path)


def flush(path: Path) -> None:
    """Without this, a power cut can leave a finished file's name with nothing behind it."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())
