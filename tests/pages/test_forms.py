"""What every form shares: reading what is typed, a page's own words, lost clicks and viewers."""

import ast
import re
from datetime import timedelta

import polars as pl
import pytest

from fleet import FleetError
from fleet.ui import access, wording
from fleet.ui.forms import typed
from tests.assess.test_surveys import BAD, CLAMP_ON, GOOD
from tests.fleets import MONDAY, ROOT, calibration, certificate, dp_log, load, log, orifice, survey, usm
from tests.pages.visiting import fill, labelled, press, refusals, words

PEAKED = [1, 1.08, 1.08, 1]


@pytest.mark.parametrize("text", ["1,234", "1,23,4", "1 2", "12 mm", "nan", "inf", "1e999", "1_000", "-", "0.1.2"])
def test_a_doubtful_number_is_refused(text):
    with pytest.raises(FleetError, match=re.escape(text)):
        typed.number(text, "%")


def test_a_tables_other_cells_settle_its_decimal_mark():
    assert typed.has_decimal_comma(["1,234", "0,12"])
    assert not typed.has_decimal_comma(["1,234", "1,200.5", "0.1"])
    assert typed.number("1,234", doubted=".") == 1.234
    with pytest.raises(FleetError, match=r"two ways. Write 1200, or 1.2 if"):
        typed.number("1.200", doubted=".")


@pytest.mark.parametrize("text", ["03/04/2026", "26-03-04", "2026-02-31", "0026-03-04", "4.3.26", "20260304"])
def test_a_doubtful_date_is_refused(text):
    with pytest.raises(FleetError, match="is no date"):
        typed.day(text)


def test_no_message_of_the_reader_keeps_a_flag_on_a_page():
    trees = (ast.parse(file.read_text(encoding="utf-8")) for file in (ROOT / "fleet" / "ingest").rglob("*.py"))
    texts = [node.value for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant)]
    flagged = [text for text in texts if isinstance(text, str) and re.search(r"--[a-z]{3}", text)]
    assert len(flagged) > 20
    assert [text for text in map(wording.of_the_page, flagged) if "--" in text] == []


def test_a_click_on_a_form_that_has_just_gone_says_that_nothing_was_changed(visit, fleet):
    load(fleet, usm(), calibration(), log(change=PEAKED))
    app = visit(fleet, "review", meter="A")
    fleet.close_review("2026-W10")
    assert "changed nothing" in refusals(press(app, "Record the decision"))[0]
    assert fleet.decisions().is_empty()


def test_a_decision_waits_until_anothers_has_been_seen_and_keeps_its_note(visit, fleet):
    load(fleet, usm(), calibration(), log(change=PEAKED))
    app = fill(visit(fleet, "review", meter="A"), {"Note": "mine"})
    fleet.decide("A", "acknowledge", note="theirs")
    assert "just changed" in refusals(press(app, "Record the decision"))[0]
    assert "choose one" in refusals(press(app, "Record the decision", "Record the decision"))[0]
    assert fleet.decisions()["note"].to_list() == ["theirs", "mine"]


def test_what_is_typed_for_one_kind_of_decision_outlasts_a_look_at_another(visit, fleet):
    load(fleet, usm(), calibration(), log(change=PEAKED))
    app = visit(fleet, "review", meter="A")
    labelled(app.text_area, "Note").set_value("Seen on site").run()
    for kind in ("action", "acknowledge"):
        labelled(app.selectbox, "Decision").set_value(kind).run()
    press(app, "Record the decision")
    assert fleet.decisions()["note"].to_list() == ["Seen on site"]


def test_an_import_is_held_back_if_its_preview_has_changed_unseen(visit, fleet):
    load(fleet, usm())
    app = visit(fleet, "upload")
    app.file_uploader[0].upload("log.csv", log(count=6).write_csv().encode()).run()
    fill(app, {"Replace known rows": True}).run()
    load(fleet, log(count=6, speed=9))
    assert "just changed" in refusals(press(app, "Import"))[0]
    assert fleet.imports().height == 2


def test_saving_what_is_stored_already_does_not_say_saved(visit, fleet):
    load(fleet, usm(diameter=304.8, note="two\nlines"))
    assert "nothing was changed" in press(visit(fleet, "meters", meter="A"), "Save").toast[0].value


def test_a_viewer_can_fill_in_no_form_and_press_none_of_their_buttons(visit, fleet, monkeypatch):
    meters = usm(["A", "B"], check_meter=["B", None], price=2, currency="EUR")
    load(fleet, meters, orifice(), certificate(), dp_log(), *map(calibration, "AB"), log(change=PEAKED), log("B"))
    fleet.decide("A", "action", note="Inspect", owner="Site", due="2026-04-01")
    fleet.set_mappings({"Kilo": {"column": "temperature"}})
    monkeypatch.setattr(access, "may_edit", lambda: False)
    pages = [
        *(("meters", {"meter": "D", "view": view}) for view in ("Register", "Calibrations", "Limits", "Layouts")),
        *(("meter", {"meter": "A", "view": view, "from": "2026-03-02"}) for view in ("Events", "New baseline")),
        *(("recalibration", {"view": view}) for view in ("Plan", "Results and dossier")),
        *(("meters", {"view": "Days and time zone"}), ("meter", {"meter": "A", "view": "Check meter"})),
        *(("review", {}), ("review", {"meter": "A"}), ("upload", {})),
    ]
    apps = [visit(fleet, page, **query) for page, query in pages]
    drawn = [one for app in apps for one in (*app.button, *app.text_input, *app.selectbox, *app.checkbox)]
    of_forms = [one for one in drawn if str(one.key).startswith("form ")]
    assert (len(of_forms) > 40, [one.label for one in of_forms if not one.disabled]) == (True, [])


def test_the_period_chooses_a_survey_and_two_are_compared(visit, fleet):
    """The bad survey's factors, 100 / (100 + error), average 1.046."""
    load(fleet, CLAMP_ON, pl.concat([survey(MONDAY, BAD), survey(MONDAY + timedelta(days=2), GOOD)]))
    assert "<b>1.000</b> mean of all" in words(visit(fleet, "meter"))
    earlier = words(visit(fleet, "meter", to="2026-03-03"))
    assert ("<b>1.046</b> mean of all" in earlier, "Below is the survey of 2026-03-02" in earlier) == (True, True)
    app = visit(fleet, "meter", view="Two surveys")
    assert labelled(app.selectbox, "Compare with").value == "2026-03-02 00:00 UTC"
    assert app.dataframe[0].value["Difference [points]"].tolist()[:2] == pytest.approx([9.4, 6.1])
