"""The options of an import. The rarer ones are out of the way until a file raises their question."""

import re
from typing import Any
from zoneinfo import available_timezones

import streamlit as st

from fleet.ingest.notation.status_codes import IGNORE, SCHEMES
from fleet.ingest.values.context import UNKNOWN_METER
from fleet.vocabulary.errors import FleetError, Question

_DATE_ORDERS = {"From the file": None, "Day first": True, "Month first": False}
_DECIMALS = {"From the file": None, "Point": ".", "Comma": ","}
_ENCODINGS = ["utf-8", "utf-16", *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257, 932, 936, 850))]
_CODES = {name: scheme.label for name, scheme in SCHEMES.items()} | {IGNORE: "Ignore the codes"}
_PERIODS = {
    "ends": "Timed at its end",
    "begins": "Timed at its start",
    "1h ends": "Hourly, at its end",
    "1h begins": "Hourly, at its start",
    "1d ends": "Daily, at its end",
    "1d begins": "Daily, at its start",
    "total": "A running total",
    "rate": "A flow per hour",
}
_UNCHOSEN: dict[str, Any] = {"index": None, "placeholder": "From the file"}
_METERS_FILE = UNKNOWN_METER.partition("; ")[2]
_PLACES = {
    "with --day-first or --month-first": "under Dates, above",
    "with --decimal . or --decimal ,": "under Decimal mark, above.",
    "with --decimal": "under Decimal mark, above",
    "with --encoding": "under Encoding, above",
    "with --timezone": "under Time zone, above",
    "name it with --leave-out": "leave it out under Map columns",
    "with --leave-out": "under Map columns",
}
RARER = ("status_codes", "flow_pressure", "kind", "paths_from_zero", "hold", "period")


def usual(meters: list[str], timezone: str) -> dict[str, Any]:
    zones = sorted(available_timezones() | {timezone})
    return {
        "meter": st.selectbox("Meter, if the file names none", meters, **_UNCHOSEN),
        "day_first": _DATE_ORDERS[st.selectbox("Dates", list(_DATE_ORDERS))],
        "timezone": st.selectbox("Time zone, if none is given", zones, zones.index(timezone)),
        "decimal": _DECIMALS[st.selectbox("Decimal mark", list(_DECIMALS))],
        "encoding": st.selectbox("Encoding", _ENCODINGS, **_UNCHOSEN),
    }


def rarer() -> dict[str, Any]:
    return {
        "status_codes": st.selectbox(
            "Status codes",
            list(_CODES),
            format_func=lambda name: _CODES.get(name, name),
            accept_new_options=True,
            help="Or type the good codes, as in 0,4. Remembered for files with the same headers.",
            **_UNCHOSEN,
        ),
        "flow_pressure": st.selectbox(
            "Daniel's FlowPressure",
            ["gauge", "absolute"],
            format_func=str.capitalize,
            help="Remembered for each meter.",
            **_UNCHOSEN,
        ),
        "kind": st.selectbox(
            "Kind, if in doubt", ["snapshots", "calibrations"], format_func=str.capitalize, **_UNCHOSEN
        ),
        "hold": st.selectbox(
            "Hold values for",
            ["5min", "15min", "1h", "6h", "1d", "none"],
            format_func=lambda time: "Not at all" if time == "none" else time,
            accept_new_options=True,
            help="For an export that records a value only when it changes.",
            **_UNCHOSEN,
        ),
        "period": st.selectbox(
            "A booked quantity is",
            list(_PERIODS),
            format_func=lambda answer: _PERIODS.get(answer, answer),
            help="Remembered for each meter and column.",
            **_UNCHOSEN,
        ),
        "paths_from_zero": st.checkbox("Paths count from 0"),
    }


def reworded(error: FleetError, can_register: bool = False) -> FleetError:
    """A question names the command's flag. Here it points to the choice on the page."""
    if can_register and _METERS_FILE in str(error):
        return FleetError(str(error).replace(_METERS_FILE, "tick it above to register it"))
    if isinstance(error, Question) and error.option == "meter":
        where = "under Meter, above" + (", or tick Register a new meter" if can_register else "")
        return FleetError(str(error).replace("with --meter", where).replace("--meter", "the choice above"))
    if not isinstance(error, Question) or error.option not in RARER:
        return FleetError(re.sub("|".join(map(re.escape, _PLACES)), lambda flag: _PLACES[flag[0]], str(error)))
    return FleetError(re.sub(r"([Gg]ive) --.*?\.(?= |$)", r"\1 the answer under More options.", str(error)))
