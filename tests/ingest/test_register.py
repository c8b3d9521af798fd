"""Meters, layouts and calibrations."""

from datetime import date

import pytest

from fleet.ingest import Known, Mapped
from fleet.vocabulary.errors import Question
from tests.ingest.reading import read, read_all, refusal, rows

LAYOUT = "layout,path,height,angle,weight\nmine,1,0.5,45,0.5\nmine,2,-0.5,45,0.5\n"


def test_files_are_ordered_by_kind_and_know_those_before():
    files = read_all(
        "meter,time,v1,v2\nA,2026-03-13,1,2\n",
        "meter,calibrated,v1,v2\nA,2026-01-01,1,2\n",
        "meter,type,layout\nA,usm,Mine\n",
        LAYOUT,
        known=Known(),
    )
    assert [parsed.kind for parsed in files] == ["layouts", "meters", "calibrations", "snapshots"]
    assert files[1].rows.collect()["layout"].item() == "mine"


def test_a_calibration_in_the_same_batch_checks_the_units():
    with pytest.raises(Question, match="calibrated at 402"):
        read_all("meter,time,sos1\n007,2026-03-13,1320\n", "meter,calibrated,sos1\n007,2026-01-01,402\n")


def test_meters_are_read_in_si_and_in_the_vocabularys_words():
    file = "Tag,Type,Fluid,Diameter [in],Chords,Ends,Body corrected\n007,Ultrasonic,Natural gas,10,4.0,unknown,Yes\n"
    assert rows(file).drop("valid_from").rows() == [("007", "usm", "gas", 0.254, 4, None, True)]


def test_a_meters_file_of_words_alone_loses_no_row():
    assert rows("meter,type,class\nF,usm,t\nTotal,cone,m\n")["meter"].to_list() == ["F", "Total"]


def test_a_mapped_meters_file_loses_no_row():
    mappings = {"navn": Mapped("meter"), "slag": Mapped("type")}
    assert rows("Navn,Slag,Fra\nA,usm,\nB,usm,2026-01-01\n", mappings=mappings).height == 2


def test_a_price_stays_as_typed():
    priced = rows("meter,type,price [NOK/MWh]\nA,usm,350\n")
    assert priced.select("price", "currency", "price_unit").row(0) == (350, "NOK", "MWh")


def test_a_guarded_formula_reads_back_as_typed():
    assert rows("meter,type,site,note\n'=1+1,usm,'-north,'tis\n").row(0)[:4] == ("=1+1", "usm", "-north", "'tis")
    assert rows("meter,time,v1\n'=1+1,2026-03-13,'-1.5\n").select("meter", "v1").row(0) == ("=1+1", -1.5)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("B,windmill,300,", "must be one of"),
        ("B,,300,", "type is blank"),
        ("Total B,windmill,300,", "must be one of"),
        ("B,usm,0.3,", "check its unit"),
        ("B,usm,wide,", "not a number"),
        ("B,usm,300,spiral", "'spiral' is not known"),
    ],
)
def test_a_meter_in_error_is_set_aside(row, reason):
    assert reason in read(f"meter,type,diameter,layout\nA,usm,300,\n{row}\n").set_aside["reason"].item()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("mine", "crossed", "built in"), ("mine,2", "mine,3", "number its paths"), ("45,0.5", "45,0.4", "add up to 1")],
)
def test_an_impossible_layout_is_refused(old, new, cause):
    assert cause in refusal(LAYOUT.replace(old, new))


def test_a_certificate_is_one_row():
    certificate = rows("meter,calibrated,cd,plr,cd_u\nFE-1,15.01.2026,0.6,0.735,0.4%\n")
    assert certificate.drop("serial").rows() == [("FE-1", date(2026, 1, 15), 0.6, 0.735, 0.4)]


def test_one_bad_test_point_sets_its_whole_baseline_aside():
    parsed = read("meter,calibrated,v1\n007,2026-01-01,1\n007,2026-01-01,2x\n007,2026-02-01,3\n")
    assert parsed.set_aside["line"].to_list() == [2, 3]
    assert parsed.rows.collect()["v1"].to_list() == [3]


@pytest.mark.parametrize("row", ["007,,2,2", ",2026-01-01,2,2", "007,2026-13-01,2,2", "007;2026-01-01;2.5;2.5"])
def test_a_test_point_that_belongs_nowhere_refuses_the_file(row):
    assert "line 3" in refusal(f"meter,calibrated,v1,v2\n007,2026-01-01,1,1\n{row}\n")


def test_a_remark_under_a_calibration_does_not_refuse_it():
    assert read("meter,calibrated,v1\n007,2026-01-01,1\nWitnessed by Kari\n").rows.collect().height == 1
