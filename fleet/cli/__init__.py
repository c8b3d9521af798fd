"""The commands. Each loads what it needs when it runs, so that `--help` and `simulate` start at once."""

import os
import sys

from fleet.cli.commands import app
from fleet.cli.output import tell
from fleet.vocabulary.errors import FleetError, Question
from fleet.vocabulary.progress import WATCHER

_FLAGS = {
    "meter": "--meter TAG",
    "day_first": "--day-first or --month-first",
    "encoding": "--encoding NAME",
    "decimal": "--decimal . or --decimal ,",
}


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small, and its threads only slow the start
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="utf-8", errors="replace")  # type: ignore[union-attr]
    WATCHER.set(lambda _, step: tell(f"{step}."))
    try:
        app(prog_name="meterfleet", windows_expand_args=False)
    except FleetError as error:
        flag = _FLAGS.get(error.option) if isinstance(error, Question) else None
        tell(f"{error} Use {flag}." if flag and flag.split()[0] not in str(error) else str(error))
        sys.exit(1)
