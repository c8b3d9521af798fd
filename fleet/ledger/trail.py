"""The audit trail as people read it: each entry with its meters, and its values in words."""

import json
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from statistics import fmean
from typing import Any

import polars as pl

from fleet.assess.calibrations import ADOPTED
from fleet.assess.register import Register
from fleet.ledger.auditing import readings_replaced
from fleet.store import Reader
from fleet.vocabulary.columns import COLUMNS, LABORATORY_ERRORS
from fleet.vocabulary.limits import LIMITS
from fleet.vocabulary.phrases import counted, listed

REPLACED, IMPORT = "Replace readings", "Import"
IS_FLEET_WIDE = pl.col("subject").str.contains("^Fleet(:|$)") & (pl.col("meters").list.len() == 0)
_TITLES = {column.header: column for kind in COLUMNS.values() for column in kind.values()}
_OF_A_SET = [*LABORATORY_ERRORS, "meter_factor", "applied", "cd", "plr"]  # Other columns of a new one are not told.
_OF_THE_REGISTER = r"(Set|Undo) (meter|calibration|event|proving|balance|layout)"
_NAMES_NO_METER = r"(Undo )?[Ii]mport|Map column|Answer .*|Close review|Discard message|(Set|Undo) layout"
_ADDED = {"meters": pl.List(pl.String), **dict.fromkeys(("old_words", "new_words", "source"), pl.String())}


def trail(store: Reader, register: Register, hidden: Collection[str] = ()) -> pl.DataFrame:
    """Add `meters`, `old_words`, `new_words`, and the import that is an entry's `source`, but no `hidden` column."""
    entries, named = store.table("audit"), _names(store, register)
    told, source = [], None
    # An import's own entry comes after those of its rows.
    for entry in entries.reverse().iter_rows(named=True):
        source = f"import {entry['subject']}" if entry["action"] in (IMPORT, "Undo import") else source
        old, new = (_parsed(entry[side]) for side in ("old", "new"))
        has_source = re.fullmatch(f"{_OF_THE_REGISTER}|\\w+ readings", entry["action"])
        words = _of_a_limit(entry) if entry["action"] == "Set limit" else _in_words(old, new, hidden)
        told.append((_meters(entry, old, new, named, register), *words, source if has_source else None))
    return _with_early_replacements(store, entries.hstack(pl.DataFrame(told[::-1], _ADDED, orient="row")))


def concerning(entries: pl.DataFrame, tag: str) -> pl.DataFrame:
    """Keep a meter's own entries, and those that hold for every meter."""
    return entries.filter(pl.col("meters").list.contains(tag) | IS_FLEET_WIDE)


def _names(store: Reader, register: Register) -> dict[str, list[str]]:
    """A subject begins with a tag, perhaps of a meter that has gone, or with a serial."""
    gone = store.table("audit", action="Set meter")["subject"].str.replace(r" \d{4}-\d\d-\d\d$", "")
    serials = register.units.table.drop_nulls("serial").group_by("serial").agg(pl.col("meter").unique().sort())
    return dict(serials.rows()) | {tag: [tag] for tag in (*gone, *register.meters)}


def _meters(
    entry: Mapping[str, Any], old: Any, new: Any, named: Mapping[str, list[str]], register: Register
) -> list[str]:
    action, subject = entry["action"], entry["subject"]
    if re.fullmatch(_NAMES_NO_METER, action):
        return []
    if "balance" in action:
        stated = (row.get("meter") for side in (old, new) if not isinstance(side, str) for row in _rows(side))
        return sorted({*filter(None, stated)}) or sorted(register.balances.get(subject, {}))
    ends = [found.start() for found in re.finditer("[ :]|$", subject)]
    if not (first := next((subject[:end] for end in reversed(ends) if subject[:end] in named), None)):
        return []
    return (
        [*named[first], *named.get(subject.removeprefix(f"{first} and "), [])]
        if " and " in subject[len(first) :]
        else named[first]
    )


def _parsed(text: str | None) -> Any:
    if text and text[0] in "[{":
        with suppress(ValueError):
            return json.loads(text)
    return text


