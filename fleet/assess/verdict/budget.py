"""What each part of a meter, and each kind of evidence, contributed to one band."""

from dataclasses import dataclass
from typing import get_args

import polars as pl

from fleet.assess.cause import Section
from fleet.assess.family import Family
from fleet.assess.schema import Rows, known
from fleet.assess.steps import Graded, Range
from fleet.physics.spread import BAND, Spread
from fleet.vocabulary.causes import CAUSES


@dataclass(frozen=True)
class Contribution:
    """`section` is None for evidence on the whole of the flow. What a measurement has replaced no longer `counts`."""

    label: str
    section: Section | None
    error: Range[float]
    counts: bool = True


def budget(family: Family, rows: Rows[Graded]) -> list[Contribution]:
    """Break down the band of a table's only row: the meter, its transmitters and its flow computer, then the rest."""
    row, background = Graded(rows.row(0, named=True)), family.background(rows)
    ranges: dict[tuple[str, Section], list[Range[float]]] = {}
    if adds_up := isinstance(background, Spread):
        ranges["Profile", "meter"] = [Range(*background.quantiles(BAND)[0].tolist())]
    else:
        ends = rows.select(low=background.low, high=background.high).fill_null(pl.lit(float("nan"))).row(0)
        ranges["Calibration uncertainty", "meter"] = [Range(*ends)]
    for cause in family.causes:
        if known((error := cause.range_in(row)).low) and cause.adds_an_error:
            label = cause.part.capitalize() if adds_up and cause.section == "meter" else CAUSES[cause.name].label
            ranges.setdefault((label, cause.section), []).append(error)
    counts = not row.is_measured or known(row.diagnosed_low_pct)
    found = [
        Contribution(label, section, Range(min(one.low for one in own), max(one.high for one in own)), counts)
        for (label, section), own in ranges.items()
    ]
    found.sort(key=lambda one: get_args(Section).index(one.section))
    if row.floor_pct > 0:
        found.append(Contribution("What no diagnostic sees", "meter", Range(-row.floor_pct, row.floor_pct), counts))
    if row.is_measured:
        found += [
            Contribution(f"Against {row.measured_by}", None, Range(row.measured_low_pct, row.measured_high_pct)),
            Contribution(f"If {row.measured_by} has moved", None, Range(row.rival_low_pct, row.rival_high_pct)),
        ]
    return [one for one in found if known(one.error.low)]
