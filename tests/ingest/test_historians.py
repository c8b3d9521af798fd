from datetime import datetime, timedelta

import pytest

from fleet.ingest import Mapped, Options, Source, survey
from tests.ingest.reading import FOOT, SEVEN, SIX, notes, question, read, refusal, rows

AT, LATER = "2026-03-13 06:00", "2026-03-13 07:00"


@pytest.mark.parametrize(
    "file",
    [
        f"Tag,Time,Value\nFT-101.FlowVelA,{AT},1\nFT-101.FlowVelB,{AT},2\n",
        f"Tag,Time,Value\n\\\\PI01\\FT-101.v1.PV,{AT},1\nNorth/FT-101/Path2/Velocity,{AT}:02,2\n",
        f"Meter,Parameter,Time,Value\nFT-101,Velocity 1,{AT},1\nFT-101,Velocity 2,{AT},2\n",
        f"Time,FT101_VEL1,FT_101_VEL2\n{AT},1,2\n",
        f",FT-101.v1,FT-101.v2\n{AT},1,2\n",
        f"Tag,FT-101.v1,FT-101.v2\nDescription,Chord A velocity,Chord B velocity\nUnits,m/s,m/s\n{AT},1,2\n",
        f"Time,FT-101.v1,Time,FT-101.v2\n{AT},1,{AT}:02,2\n",
        f"FT-101.v1 Time,FT-101.v1 Value,FT-101.v2 Time,FT-101.v2 Value\n{AT},1,{AT}:02,2\n",
    ],
)
def test_long_and_wide_exports_give_the_same_snapshot(file):
    assert rows(file).rows() == [("FT-101", SIX, 1, 2)]


def test_a_tag_that_begins_with_digits_is_no_date():
    assert rows(f"Export\nTime,21-FT-1001.v1,21-FT-1001.v2\n{AT},1,2\n").rows() == [("21-FT-1001", SIX, 1, 2)]


def test_meters_may_head_groups_of_columns():
    file = f",FT-101,,FT-102,\ntime,v1,v2,v1,v2\n{AT},1,2,3,4\n"
    assert rows(file).rows() == [("FT-101", SIX, 1, 2), ("FT-102", SIX, 3, 4)]


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Status", "Good", "Bad"),
        ("Status", "", "Comm Fail"),
        ("Status", "0", "-246"),
        ("Quality", "192", "0"),
        ("Quality", "100", "0"),
        ("Quality", "Good_LocalOverride", "Uncertain"),
        ("Quality", "192.0", "0.0"),
        ("StatusCode", "0x00000000", "0x80000000"),
        ("Condition", "Good", "Bad"),
        ("Questionable", "False", "True"),
        ("Quality,OPCQuality", "0,192", "1,24"),
    ],
)
def test_a_value_marked_bad_is_no_reading(header, good, bad):
    file = f"Tag,Time,Value,{header}\n007.v1,{AT},1,{good}\n007.v1,{LATER},246,{bad}\n"
    assert rows(file).rows() == [("007", SIX, 1)]
    assert "1 value marked bad" in notes(file)


def test_a_tag_that_is_bad_throughout_is_told_from_the_others():
    assert rows(f"Time,007.v1,Quality,007.v2,Quality\n{AT},1,0,2,192\n").columns == ["meter", "time", "v2"]


def test_a_status_that_does_not_tell_is_not_guessed():
    assert "not known as good or bad" in refusal(f"Tag,Time,Value,Status\n007.v1,{AT},1,Manual\n")


@pytest.mark.parametrize("header", ["Units", "Einheit"])
def test_each_reading_is_converted_from_its_own_unit(header):
    file = f"Tag,Time,Value,{header}\n007.v1,{AT},10,ft/s\n007.v1,{LATER},10,m/s\n"
    assert rows(file)["v1"].to_list() == pytest.approx([10 * FOOT, 10])


def test_tags_further_apart_than_the_tolerance_stay_apart():
    file = f"Tag,Time,Value\n007.v1,{AT},1\n007.v2,2026-03-13 06:05,2\n"
    assert rows(file).select("v1", "v2").rows() == [(1, None), (None, 2)]


def test_a_fast_log_is_not_merged():
    lines = (f"007.v{path},{AT}:{second:02},{second}\n" for path in (1, 2) for second in range(5))
    assert rows("Tag,Time,Value\n" + "".join(lines))["v2"].to_list() == [0, 1, 2, 3, 4]


def test_two_values_for_one_tag_and_time_both_come_through():
    file = f"Tag,Time,Value\n007.v1,{AT},1\n007.v2,{AT},2\n007.v1,{AT},3\n"
    assert rows(file).select("v1", "v2").rows() == [(1, 2), (3, 2)]


def test_each_tag_passes_through_the_clock_change():
    lines = (f"007.v{path},2026-10-25 0{hour}:00,{path}\n" for path in (1, 2) for hour in (0, 1, 1, 2))
    expected = [("007", datetime(2026, 10, 24, 23) + timedelta(hours=step), 1, 2) for step in range(4)]
    assert rows("Tag,Time,Value\n" + "".join(lines), timezone="Europe/London").rows() == expected


def test_unknown_meters_are_set_aside_and_unknown_tags_are_said():
    parsed = read(f"Tag,Time,Value\n007.v1,{AT},1\nFT-9.v1,{AT},1\n007.Mode,{AT},3 Auto\n")
    assert parsed.set_aside["line"].to_list() == [3]
    assert "Not recognised, and left out: 007.Mode." in parsed.notes


def test_opaque_tags_are_surveyed_and_read_by_their_mapping():
    file = f"Tag,Time,Value\nAI4711,{AT},10\nAI4711,{LATER},20\n"
    assert question(file) == "mapping"
    assert survey([Source("log", file.encode())], Options())[-1].examples == ("10", "20")
    mapped = rows(file, mappings={"ai4711": Mapped("dp_t", "kPa", "FE-1")})
    assert mapped.rows() == [("FE-1", SIX, 10_000), ("FE-1", SEVEN, 20_000)]
