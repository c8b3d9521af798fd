"""What the fluid explains is no fault."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from tests.fleets import MONDAY, calibration, load, log, only, usm, weekly

# A product has its speed of sound, and the change in the outer paths that its viscosity brings.
PRODUCTS = [(1320, 0), (1180, 0.02), (1410, -0.025)]


def on_every_path(signal, value):
    return {f"{signal}{path}": value for path in range(1, 5)}


def batches(days, blocked_from=np.inf):
    def day(number):
        sound, outer = PRODUCTS[number // 3 % 3]
        change = 1 + outer * np.array([1, -0.33, -0.33, 1]) + (number >= blocked_from) * np.array([4, 3, -3, -4]) / 100
        sounds = on_every_path("sos", sound + (pl.int_range(pl.len()) % 5) / 100)
        return log(count=24, start=MONDAY + timedelta(number), change=change, speed=4, **sounds)

    return pl.concat(map(day, range(days)))


@pytest.fixture
def oil_line(fleet):
    load(fleet, usm(fluid="liquid"), calibration(**on_every_path("sos", pl.lit(1320.0))))
    return fleet


def test_three_products_are_learnt_within_two_weeks(oil_line):
    load(oil_line, batches(56))
    assert weekly(oil_line)[2:] == ["ok"] * 6


def test_a_blocked_conditioner_on_that_line_is_still_found(oil_line):
    load(oil_line, batches(56, blocked_from=35))
    assert weekly(oil_line)[2:] == ["ok"] * 3 + ["alarm"] * 3
    assert only(oil_line.assess())["onset"].date() == MONDAY.date() + timedelta(35)


@pytest.mark.parametrize(("last_path", "status"), [(44.7, "watch"), (50, "alarm")])
def test_gains_that_rise_alike_with_no_pressure_ask_for_it(fleet, last_path, status):
    """From 60 bar to 35 the gain rises by 20 log10(60 / 35), or 4.7 dB."""
    gains = on_every_path("gain", pl.lit(44.7)) | {"gain4": pl.lit(last_path)}
    load(fleet, usm(), calibration(**on_every_path("gain", pl.lit(40.0))), log(**gains))
    record = only(fleet.assess())
    assert (record["status"], "another pressure" in record["verdict"]) == (status, status == "watch")
