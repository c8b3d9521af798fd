from datetime import timedelta

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from fleet import Fleet, FleetError, Question
from fleet.ingest import Source
from fleet.store import logs
from tests.fleets import MONDAY, PROFILE, calibration, certificate, dp_log, load, log, only, orifice, shared, usm

PEAKED = [1, 1.08, 1.08, 1]


def stored(fleet, tag="A"):
    return fleet.snapshots(tag).rename(lambda header: header.split()[0])


def counts(result):
    return result.added, result.replaced, result.known, result.set_aside.height


def test_importing_twice_adds_nothing(fleet):
    files = usm(), calibration(), log()
    assert counts(load(fleet, *files)) == (175, 0, 0, 0)
    again = load(fleet, *files)
    assert (counts(again), again.id, fleet.imports().height) == ((0, 0, 175, 0), None, 1)


def test_a_file_given_twice_in_one_import_counts_once(fleet):
    assert counts(load(fleet, usm(), usm(), calibration(), calibration(), log(), log())) == (175, 0, 175, 0)


def test_the_same_values_in_other_units_are_known(fleet):
    load(fleet, usm(), log())
    in_feet = log().select("meter", "time", (pl.col("^v.$") / 0.3048).name.suffix(" [ft/s]"))
    assert counts(load(fleet, in_feet)) == (0, 0, 168, 0)


def test_other_values_for_a_known_time_are_set_aside_and_kept(fleet):
    load(fleet, usm(), log(count=3))
    result = load(fleet, log(count=3).with_columns(v1=pl.when(pl.int_range(3) == 1).then(7.125).otherwise("v1")))
    row = only(fleet.set_aside(result.id))
    assert (counts(result), row["line"], row["file"]) == ((0, 0, 2, 1), 3, "file1.csv")
    assert "--replace" in row["reason"]
    assert "v1 is 7.125 m/s here" in row["text"]
    assert 7.125 not in stored(fleet)["v1"]


def test_a_time_that_comes_twice_in_a_file_keeps_the_first_and_reports_the_other(fleet):
    result = load(fleet, usm(), pl.concat([log(count=2), log(count=1, change=PEAKED)]))
    assert (counts(result), result.set_aside["line"].to_list()) == ((3, 0, 0, 1), [4])


def test_a_file_with_other_columns_completes_the_rows(fleet):
    rows = log(count=4, pressure=pl.lit(60.0))
    load(fleet, usm(), rows.drop("pressure"))
    assert counts(load(fleet, rows.select("meter", "time", "pressure"))) == (0, 4, 0, 0)
    assert stored(fleet).select("v1", "pressure").null_count().row(0) == (0, 0)


def test_replace_supersedes_and_undo_restores(fleet):
    load(fleet, usm(), calibration(), log(pressure=pl.lit(60.0)))
    rows, records = stored(fleet), fleet.assess(by="day")
    result = load(fleet, log(change=PEAKED), replace=True)
    assert (counts(result), result.status_changes.rows()) == ((0, 168, 0, 0), [("A", "ok", "alarm")])
    assert stored(fleet)["pressure"].count() == 168
    fleet.undo(result.id)
    assert_frame_equal(stored(fleet), rows)
    assert_frame_equal(fleet.assess(by="day"), records)
    assert fleet.imports()["undone"].is_null().to_list() == [True, False]


def test_a_baseline_is_replaced_whole_or_not_at_all(fleet):
    load(fleet, usm(), calibration(), log())
    shorter = calibration(speeds=(2, 8, 18), profile=PROFILE * PEAKED)
    assert counts(load(fleet, shorter)) == (0, 0, 0, 3)
    assert counts(load(fleet, shorter, replace=True)) == (0, 3, 0, 0)
    assert only(fleet.assess())["profile_factor_drift_pct"] == pytest.approx(100 * (1 / 1.08 - 1), abs=0.05)


def test_undo_refuses_what_a_later_import_rests_on(fleet):
    load(fleet, usm())
    load(fleet, log())
    load(fleet, log(change=PEAKED), replace=True)
    for number, words in (
        (1, "Import 3 has snapshots of meter 'A'"),
        (2, "Undo import 3 first"),
        (9, "does not exist"),
    ):
        with pytest.raises(FleetError, match=words):
            fleet.undo(number)
    for number in (3, 2, 1):
        fleet.undo(number)
    assert fleet.assess().is_empty()


def test_a_change_of_design_or_screen_rebuilds_the_summaries(fleet):
    load(fleet, usm(), calibration(), log(speed=1.5))
    fleet.set_limits({"lowest_velocity": 2}, meter="A")
    assert only(fleet.assess())["rows_used"] == 0
    fleet.set_limits({"lowest_velocity": None}, meter="A")
    assert only(fleet.assess())["rows_used"] == 168
    result = load(fleet, usm(layout="crossed"), replace=True)
    assert only(fleet.assess())["rows_used"] == 0
    fleet.undo(result.id)
    assert only(fleet.assess())["status"] == "ok"


def test_a_dry_run_leaves_no_database(fleet):
    assert counts(load(fleet, usm(), log(), dry_run=True)) == (169, 0, 0, 0)
    assert not fleet.path.exists()


