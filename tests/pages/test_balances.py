"""The Balances page, a meter's provings, and every view of a meter with no diagnostics."""

import pytest

from fleet.ui.meter.views import grouped
from fleet.vocabulary.families import FAMILY_OF
from tests.assess.test_balances import plant, since
from tests.assess.test_provings import flows, provings, turbine
from tests.fleets import fresh, load, only
from tests.pages.visiting import charts, fill, labelled, press, refusals, words


def test_the_samples_balance_shows_its_flows_limits_and_suspects(sample, visit):
    app = visit(sample, "balances")
    assert {"In", "Out"} <= set(charts(app)["In against out"])
    assert "Usual, within the limit" in charts(app)["Imbalance"]
    assert words(app).index("FT-503") < words(app).index("A leak or an unmetered flow")


def test_the_samples_turbine_opens_on_its_control_chart(sample, visit):
    chart = charts(visit(sample, "meter", meter="FT-501"))["Meter factor on Diesel"]
    assert (len(chart["Finding"]["x"]), len(chart["Runs did not repeat"]["x"])) == (2, 1)


@pytest.mark.parametrize("is_proved", [False, True])
def test_every_view_of_a_meter_with_no_diagnostics_draws(stored, visit, is_proved):
    load(stored, turbine(), flows(), *[provings([1, 1, 0.995], product="<b>Jet</b>")] * is_proved)
    for view in (name for views in grouped(FAMILY_OF["turbine"], False).values() for name in views):
        assert not refusals(visit(stored, "meter", meter="T", view=view)), view
    pages = ("overview", {}), ("review", {"meter": "T"}), ("balances", {}), ("recalibration", {})
    for page, query in (*pages, ("meters", {"view": "Calibrations"}), ("meters", {"meter": "T"})):
        assert not refusals(visit(stored, page, **query)), page


def test_a_balance_is_made_on_the_page_and_read_back(stored, visit):
    load(stored, *(one for tag in "AB" for one in (turbine(tag), flows(tag))))
    app = fill(visit(stored, "balances"), {"Name": "<i>Yard</i>"})
    labelled(app.multiselect, "flow in").set_value(["A"])
    assert "choose at least one" in refusals(press(app, "Save the balance"))[0]
    labelled(app.multiselect, "flow out").set_value(["B"])
    press(app, "Save the balance", "Go ahead")
    assert fresh(stored).balance_meters() == {"<i>Yard</i>": {"in": ["A"], "out": ["B"]}}
    assert "<i>" not in words(visit(stored, "review"))


def test_a_change_that_is_understood_is_learnt_again(stored, visit):
    plant(stored, A=since(28, 0.975))
    press(fill(visit(stored, "balances"), {"From": "2026-03-30"}), "Learn it again", "Go ahead")
    assert only(fresh(stored).balances())["status"] == "ok"


def test_a_factor_is_recorded_as_applied(stored, visit):
    load(stored, turbine(), flows(), provings([1.01]))
    app = visit(stored, "meter", meter="T")
    labelled(app.selectbox, "not recorded as applied").select_index(0)
    press(app, "It went into the flow computer", "Go ahead")
    assert (only(fresh(stored).provings())["applied"], only(fresh(stored).assess())["status"]) == (True, "ok")
