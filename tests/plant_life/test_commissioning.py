"""A meter that has always differed from the laboratory is not one that has changed."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from fleet import FleetError
from tests.fleets import HOURS, MONDAY, calibration, from_row, load, log, only, usm, weekly

SITE, WORSE = [1.015, 1.015, 0.985, 0.985], [1.035, 1.035, 0.965, 0.965]
COUNT = 3 * HOURS


@pytest.fixture
def site(fleet):
    changes = {
        "A": SITE,
        "B": SITE,
        "C": from_row(2 * HOURS, SITE, COUNT),
        "E": from_row(2 * HOURS, WORSE, COUNT) * SITE,
    }
    logs = (log(tag, COUNT, change) for tag, change in changes.items())
    load(fleet, usm(list(changes)), *map(calibration, changes), *logs)
    return fleet


def test_the_two_are_told_and_ranked_apart(site):
    assert site.assess().select("meter", "always_different").rows()[:2] == [("E", False), ("C", False)]
    assert [(item.meter, item.heading) for item in site.review().agenda][2:] == [
        (tag, "Always different") for tag in site.assess()["meter"][2:]
    ]


def test_any_number_are_accepted_in_one_step_and_keep_their_bands(site):
    band = ["error_low_pct", "error_high_pct"]
    before = site.assess().sort("meter")
    with pytest.raises(FleetError, match=r"Nothing was accepted.*: C\."):
        site.commission(["A", "C"])
    assert site.assess().sort("meter").equals(before)
    site.commission(["A", "B"], note="A tee upstream")
    after = site.assess().sort("meter")
    assert after["status"].to_list() == ["ok", "ok", "watch", "alarm"]
    assert after.select(band).to_numpy() == pytest.approx(before.select(band).to_numpy())


def test_a_difference_that_hovers_at_the_watch_level_keeps_its_first_onset(fleet):
    hovering = np.repeat([0.6, 1.3, 0.6, 0.6, 1.3], HOURS)[:, None] / 200
    load(fleet, usm(), calibration(), log(count=5 * HOURS, change=1 + hovering * [1, 1, -1, -1]))
    flagged = fleet.assess(by="week").filter(status="watch")
    assert flagged.select("always_different", pl.col("onset").dt.date()).rows() == [(True, MONDAY.date())] * 2


def test_a_storage_meter_is_accepted_in_both_directions(fleet):
    def week(number):
        return log(start=MONDAY + timedelta(weeks=number), speed=8 * (-1) ** number, change=SITE[:: (-1) ** number])

    load(fleet, usm(), calibration(speeds=(2, 6, 18, -2, -6, -18)), *map(week, range(3)))
    fleet.commission("A")
    load(fleet, *map(week, (3, 4)))
    assert weekly(fleet) == ["watch", "watch", "ok", "ok", "ok"]
    fleet.withdraw_footprint("A", "A", week="2026-W13", direction=-1)
    assert weekly(fleet)[2:] == ["ok", "watch", "watch"]


def test_vouching_for_the_pipework_narrows_the_band_unless_the_paths_contradict_it(fleet):
    """B's flow leans 10 % to one side, as behind a bend and never behind 60 diameters of straight pipe."""

    def width(tag):
        return fleet.assess(meter=tag).select(pl.col("error_high_pct") - pl.col("error_low_pct")).item()

    meters = usm(["A", "B"], disturbance=["reducer", "straight"], distance=[10, 60], conditioner="no")
    load(
        fleet,
        meters,
        calibration(),
        calibration("B"),
        log(change=[1.02, 0.99, 0.99, 1.02]),
        log("B", change=[1.1, 1, 1, 0.9]),
    )
    before = width("A"), width("B")
    for tag in "AB":
        fleet.edit_meter(tag, {"pipework_checked": True})
    assert width("A") < before[0]
    assert width("B") == pytest.approx(before[1])
    assert any("do not fit the pipework" in note for note in only(fleet.assess(meter="B"))["notes"])


def test_a_meter_that_is_offered_can_be_accepted_though_its_profile_wanders(fleet):
    wander = np.sin(np.arange(COUNT) / 40)[:, None] * [0.004, -0.004, -0.004, 0.004]
    load(fleet, usm(), calibration(), log(count=COUNT, change=np.array([1.007, 1.007, 0.993, 0.993]) + wander))
    assert only(fleet.assess())["always_different"]
    fleet.commission("A")
    assert only(fleet.assess())["status"] == "ok"
