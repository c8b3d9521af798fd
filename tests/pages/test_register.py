"""Edits that are corrections or changes, and the commissioning view."""

from datetime import date

from tests.fleets import HOURS, calibration, certificate, dp_log, fresh, load, log, orifice, usm
from tests.pages.visiting import fill, labelled, press, refusals, words
from tests.plant_life.test_commissioning import SITE


def history(fleet, *columns):
    return fleet.meter_history("D").select("valid_from", *columns).rows()


def test_an_edit_must_say_whether_it_is_a_correction_or_a_change(visit, fleet):
    load(fleet, orifice())
    app = press(fill(visit(fleet, "meters", meter="D"), {"Beta": "0.6"}), "Save")
    assert "Say whether this edit is a correction" in refusals(app)[0]
    assert "A change needs the day" in refusals(press(fill(app, {"This edit is": "change"}), "Save"))[0]
    press(fill(app, {"Changed on": "2026-03-16"}), "Save")
    assert history(fleet, "beta") == [(None, 0.5), (date(2026, 3, 16), 0.6)]


def test_a_correction_reaches_back_to_where_the_wrong_value_was_set(visit, fleet):
    load(fleet, orifice(site="Nroth"))
    fleet.edit_meter("D", {"beta": 0.06}, valid_from="2026-03-16")
    typed = {"Beta": "0.6", "Site": "North", "This edit is": "correction"}
    press(fill(visit(fleet, "meters", meter="D"), typed), "Save")
    assert history(fleet, "site", "beta") == [(None, "North", 0.5), (date(2026, 3, 16), "North", 0.6)]


def test_a_limit_is_changed_from_a_day(visit, fleet):
    load(fleet, usm())
    typed = {"Gain change": "6", "This edit is": "change", "Changed on": "2026-03-16"}
    press(fill(visit(fleet, "meters", view="Limits"), typed), "Save the limits")
    assert [fresh(fleet).register().limits.of("A", "gain", date(2026, 3, day)) for day in (15, 16)] == [4, 6]


def test_a_change_of_plate_offers_the_edit_until_it_is_made(visit, fleet):
    load(fleet, orifice(), certificate(), dp_log())
    fleet.record_event("D", "2026-03-16", "New orifice plate")
    app = visit(fleet, "meter", meter="D", view="Events")
    press(fill(app, {"Or its bore": "60"}), "Enter the new plate")
    assert history(fleet, "beta") == [(None, 0.5), (date(2026, 3, 16), 0.6)]
    assert "another bore" not in words(app)
    units = visit(fleet, "meter", meter="D", view="Units and changes").dataframe[0].value
    assert units[["From", "Build"]].values.tolist() == [["2026-03-16", "beta 0.6"], ["The start", "beta 0.5"]]


def test_the_commissioning_view_accepts_the_chosen_meters(visit, fleet):
    load(fleet, usm(list("ABC")), *map(calibration, "ABC"), *(log(tag, 2 * HOURS, SITE) for tag in "ABC"))
    app = visit(fleet, "meters", view="Commissioning")
    assert "choose at least one" in refusals(press(app, "Accept"))[0]
    labelled(app.multiselect, "Meters to accept").set_value(["A", "C"])
    press(app, "Accept", "Go ahead")
    assert fleet.assess().sort("meter")["status"].to_list() == ["ok", "watch", "ok"]
