"""A day is judged and valued by what held on it."""

from datetime import date, timedelta

import polars as pl
import pytest

from fleet import Fleet, FleetError
from fleet.review.units import register_file
from tests.fleets import MONDAY, calibration, certificate, dp_log, fresh, load, log, only, orifice, usm, weekly

WEEK, HOURS = timedelta(weeks=1), 168
CHANGED = date(2026, 3, 16)
# These are ISO 5167-2's loss ratios, worked out by hand with a Cd of 0.6.
SMALL_BORE, LARGE_BORE = (1, 0.2655, 0.7345), (1, 0.3685, 0.6315)


def two_plates():
    return dp_log(count=2 * HOURS, shares=SMALL_BORE), dp_log(
        count=2 * HOURS, shares=LARGE_BORE, start=MONDAY + 2 * WEEK
    )


def from_then(meter="D", day=CHANGED, **columns):
    return pl.DataFrame({"meter": meter, "valid_from": day, "type": None, **columns})


def test_an_unregistered_plate_is_asked_about_and_a_dated_edit_leaves_the_past_alone(fleet):
    load(fleet, orifice(), certificate(), *two_plates())
    assert weekly(fleet) == ["ok", "ok", "alarm", "alarm"]
    assert "Was the plate changed? That ratio fits a beta of about 0.60" in only(fleet.assess())["verdict"]
    edit = fleet.edit_meter("D", {"beta": 0.6}, valid_from=CHANGED)
    assert weekly(fleet) == ["ok"] * 4
    assert (fleet.meters()["beta"].to_list(), fleet.meter_history("D")["beta"].to_list()) == ([0.6], [0.5, 0.6])
    fleet.undo(edit)
    assert weekly(fleet) == ["ok", "ok", "alarm", "alarm"]


def test_a_new_plates_certificate_is_dated_before_it_is_fitted(fleet):
    new = certificate(plr=0.6315).with_columns(calibrated=date(2026, 3, 4))
    load(fleet, orifice(), from_then(beta=0.6), certificate(), new, *two_plates())
    records = fleet.assess(by="week")
    assert records["status"].to_list() == ["ok"] * 4
    assert records["calibrated"].to_list() == [date(2026, 1, 1)] * 2 + [date(2026, 3, 4)] * 2


def test_a_blank_keeps_a_value_none_ends_it_and_an_edit_with_no_date_changes_all_of_time(fleet):
    later = from_then(day=[CHANGED, date(2026, 4, 1)], site=[None, "none"], beta=[0.6, None])
    load(fleet, orifice(site="North"), later)
    assert fleet.meter_history("D").select("site", "beta").rows() == [("North", 0.5), ("North", 0.6), (None, 0.6)]
    fleet.edit_meter("D", {"beta": 0.7})
    assert fleet.meter_history("D")["beta"].to_list() == [0.7] * 3


def test_the_register_as_downloaded_can_replace_itself(fleet):
    load(fleet, orifice(site="North", calibration_months=12), from_then(site="none", calibration_months="none"))
    before = fleet.meter_history("D")
    load(fleet, register_file(fresh(fleet).register()), replace=True)
    assert fleet.meter_history("D").equals(before)


def test_a_later_row_that_only_repeats_a_value_does_not_bring_it_back(fleet):
    later = from_then(day=[CHANGED, date(2026, 4, 1)], site=["North", "South"])
    load(fleet, orifice(site="North"), later)
    fleet.edit_meter("D", {"site": "East"}, valid_from="2026-03-01")
    assert fleet.meter_history("D")["site"].to_list() == ["North", "East", "East", "South"]


def test_a_dated_register_survives_an_export(fleet, tmp_path):
    load(fleet, orifice(site="North"), from_then(site="none", beta=0.6), certificate(), *two_plates())
    fleet.set_limits({"dp_sum": 2}, valid_from=CHANGED)
    fleet.export(tmp_path / "all.zip")
    copy = Fleet(tmp_path / "copy.duckdb")
    copy.restore(tmp_path / "all.zip")
    assert copy.meter_history("D").equals(fleet.meter_history("D"))
    assert fresh(copy).register().limits == fresh(fleet).register().limits


def test_a_limit_changes_from_its_day(fleet):
    load(fleet, usm(), calibration(), log(count=4 * HOURS, change=[1.03, 1.03, 0.97, 0.97]))
    fleet.set_limits({"symmetry": 9, "tolerance": 3}, meter="A", valid_from=CHANGED)
    assert weekly(fleet) == ["alarm", "alarm", "watch", "watch"]


def test_each_day_is_valued_at_its_own_price(fleet):
    high = dp_log(count=4 * HOURS, shares=(1.04, 0.265, 0.735)).with_columns(pl.lit(100.0).alias("booked_flow [t/h]"))
    load(fleet, orifice(price=100, currency="EUR", price_unit="t"), from_then(price=300), certificate(), high)
    record = only(fleet.assess())
    assert record["value_since_onset_high"] == pytest.approx(200 * record["quantity_since_onset_high"], 1e-3)
    assert record["value_per_week_high"] == pytest.approx(300 * record["quantity_per_week_high"])


def test_overlapping_rows_are_refused_with_both_named(fleet):
    with pytest.raises(FleetError, match=r"file2.csv, line 3: this row of 'D' overlaps another \(file2.csv, line 2\)"):
        load(fleet, orifice(), from_then(beta=[0.6, 0.7]))
    assert fleet.meters().is_empty()


def test_a_change_in_a_mistyped_year_is_refused(fleet):
    load(fleet, orifice())
    with pytest.raises(FleetError, match="Check its year"):
        fleet.edit_meter("D", {"beta": 0.6}, valid_from="2062-03-16")
