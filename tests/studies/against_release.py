"""Imports, disk and memory beside release 1.1's, by turns: `python -m tests.studies.against_release [FOLDER]`.

It takes that release from git, and uses the benchmark's simulated files. It needs 5 GB of disk, and `os.wait4`.
"""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from datetime import timedelta
from pathlib import Path
from statistics import median

import polars as pl

from tests.fleets import ROOT
from tests.studies.benchmark import HOURS, TIMES, hourly_log, run

RELEASE = "92a9e05180d984405c0e7d8520de88fc3692ce66"
REPEATS, MB = 5, 2**20
AS_LOGGED = {"datetime_format": "%Y-%m-%d %H:%M:%S"}


def make_more_files(folder):
    """Of the meters in the benchmark's million rows, which all run in pairs and book a flow."""
    booking = pl.concat(map(hourly_log, range(115)))
    year = booking.filter(pl.col("time") < TIMES[HOURS])
    year.head(20 * HOURS).write_csv(folder / "twenty.csv", **AS_LOGGED)
    for years in (1, 2):
        earlier = year.head(20 * HOURS).with_columns(pl.col("time") - years * timedelta(hours=HOURS))
        earlier.write_csv(folder / f"twenty {years} before.csv", **AS_LOGGED)
    for day in range(7):
        week = pl.col("time").is_between(TIMES[24 * day], TIMES[24 * (day + 7)], "left")
        booking.filter(week).write_csv(folder / f"rolling {day}.csv", **AS_LOGGED)
    booking.filter(pl.col("time") < TIMES[24 * 13]).write_csv(folder / "rolled.csv", **AS_LOGGED)


class Release:
    def __init__(self, code, files, name):
        self.code, self.files, self.folder = code, files, files / name
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir()
        compileall.compile_dir(code / "fleet", quiet=1)
        self.importing("registered", None, "meters", "calibrations")
        self.importing("warmed", "registered", "ten")  # The first assessment fits the band.

    def command(self, name, database, *arguments):
        return run("-m", "fleet", name, "--db", self.folder / database, *arguments, folder=self.code)

    def importing(self, database, copy_of, *files):
        """Seconds, peak gigabytes, and megabytes on disk."""
        if copy_of:
            shutil.copyfile(self.folder / copy_of, self.folder / database)
            os.sync()
        cost = self.command("import", database, *(self.files / f"{file}.csv" for file in files))
        return *cost, (self.folder / database).stat().st_size / MB

    def rolling(self):
        """Each day brings the last seven."""
        costs = [self.importing("rolling", None if day else "registered", f"rolling {day}") for day in range(7)]
        return sum(cost[0] for cost in costs), *costs[-1][1:]

    def snapshots(self, years):
        files = ["twenty", *(f"twenty {back} before" for back in range(1, years))]
        size = self.importing(f"{years} years", "registered", *files)[2]
        return *self.command("assess", f"{years} years", "--by", "snapshot", "--format", "csv"), size


def compare(work, releases, job, repeats=REPEATS):
    runs = zip(*([job(release) for release in releases] for _ in range(repeats)), strict=True)
    ours, theirs = ([median(figures) for figures in zip(*own, strict=True)] for own in runs)
    figures = zip(ours, theirs, ("s", "GB", "MB on disk"), strict=True)
    print(f"{work}:", "; ".join(f"{a:.3g} against {b:.3g} {unit}, {a / b:.2f}" for a, b, unit in figures), flush=True)


def study(folder):
    folder.mkdir(parents=True, exist_ok=True)
    # A child's peak memory starts from its parent's, so the files are made in a process of their own.
    for last, module, maker in (("year", "benchmark", "make_files"), ("rolled", "against_release", "make_more_files")):
        if not (folder / f"{last}.csv").exists():
            run("-c", f"from tests.studies.{module} import *; {maker}(Path(sys.argv[1]))", folder)
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as packed:
        packed.extractall(folder / "code", filter="data")
    both = Release(ROOT, folder, "today"), Release(folder / "code", folder, "released")
    compare("A million rows, every meter booking", both, lambda one: one.importing("scratch", "registered", "million"))
    compare("The year of 1,000 meters", both, lambda one: one.importing("large", "registered", "year"), 3)
    compare("A day into that", both, lambda one: one.importing("scratch", "large", "day"))
    compare("A week of rolling exports", both, Release.rolling, 1)
    print(f"Their readings in one file: {both[0].importing('scratch', 'registered', 'rolled')[2]:.3g} MB on disk")
    compare("A year of 20 meters, by snapshot", both, lambda one: one.snapshots(1), 1)
    print("Three years of them: {:.3g} s; {:.3g} GB".format(*both[0].snapshots(3)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        study(Path(sys.argv[1] if sys.argv[1:] else temporary).resolve())
