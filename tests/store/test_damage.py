"""Damage, leftovers, full disks and missing permissions: what is kept is whole, and the rest is refused in words."""

import os
import random
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager

import duckdb
import pytest

from fleet import Fleet, FleetError
from fleet.store import Database, files
from tests.fleets import ROOT, calibration, load, log, usm

HEADERS, BLOCK = 3 * 4096, 262_144  # DuckDB's layout, in bytes


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    fleet = Fleet(tmp_path_factory.mktemp("damage") / "fleet.duckdb")
    load(fleet, usm(), calibration(), log(count=6000))
    load(fleet, usm("B"), log("B", 3000))
    fleet.undo(2)
    return fleet


@pytest.fixture
def live(original, tmp_path):
    return Fleet(shutil.copyfile(original.path, tmp_path / "live.duckdb"))


def contents(path):
    with duckdb.connect(path, read_only=True) as connection:
        tables = [name for (name,) in connection.execute("SHOW TABLES").fetchall() if name != "daily"]
        return {name: connection.sql(f"FROM {name}").pl().hash_rows().to_list() for name in tables}


def flip(path, place, bit=0):
    content = bytearray(path.read_bytes())
    content[place] ^= 1 << bit
    path.write_bytes(content)


def damage_readings(path):
    with duckdb.connect(path, read_only=True) as connection:
        query = "SELECT block_id FROM pragma_storage_info('readings') WHERE column_name = 'v1' AND block_id >= 0"
        block = connection.execute(query).fetchone()[0]
    flip(path, HEADERS + block * BLOCK + 100)


@pytest.mark.parametrize(("form", "trials"), [("backup", 40), ("csv", 8), ("parquet", 8)])
def test_a_copy_that_is_cut_or_flipped_is_restored_whole_or_refused(original, tmp_path, form, trials):
    copy, rng, refused = tmp_path / "copy", random.Random(form), 0
    original.backup(copy) if form == "backup" else original.export(copy, form)
    whole = contents(original.path)
    for trial in range(trials):
        file = copy if form == "backup" else rng.choice([copy / f"snapshots.{form}", copy / "manifest.json"])
        sound, target = file.read_bytes(), tmp_path / str(trial) / "restored.duckdb"
        place = rng.randrange(min(len(sound), HEADERS) if trial % 5 == 4 else len(sound))
        flip(file, place, rng.randrange(8)) if trial % 2 else file.write_bytes(sound[:place])
        try:
            Fleet(target).restore(copy)
        except FleetError as error:
            refusal = str(error)
        else:
            refusal = None
            assert contents(target) == whole
        if refusal:
            refused += 1
            assert str(copy) in refusal
            assert {left.suffix for left in target.parent.iterdir()} <= {".lock"}
        file.write_bytes(sound)
    assert refused > trials / 2


def test_a_damaged_database_is_named_by_every_command_and_never_copied(live, tmp_path):
    damage_readings(live.path)
    before = live.path.read_bytes()
    for attempt in (lambda: live.backup(tmp_path / "copy"), lambda: live.export(tmp_path / "export"), live.rebuild):
        with pytest.raises(FleetError, match=r"live\.duckdb cannot be read: it is damaged"):
            attempt()
    assert live.path.read_bytes() == before
    assert not [*tmp_path.glob("copy*"), *tmp_path.glob("export/*")]


def test_a_copy_that_its_disk_spoils_is_not_kept_and_the_database_is_not_blamed(live, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "copy", lambda source, target: damage_readings(shutil.copyfile(source, target)))
    with pytest.raises(FleetError, match=r"could not be read back.*is sound"):
        live.backup(tmp_path / "copy")
    assert not list(tmp_path.glob("copy*"))


def leave_a_log(path):
    """As a kill does between the commit and the checkpoint."""
    with duckdb.connect(path) as connection:
        connection.execute("PRAGMA disable_checkpoint_on_shutdown; DELETE FROM readings")
    return files.log_of(path).read_bytes()


