"""The benchmark's fleet with a booked flow on every meter, checked and not: `python -m tests.studies.billing.speed`."""

import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import polars as pl

from tests.studies.benchmark import compare, forget, run
from tests.studies.large_fleet import AS_LOGGED, FOUR_PATH, HOURS, LOGGED, TIMES, hourly_log, make_register

COMMAND = "from fleet.cli import main; main()"
UNCHECKED = (
    "from fleet.assess.families.dp import family as dp; from fleet.assess.families.usm import family as usm; "
    f"dp.FAMILY.flow_power = usm.FAMILY.flow_power = None; {COMMAND}"
)


def booking_log(number):
    """An ideal gas is near enough for the rough check. The plates' constant is about ISO 5167's."""
    rows, density = hourly_log(number), pl.col("pressure") / 60 * 288.15 / (pl.col("temperature") + 273.15)
    if "dp_t" in rows.columns:
        flow = 58.5 * (pl.col("dp_t") * density).sqrt()
    else:
        flow = 17_500 * pl.mean_horizontal(r"^v\d+$") * density
    return rows.with_columns(flow.round(1).alias("booked_flow [Sm3/h]"))


def make_files(folder):
    folder.mkdir(parents=True, exist_ok=True)
    make_register(folder)
    for group, numbers in enumerate((range(FOUR_PATH), range(FOUR_PATH, LOGGED))):
        rows = pl.concat(map(booking_log, numbers), how="diagonal_relaxed")
        for name, wanted in (("year", pl.col("time") < TIMES[HOURS]), ("day", pl.col("time") >= TIMES[HOURS])):
            rows.filter(wanted).write_csv(folder / f"{name} {group}.csv", **AS_LOGGED)


def timed(folder, code, command, *arguments, database, copy_of=None):
    path = folder / f"{database} {code == COMMAND}.duckdb"
    if copy_of:
        shutil.copyfile(folder / f"{copy_of} {code == COMMAND}.duckdb", path)
    forget()
    return run("-c", code, command, "--db", path, *arguments)[0]


def study(folder):
    if not (folder / "day 1.csv").exists():
        make_files(folder)
    both = [partial(timed, folder, code) for code in (COMMAND, UNCHECKED)]
    for one in both:
        one("import", folder / "meters.csv", folder / "calibrations.csv", database="registered")
        one("import", *folder.glob("day *.csv"), database="scratch", copy_of="registered")  # This fits the bands.
    jobs = {
        "Import the year": (["import", *folder.glob("year *.csv")], "large", "registered", 3),
        "Import one more day": (["import", *folder.glob("day *.csv")], "scratch", "large", 3),
        "Assess the newest week": (["assess"], "large", None, 5),
        "Assess every week": (["assess", "--by", "week", "--format", "csv"], "large", None, 3),
    }
    for work, (arguments, database, copy_of, repeats) in jobs.items():
        compare(work, *(partial(one, *arguments, database=database, copy_of=copy_of) for one in both), repeats)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        study(Path(sys.argv[1] if sys.argv[1:] else temporary).resolve())
