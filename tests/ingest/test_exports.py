"""Historians' and panels' layouts, names and units. Expected values are the files' own, or the units' definitions."""

from pathlib import Path

import pytest

from fleet.ingest import Options, Source, bounds, read_files
from tests.fleets import load, usm
from tests.ingest.reading import FLEET, FOOT, SIX, read, refusal, rows, workbook

AT, LATER = "2026-03-13 06:00", "2026-03-13 07:00"


@pytest.mark.parametrize(
    "file",
    [
        '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"\n"007_v1";"13.03.2026 06:00:00";1,0;1;46094250000,0\n'
        '"007_v2";"13.03.2026 06:00:00";2;1;46094250000,0\n"007_v2";"13.03.2026 07:00:00";0;0;46094291666,7\n'
        '"$RT_OFF$";"13.03.2026 07:05:00";0;2;46094295138,9\n"$RT_COUNT$";4;;;\n',
        f"007.v1,{AT},1\n007.v2,{AT},2\n",
        f"Historian export\n{AT};007.v1;1;Good\n{AT};007.v2;2;Good\n{LATER};007.v2;9;Bad\n",
        "007.v1,2026-03-13,06:00:00,1.0,192\n007.v2,2026-03-13,06:00:00,2.0,192\n007.v2,2026-03-13,07:00:00,2.5,0\n",
        f"Tag,007.v1\nTimestamp,Value\n{AT},1\n\nTag,007.v2\nTimestamp,Value\n{AT},2\n",
        f"Tag name: 007.v1\nDescription: Chord A\nTime,Value,Quality\n{AT},1,192\n{LATER},5,0\n"
        f"Tag name: 007.v2\nDescription: Chord B\nTime,Value,Quality\n{AT},2,192\n",
        f"007.v1\n{AT},1\n007.v3\n\n007.v2\n{AT},2\n",
        f"[007.v1]\nTime,Value\n{AT},1\nAI4711\nTime,Value\n{AT},7\n[007.v2]\nTime,Value\n{AT},2\n",
        f"Time,007.v1\n{AT},1\n\nTime,007.v2\n{AT},2\n",
        workbook({"007.v1": [["Time", "Value"], [SIX, 1]], "007.v2": [["Time", "Value"], [SIX, 2]]}),
        f",007,007\nTimestamp,v1,v2\n,m/s,m/s\n{AT},1,2\n",
        f",007,\nTime,Velocity,\n,Path 1,Path 2\n,m/s,m/s\n{AT},1,2\n",
        f"TagId,TagName,Time,Value\n17,007.v1,{AT},1\n18,007.v2,{AT},2\n",
        f"Name,Tag ID,Time,Value\n007.v1,17,{AT},1\n007.v2,18,{AT},2\n",
        f"007.v1 Time;007.v1 ValueY;007.v2 Time;007.v2 ValueY\n{AT};1;{AT};2\n",
        f"007.v1;;007.v2;\nTime;ValueY;Time;ValueY\n{AT};1;{AT};2\n",
        "Timestamp,,007.v1,007.v2\n2026-03-13,06:00,1,2\n",
    ],
    ids=lambda file: file[:24] if isinstance(file, str) else "sheets",
)
def test_each_layout_gives_the_same_readings(file):
    found = read_files([Source("log", file.encode() if isinstance(file, str) else file)], Options(), FLEET, Path())
    assert not any(parsed.set_aside.height for parsed in found)
    tidy = [
        row for parsed in found for row in parsed.rows.drop("line").unpivot(index=["meter", "time"]).collect().rows()
    ]
    assert tidy == [("007", SIX, "v1", 1), ("007", SIX, "v2", 2)]


def test_each_block_has_its_own_unit_and_its_errors_their_lines(monkeypatch):
    monkeypatch.setattr(bounds, "BLOCK_BYTES", 40)
    first = f"Tag,007.v1\nUnits,ft/s\nTime,Value\n{AT},10\nsoon,10\n{LATER},20\n"
    parsed = read(first + f"Tag,007.v2\nTime,Value\n{AT},3\n{LATER},4\n")
    assert parsed.rows.select("v1", "v2").collect().rows() == [(10 * FOOT, 3), (20 * FOOT, 4)]
    assert parsed.set_aside.select("line", "text").rows() == [(5, "soon,10")]


@pytest.mark.parametrize(
    "heading",
    [
        "Timestamp,FT-101,\n,v1,v2\n,m/s,m/s",
        "Timestamp,v1,v2\nMeter,FT-101,FT-101\nUnit,m/s,m/s",
        "Meter,FT-101,FT-101\nUnit,m/s,m/s\nTime,v1,v2",
        "Site,North,North\nMeter,FT-101,FT-101\nParameter,v1,v2\nUnit,m/s,m/s",
    ],
)
def test_header_rows_come_in_any_order(heading):
    assert rows(f"{heading}\n{AT},1,2\n".replace("m/s", "ft/s")).rows() == [("FT-101", SIX, FOOT, 2 * FOOT)]