@pytest.mark.parametrize("way", ["backup", "export", "import"])
def test_a_leftover_log_is_set_aside_and_not_replayed(live, tmp_path, caplog, way):
    live.export(tmp_path / "copy") if way == "export" else live.backup(tmp_path / "copy")
    left = leave_a_log(live.path)
    live.path.rename(tmp_path / "aside.duckdb")
    (tmp_path / "live.duckdb.wal.set-aside-1").write_text("from an earlier time")
    load(live, usm(), log(count=6000)) if way == "import" else live.restore(tmp_path / "copy")
    assert live.snapshots("A").height == 6000
    assert (tmp_path / "live.duckdb.wal.set-aside-2").read_bytes() == left
    assert "set aside as live.duckdb.wal.set-aside-2" in caplog.text


def test_a_file_is_restored_with_its_own_log(live, tmp_path):
    leave_a_log(live.path)
    (restored := Fleet(tmp_path / "restored.duckdb")).restore(live.path)
    assert restored.snapshots("A").is_empty()


@pytest.mark.parametrize("way", ["backup", "export"])
def test_a_restore_waits_for_a_database_that_is_being_made_and_leaves_it(original, tmp_path, way):
    getattr(original, way)(tmp_path / "copy")
    target, refusals = Fleet(tmp_path / "new.duckdb"), []

    def restore():
        with pytest.raises(FleetError, match="exists already") as refusal:
            target.restore(tmp_path / "copy")
        refusals.append(refusal)

    with Database(target.path).writing("Other") as store:
        store.audit("Begin", "the fleet")
        (restoring := threading.Thread(target=restore)).start()
        restoring.join(0.3)
    restoring.join()
    assert (len(refusals), target.audit()["action"].to_list()) == (1, ["Begin"])


def test_a_full_disk_leaves_every_output_as_it_was(live, tmp_path):
    pytest.importorskip("resource", reason="a limit on file size stands in for a full disk, and needs POSIX")
    (out := tmp_path / "out").mkdir()
    live.report(out / "pack.html")
    live.export(tmp_path / "export")
    before = (out / "pack.html").read_bytes()
    script = f"""
import resource, fleet
own, new = fleet.Fleet({str(live.path)!r}), fleet.Fleet("new.duckdb")
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
for work, path in [(own.report, "pack.html"), (own.backup, "copy"), (own.export, "export"),
                   (new.restore, own.path), (new.restore, "../export")]:
    try: work(path)
    except fleet.FleetError as error: print(error)
"""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-Bc", script], cwd=out, env=environment, capture_output=True, text=True)
    assert ["disk has room" in line for line in done.stdout.splitlines()] == [True] * 5, done
    assert "damaged" not in done.stdout
    assert [file.name for file in out.rglob("*") if file.is_file() and file.suffix != ".lock"] == ["pack.html"]
    assert (out / "pack.html").read_bytes() == before


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="named pipes need POSIX")
def test_a_report_can_be_written_to_a_pipe(live, tmp_path):
    os.mkfifo(pipe := tmp_path / "pack.html")
    received = []
    (reading := threading.Thread(target=lambda: received.append(pipe.read_text("utf-8")), daemon=True)).start()
    live.report(pipe)
    assert pipe.is_fifo()
    reading.join()
    assert received[0].rstrip().endswith("</html>")


@contextmanager
def read_only(path, monkeypatch):
    """Root may write anything, so the system's answer is given for it."""
    access = os.access
    with monkeypatch.context() as patch:
        patch.setattr(os, "access", lambda file, mode: access(file, mode) and (file, mode) != (path, os.W_OK))
        yield


def test_a_read_only_database_is_read_and_backed_up_and_not_called_damaged(live, tmp_path, monkeypatch):
    with read_only(live.path, monkeypatch):
        live.backup(tmp_path / "copy")
        with pytest.raises(FleetError, match="needs permission") as refusal:
            live.rebuild()
    assert "damaged" not in str(refusal.value).replace(str(tmp_path), "")
    assert contents(tmp_path / "copy") == contents(live.path)
