"""The benchmark's fleet with half its meters in balances, and in none: `python -m tests.studies.balances_speed`.

Each balance has ten meters. Every second one has a faulty meter, which puts it out.
"""

import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import polars as pl

from fleet import Fleet
from tests.fleets import load
from tests.studies.benchmark import compare, forget, run
from tests.studies.billing.speed import COMMAND, make_files
from tests.studies.large_fleet import METERS, tag


def timed(database, command, *arguments):
    shutil.copyfile(database, scratch := database.with_name("scratch.duckdb"))
    forget()
    return run("-c", COMMAND, command, "--db", scratch, *arguments)[0]


def study(folder):
    plain, balanced = folder / "large.duckdb", folder / "balanced.duckdb"
    if not plain.exists():
        make_files(folder)
        Fleet(plain).import_files([folder / "meters.csv", folder / "calibrations.csv", *folder.glob("year *.csv")])
    members = [(f"B{number // 10}", tag(number), ("in", "out")[number % 2]) for number in range(METERS // 2)]
    load(Fleet(shutil.copyfile(plain, balanced)), pl.DataFrame(members, ["balance", "meter", "side"], orient="row"))
    jobs = {
        "Import one more day": ["import", *folder.glob("day *.csv")],
        "Assess the newest week": ["assess"],
        "Assess every week": ["assess", "--by", "week", "--format", "csv"],
    }
    for work, arguments in jobs.items():
        compare(work, *(partial(timed, database, *arguments) for database in (balanced, plain)), 3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        study(Path(sys.argv[1] if sys.argv[1:] else temporary).resolve())
