"""Names, units and mappings."""

from pathlib import Path

import pytest

from fleet.ingest import Known, Mapped, Options, Source, header_key, survey
from fleet.vocabulary.columns import COLUMNS
from fleet.vocabulary.families.usm import split_path
from tests.ingest.reading import ATMOSPHERE, FOOT, METERS, PSI, notes, question, read, refusal, rows

CALIBRATED = Known(
    METERS,
    typical={"007": {"sos1": (401, 403), "pressure": (61e5, 61e5), "temperature": (288, 289), "dp_t": (5e3, 6e4)}},
)


def log(headers, cells):
    return f"meter,time,{headers}\n007,2026-03-13 06:00,{cells}\n"


@pytest.mark.parametrize(
    ("header", "column"),
    [
        *{"FlowVelB": "v2", "SndVelD": "sos4", "VOG 3": "v3", "AGC_1": "gain1", "Ch_VeloRaw[4]": "v4"}.items(),
        *{"Ch_SoS2": "sos2", "Vpp1": "v1", "Cpp_3": "sos3", "Chord B SOS": "sos2", "Path 2 velocity": "v2"}.items(),
        *{"ΔPt": "dp_t", "Recovered DP": "dp_r", "PPL": "dp_ppl", "FlowTemperature": "temperature"}.items(),
    ],
)
def test_vendors_names_are_recognised(header, column):
    assert rows(log(header, 10)).columns == ["meter", "time", column]


def test_paths_counted_from_zero_are_renumbered():
    assert rows(log("VOG[0],VOG[1]", "1,2")).select("v1", "v2").row(0) == (1, 2)


@pytest.mark.parametrize("header", ["Ambient Temperature", "AvgFlowVel", "Vb", "T", "Velocity 1 StdDev"])
def test_a_name_that_only_resembles_one_is_left_out_and_said(header):
    file = log(f"dp_t,{header}", "9000,5")
    assert rows(file).columns == ["meter", "time", "dp_t"]
    assert f"left out: {header}" in notes(file)


def test_two_headers_for_one_column_are_asked_about():
    assert question(log("v1,FlowVelA", "1,2")) == "mapping"


def test_absolute_pressure_outranks_gauge():
    assert rows("Station:,North\n" + log("FlowPressure (bar),AbsFlowPressure (bar)", "59,60"))["pressure"][0] == 60e5


@pytest.mark.parametrize(
    ("header", "si"),
    [
        ("v1 (ft/s)", 50 * FOOT),
        ("sos1_fps", 50 * FOOT),
        ("pressure [psig]", 50 * PSI + ATMOSPHERE),
        ("Pressure bar(g)", 50e5 + ATMOSPHERE),
        ("FlowPressure (psig)", 50 * PSI + ATMOSPHERE),
        ("FlowPressure (psia)", 50 * PSI),
        ("P [kPa abs]", 50e3),
        ("Temp. (°F)", 283.15),
        ("T [K]", 50),
        ("dp_t [inH2O]", 50 * 248.641),
        ("dp_t [inH2O@60F]", 50 * 248.84),
        ("density [kg/m³]", 50),
        ("viscosity [cP]", 0.05),
    ],
)
def test_a_stated_unit_is_converted(header, si):
    assert rows(log(header, 50)).row(0)[2] == pytest.approx(si)


@pytest.mark.parametrize(
    "file",
    [
        "meter,time,v1,pressure\n,,ft/s,psig\n007,2026-03-13,10,100\n",
        "meter,time,v1,pressure\n,,Chord A,Inlet\n,,[ft/s],[psig]\n007,2026-03-13,10,100\n",
        ",,ft/s,psig\nmeter,time,v1,pressure\n007,2026-03-13,10,100\n",
        "Velocity unit:,ft/s\nPressure: psig\nmeter,time,v1,pressure\n007,2026-03-13,10,100\n",
        ",,Velocity (ft/s),,\nmeter,time,Path 1,Path 2,Pressure (psig)\n007,2026-03-13,10,11,100\n",
        log("v1,unit,pressure,unit", "10,ft/s,100,psig"),
        log("pressure_unit,v1 [ft/s],pressure", "psig,10,100"),
    ],
)
def test_a_unit_may_stand_anywhere_usual(file):
    assert rows(file).select("v1", "pressure").row(0) == pytest.approx((10 * FOOT, 100 * PSI + ATMOSPHERE))


