"""Kill an import, an undo or a migration at a random moment: `python -m tests.studies.kills [KILLS]`."""

import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import duckdb
import polars as pl

from fleet import Fleet
from tests.fleets import ROOT, calibration, load, log, usm

# The child says when its writing begins, so that no kill is spent on Python's start.
CHILD = """
import sys, fleet
from fleet.store import database
connect = database.Database._connect
def announce(self, path, read_only):
    if not read_only: print(flush=True)
    return connect(self, path, read_only)
database.Database._connect = announce
own = fleet.Fleet(sys.argv[1])
"""
WORK = {
    "import": "own.import_files(sys.argv[2], replace=True)",
    "undo": "own.undo(2)",
    "migration": "database.MIGRATIONS.append('UPDATE readings SET v1 = v1 + 1; DELETE FROM daily'); own.imports()",
}
STATE = """SELECT (FROM meterfleet), count(*), count(replaced_by), round(sum(v1), 3), (SELECT sum(rows) FROM daily),
    (SELECT count(*) + count(undone) FROM imports), (SELECT count(*) FROM audit) FROM readings"""


class Trial:
    def __init__(self, folder, hours):
        self.start, self.database, self.file = folder / "start.duckdb", folder / "work.duckdb", folder / "more.csv"
        tags = [f"M{number}" for number in range(20)]
        load(Fleet(self.start), usm(tags), pl.concat(map(calibration, tags)))
        load(Fleet(self.start), pl.concat(log(tag, hours) for tag in tags))
        pl.concat(log(tag, 2 * hours, change=1.01) for tag in tags).write_csv(self.file)

    def run(self, work, seconds=None):
        """The state afterwards, and how long the writing went on."""
        for file in self.database.parent.glob("work.duckdb*"):
            file.unlink()
        shutil.copyfile(self.start, self.database)
        arguments = [sys.executable, "-c", CHILD + WORK[work], self.database, self.file]
        with subprocess.Popen(arguments, cwd=ROOT, stdout=subprocess.PIPE) as child:
            assert child.stdout.readline()
            began = time.perf_counter()
            if seconds is not None:
                time.sleep(seconds)
                child.kill()
            child.communicate()
        return state(self.database), time.perf_counter() - began

    def outcomes(self, work, kills, rng):
        after, duration = self.run(work)
        names = {state(self.start): "nothing", after: "all"}
        assert len(names) == 2
        return Counter(names.get(self.run(work, rng.uniform(0, duration))[0], "TORN") for _ in range(kills))


def state(path):
    """Read-only, as the next reader would find it."""
    with duckdb.connect(path, read_only=True) as connection:
        return connection.execute(STATE).fetchall()[0]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        trial = Trial(Path(temporary), hours=5000)
        for name in WORK:
            print(name, dict(trial.outcomes(name, int(next(iter(sys.argv[1:]), 90)) // len(WORK), random.Random(name))))
