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
_PRESSURES = {"gauge": "Gauge", "absolute": "Absolute"}
_KINDS = {"snapshots": "Snapshots", "calibrations": "Calibrations"}
_HOLDS = {time: time for time in ("5min", "15min", "1h", "6h", "1d")} | {"none": "Not at all"}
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
    typed_codes = "Or type the good codes, as in 0,4. Remembered for files with the same headers."
    changes_only = "For an export that records a value only when it changes."
    return {
        "status_codes": _choice("Status codes", _CODES, accept_new_options=True, help=typed_codes),
        "flow_pressure": _choice("Daniel's FlowPressure", _PRESSURES, help="Remembered for each meter."),
        "kind": _choice("Kind, if in doubt", _KINDS),
        "hold": _choice("Hold values for", _HOLDS, accept_new_options=True, help=changes_only),
        "period": _choice("A booked quantity is", _PERIODS, help="Remembered for each meter and column."),
        "paths_from_zero": st.checkbox("Paths count from 0"),
    }


def _choice(label: str, words: dict[str, str], **more: Any) -> str | None:
    """An answer that was typed in is shown as it is."""
    return st.selectbox(label, list(words), format_func=lambda one: words.get(one, one), **_UNCHOSEN, **more)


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
