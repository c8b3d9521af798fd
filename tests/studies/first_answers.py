"""How soon commands and pages answer, beside release 1.1's by turns: `python -m tests.studies.first_answers [FOLDER]`.

"Nothing cached" deletes the kept assessments first. The first demo begins with no cache folder at all.
"""

import shutil
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

import polars as pl
import psutil
from playwright.sync_api import sync_playwright

from tests.browser import driving
from tests.fleets import PROFILE, ROOT, usm
from tests.studies.against_release import Release, code_of_release
from tests.studies.benchmark import METER_CHARTS, REPEATS, SCREEN, drawn, seconds
from tests.studies.large_fleet import AS_LOGGED, calibrated, hourly_log, tag

START = "Python's start with polars, DuckDB and numpy"


def by_turns(releases, job, repeats=REPEATS):
    """`job` gives seconds by the name of each work."""
    taken = {release: defaultdict(list) for release in releases}
    for _ in range(repeats):
        for release in releases:
            for work, figure in job(release):
                taken[release][work].append(figure)
    ours, theirs = ({work: median(figures) for work, figures in own.items()} for own in taken.values())
    for work in ours:
        starts = (
            f"; {ours[work] / ours[START]:.1f} and {theirs[work] / ours[START]:.1f} starts" if START in ours else ""
        )
        print(
            f"{work}: {ours[work]:.2f} s against {theirs[work]:.2f} s, {ours[work] / theirs[work]:.2f}{starts}",
            flush=True,
        )


def on_the_sample(release, sample):
    def command(*arguments):
        return release.command(arguments[0], "scratch", *arguments[1:])[0]

    yield START, seconds("-c", "import polars, duckdb, numpy")
    for arguments in (["assess"], ["report", "--output", release.folder / "pack.html"]):
        shutil.copyfile(release.folder / "sample", release.folder / "scratch")
        release.forget()
        yield f"{arguments[0]}, nothing cached", command(*arguments)
        yield arguments[0], command(*arguments)
    for case in ("", ", nothing cached"):
        shutil.copyfile(release.folder / "sample", release.folder / "scratch")
        if case:
            release.forget()
        importing = command("import", sample / "next_week.csv")
        yield f"importing a week{case}", importing
        yield f"importing it and assessing{case}", importing + command("assess")


def first_pages(release, browser):
    cache = release.folder / "first cache"
    shutil.rmtree(cache, ignore_errors=True)
    cases = "The first demo to its Fleet page", "Fleet after a restart", "Fleet after a restart, nothing cached"
    for case in cases:
        if case == cases[2]:
            shutil.rmtree(cache / "assessments", ignore_errors=True)
        port, began = driving.free_port(), time.perf_counter()
        demo = ("-m", "fleet", "demo", "--port", port, "--no-browser")
        with (
            driving.running(port, *demo, folder=release.code, METERFLEET_CACHE=str(cache)) as url,
            browser.new_context(viewport=SCREEN) as context,
        ):
            drawn(page := context.new_page(), url)
            yield case, time.perf_counter() - began
            if case == cases[0]:
                yield "The first Weekly review", drawn(page, f"{url}/review")


def large_pages(release, browser):
    """Each is the first visit after a start with nothing cached, in this order."""
    release.forget()
    port, meters = driving.free_port(), (("Meter", tag(420)), ("Meter, of a pair", tag(20)))
    serve = ("-m", "fleet", "serve", "--db", release.folder / "large", "--port", port, "--no-browser")
    with (
        driving.running(port, *serve, folder=release.code, METERFLEET_CACHE=str(release.cache)) as url,
        browser.new_context(viewport=SCREEN) as context,
    ):
        page = context.new_page()
        yield "1,000 meters: Fleet", drawn(page, url)
        for name, meter in meters:
            yield f"1,000 meters: {name}", drawn(page, f"{url}/meter?meter={meter}", METER_CHARTS)
        for name in ("review", "recalibration", "meters", "upload"):
            yield f"1,000 meters: {name}", drawn(page, f"{url}/{name}")
        yield "1,000 meters: the server's peak memory, in GB and not s", peak_gigabytes(port)


def peak_gigabytes(port):
    """Linux keeps each process's peak."""
    [server] = (child for child in psutil.Process().children() if str(port) in child.cmdline())
    status = dict(line.split(":", 1) for line in Path(f"/proc/{server.pid}/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 2**20


def angles(releases, folder):
    """Both fleets are assessed once first, which fits the band to each angle that does not ship."""
    numbers = range(200, 248)
    pl.concat(calibrated(number, PROFILE) for number in numbers).write_csv(folder / "48 calibrations.csv")
    pl.concat(map(hourly_log, numbers)).drop("^booked.*$").write_csv(folder / "48 logs.csv", **AS_LOGGED)
    for count in (1, 24):
        register = usm([tag(number) for number in numbers], path_angle=[60 - number % count for number in numbers])
        register.write_csv(folder / f"{count} angles.csv")
    for name, release in zip(("Today", "Release 1.1"), releases, strict=True):

        def assessing(count, release=release):
            release.forget()
            return release.command("assess", f"{count} angles")[0]

        for count in (1, 24):
            (release.folder / f"{count} angles").unlink(missing_ok=True)
            release.importing(f"{count} angles", None, f"{count} angles", "48 calibrations", "48 logs")
        first, _ = assessing(24), assessing(1)
        many, one = map(median, zip(*((assessing(24), assessing(1)) for _ in range(REPEATS)), strict=True))
        print(
            f"{name}, 48 meters with 24 angles: {many:.2f} s, {many / one:.2f} of one angle; {first:.0f} s with fitting"
        )


def study(folder):
    releases = Release(ROOT, folder, "today"), Release(code_of_release(folder), folder, "released")
    sample = releases[1].code / "sample_fleet"
    for release in releases:
        (release.folder / "sample").unlink(missing_ok=True)
        release.command("import", "sample", *sorted(sample.glob("data/*.csv")))
        release.command("assess", "sample")
    by_turns(releases, lambda release: on_the_sample(release, sample))
    with sync_playwright() as playwright:
        browser = driving.launch(playwright)
        by_turns(releases, lambda release: first_pages(release, browser), 3)
        if all((release.folder / "large").exists() for release in releases):  # `against_release` leaves these.
            by_turns(releases, lambda release: large_pages(release, browser), 3)
    angles(releases, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        study(Path(sys.argv[1] if sys.argv[1:] else temporary).resolve())
