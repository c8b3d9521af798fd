"""A kept answer is always the one that would be worked out afresh, by an assessor that has no cache."""

import random
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleet import FleetError
from fleet.assess.assessor import Assessor
from fleet.assess.records import published
from fleet.ledger import cache, state
from fleet.vocabulary import program
from fleet.vocabulary.folders import cache_folder
from fleet.vocabulary.weeks import Week
from tests.fleets import MONDAY, calibration, certificate, dp_log, fresh, load, log, orifice, usm

WEEK, PEAKED = Week.of(MONDAY), [1, 1.08, 1.08, 1]
TIMES = pl.selectors.datetime()


def anew(fleet):
    with fleet._existing() as store:
        assessor = Assessor(state.load_register(store), store, store.decisions())
        return published(assessor.records(None, WEEK.start, WEEK.end))


def changes(fleet, rng):
    """Each of these can alter the week's records."""
    tag, day = rng.choice("AB"), MONDAY + timedelta(days=rng.randrange(7))
    change = [1, rng.uniform(1, 1.1), rng.uniform(1, 1.1), 1]
    as_found = [{"as_found_error": rng.uniform(0.3, 1), "as_left_error": 0}]
    return [
        lambda: load(fleet, log(tag, 24, change, day, booked_flow=rng.uniform(990, 1010)), replace=True),
        lambda: load(fleet, dp_log(start=day, shares=(1, 0.2, 0.8)), replace=True),
        lambda: fleet.undo(fleet.imports().filter(pl.col("undone").is_null())["id"].max()),
        lambda: fleet.decide("A", "rule_out", cause=rng.choice(["swirl", "asymmetry", "roughness"])),
        lambda: fleet.decide("A", "reinstate"),
        lambda: fleet.edit_meter(tag, {"price": rng.random(), "currency": "EUR", "path_angle": rng.choice([45, 60])}),
        lambda: fleet.set_limits({"tolerance": rng.uniform(0.1, 1), "lowest_velocity": rng.uniform(7, 8)}, meter=tag),
        lambda: fleet.record_event("A", day, "cleaned"),
        lambda: fleet.add_results(tag, date(2026, 2, rng.randrange(1, 28)), as_found),
        lambda: fleet.adopt_baseline("B", day.date(), day.date()),
        lambda: fleet.set_day_start(rng.randrange(1, 12), "UTC"),
    ]


def test_after_any_change_the_kept_answer_is_the_fresh_one(fleet):
    rng, logs = random.Random(2), (log(change=PEAKED, booked_flow=1000), log("B", booked_flow=1000), dp_log())
    baselines = (calibration(tag, as_left_error=0.0) for tag in "AB")
    load(fleet, usm(["A", "B"], check_meter=["B", None]), orifice(), *baselines, certificate(), *logs)
    fleet.record_event("B", MONDAY, "An import that can be undone")
    answers = [anew(fleet)]
    for kind in rng.sample(range(11), 11):
        with suppress(FleetError):
            changes(fleet, rng)[kind]()
        if rng.random() < 0.5:
            cache.answer_to.cache_clear()  # A restart leaves only the files.
        answers.append(anew(fleet))
        on_a_page = fleet.week(WEEK).select(answers[-1].columns).drop(TIMES)
        for kept in (on_a_page, fleet.assess(WEEK.monday, WEEK.sunday).drop(TIMES)):
            assert_frame_equal(kept, answers[-1].drop(TIMES))
    assert sum(not one.equals(other) for one, other in pairwise(answers)) >= 6


@pytest.fixture
def passes(fleet, monkeypatch, tmp_path):
    """Each time that the fleet is judged, this list grows."""
    monkeypatch.setenv("METERFLEET_CACHE", str(tmp_path / "cache"))
    load(fleet, usm(), calibration(), log(change=PEAKED))
    calls, judged = [], Assessor._with_evidence
    monkeypatch.setattr(Assessor, "_with_evidence", lambda *given: calls.append(1) or judged(*given))
    return calls


def test_an_import_a_command_and_a_page_share_one_assessment_through_a_restart(fleet, passes):
    load(fleet, log(change=PEAKED, start=MONDAY + timedelta(weeks=1)))
    passes.clear()
    cache.answer_to.cache_clear()
    fleet.assess()
    fresh(fleet).week(WEEK.shifted(1))
    assert not passes


def test_a_decision_that_is_no_ruling_costs_no_assessment(fleet, passes):
    fleet.review()
    passes.clear()
    fleet.decide("A", "acknowledge")
    assert (len(fleet.review().items[0].decisions), passes) == (1, [])


def test_another_program_does_not_use_this_ones_answers(fleet, passes, monkeypatch):
    fleet.assess()
    monkeypatch.setattr(cache, "PROGRAM", "another")
    fleet.assess()
    assert len(passes) == 2


def test_any_edit_of_the_program_changes_its_fingerprint_but_line_endings_do_not(monkeypatch, tmp_path):
    monkeypatch.setattr(program, "_PACKAGE", tmp_path)
    prints = []
    for text in (b"limit = 1\n", b"limit = 1\r\n", b"limit = 2\n"):
        (tmp_path / "rule.py").write_bytes(text)
        prints.append(program.fingerprint("**/*.py"))
    assert prints[0] == prints[1] != prints[2]


@pytest.mark.parametrize("spoil", [lambda kept: kept[:-40], lambda kept: kept[:900] + b"?" + kept[901:], lambda _: b""])
def test_a_damaged_file_is_passed_over(fleet, passes, spoil):
    records = fleet.assess()
    [file] = (cache_folder() / "assessments").iterdir()
    file.write_bytes(spoil(file.read_bytes()))
    cache.answer_to.cache_clear()
    assert_frame_equal(fleet.assess(), records)
    assert len(passes) == 2
