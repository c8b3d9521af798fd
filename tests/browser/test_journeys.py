"""What an engineer does, in a real browser."""

import re
import shutil
import subprocess
import sys
from datetime import timedelta

import polars as pl
from playwright.sync_api import expect

from fleet.api.sample import NEXT_WEEK
from fleet.vocabulary.folders import cache_folder
from tests import odd_text
from tests.browser.driving import choose, click, free_port, running, serving, settle, shows, upload
from tests.fleets import MONDAY, ROOT, calibration, load, log, usm


def test_the_demo_opens_on_a_cold_link_drills_down_and_takes_an_upload(page, tmp_path):
    port = free_port()
    # The sample is built anew, but its bands need not be. Files with a second dot are still being written.
    shutil.copytree(cache_folder(), tmp_path, ignore=shutil.ignore_patterns("sample*", "*.*.*"), dirs_exist_ok=True)
    with running(port, "-m", "fleet", "demo", "--port", port, "--no-browser", METERFLEET_CACHE=str(tmp_path)) as url:
        page.goto(f"{url}/meter?meter=FT-202")
        page.get_by_text("Traditional DP transmitter reads wrong.").click()
        shows(page, "The pressure-loss flow is still good to use")
        click(page, "Fleet", "link")
        shows(page, "Simulated sample fleet")
        click(page, "FT-101", "link")
        shows(page, "since 6 October 2026")
        shows(page, "Calibration, at the same flow")
        expect(page.get_by_role("radio", name="Records")).to_be_in_viewport(ratio=1)
        click(page, "Upload", "link")
        shows(page, "Download next week's file")
        upload(page, NEXT_WEEK)
        click(page, "Import")
        click(page, "FT-401", "link")
        shows(page, "since 15 December 2026")
        page.set_viewport_size({"width": 390, "height": 844})
        page.goto(f"{url}/meter?meter=FT-201&week=2026-W50")
        expect(page.get_by_text("Reads 15 to 16 % low. Inspect it.")).to_be_in_viewport(ratio=1)
        settle(page)
        assert page.evaluate("[...document.querySelectorAll('.mf-table')].every(one => one.scrollWidth < innerWidth)")


def test_a_drag_zooms_every_trend_and_chooses_the_period_and_a_click_opens_a_day(page, served):
    fleet, url = served
    load(fleet, usm(), calibration(), log(change=[1, 1.08, 1.08, 1]))
    page.goto(f"{url}/meter?meter=A")
    shows(page, "Crossflow")
    settle(page)
    assert page.locator(".mf-heading").bounding_box()["x"] == 40, "the style sheet's margins apply"
    field = page.locator(".nsewdrag").first.bounding_box()  # the band, from 1 to 9 March
    page.mouse.move(field["x"] + field["width"] * 3 / 8, field["y"] + 60)
    page.mouse.down()
    page.mouse.move(field["x"] + field["width"] * 5 / 8, field["y"] + 60, steps=4)
    page.mouse.up()
    expect(page).to_have_url(re.compile("from=2026-03-04&to=2026-03-06"))
    ticks = page.locator(".js-plotly-plot [class^=x][class$=tick]", has_text="Mar 2026")
    expect(ticks).to_have_text([f"{day} Mar 2026" for day in (4, 5, 6)] * 5)  # the band, and four diagnostics
    click(page, "Compare", "radio")
    shows(page, "A, 4 March 2026 to 6 March 2026")
    click(page, "Readings", "radio")
    shows(page, "72 readings")
    settle(page)
    day = page.locator(".js-plotly-plot", has_text="click a day").locator(".scatterlayer .point").nth(3)
    day.hover(force=True)
    expect(page.locator(".hoverlayer", has_text="5 Mar 2026")).to_have_text(re.compile(r"2026(7\.9|8)"))
    day.click(force=True)
    shows(page, "5 March 2026: 24 readings")


