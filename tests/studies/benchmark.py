"""Speed and memory, each beside its baseline in one run: `python -m tests.studies.benchmark [FOLDER]`.

It needs pandas, 4 GB of disk, and a system with `os.wait4`. A folder that is named keeps its files for the next run.
"""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import sync_playwright

from fleet import Fleet
from fleet.api.sample import sample_database
from fleet.vocabulary.folders import cache_folder
from fleet.vocabulary.weeks import Week
from tests.browser import driving
from tests.fleets import ROOT
from tests.studies.large_fleet import EVERY_FAULTY, FOUR_PATH, HOURS, PAIRED, TIMES, files_of, tag

REPEATS = 5
BARE_IMPORT = (
    "import duckdb, sys; duckdb.connect(sys.argv[1]).execute('create table t as from read_csv(?)', [sys.argv[2]])"
)
PANDAS_DRIFT = """
import pandas as pd, sys
def ratios(d):
    d["pf"], d["sy"] = (d.v2 + d.v3) / (d.v1 + d.v4), (d.v1 + d.v2) / (d.v3 + d.v4)
    return d.assign(cf=(d.v1 + d.v3) / (d.v2 + d.v4))
rows, names = ratios(pd.read_csv(sys.argv[1], parse_dates=["time"])), ["pf", "sy", "cf"]
rows = rows[rows[["v1", "v2", "v3", "v4"]].mean(axis=1) > 1]
weeks = rows.groupby(["meter", pd.Grouper(key="time", freq="W")])[names].median()
print(100 * (weeks / ratios(pd.read_csv(sys.argv[2])).groupby("meter")[names].mean() - 1))
"""
OUR_DRIFT = "import fleet, sys; print(fleet.Fleet(sys.argv[1]).{})"
SCREEN = {"width": 1366, "height": 768}
DRAWN = """charts => document.querySelector('.mf-heading') && !document.querySelector('[data-testid=stSkeleton]')
    && document.querySelectorAll('.js-plotly-plot .cartesianlayer > .subplot').length >= charts
    && document.querySelector('[data-test-script-state=notRunning]')"""
VERDICT = "() => document.querySelector('.mf-box')"
METER_CHARTS = 6
EMPTY = """
import streamlit as st
st.html('<h2 class=mf-heading>Empty</h2>')
if 'chart' in st.query_params:
    st.plotly_chart({'data': [{'type': 'scatter', 'x': [1, 2], 'y': [1, 2]}]})
"""


