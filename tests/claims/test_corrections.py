"""Each method, its period and its workbook. `example` has the arithmetic."""

import json
import re
import shutil
import subprocess
import zipfile
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from fleet import FleetError
from tests.assess.test_provings import provings
from tests.claims.example import A_DAY, PULLED, booked, points, turbine
from tests.fleets import HOURS, MONDAY, calibration, certificate, dp_log, from_row, load, log, only, orifice, usm
from tests.laboratory.certificates import results

FIRST = MONDAY.date()


def period(record):
    return record["first"].day, record["last"].day


def test_the_worked_example_goes_back_half_the_time_since_the_last_test(fleet, run):
    turbine(fleet)
    before = fleet.audit()
    [record] = json.loads(run("correction", "T", "--method", "as_found", "--format", "json")[1])
    expected = {"booked": 67_200, "corrected": 66_449.36, "excess": 750.64, "value": 1501.27, "hours_left_out": 0}
    assert {name: record[name] for name in expected} == pytest.approx(expected, abs=0.01)
    assert (record["first"], record["last"], record["currency"]) == ("2026-03-16", "2026-03-29", "EUR")
    assert (record["within_band"], fleet.audit().equals(before)) == (True, True)
    assert re.findall(r"[\d,.]+(?= m3)", record["verdict"])[:3] == ["67,200.0", "66,449.4", "750.6"]


def test_the_share_the_longest_period_and_the_threshold_are_settings(fleet):
    turbine(fleet)
    fleet.set_limits({"correction_share": 100})
    assert only(fleet.correction("T", "as_found"))["excess"] == pytest.approx(28 * A_DAY, rel=1e-5)
    fleet.set_limits({"correction_days": 10}, meter="T")
    assert period(only(fleet.correction("T", "as_found"))) == (20, 29)
    fleet.set_limits({"correction_threshold": 1.2})
    record = only(fleet.correction("T", "as_found"))
    assert (record["excess"], record["corrected"], record["is_due"]) == (0, record["booked"], False)
    assert record["error_pct"] == pytest.approx(100 * A_DAY / 4746.383, rel=1e-4)


def test_it_goes_back_to_the_onset_of_a_finding(fleet):
    rows = log(change=from_row(72, [0.96, 1.02, 1.02, 0.96]), booked_flow=pl.lit(1000.0))
    load(fleet, usm(), calibration(), rows, results(calibrated=date(2026, 3, 9), found=0.8))
    record = only(fleet.correction("A", "as_found"))
    assert (period(record), record["excess"]) == ((5, 8), pytest.approx(96_000 * 0.8 / 100.8))


def test_each_direction_takes_its_own_result_and_one_with_none_is_left_out(fleet):
    turbine(fleet, log=booked(times_by=np.where(np.arange(28 * 24) < 27 * 24, 1, -1)))
    record = only(fleet.correction("T", "as_found"))
    assert (record["hours_left_out"], record["booked_left_out"]) == (24, pytest.approx(4800))
    both = pl.concat([points(PULLED, (2.0, 1.0, 0.4)), points(PULLED, (-1.0, -1.0, -1.0), flows=(-100, -300, -500))])
    load(fleet, both, replace=True)
    assert only(fleet.correction("T", "as_found"))["excess"] == pytest.approx(13 * A_DAY - 4800 / 99, rel=1e-5)


def test_a_result_speaks_only_of_its_own_unit(fleet):
    turbine(fleet, found=None, serial="OLD")
    fleet.edit_meter("T", {"serial": "NEW"}, valid_from="2026-03-16")
    load(fleet, points(PULLED, (2.0, 1.0, 0.4)).with_columns(serial=pl.lit("OLD")))
    record = only(fleet.correction("T", "as_found", FIRST, "2026-03-29"))
    assert (record["excess"], record["hours_left_out"]) == (pytest.approx(14 * A_DAY, rel=1e-5), 14 * 24)


@pytest.mark.parametrize(("applied", "days", "last"), [("yes", 4, 22), ("no", 11, 29)])
def test_a_proving_corrects_until_its_factor_is_applied(fleet, applied, days, last):
    turbine(fleet, found=None)
    load(fleet, provings([1, 1, 1, 0.99], applied=applied))
    record = only(fleet.correction("T", "proving"))
    assert (period(record), record["excess"]) == ((19, last), pytest.approx(days * 48))


def test_a_proving_after_cleaning_says_nothing_of_the_time_before(fleet):
    turbine(fleet, found=None)
    load(fleet, provings([1, 0.99, 1], last=14))
    fleet.record_event("T", "2026-03-14", "cleaned")
    assert only(fleet.correction("T", "proving", "2026-03-09", "2026-03-15"))["excess"] == pytest.approx(5 * 48)


def pair(fleet, times_by):
    """The check meter usually reads 0.5 % more."""
    turbine(fleet, found=None, log=booked(times_by=times_by), check_meter="C")
    turbine(fleet, "C", None, booked("C", times_by=1.005))


