"""Footprints on the Meter page."""

from tests.fleets import calibration, load, log, only, usm
from tests.pages.visiting import press, words


def test_the_samples_two_routes_are_shown_accepted_and_withdrawn(visit, sample):
    app = visit(sample, "meter", meter="FT-404")
    assert words(app).count("two footprints, 60 and 40 % of the time") == 1
    for label, status in (("Accept footprint B", "ok"), ("Withdraw footprint B", "watch")):
        press(app, label, "Go ahead")
        assert only(sample.assess(meter="FT-404"))["status"] == status


def test_a_profile_that_has_differed_since_the_first_day_is_offered(visit, fleet):
    load(fleet, usm(), calibration(), log(change=[1, 1.03, 1.03, 1]))
    app = visit(fleet, "meter", meter="A")
    assert "since its first day" in words(app)
    press(app, "Accept footprint A", "Go ahead")
    assert "Matches its accepted site footprint" in words(app)
