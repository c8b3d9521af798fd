"""The one cache of assessments. Its one key is a digest of the program, of the stored data and of today's date.

Answers are kept in memory and, for the next command or a restart, in the cache folder. They are only ever derived: a
file that is damaged or cannot be written is passed over, and the folder may be deleted at any time.
"""

import hashlib
import io
import os
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import polars as pl

from fleet.assess.evidence.rulings import RULINGS
from fleet.physics.band.fits import MODEL_VERSION
from fleet.physics.gas import HAS_AGA8
from fleet.store import Reader
from fleet.vocabulary.folders import cache_folder
from fleet.vocabulary.program import fingerprint
from fleet.vocabulary.saving import save

Result = TypeVar("Result")
# It is taken on loading, since the files may be replaced while this version runs.
PROGRAM = fingerprint("**/*.py"), MODEL_VERSION, pl.__version__, np.__version__, HAS_AGA8
_MOST_IN_MEMORY, _MOST_ON_DISK = 96, 200  # answers
_LARGEST_IN_MEMORY, _LARGEST_ON_DISK = 8 * 2**20, 32 * 2**20  # bytes
_UNKNOWN = object()


@dataclass
class Answer:
    """A result that the first thread to ask works out, while the others wait for it."""

    result: Any = _UNKNOWN
    turn: threading.RLock = field(default_factory=threading.RLock)

    @property
    def is_known(self) -> bool:
        return self.result is not _UNKNOWN

    def get(self, work: Callable[[], Result]) -> Result:
        with self.turn:
            if not self.is_known:
                self.result = work()
            return self.result


@lru_cache(_MOST_IN_MEMORY)
def answer_to(*_question: Hashable) -> Answer:
    return Answer()


def key_of(store: Reader) -> str:
    """Digest the program, the data and today's date. Maintenance counts, since format 1 kept it as decisions."""
    return _digest(repr((PROGRAM, store.digest((*RULINGS, "maintenance")), date.today())).encode()).hex()


def kept(key: str, question: Hashable, work: Callable[[], pl.DataFrame]) -> pl.DataFrame:
    """Give a cached frame, or work it out. `question` must have the same `repr` in every process."""
    file = cache_folder() / "assessments" / _digest(repr((key, question)).encode()).hex()
    answer = answer_to(file)
    with answer.turn:
        frame = answer.result if answer.is_known else _read(file)
        if frame is None:
            _write(file, frame := work())
        if frame.estimated_size() <= _LARGEST_IN_MEMORY:
            answer.result = frame
    return frame.clone()


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def _read(file: Path) -> pl.DataFrame | None:
    with suppress(OSError):
        content = file.read_bytes()
        if content[:32] == _digest(content[32:]):
            with suppress(OSError):
                os.utime(file)  # The files that have gone longest unread are the first to go.
            return pl.read_ipc(io.BytesIO(content[32:]))
    return None


def _write(file: Path, frame: pl.DataFrame) -> None:
    if frame.estimated_size() > _LARGEST_ON_DISK:
        return
    content = frame.write_ipc(None, compression="lz4").getvalue()
    with suppress(OSError):
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        save(file, _digest(content) + content)
        for old in sorted(file.parent.iterdir(), key=lambda one: -one.stat().st_mtime)[_MOST_ON_DISK:]:
            old.unlink()
