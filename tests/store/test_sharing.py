"""Many programs at once, kills, and a disk that fills."""

import random
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from fleet import Busy, Fleet
from fleet.api.desk import Desk
from fleet.store import Database
from fleet.vocabulary.weeks import Week
from tests.fleets import MONDAY, ROOT, calibration, load, log, usm
from tests.studies import kills

WRITER = """
import sys, fleet
for file in sys.argv[2:]:
    assert fleet.Fleet(sys.argv[1]).import_files(file).added == 48
"""


def test_ten_readers_and_two_writers_see_only_whole_imports(fleet, tmp_path):
    """Each file brings a day for both meters, so a reader that sees them differ has seen half an import."""
    load(fleet, usm(["A", "B"]), calibration("A"), calibration("B"), log("A", 24), log("B", 24))
    files = [tmp_path / f"{day}.csv" for day in range(1, 7)]
    for day, file in enumerate(files, 1):
        start = MONDAY + timedelta(days=day)
        log("A", 24, start=start).vstack(log("B", 24, start=start)).write_csv(file)
    writers = [
        subprocess.Popen([sys.executable, "-c", WRITER, fleet.path, *own], cwd=ROOT)
        for own in (files[::2], files[1::2])
    ]

    def read(_):
        seen = []
        while not seen or any(writer.poll() is None for writer in writers):
            seen.append(Fleet(fleet.path).assess().select("status", "rows_used").unique().rows())
        return seen

    with ThreadPoolExecutor(10) as pool:
        readings = [seen for own in pool.map(read, range(10)) for seen in own]
    assert [writer.wait() for writer in writers] == [0, 0]
    assert all(seen in [[("ok", 24 * days)] for days in range(1, 8)] for seen in readings)
    assert fleet.assess()["rows_used"].to_list() == [168, 168]


def test_polars_has_taken_up_numpy_before_two_threads_can_race_to():
    script = "import polars._dependencies as lazily, numpy; from fleet import Fleet; assert lazily.numpy is numpy"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_a_record_is_at_hand_once_its_week_has_been_worked_out(fleet):
    load(fleet, usm(), calibration(), log(count=24))
    week = Week.of(MONDAY)
    assert fleet.record_at_hand("A", week) is None
    fleet.week(week)
    assert fleet.record_at_hand("A", week).rows_used == 24


def test_pages_that_ask_at_once_share_one_answer_until_the_fleet_changes(fleet):
    def view(_=None):
        return Desk(fleet.path).meter_view("A", Week.of(MONDAY))

    load(fleet, usm(), calibration(), log(count=24))
    with ThreadPoolExecutor(5) as pool:
        first, *others = pool.map(view, range(5))
    assert all(other is first for other in others)
    load(fleet, log(count=48).slice(24))
    assert (first.record.rows_used, view().record.rows_used) == (24, 48)


def test_pages_wait_for_a_busy_database_side_by_side(fleet, monkeypatch):
    both_wait = threading.Barrier(2, timeout=10)

    def busy(_):
        both_wait.wait()
        raise Busy("in use")

    monkeypatch.setattr(Database, "reading", busy)
    with ThreadPoolExecutor(2) as pool:
        asked = [pool.submit(fleet.outline) for _ in range(2)]
    assert [type(one.exception()) for one in asked] == [Busy, Busy]


def test_a_lock_that_cannot_be_had_ends_in_a_clear_message(fleet):
    load(fleet, usm())
    with Database(fleet.path).writing("Other"), pytest.raises(Busy, match="in use by another program"):
        Database(fleet.path, patience=0.2).reading().__enter__()


@pytest.mark.parametrize("work", kills.WORK)
def test_a_kill_leaves_all_or_nothing(tmp_path, work):
    assert "TORN" not in kills.Trial(tmp_path, hours=300).outcomes(work, 2, random.Random(work))


def test_a_full_disk_leaves_all_or_nothing(tmp_path):
    resource = pytest.importorskip("resource", reason="a limit on file size stands in for a full disk, and needs POSIX")
    trial = kills.Trial(tmp_path, hours=3000)
    before, room = kills.state(trial.start), trial.start.stat().st_size + 50_000
    done = subprocess.run(
        [sys.executable, "-m", "fleet", "import", "--db", trial.start, "--replace", trial.file],
        cwd=ROOT,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (done.returncode, kills.state(trial.start)) == (1, before)
    assert "disk has room" in done.stderr
    assert "Traceback" not in done.stderr
