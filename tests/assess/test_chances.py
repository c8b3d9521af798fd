"""What the band adds to a record: chances, likely pipework, the register's part, and money."""

import numpy as np
import polars as pl
import pytest

from fleet.assess.exposure import fleet_ranges
from fleet.physics.diagnostics import path_velocities
from fleet.physics.flows import Flow
from fleet.physics.geometry import chordal
from fleet.physics.pipework.sections import SolvedFlow
from fleet.vocabulary.weeks import Week
from tests.fleets import MONDAY, calibration, cause_names, fresh, load, log, only, usm

PRICED = {"price": 2.0, "price_unit": "Sm3", "currency": "NOK"}


def behind(pipework, layout, tag="A", flow=1000.0, **register):
    before, after = (path_velocities(chordal(layout), one) for one in (Flow(), SolvedFlow(pipework, 10, 30)))
    booked = {"booked_flow [Sm3/h]": pl.lit(flow)}
    return usm(tag, layout=layout, **register), calibration(tag, profile=before), log(tag, profile=after, **booked)


def width(record):
    return record["error_high_pct"] - record["error_low_pct"]


@pytest.mark.parametrize("layout", ["parallel", "alternating", "crossed"])
@pytest.mark.parametrize("pipework", ["twist", "swirl_30"])
def test_strong_swirl_is_named_and_sized_and_is_no_failed_path(fleet, layout, pipework):
    load(fleet, *behind(pipework, layout))
    record = only(fleet.assess())
    assert (record["status"], "swirl" in cause_names(record), "path_failed" in cause_names(record)) == (
        "alarm",
        True,
        False,
    )
    assert width(record) > 0
    assert ("cannot tell swirl" in record["verdict"]) == (layout != "crossed")


def test_the_likely_pipework_is_named(fleet):
    load(fleet, *behind("twist", "crossed"))
    assert "fits two bends out of plane" in only(fleet.assess())["verdict"]


def test_the_register_narrows_the_band_in_its_own_words(fleet):
    known = {"disturbance": "Single 90° elbow", "distance": 11, "conditioner": "no"}
    load(fleet, *behind("bend", "parallel"), *behind("bend", "parallel", "B", **known))
    unknown, known = fleet.assess().sort("meter").to_dicts()
    assert width(known) < 0.9 * width(unknown)


def test_a_disturbance_that_is_not_understood_is_said_to_be_unused(fleet):
    load(fleet, *behind("bend", "parallel", disturbance="old pig trap"))
    assert any("does not use the register's disturbance" in note for note in only(fleet.assess())["notes"])


@pytest.mark.parametrize(("end", "least"), [(min, 0.05), (max, 0.025)])
def test_the_chance_agrees_with_the_band(fleet, end, least):
    """A 95 % band leaves 2.5 % beyond each of its ends."""
    load(fleet, *behind("gate_55", "parallel"))
    record = only(fleet.assess())
    fleet.set_limits({"tolerance": end(-record["error_low_pct"], record["error_high_pct"])})
    chance = only(fleet.assess())["chance_outside_tolerance"]
    assert chance >= least - 0.001
    assert end is min or chance <= 0.051


def test_findings_are_ranked_by_expected_money_and_their_total_is_narrower_than_the_sum_of_ends(stored):
    flows = dict(zip("ABCDEFGHI", np.linspace(1000, 1200, 9), strict=True))
    load(stored, *(frame for tag, flow in flows.items() for frame in behind("bend", "parallel", tag, flow, **PRICED)))
    week = fresh(stored).week(Week.of(MONDAY))
    assert week["meter"].to_list() == list(reversed(flows))
    summed = week["value_per_week_high"].sum() - week["value_per_week_low"].sum()
    assert np.ptp(fleet_ranges(week)["NOK"]) == pytest.approx(summed / 3, rel=0.25)
