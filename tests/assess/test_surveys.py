"""Each clamp-on survey is its own. The errors are put in by hand."""

from datetime import timedelta

import polars as pl
import pytest

from tests.fleets import MONDAY, load, only, survey

CLAMP_ON = pl.DataFrame({"meter": "C", "type": "clamp_on"})
BAD, GOOD = [-9, -6, -3, 1, -3, -6] * 2, [0.4, 0.1, -0.2, -0.3, 0, 0.2] * 2


def band(record):
    return pytest.approx((record["error_low_pct"], record["error_high_pct"]))


@pytest.mark.parametrize("hours", [3, 48])
def test_the_last_survey_of_a_week_stands_for_it_alone(fleet, hours):
    load(fleet, CLAMP_ON, survey(MONDAY, BAD), survey(MONDAY + timedelta(hours=hours), GOOD))
    record = only(fleet.assess())
    assert (record["status"], (-0.3, 0.4)) == ("ok", band(record))
    assert any("last survey" in note for note in record["notes"])


def test_a_period_chooses_an_earlier_survey(fleet):
    load(fleet, CLAMP_ON, survey(MONDAY, BAD), survey(MONDAY + timedelta(days=2), GOOD))
    record = only(fleet.assess("2026-03-02", "2026-03-03"))
    assert (record["status"], (-9, 1)) == ("alarm", band(record))


def test_a_survey_that_is_finished_the_next_morning_or_goes_round_twice_is_one(fleet):
    rounds = pl.concat([survey(MONDAY, BAD), survey(MONDAY + timedelta(hours=1), GOOD)])
    overnight = survey(MONDAY, BAD, "N").with_columns(pl.col("time") + pl.duration(days=pl.int_range(12) // 11))
    load(fleet, pl.DataFrame({"meter": ["C", "N"], "type": "clamp_on"}), rounds, overnight)
    assert [band(record) for record in fleet.assess().to_dicts()] == [(-9, 1)] * 2
