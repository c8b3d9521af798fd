"""Dense logs take short cuts, which must change no result."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleet.store import logs
from tests.fleets import MONDAY, calibration, load, log, usm

DAYS = pl.DataFrame({"meter": "A", "start": [MONDAY, MONDAY + timedelta(days=1)]})


def hours(fleet):
    with fleet._existing() as store:
        return store.hours(DAYS).drop_nulls("at").sort("start", "at")


def days(fleet):
    with fleet._existing() as store:
        return store.daily(None, None, None, ".*").sort("meter", "start")


def test_the_hours_of_a_dense_day_follow_its_pieces_and_their_undoing(fleet):
    # Monday's flow is its minute's number, but for a stop at 02:00. Tuesday is logged hourly.
    monday = log(count=1440, hours=1 / 60, booked_flow=np.arange(1.0, 1441) * (np.arange(1440) != 120))
    tuesday = log(count=24, start=MONDAY + timedelta(days=1), booked_flow=7.0)
    monday, tuesday = (rows.with_columns(booked_unit=pl.lit("Sm3/s")) for rows in (monday, tuesday))
    load(fleet, usm(), calibration(), monday[:630], tuesday)
    before = hours(fleet)
    rest = load(fleet, monday[630:])
    means = [None if hour == 2 else 60 * hour + 30.5 for hour in range(24)]
    assert hours(fleet)["flow"].to_list() == pytest.approx([*means, *[7] * 24])
    assert hours(fleet)["at"].to_list() == pytest.approx([*(np.arange(24) + 29.5 / 60), *range(24)])
    fleet.undo(rest.id)
    assert_frame_equal(hours(fleet), before)
    assert before["flow"][10] == pytest.approx(615.5)


@pytest.mark.parametrize("day_start", [(0, "UTC"), (6, "Europe/Oslo"), (0, "Asia/Tokyo")])
def test_a_rebuild_in_many_periods_gives_the_same_summaries(fleet, monkeypatch, day_start):
    fleet.set_day_start(*day_start)
    load(
        fleet,
        usm(["A", "B"]),
        log(booked_flow=pl.int_range(168)),
        log("B", count=30, start=MONDAY + timedelta(hours=47)),
    )
    before, steps = days(fleet), []
    monkeypatch.setattr(logs, "ROWS_SEARCHED", 40)
    fleet.rebuild(progress=lambda done, _: steps.append(done))
    assert_frame_equal(days(fleet), before)
    assert len(steps) > 3
    assert steps == sorted(steps)
