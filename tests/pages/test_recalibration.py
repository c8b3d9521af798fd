import pytest

from tests.fleets import calibration, certificate, dp_log, load, log, orifice, usm
from tests.laboratory.certificates import drifted_peers, results
from tests.pages.visiting import fill, press, refusals, words


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ({}, "The band held in 5 of 6"),
        ({}, "FT-304 was found changed by +0.5"),
        ({"view": "Plan"}, "Evidence supports a longer interval"),
        ({"view": "Results and dossier", "meter": "FT-106"}, "2020-11-24"),
    ],
)
def test_the_sample_tells_its_stories(visit, sample, query, said):
    assert said in words(visit(sample, "recalibration", **query))


def test_a_cost_that_is_set_gets_a_deposit_pulled(visit, sample):
    app = visit(sample, "recalibration", view="Plan")
    fill(app, {"Cost, with": "400 000"})
    press(app, "Save the cost")
    [row] = sample.recalibration_plan().filter(meter="FT-107").to_dicts()
    assert (row["recommendation"], row["cost"]) == ("pull_now", 400_000)


def test_results_that_stand_alone_are_explained_and_an_empty_form_refused(visit, fleet):
    load(fleet, usm("<i>A"), results("<i>A", found=0.2))
    app = visit(fleet, "recalibration", view="Results and dossier")
    assert "&lt;i&gt;A has errors as found" in words(app)
    press(fill(app, {"Calibrated": "2026-04-01"}), "Save the results")
    assert "no test point" in refusals(app)[0]


@pytest.mark.parametrize(
    ("register", "baseline", "readings"), [(usm, calibration, log), (orifice, certificate, dp_log)]
)
def test_unseen_drift_shows_in_the_error_budget(visit, fleet, register, baseline, readings):
    load(fleet, register("A"), baseline("A"), readings("A"))
    drifted_peers(fleet, 10, 0.5, register)
    app = visit(fleet, "meter", meter="A", view="Error budget")
    assert any("Meter: what no diagnostic sees" in chart.proto.spec for chart in app.get("plotly_chart"))