def _rows(value: Any) -> list[dict[str, Any]]:
    return [row for row in (value if isinstance(value, list) else [value]) if isinstance(row, dict)]


def _in_words(old: Any, new: Any, hidden: Collection[str]) -> tuple[str | None, str | None]:
    """Of many rows, such as a calibration's, the means are told: those that changed, or else the telling ones."""
    if not (_rows(old) or _rows(new)):
        return _plain(old), _plain(new)
    before, after = _summed(old), _summed(new)
    names = [name for name in before | after if _name(name) not in hidden]
    if before and after:
        names = [name for name in names if before.get(name) != after.get(name)]
    elif isinstance(old or new, list) and "side" not in names:
        names = [name for name in names if _name(name) in _OF_A_SET]
    return _side(old, before, names), _side(new, after, names)


def _of_a_limit(entry: Mapping[str, Any]) -> tuple[str, str]:
    owner, _, label = re.sub(r", from [\d-]+$", "", entry["subject"]).rpartition(": ")
    limit = next((one for one in LIMITS.values() if one.label == label), None)

    def words(value: str) -> str:
        if value != "default":
            return f"{float(value):g} {limit.unit if limit else ''}".strip()
        return (
            "The fleet's"
            if owner != "Fleet"
            else f"The default, {limit.default:g} {limit.unit}"
            if limit
            else "The default"
        )

    return words(entry["old"]), words(entry["new"])


def _name(header: str) -> str:
    return header.partition(" [")[0]


def _summed(value: Any) -> dict[str, str]:
    rows, found = _rows(value), {}
    if rows and "side" in rows[0]:
        return {"side": ", ".join(f"{row.get('meter')} {row['side']}" for row in rows)}
    for name in dict.fromkeys(name for row in rows for name in row):
        given = [row[name] for row in rows if row.get(name) is not None]
        distinct, unit = list(dict.fromkeys(map(_plain, given))), f" {name.partition(' [')[2].rstrip(']')}".rstrip()
        is_numeric = all(isinstance(one, float | int) and not isinstance(one, bool) for one in given)
        if is_numeric and distinct[1:]:
            found[name] = f"{fmean(given):.6g}{unit} on average"
        else:
            found[name] = listed(distinct) + unit * is_numeric if given else "blank"
    return found


def _side(value: Any, figures: Mapping[str, str], names: list[str]) -> str | None:
    if not (rows := _rows(value)):
        return _plain(value)
    parts = [
        f"{_TITLES[name].label if name in _TITLES else name.capitalize()}: {figures.get(name, 'blank')}"
        for name in names
    ]
    if rows[0].get("origin") in ADOPTED:
        return f"A baseline adopted from service, of {counted(len(rows), 'reading')}"
    return "; ".join([counted(len(rows), "row"), *parts] if rows[1:] and "side" not in names else parts) or None


def _plain(value: Any) -> str | None:
    if isinstance(value, list):
        return listed(map(_plain, value))
    if isinstance(value, dict):
        return ", ".join(f"{name}: {_plain(one)}" for name, one in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    return None if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def _with_early_replacements(store: Reader, entries: pl.DataFrame) -> pl.DataFrame:
    """Releases up to 1.1 gave only a count of replaced readings. The readings are still there, and can say more."""
    told = {int(source.split()[1].rstrip(":")) for source in entries.filter(action=REPLACED)["source"]}
    number = pl.when(action=IMPORT).then(pl.col("subject").str.extract(r"^(\d+):").cast(pl.Int64))
    found = [
        {
            "number": one,
            "meters": [meter for meter, *_ in replaced],
            "old_words": " ".join(f"{meter}, {period}. {old}." for meter, period, old, _ in replaced),
            "new_words": " ".join(f"{meter}, {period}. {new}." for meter, period, _, new in replaced),
        }
        for one in set(store.replacing_imports()) - told
        if (replaced := list(readings_replaced(store, one)))
    ]
    return (
        entries.with_columns(number=number).update(pl.DataFrame(found), on="number").drop("number")
        if found
        else entries
    )
