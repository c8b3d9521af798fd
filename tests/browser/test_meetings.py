"""Decisions are made once, on what was chosen, and last."""

from datetime import date, timedelta

import polars as pl
from playwright.sync_api import expect

from tests.browser.driving import choose, click, fill, lists, settle, shows
from tests.fleets import MONDAY, calibration, load, log, usm
from tests.review.test_together import move_together

SOON = date.today() + timedelta(days=30)


def test_a_meeting_on_meters_that_move_together_reaches_both_dossiers(page, served):
    fleet, url = served
    move_together(fleet, A=1.08, B=1.10)
    page.goto(f"{url}/review")
    click(page, "Start the meeting")
    shows(page, "A and B moved together")
    choose(page, "Decision", "Assign an action")
    fill(page, {"Owner": "Site", "Due": "2026-03-01", "What is to be done": "Drain the header"})
    click(page, "Record the decision")
    expect(page.get_by_role("dialog")).to_contain_text("1 March 2026 has passed")
    click(page, "Cancel")
    fill(page, {"Due": str(SOON)})
    settle(page)
    page.get_by_role("button", name="Record the decision").dblclick(delay=60)
    shows(page, "Action for Site")
    choose(page, "Decision", "Snooze")
    click(page, "Record the decision")
    shows(page, "Still open: Action for Site")
    choose(page, "Decision", "Confirm a cause")
    choose(page, "Cause", "A: Swirl")
    click(page, "Record the decision")
    expect(page.get_by_role("dialog")).to_contain_text("Swirl")
    click(page, "Go ahead")
    shows(page, "The decision is recorded")

    for tag, kinds in {"A": ["action", "snooze", "confirm"], "B": ["action", "snooze"]}.items():
        page.goto(f"{url}/recalibration?view=Results+and+dossier&meter={tag}")
        with page.expect_download() as download:
            click(page, "Dossier to print")
        dossier = download.value.path().read_text(encoding="utf-8")
        assert fleet.decisions(tag)["kind"].to_list() == kinds
        assert ("Drain the header" in dossier, "Snoozed until" in dossier) == (True, True)
        assert ("Cause confirmed" in dossier) == (tag == "A")
    assert fleet.review().agenda == []


def test_the_chosen_action_stays_chosen_and_a_double_click_settles_no_other(page, served):
    fleet, url = served
    load(fleet, usm(["A", "B"]), *map(calibration, "AB"), *(log(tag, change=[1, 1.08, 1.08, 1]) for tag in "AB"))
    for tag in "AB":
        fleet.decide(tag, "action", note=f"Inspect {tag}", owner="Site", due=SOON)
    page.goto(f"{url}/review")
    choose(page, "Action to mark", "Inspect B")
    shows(page, "Correct this action")
    fleet.decide("A", "action", note="Sooner", owner="Site", due=SOON - timedelta(days=9))
    lists(page, "Sooner")
    settle(page)
    page.get_by_role("button", name="Mark as done").dblclick(delay=60)
    shows(page, "The decision is recorded")
    settle(page)
    assert [action["note"] for action in fleet.review().actions] == ["Sooner", "Inspect A"]

    choose(page, "Action to mark", "Inspect B")
    click(page, "Reopen it")
    lists(page, "Inspect B")
    choose(page, "Action to mark", "Inspect B")
    page.get_by_text("Correct this action").click()
    fill(page, {"Owner": "Metering"})
    click(page, "Save the correction")
    lists(page, "Metering")
    assert fleet.decisions("B")["kind"].to_list() == ["action", "done", "reopen", "correct"]


def test_a_week_with_no_readings_is_closed_only_after_a_warning_and_takes_a_supplement(page, served):
    fleet, url = served
    weeks = [log(start=MONDAY + timedelta(weeks=week), change=[1, 1.08, 1.08, 1]) for week in range(3)]
    load(fleet, usm(), calibration(), pl.concat(weeks[::2]))
    page.goto(f"{url}/review?week=2026-W11")
    click(page, "Close the review")
    expect(page.get_by_role("dialog")).to_contain_text("No meter has readings in this week")
    click(page, "Close and freeze")
    shows(page, "Closed on")
    load(fleet, weeks[1])
    shows(page, "Today's result differs for 1 meter")
    click(page, "Add a supplement")
    shows(page, "1 meter changed since")
    click(page, "Close the review")
    expect(page.get_by_role("dialog")).to_contain_text("There is no decision on A")
    click(page, "Close and freeze")
    shows(page, "2026-W11, supplement 1 is closed")
    assert [len(fleet.review("2026-W11", supplement=number).items) for number in (0, 1)] == [0, 1]
