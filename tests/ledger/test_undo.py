"""Undo takes what only that import delivered."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleet import FleetError
from tests.fleets import load, log, usm

WEEK = log(count=84, hours=2, pressure=pl.lit(60.0))
PATHS, PRESSURE = WEEK.drop("pressure"), WEEK.select("meter", "time", "pressure")


def stored(fleet):
    return fleet.snapshots("A").with_columns(pl.col("time").dt.replace_time_zone(None)).rename(lambda h: h.split()[0])


@pytest.fixture(autouse=True)
def _registered(fleet):
    load(fleet, usm())


@pytest.mark.parametrize(("first", "second"), [(WEEK[:36], WEEK), (WEEK, WEEK[:36])], ids=["part first", "whole first"])
def test_what_another_import_delivered_too_stays(fleet, first, second):
    one, other = load(fleet, first), load(fleet, second)
    assert str(fleet.undo(one.id)) == "Import 2 is undone. It leaves 36 rows that import 3 delivered too."
    assert_frame_equal(stored(fleet), second)
    fleet.undo(other.id)
    assert stored(fleet).is_empty()


def test_a_reading_that_the_later_file_skipped_or_contradicted_goes(fleet):
    first = load(fleet, WEEK[:6])
    later = WEEK[:8].with_columns(
        pl.when(pl.int_range(8) != 1).then("pressure"), v1=pl.col("v1") + (pl.int_range(8) == 4)
    )
    assert load(fleet, later[[0, 1, 3, 4, 5, 6, 7]]).set_aside.height == 1
    fleet.undo(first.id)
    assert_frame_equal(stored(fleet), later[[0, 1, 3, 5, 6, 7]])


def test_another_files_columns_do_not_block_an_undo_and_stay(fleet):
    paths = load(fleet, PATHS)
    load(fleet, PRESSURE)
    load(fleet, PRESSURE.with_columns(pressure=61.0), replace=True)
    fleet.undo(paths.id)
    assert_frame_equal(stored(fleet), PRESSURE.with_columns(pressure=61.0))
    with pytest.raises(FleetError, match="Undo import 4 first"):
        fleet.undo(3)


def test_a_correction_that_was_delivered_again_outlasts_its_own_undoing(fleet):
    corrected = WEEK.with_columns(pressure=61.0)
    load(fleet, WEEK)
    correction, again = load(fleet, corrected, replace=True), load(fleet, corrected[:10])
    fleet.undo(correction.id)
    assert_frame_equal(stored(fleet), pl.concat([corrected[:10], WEEK[10:]]))
    fleet.undo(again.id)
    assert_frame_equal(stored(fleet), WEEK)


def test_rolling_exports_store_each_reading_once_and_a_receipt_each(fleet):
    for day in range(4):
        load(fleet, WEEK[12 * day : 12 * day + 48])
    with fleet._existing() as store:
        assert (store.table("readings").height, store.table("receipts").height) == (84, 4)
    fleet.undo(3)
    fleet.undo(2)
    assert_frame_equal(stored(fleet), WEEK[24:])
