from datetime import datetime, timedelta

import pytest

from tests.ingest.reading import SEVEN, SIX, notes, question, read, refusal, rows, workbook


def log(*times, header="time"):
    return f"meter;{header};v1\n" + "".join(f"007;{time};1\n" for time in times)


def times(*texts, header="time", **options):
    return rows(log(*texts, header=header), **options)["time"].to_list()


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-13T06:00:00Z", "2026-03-13T07:00:00.0000000+01:00", "2026-03-13 01:00:00 -0500", "2026/3/13 6:00"),
        *("2026-03-13 07:00 CET", "2026-03-13 07:00 Europe/Oslo", "20260313T060000Z", "202603130600"),
        *("13.03.2026 06.00", "13.03.2026 kl. 06:00", "13/03/26 06:00", "3/13/2026 6:00:00 AM", "06:00 13/03/2026"),
        *("13-Mar-26 06:00:00.000", "13MAR2026:06:00:00", "13. März 2026 06:00", "Friday, March 13, 2026 6:00 AM"),
        *("Fri Mar 13 06:00:00 2026", "Fri, 13 Mar 2026 06:00:00 GMT", "46094.25", "1773381600", "1773381600000"),
    ],
)
def test_usual_spellings_give_the_same_time(text):
    assert times(text) == [SIX]


def test_midnight_and_noon():
    spelt = ("3/13/2026 12:00 AM", "3/13/2026 12:00 PM", "3/13/2026", "3/12/2026 24:00")
    assert [time.hour for time in times(*spelt)] == [0, 12, 0, 0]


def test_a_rounded_excel_serial_gives_the_whole_second():
    assert times("46094.04167") == [datetime(2026, 3, 13, 1)]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Date;Time", "13.03.2026;06:00"),
        ("Date;Time", "46094;0.25"),
        ("Date;Clock", "2026-03-13;06:00"),
        ("Date;Time;AM/PM", "2026-03-13;6:00;AM"),
        ("Time;Time zone", "2026-03-13 08:00;+02:00"),
        ("Time (UTC+1)", "2026-03-13 07:00"),
        ("Logged CET", "2026-03-13 07:00"),
    ],
)
def test_a_time_may_be_spread_over_columns_and_header(header, cells):
    assert times(cells, header=header) == [SIX]


def test_the_files_own_zone_outranks_the_fleets():
    assert times("2026-03-13 07:00", timezone="Europe/Oslo") == [SIX]
    assert times("2026-03-13 06:00", header="Time UTC", timezone="Europe/Oslo") == [SIX]
    for title in ("Time zone: UTC\n", "All times are UTC\n"):
        assert rows(title + log("2026-03-13 06:00"), timezone="Europe/Oslo")["time"].item() == SIX


def test_a_zone_in_a_title_is_no_unit():
    assert rows("Time zone:,Europe/Oslo\ntime,v1\n2026-03-13 07:00,1\n", meter="007")["time"].item() == SIX


def test_an_unknown_zone_is_never_taken_as_utc():
    assert "--timezone" in refusal(log("2026-03-13 06:00", header="Time (Central)"))
    assert "'CST' is unknown" in refusal(log("2026-03-13 06:00 CST"))
    assert "not a time zone" in refusal(log("2026-03-13 06:00"), timezone="Mars/Olympus")


def test_one_late_date_tells_the_order_of_all():
    assert times(*["03/04/2026 06:00"] * 300, "13/04/2026 06:00")[0].month == 4
    assert "month first, as '04/13/2026' shows" in notes(log("04/03/2026 06:00", "04/13/2026 06:00"))


def test_an_order_that_is_unknown_mixed_or_contradicted_is_asked_about():
    assert question(log("03/04/2026 06:00")) == "day_first"
    assert question(log("13/04/2026 06:00", "04/14/2026 06:00")) == "day_first"
    assert question(log("13/04/2026 06:00"), day_first=False) == "day_first"


def test_a_header_can_tell_the_order():
    assert times("03/04/2026", header="Date (dd/mm/yyyy)")[0].month == 4


def test_a_short_year_in_front_is_not_taken_for_a_day():
    assert "four digits" in refusal(log("26-03-12 06:00", "26-03-13 06:00"))


def test_dates_that_excel_half_converted_are_refused():
    def sheet(converted):
        return workbook({"Log": [["meter", "time", "v1"], ["007", converted, 1], ["007", "13/03/2026 06:00", 1]]})

    assert "swapped day and month" in refusal(sheet(datetime(2026, 12, 3)))
    assert rows(sheet(datetime(2026, 3, 12))).height == 2


def test_hours_in_a_column_of_their_own_are_the_time_of_day_unless_minutes_follow():
    assert rows(log("2026-03-13;6", "2026-03-13;0700", header="Date;Hour"))["time"].to_list() == [SIX, SEVEN]
    assert "may give part of the times" in refusal(log("2026-03-13;6;30", header="Date;Hour;Minute"))


@pytest.mark.parametrize("direction", [1, -1])
def test_the_hour_that_came_twice_is_placed_by_row_order(direction):
    clocks = ("00:30", "01:00", "01:30", "01:00", "01:30", "02:00")[::direction]
    expected = [datetime(2026, 10, 24, 23, 30) + step * timedelta(minutes=30) for step in range(6)]
    assert times(*(f"2026-10-25 {clock}" for clock in clocks), timezone="Europe/London") == expected[::direction]


@pytest.mark.parametrize(("time", "reason"), [("2026-10-25 01:30", "came twice"), ("2026-03-29 01:30", "not exist")])
def test_a_time_that_the_clock_change_leaves_open_is_set_aside(time, reason):
    assert reason in read(log("2026-01-01 00:00", time), timezone="Europe/London").set_aside["reason"].item()
