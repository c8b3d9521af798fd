"""One-minute logs in hourly pieces, beside the benchmark's year: `python -m tests.studies.dense [DAYS] [FOLDER]`.

Both have 1,000 meters of the benchmark's four-path designs, and 61 days make ten times the year's rows.
That needs 3 GB of disk, and `os.wait4`.
A sound day and a faulty one are imported, and DuckDB copies their rows and summaries to the other days.
"""

import os
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path
from statistics import median

import duckdb
import numpy as np
import polars as pl

from fleet import Fleet
from tests.fleets import PROFILE, ROOT, paths
from tests.studies.large_fleet import EVERY_FAULTY, METERS, PAIRED, TIMES, make_register, tag

DAY, SUNDAY = timedelta(days=1), TIMES[0] + timedelta(days=364)  # the last day of both fleets
REPEATS = 3
PAGES = {
    "Fleet page": ("overview", {}),
    "Meter page": ("meter", {"meter": tag(PAIRED + EVERY_FAULTY)}),
    "Meter page, one of a pair": ("meter", {"meter": tag(EVERY_FAULTY)}),
    "Meter page, with the week's readings": ("meter", {"meter": tag(PAIRED + EVERY_FAULTY), "view": "Readings"}),
}


def day_log(start, step, faulty):
    """Every meter's rows, `step` minutes apart."""
    rng, count = np.random.default_rng(step), METERS * 1440 // step
    number, minute = np.divmod(np.arange(count) * step, 1440)
    flow = 8 + 3 * np.sin(2 * np.pi * minute / 1440 + number // 2)
    change = 1 + np.outer(faulty * (number % EVERY_FAULTY == 0), [0, 0.07, 0.07, 0])
    rows = pl.DataFrame(
        {
            "meter": pl.Series(map(tag, range(METERS))).gather(number),
            "time": np.datetime64(start, "us") + minute.astype("timedelta64[m]"),
            **paths((flow[:, None] * PROFILE * change * rng.normal(1, 0.003, (count, 4))).round(4)),
            **paths(rng.normal(400, 0.03, (count, 4)).round(2), "sos"),
            **paths(rng.normal(44, 0.2, (count, 4)).round(1), "gain"),
            "pressure": rng.normal(60, 0.5, count).round(2),
            "temperature": rng.normal(15, 1, count).round(1),
            "booked_flow [Sm3/h]": np.where(number < PAIRED, 1000 * flow * rng.normal(1, 0.001, count), np.nan).round(
                1
            ),
        }
    )
    return rows.fill_nan(None)


def written(rows, file):
    rows.write_csv(file, datetime_format="%Y-%m-%d %H:%M:%S")
    return file


def build(database, days, step):
    """Rows lie as hourly pieces would leave them. The faults begin halfway."""
    folder, fleet = database.parent, Fleet(database)
    fleet.import_files([folder / "meters.csv", folder / "calibrations.csv"])
    for start, faulty in ((SUNDAY - DAY, False), (SUNDAY, True)):
        fleet.import_files(written(day_log(start, step, faulty), folder / "model.csv"))
    with duckdb.connect(database, config={"storage_compatibility_version": "v1.4.0"}) as store:
        for table, times, order in (
            ("readings", ["time"], "hour(time), meter, time"),
            ("daily", ["start", "first", "last"], "meter"),
            ("quantities", ["start"], "meter"),
        ):
            for model, day in (("sound", SUNDAY - DAY), ("faulty", SUNDAY)):
                chosen = f"FROM {table} WHERE {times[0]}::DATE = '{day.date()}' ORDER BY {order}"
                store.execute(f"CREATE OR REPLACE TEMP TABLE {model} AS {chosen}")
            store.execute(f"CREATE OR REPLACE TABLE {table} AS FROM {table} LIMIT 0")
            moved = ", ".join(f"{name} - to_days($1) AS {name}" for name in times)
            store.begin()
            for back in reversed(range(days)):
                model, shift = ("faulty", back) if back < days // 2 else ("sound", back - 1)
                store.execute(f"INSERT INTO {table} SELECT * REPLACE ({moved}) FROM {model}", [shift])
            store.commit()
        [(rows,)] = store.execute("SELECT count(*) FROM readings").fetchall()
    print(f"{database.stem}: {rows:,} rows in {days} days, {database.stat().st_size / 2**30:.2f} GB", flush=True)


def run(*arguments, **environment):
    """The output of a whole process, and its seconds, CPU seconds and peak gigabytes."""
    began, command = time.perf_counter(), [sys.executable, *map(str, arguments)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | environment, **streams) as process:
        output = process.stdout.read().decode()
        _, process.returncode, usage = os.wait4(process.pid, 0)
    assert process.returncode == 0, arguments
    peak = usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    return output, (time.perf_counter() - began, usage.ru_utime + usage.ru_stime, peak)


def in_own_process(call, **environment):
    """A child's peak memory starts from its parent's, so this process does nothing large."""
    return run("-c", f"from tests.studies.dense import *; {call}", **environment)


def print_page_times():
    """The server's work on a first visit after an import. One visit beforehand loads the code."""
    from streamlit.testing.v1 import AppTest

    def visit(page, query):
        os.utime(os.environ["METERFLEET_DB"])
        app = AppTest.from_file(ROOT / "app.py", default_timeout=600)
        app.query_params.update(query)
        began, cpu = time.perf_counter(), time.process_time()
        assert not app.switch_page(f"pages/{page}.py").run().exception
        assert not any('role="alert"' in element.proto.body for element in app.get("html"))
        return time.perf_counter() - began, time.process_time() - cpu

    visit(*PAGES["Meter page"])
    for page in PAGES.values():
        print(*map(median, zip(*(visit(*page) for _ in range(REPEATS)), strict=True)))


def write_arrivals(folder):
    rows = day_log(SUNDAY + DAY, 1, True)
    last_hour = pl.col("time").dt.hour() == 23
    written(rows.remove(last_hour), folder / "23 hours of one-minute rows.csv")
    written(rows.filter(last_hour), folder / "their last hour.csv")
    written(day_log(SUNDAY + 2 * DAY, 60, True), folder / "a day of hourly rows.csv")


def report(work, dense, usual):
    wall, cpu = (f"{dense[n]:.2f} s against {usual[n]:.2f} s, ratio {dense[n] / usual[n]:.2f}" for n in (0, 1))
    print(f"{work}: {wall}; CPU {cpu}; peak {dense[2]:.2f} GB against {usual[2]:.2f}", flush=True)


def compare_pages(databases):
    runs = [in_own_process("print_page_times()", METERFLEET_DB=str(database)) for database in databases]
    times = ([(*map(float, line.split()), whole[2]) for line in output.splitlines()] for output, whole in runs)
    for work, dense, usual in zip(PAGES, *times, strict=True):
        report(work, dense, usual)


def compare_imports(databases, folder):
    in_own_process(f"write_arrivals(Path({str(folder)!r}))")
    for name in ("23 hours of one-minute rows", "their last hour", "a day of hourly rows"):
        costs = (run("-m", "fleet", "import", "--db", database, folder / f"{name}.csv")[1] for database in databases)
        report(f"Adding {name}", *costs)


def study(days, folder):
    make_register(folder, four_path=METERS)
    databases = folder / "dense.duckdb", folder / "usual.duckdb"
    for database, size in zip(databases, ((days, 1), (365, 60)), strict=True):
        database.unlink(missing_ok=True)
        print(in_own_process(f"build(Path({str(database)!r}), *{size})")[0], end="", flush=True)
    compare_pages(databases)
    compare_imports(databases, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        study(int(sys.argv[1]) if sys.argv[1:] else 61, Path(sys.argv[2] if sys.argv[2:] else temporary).resolve())