def test_a_row_of_meters_gives_each_its_columns():
    found = rows(f",007,FE-1\nTime,v1,dp_t\n,m/s,kPa\n{AT},1,2\n")
    assert found.rows() == [("007", SIX, 1, None), ("FE-1", SIX, None, 2000)]


def test_excels_owner_file_is_passed_over():
    sources = [Source("~$log.xlsx", Path("locked")), Source("log.xlsx", workbook({"007": [["time", "v1"], [SIX, 1]]}))]
    (parsed,) = read_files(sources, Options(), FLEET, Path())
    assert "~$log.xlsx" in parsed.notes[-1]


@pytest.mark.parametrize(
    ("unit", "per_second", "basis"),
    [
        ("Mcf/d", 1e3 / 86_400, "scf"),
        ("MMcf/d", 1e6 / 86_400, "scf"),
        ("MMCFD", 1e6 / 86_400, "scf"),
        ("MSCFH", 1e3 / 3600, "scf"),
        ("scmh", 1 / 3600, "Sm3"),
        ("MMSCMD", 1e6 / 86_400, "Sm3"),
        ("Dth/day", 1.055056 / 86_400, "GJ"),
    ],
)
def test_gas_trade_units(unit, per_second, basis):
    found = rows(f"meter,time,booked_flow [{unit}]\n007,{AT},1\n").select("booked_flow", "booked_unit")
    assert found.row(0) == (pytest.approx(per_second), basis)


def test_a_unit_of_two_meanings_is_not_guessed():
    assert "not a known unit" in refusal(f"meter,time,booked_flow [MSCMD]\n007,{AT},1\n")


@pytest.mark.parametrize(
    ("header", "column", "si"),
    [
        ("H2S [ppm]", "hydrogen_sulfide", 0.005),
        ("dp [mmH2O at 68 F]", "dp_t", 50e-3 * 998.2 * 9.80665),
        ("dp (mmH2O@68°F)", "dp_t", 50e-3 * 998.2 * 9.80665),
        ("Ch_Reliab1", "performance1", 50),
        ("TemperatureProces", "temperature", 323.15),
        ("DensityProces", "density", 50),
    ],
)
def test_further_names_and_units(header, column, si):
    assert rows(f"meter,time,{header}\n007,{AT},50\n")[column][0] == pytest.approx(si, rel=1e-4)


@pytest.mark.parametrize(
    "pair", ["GainB1,GainB2", "Gain 2 up,Gain 2 down", "AGC 2 AB,AGC 2 BA", "Gain2A,Gain2B", "GainUpB,GainDnB"]
)
def test_a_paths_gain_is_the_mean_of_its_transducers(pair):
    one, other = pair.split(",")
    for file in (
        f"meter,time,{pair}\n007,{AT},40,44\n",
        f"meter,calibrated,{pair}\n007,2026-01-01,40,44\n",
        f"Time,007.{one},007.{other}\n{AT},40,44\n",
        f"Tag,Time,Value\n007.{one},{AT},40\n007.{other},{AT},44\n",
    ):
        assert rows(file).drop("meter", "time", "calibrated", "serial", strict=False).to_dicts() == [{"gain2": 42}]


ON_CHANGE = [
    ("06:00", 1, 5),
    ("07:00", 2, ""),
    ("09:00", 3, ""),
    ("10:00", 4, 6),
    ("10:30", "", "Bad"),
    ("11:00", 5, ""),
]


@pytest.mark.parametrize(
    "file",
    [
        "meter,time,v1,v2\n" + "".join(f"007,2026-03-13 {clock},{v1},{v2}\n" for clock, v1, v2 in ON_CHANGE),
        "Tag,Time,Value\n"
        + "".join(
            f"007.v{path},2026-03-13 {row[0]},{row[path]}\n" for row in ON_CHANGE for path in (1, 2) if row[path]
        ),
    ],
    ids=["log", "long"],
)
def test_a_value_is_held_only_if_asked_and_until_it_is_old_or_bad(fleet, file):
    load(fleet, usm("007"))
    fleet.import_files([Source("log", file.encode())])
    assert fleet.snapshots("007")["v2 [m/s]"].to_list() == [5, None, None, 6, None]
    fleet.import_files([Source("log", file.encode())], hold="2h")
    assert fleet.snapshots("007")["v2 [m/s]"].to_list() == [5, 5, None, 6, None]
