"""What any release stored opens whole. Expected figures are those that make.py put in, or that the release wrote."""

import json
import shutil
from datetime import datetime
from html import escape, unescape

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleet import Fleet
from fleet.store.schema import MIGRATIONS
from fleet.vocabulary.phrases import band_words
from tests.fleets import as_read, load, log
from tests.pages.visiting import refusals, words
from tests.promises.make import FIXTURES, ODD, WEEK


@pytest.fixture(scope="module", params=["database", "backup", "csv", "parquet"])
def brought_up(request, written, tmp_path_factory):
    """The file that comes of each way into today's format."""
    fleet = Fleet(tmp_path_factory.mktemp("opened") / "fleet.duckdb")
    if request.param == "database":
        shutil.copyfile(written / "database", fleet.path)
        fleet.meters()
    else:
        fleet.restore(written / request.param)
    return fleet.path


@pytest.fixture
def opened(brought_up, tmp_path):
    return Fleet(shutil.copyfile(brought_up, tmp_path / "opened.duckdb"), user="Tester")


@pytest.fixture
def findings(written):
    """Each finding's record, as the release that closed the review wrote it."""
    document = json.loads(pl.read_parquet(written / "parquet" / "reviews.parquet")["document"].item())
    records = {item["record"]["meter"]: item["record"] for item in document["items"]}
    assert {"PEAKED", "LEAKING"} <= records.keys()
    return records


def by_meter(fleet):
    return {record["meter"]: record for record in fleet.assess().to_dicts()}


@pytest.mark.parametrize("number", range(1, len(MIGRATIONS) + 1))
def test_every_format_has_a_fixture(number):
    assert (FIXTURES / f"{number}.tar.xz").exists(), "Make it with: python -m tests.promises.make"


def test_every_stored_value_is_still_there(opened, written, tmp_path):
    opened.export(tmp_path / "again", "parquet")
    tables = list((written / "parquet").glob("*.parquet"))
    assert len(tables) >= 10
    for table in tables:
        then = pl.read_parquet(table)
        assert then.height, f"make.py leaves {table.stem} empty"
        assert_frame_equal(pl.read_parquet(tmp_path / "again" / table.name, columns=then.columns), then)


def test_what_was_stored_still_takes_effect(opened, written):
    imports = opened.imports().height
    records = by_meter(opened)
    assert {meter: record["rows_used"] for meter, record in records.items()} == {
        **dict.fromkeys(("PEAKED", "ADOPTED", "OWN", "LEAKING"), 28),
        "SILENT": 0,
    }
    assert [records[meter]["status"] for meter in ("PEAKED", "OWN", "LEAKING")] == ["ok", "ok", "alarm"]
    assert records["LEAKING"]["plr_drift_pct"] == pytest.approx(100 / 1.04 - 100, abs=0.01)
    adopted = records["ADOPTED"]
    assert (adopted["baseline"], adopted["site"]) == ("service", ODD)
    assert adopted["profile_factor_drift_pct"] == pytest.approx(8, abs=0.2)
    assert adopted["status"] != "alarm", "its own limit is 20 %"

    has_receipts = (written / "parquet" / "receipts.parquet").exists()
    assert ("import those again" in str(opened.undo(4))) != has_receipts
    peaked = by_meter(opened)["PEAKED"]
    assert (peaked["status"], peaked["profile_factor_drift_pct"]) == ("alarm", pytest.approx(8, abs=0.1))
    assert "swirl" not in [found["cause"] for found in peaked["causes"]], "it was ruled out"

    added = load(opened, log("PEAKED", 1, start=datetime(2026, 3, 10, 12)))
    assert (added.id, added.first) == (imports + 1, datetime(2026, 3, 10, 11)), "the fleet's zone is Oslo's"


def test_a_closed_review_keeps_its_figures_in_both_packs(opened, findings, tmp_path):
    for name in ("pack.html", "pack.xlsx"):
        opened.report(tmp_path / name, WEEK)
    pack = as_read(unescape((tmp_path / "pack.html").read_text(encoding="utf-8")))
    sheets = pl.read_excel(tmp_path / "pack.xlsx", sheet_id=0, raise_if_empty=False)
    for meter, record in findings.items():
        band = record["error_low_pct"], record["error_high_pct"]
        assert record["verdict"] in pack
        assert band_words(*band) in pack
        row = sheets["Findings"].row(by_predicate=pl.col("Meter") == meter, named=True)
        assert (row["Verdict"], (row["Error from [%]"], row["Error to [%]"])) == (
            record["verdict"],
            pytest.approx(band),
        )
    assert ODD in pack
    assert (sheets["Actions"]["Action"].item(), sheets["About"]["Closed by"].item()) == (ODD, "Tester")


def test_a_supplement_keeps_what_had_changed(opened, written):
    closed = (written / "parquet" / "supplements.parquet").exists()
    supplement = opened.review(WEEK, supplement=1)
    assert supplement.closed_by == ("Tester" if closed else None)
    assert [row["today"].split()[0] for row in supplement.changes if row["meter"] == "PEAKED"] == ["OK"]


def test_provings_and_balances_are_kept(opened, written):
    had_them = (written / "parquet" / "provings.parquet").exists()
    assert opened.provings().select("runs", "applied", "product").rows() == [(2, True, ODD)] * had_them
    assert list(opened.balance_meters().values()) == [{"in": ["SILENT"], "out": ["LEAKING"]}] * had_them


def test_an_issued_correction_still_prints(opened, written, tmp_path):
    assert opened.corrections().height == (written / "parquet" / "corrections.parquet").exists()
    for number in opened.corrections()["number"]:
        assert opened.correction_report(number, output=tmp_path / "it.xlsx")["booked"].item() == pytest.approx(
            48 * 5000
        )
        opened.correction_report(number, output=tmp_path / "it.html")
        assert ODD in unescape((tmp_path / "it.html").read_text(encoding="utf-8"))


def test_what_was_replaced_is_in_the_dossier(opened):
    [change] = [one for one in opened.dossier("PEAKED").changes if "28 readings" in one["old_words"]]
    assert "2026-03-02 00:00 to 2026-03-08 18:00 UTC" in change["subject"] + change["old_words"]


def test_a_closed_review_draws_on_the_page(old, findings, visit):
    agenda = visit(old, "review", week=WEEK)
    assert not refusals(agenda)
    assert "by Tester" in words(agenda)
    assert "Today's result differs" in agenda.expander[0].label
    for meter, record in findings.items():
        page = visit(old, "review", week=WEEK, meter=meter)
        assert not refusals(page)
        assert escape(record["verdict"]) in words(page)
        assert page.get("plotly_chart")
