"""The Meter page's view of the booked flow, and every view of a plate with one DP."""

from dataclasses import replace

from fleet.ui.meter.views import grouped
from fleet.vocabulary.families import FAMILY_OF
from tests.assess.test_booked_flow import ONSET, PLATE, pytestmark  # noqa: F401
from tests.fleets import fresh, only
from tests.pages.visiting import charts, press, refusals, words
from tests.studies.billing.meter import load_into, simulate


def test_a_finding_opens_against_the_input_that_explains_it(sample, visit):
    app = visit(sample, "meter", meter="FT-210")
    assert {"Booked flow against the meter's own", "Against pressure"} <= set(charts(app))
    assert "fixed at about 70" in words(app)


def test_one_click_records_the_plate_and_every_view_draws(stored, visit):
    load_into(stored, simulate(replace(PLATE, bore_known=False, fault="bore", size=20)))
    for view in (name for views in grouped(FAMILY_OF["orifice"], False, True).values() for name in views):
        assert not refusals(visit(stored, "meter", meter="A", view=view))
    press(visit(stored, "meter", meter="A"), "Yes, the plate was changed on 23 March 2026")
    event = only(fresh(stored).events())
    assert (event["event"], event["time"].date()) == ("plate_changed", ONSET.date())
    assert only(fresh(stored).assess())["status"] == "ok"
