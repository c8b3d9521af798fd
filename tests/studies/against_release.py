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
from tests.studies.benchmark import forget, make_files, run
from tests.studies.large_fleet import AS_LOGGED, HOURS, TIMES, files_of, hourly_log

RELEASE = "92a9e05180d984405c0e7d8520de88fc3692ce66"
REPEATS, MB = 5, 2**20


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
        self.cache = self.folder / "cache"
        self.folder.mkdir(parents=True, exist_ok=True)
        compileall.compile_dir(code / "fleet", quiet=1)

    def forget(self):
        forget(self.cache)

    def register(self):
        for database in (file for file in self.folder.iterdir() if file.is_file()):
            database.unlink()
        self.importing("registered", None, "meters", "calibrations")
        self.importing("warmed", "registered", "day")
        self.command("assess", "warmed")  # The first assessment fits the bands.

    def command(self, name, database, *arguments):
        command = "-m", "fleet", name, "--db", self.folder / database, *arguments
        return run(*command, folder=self.code, METERFLEET_CACHE=str(self.cache))

    def importing(self, database, copy_of, *files):
        """Seconds, peak gigabytes, and megabytes on disk."""
        if copy_of:
            shutil.copyfile(self.folder / copy_of, self.folder / database)
            os.sync()
        cost = self.command("import", database, *(file for name in files for file in files_of(self.files, name)))
        return *cost, (self.folder / database).stat().st_size / MB

    def day_after_assessing(self):
        self.forget()
        self.command("assess", "large")
        return self.importing("scratch", "large", "day")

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


def code_of_release(folder):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as packed:
        packed.extractall(folder / "code", filter="data")
    return folder / "code"


def study(folder):
    make_files(folder)
    if not (folder / "rolled.csv").exists():
        run("-c", "from tests.studies.against_release import *; make_more_files(Path(sys.argv[1]))", folder)
    both = Release(ROOT, folder, "today"), Release(code_of_release(folder), folder, "released")
    for release in both:
        release.register()
    compare("A million rows, every meter booking", both, lambda one: one.importing("scratch", "registered", "million"))
    compare("The year of 1,000 meters", both, lambda one: one.importing("large", "registered", "year"), 3)
    compare(
        "A day into that, nothing cached", both, lambda one: one.forget() or one.importing("scratch", "large", "day")
    )
    compare("A day into that, once assessed", both, Release.day_after_assessing)
    compare("A week of rolling exports", both, Release.rolling, 1)
    print(f"Their readings in one file: {both[0].importing('scratch', 'registered', 'rolled')[2]:.3g} MB on disk")
    compare("A year of 20 meters, by snapshot", both, lambda one: one.snapshots(1), 1)
    print("Three years of them: {:.3g} s; {:.3g} GB".format(*both[0].snapshots(3)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        study(Path(sys.argv[1] if sys.argv[1:] else temporary).resolve())
