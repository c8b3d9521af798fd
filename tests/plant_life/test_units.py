"""A calibration follows its unit, and a finding stays with the tag."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from fleet import FleetError
from tests.fleets import HOURS, MONDAY, PROFILE, calibration, load, log, only, usm, weekly
from tests.laboratory.certificates import results

SWAPPED, LATER = date(2026, 3, 16), MONDAY + timedelta(weeks=2)
OF_THE_SPARE = PROFILE * [1.04, 1.02, 0.98, 0.96]


def of_unit(serial, rows):
    return rows.drop("meter").with_columns(serial=pl.lit(serial))


def fitted(meter, serial, day=SWAPPED, **columns):
    return usm(meter, serial=serial, valid_from=day).with_columns(**columns)


@pytest.fixture
def swapped(fleet):
    calibrations = (
        of_unit("U1", calibration()),
        of_unit("U2", calibration(profile=OF_THE_SPARE, calibrated=date(2026, 1, 20))),
    )
    logs = log(count=2 * HOURS), log(count=2 * HOURS, start=LATER, profile=OF_THE_SPARE)
    load(fleet, usm(serial="U1"), fitted("A", "U2"), *calibrations, *logs)
    return fleet


def test_a_spares_calibration_applies_once_it_is_fitted(swapped):
    records = swapped.assess(by="week").select("status", "serial", "calibrated").rows()
    assert records == [("ok", "U1", date(2026, 1, 1))] * 2 + [("ok", "U2", date(2026, 1, 20))] * 2


def test_a_unit_takes_its_calibration_to_another_tag(swapped):
    load(swapped, fitted("B", "U1", date(2026, 3, 23)), log("B", start=LATER + timedelta(weeks=1)))
    assert swapped.assess(meter="B").select("status", "calibrated").rows() == [("ok", date(2026, 1, 1))]


def test_a_result_is_set_against_the_same_units_and_the_plan_lists_the_spare(swapped):
    left = {"U1": (date(2026, 1, 1), 0.1), "U2": (date(2026, 1, 20), -0.3)}
    load(swapped, *(of_unit(unit, results(calibrated=day, left=error)) for unit, (day, error) in left.items()))
    load(swapped, of_unit("U1", results(calibrated=date(2026, 3, 25), found=0.15)))
    record = only(swapped.track_record())
    assert (record["meter"], record["serial"], record["last_in_service"]) == ("A", "U1", date(2026, 3, 15))
    assert record["measured_change_pct"] == pytest.approx(0.05)
    assert swapped.recalibration_plan().filter(recommendation="spare")["serial"].to_list() == ["U1"]


def test_a_unit_in_two_places_is_refused_with_both_rows_named(swapped):
    with pytest.raises(
        FleetError, match=r"'U2' would stand in two places: at 'A'.*line 2, in import 1.*'B'.*file1.csv"
    ):
        load(swapped, fitted("B", "U2", date(2026, 3, 20)))


def test_four_paths_give_way_to_eight(fleet):
    eight = np.tile(PROFILE, 2)
    rows = pl.DataFrame({"meter": "A", "type": "usm", "layout": "crossed", "valid_from": SWAPPED})
    calibrations = calibration(), calibration(profile=eight, calibrated=date(2026, 2, 1))
    load(fleet, usm(), rows, *calibrations, log(count=2 * HOURS), log(count=2 * HOURS, start=LATER, profile=eight))
    assert weekly(fleet) == ["ok"] * 4
