import json
from datetime import date, timedelta

import pytest

from fleet import Conflict, FleetError
from fleet.physics.geometry import Geometry, Path
from fleet.vocabulary.meters import Meter
from fleet.vocabulary.weeks import Week
from tests.fleets import (
    CALIBRATED,
    MONDAY,
    PROFILE,
    calibration,
    cause_names,
    certificate,
    dp_log,
    fresh,
    from_row,
    load,
    log,
    only,
    orifice,
    usm,
)

FIRST, LAST = MONDAY.date(), MONDAY.date() + timedelta(days=2)


def test_the_audit_trail_has_who_and_the_old_and_new_values(fleet):
    fleet.add_meter("A", {"type": "usm", "site": "North", "diameter": 300})
    fleet.edit_meter("A", {"diameter": 250, "site": None})
    entry = fleet.audit().filter(action="Set meter").row(-1, named=True)
    assert (entry["who"], entry["subject"]) == ("Tester", "A")
    assert (json.loads(entry["old"]), json.loads(entry["new"])) == (
        {"site": "North", "diameter [mm]": 300},
        {"site": None, "diameter [mm]": 250},
    )
    before = fleet.audit()
    fleet.undo(2)
    assert fleet.audit().head(before.height).equals(before)
    assert fresh(fleet).register().meter("A") == Meter("A", "usm", site="North", diameter=0.3)


def test_two_people_do_not_overwrite_each_other(fleet):
    fleet.add_meter("A", {"type": "usm", "site": "East"})
    [seen] = fleet.meters().to_dicts()
    fleet.edit_meter("A", {"site": "North"}, seen=seen)
    fleet.set_limits({"gain": 5}, seen={"gain": None})
    with pytest.raises(Conflict, match="Someone else"):
        fleet.edit_meter("A", {"site": "South"}, seen=seen)
    with pytest.raises(Conflict, match="Someone else"):
        fleet.set_limits({"gain": 6}, seen={"gain": None})
    with pytest.raises(Conflict, match="already"):
        fleet.add_meter("a", {"type": "usm"})
    register = fresh(fleet).register()
    assert (register.meter("A").site, register.limits.of("B", "gain")) == ("North", 5)


@pytest.mark.parametrize("limits", [{"gain": 0}, {"gain": float("nan")}, {"no such": 1}])
def test_an_impossible_limit_is_refused(fleet, limits):
    with pytest.raises(FleetError):
        fleet.set_limits(limits)


def test_a_retired_meter_leaves_later_weeks_only(fleet):
    load(fleet, usm(["A", "B"], retired=[MONDAY.date() + timedelta(days=7), None]), log("A"), log("B", 14 * 24))
    assert fleet.assess(by="week")["meter"].to_list() == ["A", "B", "B"]


def test_an_entered_certificate_takes_effect_at_once(fleet):
    load(fleet, orifice(type="cone"), dp_log())
    with pytest.raises(FleetError, match="between 0 and 1"):
        fleet.add_certificate("D", CALIBRATED, {"plr": 73.5})
    fleet.add_certificate("D", CALIBRATED, {"cd": 0.8, "plr": 0.7, "kr": None})
    assert only(fleet.assess())["plr_drift_pct"] == pytest.approx(5)


def test_an_adopted_period_is_a_baseline_and_is_marked(fleet):
    load(fleet, usm(), log(change=from_row(4 * 24, [1, 1.08, 1.08, 1])))
    fleet.adopt_baseline("A", FIRST, LAST)
    record = only(fleet.assess())
    assert (record["baseline"], record["profile_factor_drift_pct"]) == ("service", pytest.approx(8, abs=0.1))
    with pytest.raises(FleetError, match="Only 0 readings"):
        fleet.adopt_baseline("A", CALIBRATED, CALIBRATED)


def test_drift_from_the_laboratory_stays_visible_under_a_footprint(fleet):
    load(fleet, usm(), calibration(), log(change=[1, 1.08, 1.08, 1]))
    fleet.adopt_baseline("A", FIRST, LAST)
    view = fresh(fleet).meter_view("A", Week.of(MONDAY))
    assert (view.record.status, view.record.baseline) == ("ok", "footprint")
    assert view.laboratory.profile_factor_drift_pct == pytest.approx(8, abs=0.1)


