"""A run that is shut in and logs properly is not silent."""

from datetime import timedelta

import polars as pl
import pytest

from tests.fleets import MONDAY, calibration, certificate, dp_log, load, log, only, orifice, usm
from tests.pages.visiting import words

PEAKED = [1, 1.08, 1.08, 1]


def week(number=0, meter="A", count=28, **more):
    return log(meter, count, start=MONDAY + timedelta(weeks=number), hours=6, **more)


def test_only_a_meter_that_is_shut_in_and_goes_on_logging_is_on_standby(stored):
    logs = {
        "DUTY": week(meter="DUTY"),
        "SHUT": week(meter="SHUT", speed=0),
        "BLOCKED IN": week(meter="BLOCKED IN", speed=0.001).with_columns(blocked_in=True),
        "STOPPED LOGGING": week(meter="STOPPED LOGGING", count=8, speed=0),
        "ONE READING": week(meter="ONE READING", count=1, speed=0),
        "TRICKLE": week(meter="TRICKLE", speed=0.3),
        "SPOILT": week(meter="SPOILT", speed=0).with_columns(
            pl.when(pl.int_range(28) % 3 > 0).then(pl.col("^v.$")), sos1=400.0
        ),
    }
    tags = [*logs, "SILENT"]
    load(stored, usm(tags), pl.concat(map(calibration, tags)), *logs.values())
    load(stored, orifice(), certificate(), dp_log(count=168, shares=(0, 0, 0)))
    records = stored.assess()
    assert set(records.filter("standby")["meter"]) == {"SHUT", "BLOCKED IN", "D"}
    assert records.filter(pl.col("status") != "no_data")["meter"].to_list() == ["DUTY"]
    assert records["standby"].null_count() == 0
    assert {row["meter"] for row in stored.review().silent} == {*tags} - {"DUTY", "SHUT", "BLOCKED IN"}


@pytest.fixture
def stood_down(stored):
    load(stored, usm(), calibration(), week(change=PEAKED))
    stored.decide("A", "action", note="Inspect", owner="Maintenance", due="2026-04-01")
    assert load(stored, week(1, speed=0)).status_changes.rows() == [("A", "alarm", "no_data")]
    return stored


def test_its_finding_is_off_the_agenda_and_still_open_when_it_flows_again(stood_down):
    review = stood_down.review()
    assert (review.items, review.silent, len(review.actions)) == ([], [], 1)
    load(stood_down, week(2, change=PEAKED))
    [item] = stood_down.review().items
    assert (item.finding, item.movement) == ("A@2026-W10", "ongoing")


def test_it_is_shown_as_on_standby(stood_down, visit, run, tmp_path):
    assert "Shut in for 28 of 28 readings" in only(stood_down.assess())["verdict"]
    stood_down.report(tmp_path / "pack.html")
    assert "Standby" in (tmp_path / "pack.html").read_text(encoding="utf-8")
    assert "Standby" in run("assess")[1]
    for page in ("overview", "meter"):
        assert "Standby" in words(visit(stood_down, page, meter="A"))