def test_a_check_meter_stands_in_for_one_that_reads_wrong_or_not_at_all(fleet):
    day = np.arange(28 * 24) // 24
    pair(fleet, np.where(day == 25, 0, np.where(day >= 21, 1.02, 1)))
    record = only(fleet.correction("T", "check_meter", "2026-03-23", "2026-03-29"))
    assert (record["corrected"], record["excess"]) == pytest.approx((7 * 4800, 6 * 96 - 4800), rel=1e-5)


def test_a_check_meter_that_was_bypassed_corrects_nothing(fleet):
    turbine(fleet, found=None, check_meter="C")
    turbine(fleet, "C", None, booked("C", times_by=np.arange(28 * 24) // 24 != 25))
    record = only(fleet.correction("T", "check_meter", "2026-03-23", "2026-03-29"))
    assert (record["excess"], record["hours_left_out"]) == (pytest.approx(0, abs=0.01), 24)


def liquid_plate(fleet, gain=1.0, computer=1.0, dps=("dp_t", "dp_r", "dp_ppl")):
    """From the third week, its transmitter reads `gain` times the DP, and its flow computer books too much."""
    rows = dp_log(count=3 * HOURS, density=pl.lit(1000.0))
    is_late = pl.col("time") >= MONDAY + timedelta(14)
    true = (pl.col("dp_t") * 2000).sqrt() * 0.6 * np.pi / 4 * 0.05**2 / np.sqrt(1 - 0.5**4) * 3.6
    faulty = {"dp_t": pl.col("dp_t") * pl.when(is_late).then(gain).otherwise(1)}
    faulty["booked_flow [t/h]"] = true * pl.when(is_late).then(computer * gain**0.5).otherwise(1)
    load(
        fleet,
        orifice(),
        certificate(),
        rows.with_columns(**faulty).select("meter", "time", "density", "^booked.*$", *dps),
    )
    return rows.filter(is_late).select(true.sum()).item()


@pytest.mark.parametrize(("gain", "computer"), [(1, 1.02), (1.05, 1), (0.95, 1.03)])
def test_the_flow_is_worked_out_again_from_a_sound_dp(fleet, gain, computer):
    true, record = liquid_plate(fleet, gain, computer), only(fleet.correction("D", "recalculated"))
    assert (period(record), record["corrected"]) == ((16, 22), pytest.approx(true, rel=1e-4))


def test_a_sound_dp_is_not_guessed(fleet):
    true = liquid_plate(fleet, 1.05, dps=("dp_t", "dp_ppl"))
    with pytest.raises(FleetError, match="Confirm the cause"):
        fleet.correction("D", "recalculated")
    fleet.decide("D", "confirm", cause="dp_t_transmitter")
    assert only(fleet.correction("D", "recalculated"))["corrected"] == pytest.approx(true, rel=1e-4)


def test_it_says_when_the_wrong_method_disagrees_with_the_band(fleet):
    liquid_plate(fleet, computer=1.04)
    load(fleet, results("D", date(2026, 3, 23), found=0.1))
    record = only(fleet.correction("D", "as_found", "2026-03-16"))
    assert (record["within_band"], "disagree" in record["verdict"]) == (False, True)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["proving"], "No proving is on file"),
        (["check_meter"], "has no check meter"),
        (["recalculated"], "logs nothing"),
        (["guess"], "one of as_found"),
        (["as_found", "2062-03-01", "2062-03-31"], "no booked flow on file"),
        (["as_found", "2026-03-20", "2026-03-10"], "Swap the dates"),
    ],
)
def test_a_method_that_cannot_apply_says_why(fleet, arguments, said):
    turbine(fleet)
    with pytest.raises(FleetError, match=said):
        fleet.correction("T", *arguments)


def recalculated_by_libreoffice(book, folder, *replaced):
    """With no cached values left in it, every figure must come from its formula."""
    with zipfile.ZipFile(book) as given, zipfile.ZipFile(folder / "bare.xlsx", "w") as bare:
        for name in given.namelist():
            content = re.sub(rb"</f><v>[^<]*</v>", b"</f>", given.read(name))
            bare.writestr(name, content.replace(*replaced) if replaced else content)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        folder / "out",
        folder / "bare.xlsx",
    ]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    return pl.read_excel(folder / "out" / "bare.xlsx", read_options={"n_rows": 1}).row(0, named=True)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("method", ["as_found", "check_meter", "recalculated"])
