"""The audit trail as people read it: each entry with its meters, and its values in words."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import polars as pl

from fleet.assess.register import Register
from fleet.ledger.auditing import REPLACED, readings_replaced
from fleet.ledger.trail_words import in_words, of_a_limit, parsed, rows_of
from fleet.store import Reader

IMPORT = "Import"
_IS_FLEET_WIDE = pl.col("subject").str.contains("^Fleet(:|$)") & (pl.col("meters").list.len() == 0)
_OF_THE_REGISTER = r"(Set|Undo) (meter|calibration|event|proving|balance|layout)"
_NAMES_NO_METER = r"(Undo )?[Ii]mport|Map column|Answer .*|Close review|Discard message|(Set|Undo) layout"
_ADDED = {"meters": pl.List(pl.String), **dict.fromkeys(("old_words", "new_words", "source"), pl.String())}


def trail(store: Reader, register: Register, tag: str | None = None, hidden: Collection[str] = ()) -> pl.DataFrame:
    """Add `meters`, `old_words`, `new_words`, and the import that is an entry's `source`, but no `hidden` column.

    With a `tag`, keep that meter's entries, and those that hold for every meter.
    """
    entries = store.table("audit")
    named, told, source = _names(entries, register), [], None
    # An import's own entry comes after those of its rows.
    for entry in entries.reverse().iter_rows(named=True):
        source = f"import {entry['subject']}" if entry["action"] in (IMPORT, "Undo import") else source
        old, new = (parsed(entry[side]) for side in ("old", "new"))
        has_source = re.fullmatch(f"{_OF_THE_REGISTER}|\\w+ readings", entry["action"])
        words = of_a_limit(entry) if entry["action"] == "Set limit" else in_words(old, new, hidden)
        told.append((_meters(entry, old, new, named, register), *words, source if has_source else None))
    entries = _with_early_replacements(store, entries.hstack(pl.DataFrame(told[::-1], _ADDED, orient="row")), tag)
    if tag is None:
        return entries
    if tag not in named:
        register.meter(tag)  # This refuses it in the usual words.
    return entries.filter(pl.col("meters").list.contains(tag) | _IS_FLEET_WIDE)


def _names(entries: pl.DataFrame, register: Register) -> dict[str, list[str]]:
    """A subject begins with a tag, perhaps of a meter that has gone, or with a serial."""
    gone = entries.filter(action="Set meter")["subject"].str.replace(r" \d{4}-\d\d-\d\d$", "")
    serials = register.units.table.drop_nulls("serial").group_by("serial").agg(pl.col("meter").unique().sort())
    return dict(serials.rows()) | {tag: [tag] for tag in (*gone, *register.meters)}


def _meters(
    entry: Mapping[str, Any], old: Any, new: Any, named: Mapping[str, list[str]], register: Register
) -> list[str]:
    action, subject = entry["action"], entry["subject"]
    if re.fullmatch(_NAMES_NO_METER, action):
        return []
    if "balance" in action:
        stated = (row.get("meter") for side in (old, new) if not isinstance(side, str) for row in rows_of(side))
        return sorted({*filter(None, stated)}) or sorted(register.balances.get(subject, {}))
    ends = [found.start() for found in re.finditer("[ :]|$", subject)]
    if not (first := next((subject[:end] for end in reversed(ends) if subject[:end] in named), None)):
        return []
    partner = named.get(subject.removeprefix(f"{first} and "), []) if action == "Choose reference" else []
    return [*named[first], *partner]


def _with_early_replacements(store: Reader, entries: pl.DataFrame, tag: str | None) -> pl.DataFrame:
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
        if (replaced := [own for own in readings_replaced(store, one) if tag in (None, own[0])])
    ]
    if not found:
        return entries
    return entries.with_columns(number=number).update(pl.DataFrame(found), on="number").drop("number")