@pytest.mark.parametrize("content", [b"", bytes(range(256)) * 9, b"colour,shape\nred,round\n", b"%PDF-1.7\n"])
def test_one_unreadable_file_refuses_the_whole_import(fleet, content):
    load(fleet, usm())
    before = fleet.path.read_bytes()
    with pytest.raises(FleetError, match=r"odd\.csv"):
        fleet.import_files([Source("good.csv", log().write_csv().encode()), Source("odd.csv", content)])
    assert fleet.path.read_bytes() == before


@settings(max_examples=3, deadline=None, derandomize=True, database=None)
@given(st.randoms(use_true_random=True), st.integers(2, 4))
def test_the_result_is_the_same_however_the_rows_are_split(tmp_path_factory, random, parts):
    rows = pl.concat([log("A", 60), log("B", 60, change=PEAKED, start=MONDAY + timedelta(hours=7))])
    whole, split = (Fleet(tmp_path_factory.mktemp("split") / "fleet.duckdb") for _ in range(2))
    register = usm(["A", "B"]), calibration("A"), calibration("B")
    load(whole, *register, rows)
    load(split, *register)
    shuffled = rows.sample(fraction=1, shuffle=True, seed=random.randrange(999))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(logs, "ROWS_AT_ONCE", 20)
        for part in shuffled.iter_slices(120 // parts):
            load(split, part)
    assert_frame_equal(split.assess(by="day"), whole.assess(by="day"))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("european_excel.csv", {}),
        ("historian_long.csv", {}),
        ("historian_wide.txt", {}),
        ("vendor_log.csv", {"meter": "FT-101"}),
    ],
)
def test_every_form_of_one_log_gives_the_same_records(tmp_path, name, options):
    forms, records = shared("forms"), []
    for file, chosen in (("clean.csv", {}), (name, options)):
        fleet = Fleet(tmp_path / f"{file}.duckdb")
        fleet.import_files([forms / "meters.csv", forms / "calibrations.csv"])
        assert fleet.import_files(forms / file, **chosen).added == 8
        records.append(fleet.assess(by="snapshot").select("start", "status", "profile_factor", "body_error_pct"))
    assert_frame_equal(*records, abs_tol=1e-4)


def test_the_fleets_time_zone_applies_to_times_with_no_offset(fleet):
    fleet.set_timezone("Europe/Oslo")
    assert load(fleet, usm(), log(count=1)).first == MONDAY - timedelta(hours=1)


def test_an_ambiguous_file_is_a_question(fleet):
    load(fleet, usm())
    with pytest.raises(Question) as asked:
        load(fleet, log(count=2).with_columns(time=pl.Series(["03/04/2026 01:00", "03/04/2026 02:00"])))
    assert asked.value.option == "day_first"


def test_a_unit_written_on_one_dp_only_is_a_question_if_the_others_look_like_it(fleet):
    load(fleet, orifice())
    in_kilopascals = dp_log().with_columns(pl.col("dp_t") / 1000).rename({"dp_t": "dp_t [kPa]"})
    with pytest.raises(Question, match="looks like kPa"):
        load(fleet, in_kilopascals.with_columns(pl.col("dp_r", "dp_ppl") / 1000))
    assert load(fleet, in_kilopascals).added == 24


@pytest.mark.parametrize("slip", [{"plr": 73.5}, {"cd": 6.03}])
def test_an_impossible_certificate_is_refused(fleet, slip):
    with pytest.raises(FleetError, match="must lie between 0 and"):
        load(fleet, orifice(), certificate(**slip))


def aside(fleet, *files, **options):
    sources = [Source(f"{number}.csv", text.encode()) for number, text in enumerate(files)]
    return fleet.import_files(sources, **options).set_aside["text"].to_list()


def test_a_row_set_aside_shows_what_differs_under_the_files_header_and_in_its_unit(fleet):
    """60 barg is 870.2264264 psig, 36 t/h is 36,000 kg/h, and 304.8 mm is 12 inches."""
    load(fleet, usm(diameter=304.8))
    aside(fleet, "meter,time,v1,pressure [barg],booked_flow [t/h]\nA,2026-03-02 04:00,8,60,36\n")
    assert aside(fleet, "meter,time,v1,pressure [psig],booked_flow [kg/h]\nA,2026-03-02 04:00,8,900,37000\n") == [
        "A, 2026-03-02 04:00:00 UTC: pressure [psig] is 900 psig here, and 870.2264264 psig stored; "
        "booked_flow [kg/h] is 37000 kg/h here, and 36000 kg/h stored"
    ]
    assert aside(fleet, "meter,type,diameter [in]\nA,usm,10\n") == ["A: diameter [in] is 10 in here, and 12 in stored"]


def test_a_row_that_contradicts_an_earlier_row_or_a_stored_test_point_says_which_value(fleet):
    load(fleet, usm())
    [repeat] = aside(fleet, "meter,time,v1 [ft/s],v2 [ft/s]\nA,2026-03-02 04:00,30,31\nA,2026-03-02 04:00,30,32\n")
    assert repeat.endswith("UTC: v2 [ft/s] is 32 ft/s here, and 31 ft/s in an earlier row")
    points = "meter,calibrated,reference_volume_flow,as_found_error\nA,2026-01-05,100,0.1\nA,2026-01-05,200,{}\n"
    aside(fleet, points.format(0.2))
    same, other = aside(fleet, points.format(0.3))
    assert ("taken only whole" in same, other) == (
        True,
        "A, 2026-01-05: as_found_error is 0.3 % here, and 0.2 % stored",
    )
