"""What release 1.1 added to docs/reference.md, on the plant that each format since has stored. It only ever grows."""

import shutil
from datetime import date

import pytest

from fleet import Fleet
from tests.fleets import only
from tests.promises.conftest import FORMATS
from tests.promises.make import CODED, FIXTURES
from tests.promises.test_release_1 import assert_kept, has

RECORD = """chance_outside_tolerance unseen_pct quantity_per_week_expected value_per_week_expected check_difference_pct
diverges_from counted_with modes mode"""
CAUSES = "deposit liquid stratification pulsation temperature_transmitter wet_gas check_meter"
# Arguments in their order, and after the star those that go by name.
METHODS = {
    "import_files": "files * status_codes flow_pressure kind paths_from_zero hold leave_out mappings new_meters",
    "snapshots": "meter start end",
    "add_meter": "meter values",
    "edit_meter": "meter values * seen",
    "set_layout": "name paths * seen",
    "add_certificate": "meter calibrated values",
    "adopt_baseline": "meter start end",
    "set_limits": "* meter seen",
    "set_timezone": "zone",
    "forget_answer": "subject",
    "set_day_start": "hour zone",
    **dict.fromkeys(("set_mappings", "layouts", "mappings", "answers", "day_start"), ""),
    "footprints": "meter week",
    **dict.fromkeys(("accept_footprint", "withdraw_footprint"), "meter footprint * week note"),
    "add_results": "meter calibrated points * replace",
    **dict.fromkeys(("results", "track_record", "events", "decisions"), "meter"),
    "set_calibration_cost": "cost currency * meter",
    **dict.fromkeys(("recalibration_plan", "review"), "week"),
    "dossier": "meter * week output",
    "agreement": "meter start end",
    "choose_reference": "meter start end * partner",
    "reset_reference": "meter * partner day",
    "decide": "meter kind * week note owner due cause settles seen",
    "record_event": "meter time event note",
    "close_review": "week * seen",
    "mismeasurement": "meter start end * output",
}
OPTIONS = {
    "serve": "--sources",
    "collect": "--sources --once --test-message --db",
    "import": "--status-codes --flow-pressure --kind --paths-from-zero --hold --leave-out",
    "track-record": "--format --db",
    "simulate": "--pipework --distance",
}


@pytest.fixture(params=[(n, form) for n in FORMATS[1:] for form in ("plant", "plant csv")], ids=str)
def plant(request, tmp_path):
    number, form = request.param
    shutil.unpack_archive(FIXTURES / f"{number}.tar.xz", tmp_path, filter="data")
    if form == "plant":
        return Fleet(tmp_path / form)
    restored = Fleet(tmp_path / "restored.duckdb")
    restored.restore(tmp_path / form)
    return restored


def test_no_argument_option_or_cause_loses_its_name_or_place():
    assert_kept(METHODS, OPTIONS, CAUSES)


def test_what_a_plant_stored_still_takes_effect(plant, tmp_path):
    records = {record["meter"]: record for record in plant.assess("2026-04-06", "2026-04-12").to_dicts()}
    assert has(RECORD, records["DUTY"])
    assert (plant.day_start(), records["DUTY"]["start"].hour) == ((6, "Europe/Oslo"), 4)
    assert {record["status"] for record in records.values()} == {"ok"}, "TWO has two paths, and B is accepted"
    assert plant.footprints("ROUTED").select("footprint", "accepted").rows() == [("A", False), ("B", True)]
    assert records["ROUTED"]["error_low_pct"] is not None, "its model gives a layout"

    first_day = plant.agreement("DUTY", "2026-03-03", "2026-03-03")
    assert only(first_day)["check_difference_pct"] == pytest.approx(-0.8, abs=0.02), "the reference is after the step"
    tested = only(plant.track_record())
    assert (tested["calibrated"], tested["measured_change_pct"]) == (date(2026, 4, 14), pytest.approx(0.2))
    assert only(plant.recalibration_plan().filter(meter="DUTY"))["cost"] == 90_000
    assert plant.review("2026-W15").closed_by == "Tester"

    (tmp_path / "coded.csv").write_text(CODED.format(2))
    assert plant.import_files(tmp_path / "coded.csv").added == 1