def test_a_saved_layout_comes_back_and_cannot_be_undone_while_in_use(fleet):
    upper = {"height": 0.5, "angle": 45, "weight": 0.5, "orientation": 30, "reflections": 1}
    fleet.set_layout("mine", [upper, {"height": -0.5, "angle": -45, "weight": 0.5}])
    fleet.add_meter("A", {"type": "usm", "layout": "mine"})
    assert fresh(fleet).register().geometry("A") == Geometry((Path(0.5, 45, 0.5, 30, 1), Path(-0.5, -45, 0.5)))
    with pytest.raises(FleetError, match="layout 'mine'"):
        fleet.undo(1)


def test_days_with_a_dead_path_stay_out_of_a_baseline(fleet):
    load(fleet, usm(), calibration(), log(change=from_row(48, [1, 1, 0, 1])))
    with pytest.raises(FleetError, match="a failed path on 3 days"):
        fleet.adopt_baseline("A", "2026-03-05", "2026-03-07")
    assert "a failed path on 5 days" in fleet.adoption("A", "2026-03-02", "2026-03-08").remarks[0]
    fleet.adopt_baseline("A", "2026-03-02", "2026-03-08")
    record = only(fleet.assess())
    assert (record["baseline"], record["status"], cause_names(record)) == ("footprint", "alarm", ["path_failed"])


@pytest.mark.filterwarnings("error")
def test_a_stored_baseline_with_a_dead_path_does_not_pass_that_path_for_sound(fleet):
    load(fleet, usm(), calibration(profile=PROFILE * [1, 1, 0, 1]), log(change=[1, 1, 0, 1]))
    assert cause_names(only(fleet.assess())) == ["path_failed"]


def test_dps_that_miss_their_sum_make_no_baseline(fleet):
    load(fleet, orifice(), certificate(), dp_log(count=96, shares=(1.04, 0.265, 0.735)))
    with pytest.raises(FleetError, match="DPs that miss their sum on 4 days"):
        fleet.adopt_baseline("D", "2026-03-02", "2026-03-05")


def test_a_period_before_a_calibration_ends_at_it_and_says_so(fleet):
    load(fleet, usm(), calibration(calibrated=date(2026, 3, 5)), log(change=from_row(72, [1, 1.08, 1.08, 1])))
    assert "changes no verdict from then on" in fleet.adoption("A", "2026-03-02", "2026-03-08").remarks[0]
    fleet.adopt_baseline("A", "2026-03-02", "2026-03-08")
    drifts = fleet.assess(by="day").sort("start")["profile_factor_drift_pct"].to_list()
    assert drifts == pytest.approx([0] * 3 + [8] * 4, abs=0.2)


def test_an_undone_registration_takes_its_settings_along_and_names_who_relied_on_it(fleet):
    number = fleet.add_meter("A", {"type": "usm", "price": 2, "currency": "EUR"})
    fleet.add_meter("B", {"type": "usm", "check_meter": "A"})
    for meter in "AB":
        fleet.set_limits({"gain": 9}, meter=meter)
    fleet.set_calibration_cost(5000, "EUR", meter="A")
    said = str(fleet.undo(number))
    assert ("settings of A go" in said, "B has A as its check meter" in said) == (True, True)
    fleet.add_meter("A", {"type": "usm"})
    assert (fleet.register().limits.first, fleet.outline().costs) == ({"gain": {"B": 9}}, {})


def test_a_mistyped_year_is_refused_when_typed_and_puts_off_no_calibration_when_imported(fleet):
    later = date(max(date.today().year, 2026) + 2, 1, 5)
    load(fleet, orifice(calibration_months=1), certificate(), dp_log())
    for refused in (
        lambda: fleet.add_results("D", later, [{"as_found_error": 0.1}]),
        lambda: fleet.add_certificate("D", later, {"cd": 0.6}),
        lambda: fleet.record_event("D", later, "cleaned"),
    ):
        with pytest.raises(FleetError, match="lies in the future"):
            refused()
    assert "lies in the future" in str(load(fleet, certificate().with_columns(calibrated=later)).files[0].notes)
    assert only(fleet.recalibration_plan())["due"] == date(2026, 2, 1)
