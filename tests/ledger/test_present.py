"""No single meter, file or clock moves the fleet's present."""

from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest

from fleet.api.sample import NEXT_WEEK
from fleet.ledger import imports
from fleet.store import Writer
from fleet.vocabulary.plant_time import Calendar
from fleet.vocabulary.present import Spell, present_of
from fleet.vocabulary.weeks import Week
from tests.fleets import MONDAY, calibration, load, log, usm
from tests.pages.visiting import refusals, words

PEAKED, YEAR_BEFORE = [1, 1.08, 1.08, 1], MONDAY - timedelta(weeks=52)


def two_meters(fleet, start=MONDAY):
    baselines = (calibration(tag, calibrated=date(2024, 1, 1)) for tag in "AB")
    load(fleet, usm(["A", "B"]), *baselines, log("A", 28, hours=6, start=start), log("B", 28, PEAKED, start, hours=6))


def statuses(fleet):
    return dict(fleet.assess().select("meter", "status").rows())


def test_readings_from_the_future_are_set_aside_with_their_reason(fleet):
    two_meters(fleet)
    soon = datetime.now(UTC).replace(tzinfo=None) + timedelta(hours=13)  # as a wrong time zone gives
    result = load(fleet, pl.concat([log(count=1, start=MONDAY.replace(year=2062)), log(count=1, start=soon)]))
    [(_, line, reason, text)] = fleet.set_aside(result.id).rows()
    assert (result.added, line, "in the future" in reason, "2062-03-02" in text) == (1, 2, True, True)
    assert load(fleet, log(count=3, start=MONDAY.replace(year=2062))).set_aside.height == 3
    assert statuses(fleet) == {"A": "ok", "B": "alarm"}


def test_readings_from_the_future_that_are_stored_already_are_kept_named_and_passed_over(fleet, monkeypatch, visit):
    two_meters(fleet)
    next_year = datetime.now(UTC).replace(tzinfo=None) + timedelta(days=365)
    with monkeypatch.context() as patch:
        patch.setattr(imports, "future_begins", lambda _: datetime.max)
        load(fleet, pl.concat(log(tag, 200, start=next_year) for tag in "AB"))
    assert statuses(fleet) == {"A": "ok", "B": "alarm"}
    assert fleet.assess(by="week").height == 2
    assert fleet.snapshots("A").height == 228
    assert fleet.meter_view("A", Week.of(MONDAY)).days.height == 7
    page = visit(fleet, "overview")
    assert not refusals(page)
    assert "Readings of A and B run to" in words(page)


@pytest.mark.parametrize(("tags", "count"), [("A", 1), ("A", 168), ("AB", 1)])
def test_a_wrong_year_that_is_past_does_not_move_it_either(fleet, tags, count):
    two_meters(fleet, YEAR_BEFORE)
    result = load(fleet, pl.concat(log(tag, count) for tag in tags))
    assert statuses(fleet) == {"A": "ok", "B": "alarm"}
    assert "far ahead of the rest" in result.files[-1].notes[-1]


def spell(first, last, meters, still_logging=None):
    first, last = (MONDAY + timedelta(days=day) for day in (first, last))
    return Spell(first, last, frozenset(meters), frozenset(meters if still_logging is None else still_logging))


@pytest.mark.parametrize(
    ("spells", "day"),
    [
        pytest.param([spell(0, 7, "ABC"), spell(30, 30, "AB")], 30, id="most are back after a gap"),
        pytest.param([spell(0, 7, "ABC"), spell(30, 37, "A")], 7, id="one is a month ahead"),
        pytest.param([spell(0, 7, "AB"), spell(30, 37, "A")], 7, id="one of two is"),
        pytest.param([spell(0, 7, "AB"), spell(16, 23, "A")], 23, id="one of two is back after a week"),
        pytest.param([spell(0, 7, "ABC"), spell(30, 30, "A"), spell(60, 60, "A")], 7, id="it strays twice"),
        pytest.param([spell(0, 7, "ABC"), spell(30, 90, "A")], 90, id="it goes on alone for months"),
        pytest.param([spell(0, 7, "ABC"), spell(997, 999, "A")], 999, id="it is the first back, this week"),
        pytest.param([spell(0, 70, "ABC", "A"), spell(90, 90, "A")], 90, id="the others had stopped before"),
        pytest.param([spell(0, 7, "ABC", ""), spell(400, 400, "D", "")], 400, id="they are surveys"),
        pytest.param([spell(-365, -365, "A"), spell(0, 7, "B")], 7, id="a stray day comes before another's log"),
        pytest.param([spell(0, 1, "AB"), spell(400, 400.9, "AB")], 400.9, id="both logs are short"),
        pytest.param([spell(-3650, -3650, "A"), spell(0, 7, "ABC")], 7, id="a year is mistyped backwards"),
    ],
)
def test_what_follows_a_gap_is_believed_when_something_bears_it_out(spells, day):
    assert present_of(spells, today=MONDAY + timedelta(days=1000)) == MONDAY + timedelta(days=day)


def test_the_sample_works_on_a_clock_that_has_fallen_back(sample, monkeypatch):
    begin = Writer.__init__

    def begin_in_2001(store, *given):
        begin(store, *given)
        store.now = datetime(2001, 1, 1)

    monkeypatch.setattr(Writer, "__init__", begin_in_2001)
    monkeypatch.setattr(Calendar, "today", lambda _: date(2001, 1, 1))
    assert sample.import_files(NEXT_WEEK).set_aside.is_empty()
    assert str(sample.outline().newest_week) == "2026-W51"
