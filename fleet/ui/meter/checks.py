"""Every check's present value beside its limits: the figures behind the verdict."""

from collections.abc import Sequence

import streamlit as st

from fleet.assess.checks import Check
from fleet.assess.schema import known
from fleet.assess.steps import Judged
from fleet.review.document import Row
from fleet.review.tables import titled
from fleet.ui import listing, text, widgets
from fleet.ui.meter import common
from fleet.ui.meter.shown import Shown
from fleet.vocabulary.phrases import signed, size
from fleet.vocabulary.statuses import LEVELS

_TITLES = {"label": "Check", "now": "Now", "base": "Baseline", "value": "Change", "watch": "Watch at", "limit": "Limit"}


def _figures(check: Check, record: Judged) -> Row:
    figures = {"now": record.number(check.as_read), **vars(record[check.name])}
    return {"label": check.label, "unit": check.unit} | {
        name: one if known(one) else None for name, one in figures.items()
    }


def _cells(row: Row) -> dict[str, str]:
    ratios = {part: "" if row[part] is None else f"{row[part]:.3f}" for part in ("now", "base")}
    sizes = {part: "" if row[part] is None else f"{size(row[part])} {row['unit']}" for part in ("watch", "limit")}
    shown = row | ratios | sizes | {"value": f"{signed(row['value'])} {row['unit']}"}
    cells = {title: listing.words(shown[name], name != "label") for name, title in _TITLES.items()}
    return cells | {"": listing.status(LEVELS[row["level"]])}


def show(shown: Shown, beside: Sequence[str] = ()) -> None:
    record = shown.latest or Judged({})
    made = (_figures(check, record) for check in shown.view.family.checks.values() if check.unit)
    rows = [row for row in made if row["value"] is not None and (row["watch"] or row["limit"])]
    if not rows:
        text.plain("Nothing can be checked yet: that takes readings and a baseline.", "mf-box")
        return
    left, right = st.columns([3, 2], gap="large")
    with left:
        listing.table([_cells(row) for row in rows])
        widgets.downloads(lambda: titled(rows, _TITLES | {"unit": "Unit"}), f"{record.meter} checks")
    with right:
        text.plain(f"For {shown.when}. Diagnostics shows each check over time.", "mf-quiet")
        text.bullets(list(beside))
        common.left_out(shown)