@pytest.mark.parametrize(
    "file",
    [
        log("v1 [furlongs/s]", 1),
        log("v1 [bar]", 1),
        "meter,time,v1\n,,furlongs/s\n007,2026-03-13,1\n",
        "meter,time,v1 [m/s]\n,,ft/s\n007,2026-03-13,1\n",
        "Units: US customary\n" + log("v1", 1),
    ],
)
def test_a_unit_that_is_unknown_or_contradicted_is_asked_about(file):
    assert question(file) == "mapping"


@pytest.mark.parametrize("value", [70, 60])
def test_a_bare_bar_is_absolute_with_a_note(value):
    file = log("pressure [bar]", value)
    assert rows(file, known=CALIBRATED)["pressure"].item() == value * 1e5
    assert "taken as absolute" in notes(file, known=CALIBRATED)


@pytest.mark.parametrize(("column", "value"), [("sos1", 1328), ("pressure", 6100), ("temperature", 291), ("dp_t", 250)])
def test_values_that_cannot_be_in_the_default_unit_stop_the_import(column, value):
    assert "was calibrated at" in refusal(log(column, value), known=CALIBRATED)
    assert rows(log(COLUMNS["snapshots"][column].header, value), known=CALIBRATED).height == 1


def test_values_that_may_be_in_another_unit_get_a_note():
    assert "Check that 'temperature' is in degC" in notes(log("temperature", 60), known=CALIBRATED)


def test_an_assumed_unit_is_shown():
    columns = read(log("v1,v2 [ft/s]", "1,2")).columns[2:]
    assert [(column.unit, column.unit_assumed) for column in columns] == [("m/s", True), ("ft/s", False)]


def test_booked_flow_is_per_second_in_its_own_basis():
    assert rows(log("booked_flow [kSm3/h]", 36)).row(0)[2:] == (pytest.approx(10), "Sm3")
    assert rows(log("booked_flow,booked_unit", "36,t/h")).row(0)[2:] == (pytest.approx(10), "kg")


def test_a_path_that_the_layout_lacks_is_never_dropped_silently():
    assert "has 4 paths" in refusal(log("v1,v5", "1,2"))
    assert rows(log("v1,v5", "1,0"))["v5"].item() is None


@pytest.mark.parametrize(("status", "kept"), [("Path 2 failed", True), ("4096", True), ("Bad", False)])
def test_a_meters_own_alarm_does_not_hide_its_readings(status, kept):
    assert rows(log("v1,Status", f"1,{status}") + "007,2026-03-13 07:00,2,0\n").height == 1 + kept


def test_unknown_names_are_surveyed_and_then_read_by_their_mapping():
    file = "Unit no,When,Speed,Remark\n007,13/03/2026,10,fine\n"
    assert question(file) == "mapping"
    surveyed = survey([Source("log", file.encode())], Options())
    assert [(column.header, column.column, column.examples) for column in surveyed][2] == ("Speed", None, ("10",))
    chosen = {"Unit no": Mapped("meter"), "When": Mapped("time"), "Speed": Mapped("v1", "ft/s"), "Remark": Mapped(None)}
    mappings = {header_key(header): choice for header, choice in chosen.items()}
    assert rows(file, mappings=mappings)["v1"].item() == pytest.approx(10 * FOOT)
    assert "left out" not in notes(file, mappings=mappings)


def test_a_mapped_unit_settles_a_doubted_default():
    assert rows(log("sos1", 1328), known=CALIBRATED, mappings={"sos1": Mapped("sos1", "ft/s")})["sos1"][0] < 405


def test_the_manual_lists_every_column():
    manual = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")
    names = {name for kind in COLUMNS.values() for name in kind if (split_path(name) or ("", 1))[1] == 1}
    assert {name for name in names if f"`{name}`" not in manual} == set()
