"""Readings on their own clocks. Expected rows are the files' own."""

from datetime import timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleet import Fleet, FleetError, Question
from fleet.align.holding import to_judge
from fleet.align.readings import in_slices
from fleet.align.snapshots import aligned
from fleet.physics.gas import HAS_AGA8
from fleet.vocabulary.plant_time import Calendar
from tests.fleets import MONDAY, calibration, load, log, only, shared, usm

PATHS = ["v1", "v2", "v3", "v4"]


def readings(**seconds):
    """Each column is read at these seconds, and its value is that second."""
    rows = [
        {"meter": "A", "time": MONDAY + timedelta(seconds=at), name: float(at)}
        for name, moments in seconds.items()
        for at in moments
    ]
    return pl.DataFrame(rows, infer_schema_length=None)


def values(rows):
    return rows.drop("meter", "time").rows()


def judged(**seconds):
    return values(to_judge(aligned(readings(**seconds)), pl.DataFrame(), Calendar()))


def tag_by_tag(rows, step=3):
    return [
        rows.select(tag=pl.lit(f"A.{name}"), time=pl.col("time") + timedelta(seconds=step * n), value=name)
        for n, name in enumerate(PATHS)
    ]


def changes_only(rows):
    """Path 1 is left out of every second snapshot."""
    first, *others = tag_by_tag(rows, 0)
    return [first.gather_every(2), *others]


def test_a_reading_joins_the_nearest_snapshot_within_a_minute():
    rows = aligned(readings(v1=[0, 100, 1000], pressure=[-5, 70, 130, 1061]))
    assert values(rows) == [(0, -5), (100, 70), (None, 130), (1000, None), (None, 1061)]
    assert rows["time"][0] == MONDAY - timedelta(seconds=5)


def test_tags_that_are_polled_in_turn_make_whole_snapshots():
    rows = aligned(readings(v1=[0, 60, 120], v2=[15, 75, 135], v3=[30, 90, 150]))
    assert values(rows) == [(0, 15, 30), (60, 75, 90), (120, 135, 150)]


def test_conditions_stand_for_an_hour_and_an_analysis_for_a_day_over_midnight():
    hours = [-3600 * 2, -3600, 0, 3600 * 22, 3600 * 24]
    found = judged(v1=hours, pressure=[-5400], methane=[-5400])
    assert [row[1:] for row in found] == [(None, None), (-5400, -5400), (None, -5400), (None, -5400), (None, None)]


def test_a_flow_computer_that_logs_more_often_makes_no_missing_readings(fleet):
    often = log(count=24 * 12, hours=1 / 12).select("meter", "time", booked_flow=1000)
    load(fleet, usm(), calibration(), log(count=24), often)
    assert fleet.assess().select("status", "rows_used", "rows_excluded").row(0) == ("ok", 24, 0)
    assert fleet.snapshots("A").height == 24 * 12


def test_a_file_for_each_tag_makes_whole_snapshots_and_one_tag_again_adds_nothing(fleet):
    files = tag_by_tag(log())
    load(fleet, usm(), calibration())
    assert load(fleet, *files[:2]).added == 168
    assert str(load(fleet, *files[2:])) == "0 new rows, 168 replaced or completed, 0 already known, 0 set aside"
    assert fleet.assess().select("status", "rows_used").row(0) == ("ok", 168)
    assert str(load(fleet, files[1])) == "0 new rows, 168 already known, 0 set aside"
    assert fleet.snapshots("A")["time"].dt.replace_time_zone(None).equals(log()["time"])


@pytest.mark.skipif(not HAS_AGA8, reason="pyaga8 has no wheel for this machine")
def test_an_analysis_twenty_seconds_later_is_used(fleet):
    folder = shared("logs")
    for names in (["meters", "calibrations", "analyses_20_s_later"], ["log_off_aga8"]):
        fleet.import_files([folder / f"{name}.csv" for name in names])
    record = only(fleet.assess(meter="FT-101"))
    assert (record["status"], "1.0 % above" in record["verdict"]) == ("alarm", True)


