"""A page's change is checked, previewed and made in one transaction."""

import pytest

from fleet import FleetError
from fleet.api.changing import Change, Made, attempt
from fleet.vocabulary.weeks import Week
from tests.fleets import MONDAY, calibration, fresh, load, log, usm

WIDER = Change(lambda fleet: fleet.set_limits({"profile_factor": 20}), "Saved.", judges=None)


@pytest.fixture
def drifted(fleet):
    """A's profile factor is 8 % up for two weeks, and B is sound."""
    load(fleet, usm(["A", "B"]), *map(calibration, "AB"), log("A", 336, [1, 1.08, 1.08, 1]), log("B", 336))
    return fleet


def test_a_change_of_verdicts_is_shown_first_and_nobody_sees_it_until_it_is_approved(drifted):
    audit, preview = drifted.audit(), attempt(drifted, WIDER)
    [(meter, (before, after))] = preview.altered.newest.items()
    assert (meter, before.status, after.status) == ("A", "alarm", "watch")
    assert preview.altered.earlier == [("A", Week.of(MONDAY))]
    assert (drifted.audit().equals(audit), fresh(drifted).register().limits.first) == (True, {})
    assert attempt(drifted, WIDER, approved=preview) == Made(None, changed_anything=True)
    assert drifted.assess(meter="A")["status"].item() == "watch"
    assert attempt(drifted, WIDER) == Made(None, changed_anything=False)


def test_an_approval_does_not_cover_what_someone_else_has_added_since(drifted):
    preview = attempt(drifted, WIDER)
    load(drifted, log("B", 336, [1, 1.08, 1.08, 1]), replace=True)
    assert set(attempt(drifted, WIDER, approved=preview).altered.newest) == {"A", "B"}


def test_a_change_of_several_steps_is_made_whole_or_not_at_all(drifted):
    audit = drifted.audit()
    with pytest.raises(FleetError, match="no meter 'C'"):
        attempt(drifted, Change(lambda fleet: [fleet.edit_meter(tag, {"note": "seen"}) for tag in "ABC"], "Saved."))
    assert drifted.audit().equals(audit)