def run(*arguments, folder=ROOT, **environment):
    """Seconds and peak gigabytes of a whole Python process."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, process.returncode, usage = os.wait4(process.pid, 0)
    assert process.returncode == 0, arguments
    return time.perf_counter() - began, usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)


def seconds(*arguments):
    return run(*arguments)[0]


def forget(cache=None):
    """Delete the kept assessments, and keep the fitted bands."""
    shutil.rmtree((cache or cache_folder()) / "assessments", ignore_errors=True)


def make_files(folder):
    """A child's peak memory starts from its parent's, so the files are made in a process of their own."""
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "year.csv").exists():
        run(
            "-c", "import sys, pathlib, tests.studies.large_fleet as f; f.make_files(pathlib.Path(sys.argv[1]))", folder
        )


def command(*arguments):
    return run("-m", "fleet", *arguments)


def compare(work, ours, baseline, repeats=REPEATS):
    """By turns, so that both meet the same machine."""
    product, other = map(median, zip(*((ours(), baseline()) for _ in range(repeats)), strict=True))
    print(f"{work}: {product:.2f} s against {other:.2f} s, ratio {product / other:.2f}", flush=True)


class Bench:
    def __init__(self, folder):
        self.folder, self.large, self.scratch = folder, folder / "large.duckdb", folder / "scratch.duckdb"
        self.registered, self.small = folder / "registered.duckdb", folder / "small.duckdb"
        make_files(folder)
        for database in folder.glob("*.duckdb"):
            database.unlink()
        Fleet(self.registered).import_files([folder / "meters.csv", folder / "calibrations.csv"])
        Fleet(self.small).import_files(
            [folder / name for name in ("ten_meters.csv", "ten_calibrations.csv", "ten.csv")]
        )
        Fleet(self.small).assess()

    def import_into(self, database, name):
        shutil.copyfile(database, self.scratch)
        os.sync()
        return command("import", "--db", self.scratch, *files_of(self.folder, name))

    def bare_import(self):
        self.scratch.unlink(missing_ok=True)
        return run("-c", BARE_IMPORT, self.scratch, self.folder / "million.csv")[0]

    def imports(self):
        compare(
            "A million rows, against bare DuckDB",
            lambda: self.import_into(self.registered, "million")[0],
            self.bare_import,
        )
        (tenth, _), (whole, peak) = (self.import_into(self.registered, name) for name in ("tenth", "year"))
        self.scratch.replace(self.large)
        command("assess", "--db", self.large)  # This fits the bands that do not ship.
        print(f"The year: {whole:.1f} s, {whole / tenth:.1f} times a tenth of them; peak {peak:.2f} GB")
        print("Their rebuild: {:.1f} s; peak {:.2f} GB".format(*command("rebuild", "--db", self.large)))
        into_large, into_empty = (lambda to=to: self.import_into(to, "day")[0] for to in (self.large, self.registered))
        compare("A day into the large fleet, against an empty one", into_large, into_empty)

    def assessments(self):
        unpaired = Fleet(shutil.copyfile(self.large, self.scratch))
        for number in range(0, PAIRED, 2):
            unpaired.edit_meter(tag(number), {"check_meter": None})
        large, small, alone = (
            lambda db=db: forget() or command("assess", "--db", db, "--format", "json")[0]
            for db in (self.large, self.small, self.scratch)
        )
        compare("The newest week with a fifth of the meters in pairs, against none", large, alone)
        compare("The newest week of 1,000 meters, against 10", large, small)
        raw = self.folder / "year.csv", self.folder / "calibrations.csv"
        for call in ("weekly_drift()", "assess(by='week')"):

            def ours(call=call):
                forget()
                return seconds("-c", OUR_DRIFT.format(call), self.large)

            compare(f"Weekly drift in pandas, against {call}", partial(seconds, "-c", PANDAS_DRIFT, *raw), ours, 3)

    def pages(self):
        forget()
        (self.folder / "empty.py").write_text(EMPTY)
        port = driving.free_port()
        options = (
            "--server.port",
            port,
            "--server.address",
            "127.0.0.1",
            "--server.headless",
            "true",
            "--browser.gatherUsageStats",
            "false",
        )
        with (
            driving.running(port, "-m", "streamlit", "run", self.folder / "empty.py", *options) as empty,
            driving.serving(self.large) as large,
            driving.serving(sample_database()) as sample,
            sync_playwright() as playwright,
        ):
            browser = driving.launch(playwright)
            in_use = browser.new_page(viewport=SCREEN)

            def in_new_browser(url, charts=0, until=DRAWN):
                with browser.new_context(viewport=SCREEN) as context:
                    return drawn(context.new_page(), url, charts, until)

            for url in (empty, f"{large}/meters", f"{sample}/meters"):
                drawn(in_use, url)
            drawn(in_use, f"{empty}?chart=1", 1)
            # Each visit is to a faulty meter and week that nobody has opened yet. Fleet is opened for the newest only.
            newest, numbers = Week.of(TIMES[HOURS - 1]), range(0, FOUR_PATH, EVERY_FAULTY)
            numbers = np.random.default_rng(1).permutation(numbers)  # those in pairs among the others
            faulty, earlier = (
                iter([f"meter?meter={tag(number)}&week={week}" for number in numbers])
                for week in (newest, newest.shifted(-1))
            )
            weeks = (f"meter?meter=FT-101&week=2026-W{week}" for week in range(50, 0, -1))
            for case, visit, repeats in (
                ("first after an import", in_new_browser, 1),
                ("new browser", in_new_browser, REPEATS),
                ("browser in use", partial(drawn, in_use), 8),
            ):
                fleet, meter = partial(visit, large), partial(visit_next, visit, large, faulty, METER_CHARTS)
                compare(f"Fleet page, {case}, against the sample", fleet, partial(visit, sample), repeats)
                theirs = partial(visit_next, visit, sample, weeks, METER_CHARTS)
                compare(f"Meter page, {case}, against the sample", meter, theirs, repeats)
                if repeats > 1:
                    verdict, unknown = (
                        partial(visit_next, partial(visit, until=VERDICT), large, links, 0)
                        for links in (faulty, earlier)
                    )
                    nothing, trivial = partial(visit, empty), partial(visit, f"{empty}?chart=1", 1)
                    compare(f"Fleet page, {case}, against an empty page", fleet, nothing, repeats)
                    compare(f"Meter's verdict, {case}, against an empty page (at most 2)", verdict, nothing, repeats)
                    compare(f"The same, for a week that Fleet has not shown, {case}", unknown, nothing, repeats)
                    compare(f"Meter's charts, {case}, against one trivial chart (at most 1.5)", meter, trivial, repeats)


def visit_next(visit, server, links, charts):
    return visit(f"{server}/{next(links)}", charts)


def drawn(page, url, charts=0, until=DRAWN):
    """The page is left to finish, so that its work does not slow the next."""
    page.set_default_timeout(2000 * driving.PATIENCE)
    page.goto("about:blank")
    began = time.perf_counter()
    page.goto(url, wait_until="commit")
    page.wait_for_function(until, arg=charts, polling=25)
    taken = time.perf_counter() - began
    page.wait_for_function(DRAWN, arg=charts, polling=25)
    return taken


if __name__ == "__main__":
    compileall.compile_dir(ROOT / "fleet", quiet=1)  # as an installation does
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(sys.argv[1] if sys.argv[1:] else temporary).resolve()
        os.environ["METERFLEET_CACHE"] = str(folder / "cache")
        bench = Bench(folder)
        bench.imports()
        bench.assessments()
        bench.pages()
        for part in ("against_release", "first_answers", "collecting"):
            subprocess.run([sys.executable, "-m", f"tests.studies.{part}", folder], cwd=ROOT, check=True)
