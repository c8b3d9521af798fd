"""Backups, exports, formats and files that must be refused."""

import duckdb
import pytest
from polars.testing import assert_frame_equal

from fleet import Fleet, FleetError
from fleet.store import Database, database
from fleet.store.schema import KEPT_TABLES, MIGRATIONS
from tests import odd_text
from tests.fleets import load, log, usm
from tests.odd_text import ODD, WEEK


def contents(fleet):
    with Database(fleet.path).reading() as store:
        return {table: store.table(table) for table in KEPT_TABLES}


@pytest.mark.parametrize("form", ["backup", "csv", "parquet"])
def test_everything_comes_back_from_a_copy(fleet, tmp_path, form):
    fleet = odd_text.build(fleet)
    load(fleet, usm("'quoted", note='two\nlines, "and" a comma'), log(ODD[0], 3, hours=6), replace=True)
    load(fleet, log("unknown", 1).vstack(log("'quoted", 1)))
    fleet.set_limits({"gain": 5}, meter=ODD[2])
    fleet.close_review(str(WEEK))
    copy, restored = tmp_path / "copy", Fleet(tmp_path / "restored.duckdb")
    fleet.backup(copy) if form == "backup" else fleet.export(copy, form)
    restored.restore(copy)
    for original, again in zip(contents(fleet).values(), contents(restored).values(), strict=True):
        assert_frame_equal(again, original)
    assert_frame_equal(restored.assess(), fleet.assess())
    if form == "csv":
        assert "\n'=1+1," in (copy / "meters.csv").read_text(encoding="utf-8")


def test_no_copy_overwrites_and_a_cut_export_is_not_restored(fleet, tmp_path):
    load(fleet, usm(), log())
    fleet.export(tmp_path / "export")
    for attempt in (
        lambda: fleet.backup(fleet.path),
        lambda: fleet.export(tmp_path),
        lambda: fleet.restore(tmp_path / "export"),
    ):
        with pytest.raises(FleetError, match=r"exists already|in use"):
            attempt()
    snapshots = tmp_path / "export" / "snapshots.csv"
    snapshots.write_text("".join(snapshots.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(FleetError, match="167 rows, not 168"):
        Fleet(tmp_path / "new.duckdb").restore(tmp_path / "export")
    assert not (tmp_path / "new.duckdb").exists()


def make_foreign(path):
    path.unlink()
    duckdb.connect(path).execute("CREATE TABLE recipes (name VARCHAR)").close()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.write_text("meter,type\n" * 999), "not a Meterfleet database"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "damaged"),
        (
            lambda path: path.write_bytes((content := path.read_bytes())[:12_288] + bytes(len(content) - 12_288)),
            "damaged",
        ),
        (make_foreign, "not a Meterfleet database"),
        (lambda path: duckdb.connect(path).execute("UPDATE meterfleet SET format = 99").close(), "newer Meterfleet"),
    ],
    ids=["text", "cut", "zeroed", "foreign", "newer"],
)
def test_an_unusable_database_is_refused_and_left_untouched(fleet, spoil, words):
    load(fleet, usm(), log())
    spoil(fleet.path)
    before = fleet.path.read_bytes()
    for attempt in (fleet.assess, lambda: load(fleet, usm("B"))):
        with pytest.raises(FleetError, match=words):
            attempt()
    assert fleet.path.read_bytes() == before


def test_a_migration_backs_up_first_and_a_failed_one_changes_nothing(fleet, monkeypatch):
    load(fleet, usm(), log())
    backup = Fleet(f"{fleet.path}.format-{len(MIGRATIONS)}.backup")
    with monkeypatch.context() as patch:
        patch.setattr(database, "MIGRATIONS", [*MIGRATIONS, "DELETE FROM readings; SELECT error('cut short')"])
        with pytest.raises(FleetError, match="cut short"):
            fleet.assess()
    assert contents(fleet)["readings"].height == 168
    with monkeypatch.context() as patch:
        patch.setattr(database, "MIGRATIONS", [*MIGRATIONS, "ALTER TABLE meters ADD COLUMN maker VARCHAR"])
        assert "maker" in contents(fleet)["meters"].columns
    assert backup.assess()["rows_used"].to_list() == [168]