@pytest.mark.parametrize("in_one_file", [True, False])
def test_an_export_of_changes_is_asked_about(fleet, in_one_file):
    load(fleet, usm(), calibration())
    files = changes_only(log(count=24, noise=0, speed=8).with_columns(v1=7.2 + pl.int_range(24) / 1000))
    files = [pl.concat(files)] if in_one_file else files
    with pytest.raises(Question, match="v1 of A is absent from 11 of 24") as asked:
        load(fleet, *files)
    assert asked.value.option == "hold"
    load(fleet, *files, hold="none")
    assert fleet.snapshots("A")["v1 [m/s]"].count() == 12
    held = load(fleet, *files, hold="1h")
    assert (held.added, fleet.snapshots("A")["v1 [m/s]"].count(), only(fleet.assess())["rows_used"]) == (0, 24, 24)
    fleet.undo(held.id)
    assert only(fleet.assess())["rows_used"] == 12


def test_an_export_of_changes_is_asked_about_though_each_tag_is_imported_alone(fleet):
    files = changes_only(log(count=24))
    load(fleet, usm(), calibration(), files[0])
    with pytest.raises(Question, match="v1 of A is absent from 11 of 24"):
        load(fleet, files[1])
    assert fleet.snapshots("A").height == 12
    assert "Even so, v1 of A is absent" in load(fleet, *files[1:], hold="1h").files[0].notes[-1]
    load(fleet, files[0], hold="1h")
    assert only(fleet.assess())["rows_used"] == 24


def test_a_path_that_is_marked_bad_or_blank_is_not_taken_for_an_export_of_changes(fleet):
    load(fleet, usm(["A", "B"]), calibration())
    first, *others = (rows.with_columns(quality=pl.lit("Good")) for rows in tag_by_tag(log()))
    every_other = pl.int_range(pl.len()) % 2 == 0
    first = first.with_columns(quality=pl.when(every_other).then("quality").otherwise(pl.lit("Bad")))
    load(fleet, pl.concat([first, *others]), log("B").with_columns(pl.when(every_other).then("v1")))
    assert only(fleet.assess(meter="A"))["causes"][0]["cause"] == "path_failed"


def test_the_true_reading_takes_the_place_of_a_held_value(fleet):
    rows = log(count=24)
    load(fleet, usm(), pl.concat(changes_only(rows)), hold="6h")
    assert fleet.snapshots("A")["v1 [m/s]"][1] == pytest.approx(rows["v1"][0])
    assert load(fleet, rows).set_aside.is_empty()
    assert fleet.snapshots("A")["v1 [m/s]"].to_list() == pytest.approx(rows["v1"].to_list())


def test_a_value_is_held_into_the_next_file_and_the_next_day(fleet):
    first, *others = tag_by_tag(log(count=26), 0)
    load(fleet, usm(), pl.concat(rows[24:] for rows in others), hold="6h")
    load(fleet, pl.concat(rows[:24] for rows in (first, *others)), hold="6h")
    assert fleet.assess(by="day")["rows_used"].to_list() == [24, 2]


def test_a_reading_that_an_earlier_release_shifted_is_not_doubled(fleet):
    load(fleet, usm(), calibration(), log())
    load(fleet, pl.concat(tag_by_tag(log())))
    assert fleet.assess().select("status", "rows_used", "rows_excluded").row(0) == ("ok", 168, 0)


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_an_export_has_whole_snapshots_and_restores_each_reading_and_receipt(fleet, tmp_path, form):
    load(fleet, usm(), pl.concat(tag_by_tag(log(count=6))))
    load(fleet, pl.concat(tag_by_tag(log(count=6)[2:])), hold="1h")
    folder, restored = tmp_path / "export", Fleet(tmp_path / "restored.duckdb")
    fleet.export(folder, form)
    read = pl.read_csv if form == "csv" else pl.read_parquet
    snapshots = read(folder / f"snapshots.{form}")
    assert snapshots.columns[:5] == ["meter", "time", "line", "import_id", "replaced_by"]
    assert (snapshots.height, snapshots["v4 [m/s]"].count(), read(folder / f"readings.{form}").height) == (6, 6, 24)
    restored.restore(folder)
    restored.undo(2)
    assert_frame_equal(restored.snapshots("A"), fleet.snapshots("A"))
    (folder / f"snapshots.{form}").write_text("changed")
    with pytest.raises(FleetError, match=f"made from readings.{form}"):
        Fleet(tmp_path / "other.duckdb").restore(folder)


def test_slices_never_part_a_meter():
    rows = pl.DataFrame({"meter": list("AAAAABCDD")})
    assert ["".join(part["meter"]) for part in in_slices(rows, 4)] == ["AAAAA", "BCDD"]
    assert ["".join(part["meter"]) for part in in_slices(rows, 1)] == ["AAAAA", "B", "C", "DD"]
    assert in_slices(rows.clear(), 4) == []