def test_libreoffice_works_the_same_figure_out_of_the_workbook(fleet, tmp_path, method):
    if method == "recalculated":
        tag, corrected = "D", liquid_plate(fleet, 0.95, 1.03)
    elif method == "check_meter":
        tag, corrected = "T", 7 * 4800
        pair(fleet, np.where(np.arange(28 * 24) >= 21 * 24, 1.02, 1))
    else:
        tag, corrected = "T", 66_449.36
        turbine(fleet)
    record = only(fleet.correction(tag, method, output=tmp_path / "book.xlsx"))
    summary = recalculated_by_libreoffice(tmp_path / "book.xlsx", tmp_path)
    assert summary["Corrected"] == pytest.approx(corrected, rel=1e-4)
    assert summary["Booked less corrected"] == pytest.approx(record["excess"], rel=1e-9)
    if method == "as_found":
        # The other party tries +3 % at the lowest point: 14 x (1,600 / 1.03 + 3,200 / 1.007).
        tried = recalculated_by_libreoffice(
            tmp_path / "book.xlsx", tmp_path, b'<v>2</v></c><c r="E2"', b'<v>3</v></c><c r="E2"'
        )
        assert (summary["Value of that"], tried["Corrected"]) == pytest.approx((1501.27, 66_236.15), abs=0.01)


def test_a_tag_stays_text_in_both_documents(fleet, tmp_path):
    turbine(fleet, tag := "=1+<b>")
    for name in ("book.xlsx", "page.html"):
        fleet.correction(tag, "as_found", output=tmp_path / name)
    assert "=1+&lt;b&gt;" in (tmp_path / "page.html").read_text(encoding="utf-8")
    with zipfile.ZipFile(tmp_path / "book.xlsx") as book:
        assert [name for name in book.namelist() if b"1+&lt;b" in book.read(name)] == ["xl/sharedStrings.xml"]


def test_points_with_no_reference_flow_are_placed_by_the_same_mean_of_the_paths(fleet):
    """The errors fall by 0.5 % for each m/s, through 1 % at the 6 m/s about which the log swings."""
    rows = log(speed=6, booked_flow=100 * pl.col("v1"))
    found = calibration(calibrated=date(2026, 3, 9), speeds=(2, 6, 10), as_found_error=pl.Series([3.0, 1, -1]))
    load(fleet, usm(), calibration(), rows, found)
    error = 1 - 0.5 * 0.6 * np.sin(np.arange(HOURS) / 5)
    expected = (rows["booked_flow"].to_numpy() * error / (100 + error)).sum()
    assert only(fleet.correction("A", "as_found", FIRST))["excess"] == pytest.approx(expected, rel=0.005)


def test_a_standard_volume_is_placed_by_the_logged_densities(fleet):
    rows = booked(times_by=50).rename({"booked_flow [m3/h]": "booked_flow [Sm3/h]"})
    turbine(fleet, log=rows.with_columns(density=40.0, base_density=0.8), fluid="gas")
    assert only(fleet.correction("T", "as_found"))["excess"] == pytest.approx(50 * 14 * A_DAY, rel=1e-4)


def test_each_product_is_set_against_its_own_factor(fleet):
    turbine(fleet, found=None)
    diesel, petrol = ({"every": 23, "applied": "yes", "product": name} for name in ("Diesel", "Petrol"))
    load(fleet, provings([1, 1], last=23, **diesel), provings([1.006, 1.006], last=24, **petrol))
    assert only(fleet.correction("T", "proving", "2026-03-10", "2026-03-29"))["excess"] == 0


def test_a_factor_that_went_in_at_noon_corrects_only_the_morning(fleet):
    turbine(fleet, found=None)
    for proved, factor in (("2026-03-02", 1.0), ("2026-03-15 12:00", 0.99)):
        fleet.add_proving("T", proved, factor, {"applied": True})
    record = only(fleet.correction("T", "proving", "2026-03-15", "2026-03-15"))
    assert (record["excess"], record["within_band"]) == (pytest.approx(12), True)


def test_the_hours_of_a_day_on_which_a_flow_computer_was_mended_count(fleet):
    hour = np.arange(3 * HOURS)
    gain = np.where((hour >= 14 * 24) & (hour < 18 * 24 + 6), 1.02, 1)
    true = liquid_plate(fleet, computer=pl.Series(gain))
    assert only(fleet.correction("D", "recalculated", "2026-03-16", "2026-03-22"))["corrected"] == pytest.approx(
        true, rel=1e-4
    )


def test_a_curve_that_was_proved_over_a_morning_is_set_against_the_curve_before(fleet):
    """At 100 m3/h the factor falls from 1.004 to 0.994, and at 400 it stays."""
    turbine(fleet, found=None)
    for day, slow in (("2026-03-02", 1.004), ("2026-03-15", 0.994)):
        for hour, flow, factor in ((9, 100, slow), (12, 400, 1.0)):
            fleet.add_proving("T", f"{day} {hour:02}:00", factor, {"applied": True, "flow_rate": flow})
    excess = only(fleet.correction("T", "proving", "2026-03-10", "2026-03-14"))["excess"]
    assert excess == pytest.approx(5 * 1600 * (1 - 0.994 / 1.004))
