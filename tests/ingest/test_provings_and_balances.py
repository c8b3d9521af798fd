import json
from datetime import UTC, datetime

import polars as pl
import pytest
from click.testing import CliRunner

from fleet import Conflict, Fleet, FleetError
from fleet.cli.commands import app
from fleet.ingest import Source
from tests.assess.test_balances import plant, since
from tests.fleets import load, only, shared

REPORT = """Meter proving report
Meter ID:,FT-101,,Prover ID:,P-7
Proving date:,17/02/2026 14:05,,Product:,Diesel
Flow rate:,1500 bbl/h,,Implemented:,Yes

Run,Time,Pulses,Prover temp,IMF,
1,14:05:10,50012,18.2,1.0019,
2,14:07:10,50011,18.2,1.0021,
3,14:09:10,50112,18.2,0.9999,Rejected
4,14:11:10,50010,18.3,1.0020,
Average,,50011,18.2,1.0020,

Final meter factor:,1.0020
Previous proving
Proving date:,14/01/2026
"""
SHORT = "Proving of a turbine meter\nTag: FT-101\nDate: 2026-02-17\nMeter factor: 1.0020\nRepeatability: 0.08 %\n"


@pytest.fixture
def fleet(tmp_path):
    fleet = Fleet(tmp_path / "fleet.duckdb")
    load(fleet, pl.DataFrame({"meter": ["FT-101", "m", "V1"], "type": ["Turbine meter", "PD", "coriolis"]}))
    return fleet


def take(fleet, text, **options):
    return fleet.import_files([Source("file.csv", text.encode())], **options)


def test_a_report_with_uncorrected_volumes_gives_its_printed_factor(fleet):
    done = fleet.import_files(shared("logs") / "proving.csv")
    proving = only(fleet.provings())
    assert (proving["meter_factor"], proving["error_pct"]) == pytest.approx((1.002, -0.1996), abs=1e-4)
    assert (proving["runs"], proving["applied"], fleet.results().height) == (2, False, 0)
    assert any("taken as no" in note for note in done.files[0].notes)


def test_a_report_gives_its_titles_to_its_runs_and_leaves_out_the_rest(fleet):
    done = take(fleet, REPORT)
    proving = only(fleet.provings())
    assert (proving["proved"], proving["product"]) == (datetime(2026, 2, 17, 14, 5, tzinfo=UTC), "Diesel")
    assert (proving["runs"], proving["applied"], proving["repeats"], done.set_aside.height) == (3, True, True, 0)
    assert (proving["meter_factor"], proving["flow_rate [m3/h]"]) == pytest.approx((1.002, 1500 * 0.158987), rel=1e-5)
    assert take(fleet, REPORT).id is None


def test_a_report_with_no_table(fleet):
    take(fleet, SHORT)
    assert fleet.provings().select("meter_factor", "span_pct", "repeats").rows() == [(1.002, 0.08, False)]


def test_a_report_with_no_date_is_refused(fleet):
    with pytest.raises(FleetError, match="proving with no date"):
        take(fleet, SHORT.replace("Date: 2026-02-17\n", ""))


def test_a_list_gathers_runs_by_time_product_and_flow_rate(fleet):
    take(
        fleet,
        "Tag;Date;Time;MF;Product;Flow rate (t/h)\n"
        "ft-101;17.02.2026;08:00;1,0010;Diesel;200\nFT-101;17.02.2026;08:05;1,0012;Diesel;203\n"
        "FT-101;17.02.2026;08:10;1,0030;Diesel;100\nFT-101;17.02.2026;15:00;1,0001;Diesel;100\n",
    )
    found = fleet.provings().select(pl.col("meter_factor").round(4), "runs", pl.col("mass_flow_rate [t/h]").round(1))
    assert found.rows() == [(1.0011, 2, 201.5), (1.003, 1, 100), (1.0001, 1, 100)]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("FT-101,2026-03-01,10020", "no K-factor"),
        ("FT-101,2026-03-01,", "meter_factor is blank"),
        ("FT-101,2062-03-01,1.001", "in the future"),
        ("FT-101,,1.001", "no time"),
        ("FT-9,2026-03-01,1.001", "not in the register"),
    ],
)
def test_a_proving_in_error_is_set_aside(fleet, row, reason):
    done = take(fleet, f"meter,proved,meter_factor\nFT-101,2026-02-01,1.001\n{row}\n")
    assert (fleet.provings().height, reason in only(done.set_aside)["reason"]) == (1, True)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("meter,time,booked_flow,Meter factor,Run\nFT-101,2026-03-01 10:00,5,1.001,Prover loop\n", "snapshots"),
        (
            "Calibration certificate\nTag no.,FT-101\nDate of calibration,2026-02-17\nReference,Piston prover\n\n"
            "Point,Flow rate [m3/h],Error [%],Meter factor\n1,100,0.10,0.999\n2,200,0.20,0.998\n",
            "calibrations",
        ),
    ],
)
def test_a_log_or_a_laboratorys_certificate_with_factors_is_no_proving(fleet, text, kind):
    assert take(fleet, text).files[0].kind == kind