def test_unknown_columns_are_mapped_once_and_an_import_undone(page, served, tmp_path):
    fleet, url = served
    load(fleet, usm(), calibration())
    names = {"v1": "Alpha", "v2": "Bravo", "v3": "Charlie", "v4": "Delta"}
    for number, rows in enumerate(log(count=12).iter_slices(4)):
        rows.rename(names).write_csv(tmp_path / f"{number}.csv")
    page.goto(f"{url}/upload")
    shows(page, "Templates, and how to start")
    upload(page, tmp_path / "0.csv")
    for column, header in names.items():
        choose(page, f"Column for {header}", f"({column})")
    shows(page, "Snapshots from 2 March 2026 00:00 to 2 March 2026 03:00")
    click(page, "Import")
    shows(page, "Import 2 is stored")
    upload(page, tmp_path / "1.csv")
    shows(page, "Snapshots from 2 March 2026 04:00")
    click(page, "Import")
    shows(page, "Import 3 is stored")
    click(page, "Undo")
    click(page, "Undo import 3")
    shows(page, "Import 3 is undone")
    assert fleet.assess()["rows_used"].to_list() == [4]
    assert fleet.import_files(tmp_path / "2.csv").added == 4


def test_a_meeting_is_held_and_found_as_it_was_after_a_restart(page, fleet, tmp_path):
    def pack():
        with page.expect_download() as download:
            click(page, "Download the pack")
        return download.value.path().read_text(encoding="utf-8")

    load(fleet, usm(), calibration(), log())
    log(change=[1, 1.08, 1.08, 1], start=MONDAY + timedelta(weeks=1)).write_csv(tmp_path / "week.csv")
    with serving(fleet.path) as url:
        page.goto(f"{url}/upload")
        shows(page, "History")
        upload(page, tmp_path / "week.csv")
        click(page, "Import")
        shows(page, "Import 2 is stored")
        click(page, "Weekly review", "link")
        click(page, "Start the meeting")
        shows(page, "New · first seen in 2026-W11")
        choose(page, "Decision", "Assign an action")
        page.get_by_label("Owner").fill("Instrument shop")
        click(page, "Record the decision")
        shows(page, "Action for Instrument shop")
        click(page, "Agenda")
        click(page, "Close the review")
        click(page, "Close and freeze")
        shows(page, "Closed on")
        before = pack()
    with serving(fleet.path) as url:
        page.goto(f"{url}/review")
        shows(page, "Action for Instrument shop")
        assert pack() == before
    assert ("Closed on" in before, "Action for Instrument shop" in before) == (True, True)


def test_an_open_page_shows_what_the_command_imports(page, served, tmp_path):
    fleet, url = served
    load(fleet, usm(), calibration(), log(count=24))
    log(change=[1, 1.08, 1.08, 1]).slice(24).write_csv(tmp_path / "night.csv")
    page.goto(url)
    shows(page, "Every meter matches its baseline")
    for command in (["import", tmp_path / "night.csv"], ["backup", "--output", tmp_path / "backup"]):
        subprocess.run([sys.executable, "-m", "fleet", *command, "--db", fleet.path], cwd=ROOT, check=True)
    shows(page, "Wall roughness has changed")
    assert type(fleet)(tmp_path / "backup").assess()["status"].to_list() == ["alarm"]


def test_odd_text_shows_as_typed_on_every_page(page, served, tmp_path):
    fleet, url = served
    fleet, asked = odd_text.build(fleet), []
    page.on("request", lambda request: asked.append(request.url))
    pl.DataFrame({"meter": odd_text.ODD[1], "time": "2026-03-09 00:00", "v1": 5, odd_text.ODD[1]: 1}).write_csv(
        tmp_path / "![x](y).csv"
    )
    for path in ("", "review"):
        page.goto(f"{url}/{path}")
        for text in odd_text.ODD:
            expect(page.get_by_role("link", name=text, exact=True).first).to_be_visible()
    for text, check_meter in zip(odd_text.ODD[:2], odd_text.ODD[1:], strict=False):
        page.goto(url)
        click(page, text, "link")
        expect(page.locator(".mf-heading")).to_have_text(text)
        click(page, "Trends", "radio")
        click(page, "Check meter", "radio")
        expect(page.locator(".gtitle", has_text=f"Difference from {check_meter}")).to_be_visible()
    page.goto(f"{url}/upload")
    shows(page, "History")
    upload(page, tmp_path / "![x](y).csv")
    shows(page, "![x](y).csv is read as snapshots")
    settle(page)
    expect(page.get_by_label("Download as CSV").filter(visible=True)).to_have_count(0)
    assert page.get_by_label("Download as CSV").count() > 0
    assert not [address for address in asked if address.endswith("/y")]
