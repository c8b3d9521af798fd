"""The views that every kind of meter has."""

import polars as pl
import streamlit as st

from fleet.assess.frames import to_figures
from fleet.assess.schema import known
from fleet.assess.steps import Judged, Suspect
from fleet.review import decisions, pack, tables, verdicts
from fleet.review.units import changes_table, units_table
from fleet.ui import baselines, listing, shell, text, widgets
from fleet.ui.forms import Form
from fleet.ui.meter.shown import Shown
from fleet.vocabulary.families.dp import FLOW_WORDS
from fleet.vocabulary.phrases import band_figures, chance_figures, counted, day_words, mid_sentence, too_high_or_low
from fleet.vocabulary.weeks import Week

_NARROWER = 0.85


def causes(record: Judged) -> None:
    among = "chance" if all(known(one.chance) for one in record.suspects) else "among changes of profile"

    def row(one: Suspect, evidence: str) -> dict[str, str]:
        good = listing.aside(one.good_flow and f"{FLOW_WORDS[one.good_flow]} still good")
        chance = f'<small class="mf-whole">{among}: {chance_figures(one.chance)}</small>' if known(one.chance) else ""
        band = band_figures(one.error_low_pct, one.error_high_pct)
        return {
            "Possible cause, likeliest first": f"<b>{one.label}</b>{chance}",
            "Error if so": listing.words(band or "Not sized", True) + good,
            "Evidence": listing.words(evidence),
            "Next action": listing.words(one.action) + listing.aside(one.settled_by),
        }

    if record.causes:
        listing.table([row(*cause) for cause in verdicts.causes(record.values)])
        first = record.suspects[0]
        if first.error_high_pct - first.error_low_pct > (record.error_high_pct - record.error_low_pct) / _NARROWER:
            text.plain("Quote the headline's error. It rests on all the evidence, and so is narrower.", "mf-quiet")
        if narrower := _one_more_fact(record):
            text.plain(f"One more fact would narrow the band. {narrower}", "mf-quiet")
        widgets.downloads(lambda: tables.causes_table(record.values), f"{record.meter} causes")


def _one_more_fact(record: Judged) -> str:
    ranges = {one.label: record.error_from(one.cause, "without_") for one in record.suspects}
    return " ".join(
        f"With {mid_sentence(label)} ruled out: {band_figures(band.low, band.high)}."
        for label, band in ranges.items()
        if band.high - band.low < _NARROWER * (record.error_high_pct - record.error_low_pct)
    )


def left_out(shown: Shown) -> None:
    if notes := shown.view.record.notes:
        st.markdown("**Assumed, or left out for lack of data**")
        text.bullets(notes)


def history(shown: Shown) -> None:
    tag, made = shown.tag, shown.view.decisions
    if made.height:
        rows = (
            row | {"words": decisions.in_words(row), "week": str(Week.of(row["day"]))}
            for row in made.reverse().to_dicts()
        )
        titles = {"made": "Recorded [UTC]", "week": "In the review of", "who": "By", "words": "Decision"}
        widgets.table(tables.titled(rows, titles), f"{tag} decisions")
    else:
        text.plain("Nothing is decided on this meter. Decisions are made in the weekly review.", "mf-quiet")


def units(shown: Shown) -> None:
    register, tag = shown.fleet.register(), shown.tag
    both = {
        "Units that stood here": units_table(register, tag),
        "Changes in the register": changes_table(register, tag),
    }
    for title, table in both.items():
        if table.height:
            st.markdown(f"**{title}**")
            widgets.table(table, f"{tag} {title.lower()}")
    if not any(table.height for table in both.values()):
        text.plain("The register gives this meter no serial, and no change.", "mf-quiet")
    st.page_link(
        shell.page("meters"), label="Enter a serial or a change", icon=":material/edit:", query_params={"meter": tag}
    )


def report(shown: Shown) -> None:
    tag, period = shown.tag, shown.period_or_usual
    made = shown.fleet.mismeasurement(tag, period.first, period.last)
    with st.container(horizontal=True, vertical_alignment="center"):
        text.plain(f"Mismeasurement, {period}", "mf-title")
        name = f"mismeasurement {tag} {period.first} {period.last}.html"
        widgets.download("Download the report", name, lambda: pack.mismeasurement_html(made))
    both = ["Forward and reverse flow are added, and not netted."] if made.reverse_days else []
    text.plain(" ".join([*made.verdicts, *made.shortfalls, *both]), "mf-box")
    listing.table(
        [
            {
                "Stretch": listing.words(f"{day_words(one['first'])} to {day_words(one['last'])}"),
                "Finding": listing.words(one["finding"]),
                "Probably booked": listing.words(
                    "; ".join(
                        too_high_or_low(s["quantity_low"], s["quantity_high"], s["booked_unit"]) for s in one["totals"]
                    )
                    or "Not sized"
                ),
            }
            for one in made.stretches
        ]
    )
    st.page_link(
        shell.page("corrections"),
        label="Work out a correction",
        icon=":material/calculate:",
        query_params={"meter": tag},
    )
    days = made.table().with_columns(to_figures(pl.col(pl.Float64), 3))
    widgets.table(days, f"mismeasurement {tag}", digits="%,.12g")


def adopt(shown: Shown) -> None:
    if not (period := shown.period):
        text.plain("Choose a period in which the meter was sound: drag across a trend, or give its dates.", "mf-box")
        return
    days = period.of(shown.days)
    flagged = days.filter(pl.col("level") > 0).height
    text.plain(
        f"{period} has {counted(days.height, 'day')} with readings to judge, {flagged} of them flagged.",
        "mf-box mf-watch" if flagged else "mf-box",
    )
    has_reversed = -1 in period.of(shown.view.days)["direction"]
    with (
        Form(shown.fleet, "adopt", shown.tag, period) as form,
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        baselines.adopt_button(form, shown.tag, period.first, period.last, has_reversed)