def test_a_typed_proving_is_read_back_applied_replaced_and_undone(fleet):
    first = fleet.add_proving("FT-101", "2026-02-17", [1.001, 1.0012], {"product": "Jet", "flow_rate [bbl/h]": 1000})
    assert (
        fleet.add_proving("FT-101", "2026-02-17", [1.001, 1.0012], {"product": "Jet", "flow_rate [bbl/h]": 1000})
        is None
    )
    with pytest.raises(Conflict, match="another proving"):
        fleet.add_proving("FT-101", "2026-02-17", 1.003)
    with pytest.raises(FleetError, match="must lie between"):
        fleet.add_proving("FT-101", "2026-02-18", 0.12)
    applied = fleet.set_applied("FT-101", "2026-02-17")
    assert fleet.provings().select("runs", "applied", "product").rows() == [(2, True, "Jet")]
    fleet.undo(applied)
    assert only(fleet.provings())["applied"] is False
    with pytest.raises(FleetError, match="has provings of meter"):
        fleet.undo(first - 1)


def test_a_balance_is_read_whatever_its_names_look_like(fleet):
    take(fleet, "Balance;Meter tag;Side\nStation;m;in\nstation;V1;Outlet\nStation;ft-101;OUT\n")
    assert fleet.balance_meters() == {"Station": {"in": ["m"], "out": ["FT-101", "V1"]}}


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("B,m,in\nB,FT-9,out", "the meter 'FT-9' is not in the register"),
        ("B,m,in\nB,V1,in", "no meter on the side 'out'"),
        ("B,m,in\nB,m,out", "stands twice"),
        ("B,m,in\nB,V1,left", "must be one of in, out"),
    ],
)
def test_a_balance_in_error_is_set_aside_whole(fleet, rows, reason):
    with pytest.raises(FleetError, match=reason):
        take(fleet, f"balance,meter,side\n{rows}\n")
    done = take(fleet, f"balance,meter,side\nA,m,in\nA,V1,out\n{rows}\n")
    assert (list(fleet.balance_meters()), done.set_aside.height) == (["A"], 2)
    assert reason in " ".join(done.set_aside["reason"])


def test_a_balance_is_set_changed_removed_and_brought_back(fleet):
    first, second = {"in": ["m"], "out": ["V1"]}, {"in": ["m"], "out": ["FT-101", "V1"]}
    fleet.set_balance("A", first, seen={})
    assert take(fleet, "balance,meter,side\nA,m,in\nA,FT-101,out\n").set_aside.height == 2
    fleet.set_balance("A", second, seen=first)
    for seen in ({}, first):
        with pytest.raises(Conflict):
            fleet.set_balance("A", first, seen=seen)
    with pytest.raises(FleetError, match="no meter on the side 'out'"):
        fleet.set_balance("A", {"in": ["m"]})
    removal = fleet.remove_balance("A")
    assert fleet.balance_meters() == {}
    fleet.undo(removal)
    assert fleet.balance_meters() == {"A": second}


def test_both_outlast_an_export_and_the_command_prints_them(tmp_path):
    plant(fleet := Fleet(tmp_path / "one.duckdb"), A=since(28, 0.975))
    fleet.add_proving("IN", "2026-03-05 10:00", 1.0, {"product": "=Jet"})
    fleet.export(tmp_path / "export")
    (other := Fleet(tmp_path / "other.duckdb")).restore(tmp_path / "export")
    assert other.provings().equals(fleet.provings())
    printed = {
        form: CliRunner().invoke(app, ["balances", "--db", str(other.path), "--format", form]).stdout
        for form in ("json", "csv", "table")
    }
    [record] = json.loads(printed["json"])
    assert (record["onset"], record["suspects"][0]["meter"]) == ("2026-03-30T00:00:00Z", "A")
    assert (",A;" in printed["csv"], "Alarm" in printed["table"]) == (True, True)


RUNS = """Tag no.,FT-101
Date of calibration,2026-02-17

Run,Flow rate {}bbl/hr{},Prover volume (bbl),CCFp,Meter volume (bbl),CCFm"""


def test_a_report_is_read_through_wide_brackets_and_a_row_of_dashes(fleet):
    header = RUNS.format("（", "）") + ",Meter factor\n"
    take(fleet, header + "-,-,-,-,-,-,-\n1,1500,10.0000,0.9960,10.0050,0.9935,1.0020\n")
    proving = only(fleet.provings())
    assert (proving["meter_factor"], proving["flow_rate [m3/h]"]) == pytest.approx((1.002, 1500 * 0.158987), rel=1e-5)


def test_uncorrected_volumes_with_no_factor_are_no_laboratory_result(fleet):
    with pytest.raises(FleetError, match="states no meter factor"):
        take(fleet, RUNS.format("(", ")") + "\n1,1500,10.0000,0.9960,10.0050,0.9935\n")
    assert fleet.results().is_empty()


def test_a_side_beside_a_blank_meter_is_no_unit(fleet):
    with pytest.raises(FleetError, match="names no meter"):
        take(fleet, "balance,meter,side\nNorth,,in\nNorth,,out\n")
