"""A clamp-on meter: its survey around the pipe, the shape that explains it, and its neighbours along the pipe."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import numpy as np
import plotly.graph_objects as go
import polars as pl
import streamlit as st

from fleet.assess.families.clamp_on.family import SurveyFinding, instrument_limit
from fleet.assess.families.clamp_on.surveys import readings_of
from fleet.physics.survey import FEWEST_DIAMETERS, SurveyFit, fit_survey
from fleet.review.plot import HEAD_ANGLE
from fleet.ui import charts, links, listing, text, theme, widgets
from fleet.ui.meter.period import Period
from fleet.ui.meter.shown import Shown, Views
from fleet.vocabulary.phrases import listed, size
from fleet.vocabulary.statuses import STATUSES
from fleet.vocabulary.weeks import Week

_AROUND = np.arange(0.0, 361, 3)


@dataclass(frozen=True)
class Survey:
    """`angles` has the mean `error` and `factor` at each `angle`, and `limit` is the instrument's [%]."""

    name: str
    day: date
    angles: pl.DataFrame
    limit: float


def _surveys(shown: Shown[SurveyFinding]) -> list[Survey]:
    """Give all of the meter's surveys, oldest first."""
    if shown.view.days.is_empty():
        return []
    calendar = shown.fleet.outline().calendar
    limit = shown.fleet.register().limits.of(shown.tag, "clamp_on", shown.week.sunday)
    surveys = []
    for _, own in readings_of(shown.view.days).group_by("survey", maintain_order=True):
        began = calendar.utc_of(datetime(1970, 1, 1) + timedelta(seconds=own["time"][0]))
        means = own.drop_nulls("angle").group_by(pl.col("angle") % 360).agg(pl.mean("error")).sort("angle")
        angles = means.with_columns(factor=100 / (100 + pl.col("error")))
        if angles.height:
            name = f"{began:%Y-%m-%d %H:%M} UTC"
            surveys.append(Survey(name, own["start"][-1].date(), angles, instrument_limit(limit, own["speed"])))
    return surveys


def _in_period(shown: Shown[SurveyFinding]) -> list[Survey]:
    """Give the surveys of the chosen period, or else all up to the week's end."""
    period = shown.period or Period(date.min, shown.week.sunday)
    return [survey for survey in _surveys(shown) if period.first <= survey.day <= period.last]


def _chosen(shown: Shown[SurveyFinding]) -> Survey | None:
    """Give the period's last survey, unless the address names another of them."""
    surveys = {survey.name: survey for survey in _in_period(shown)}
    return surveys.get(st.query_params.get("survey", "")) or next(reversed(surveys.values()), None)


def _choose(name: str, label: str, surveys: list[Survey], default: Survey) -> Survey:
    named = {survey.name: survey for survey in reversed(surveys)}
    if st.query_params.get(name) not in named:
        links.put(name, None)
    return named[str(links.chosen(name, label, list(named), default.name, width=240))]


def _fit(survey: pl.DataFrame) -> SurveyFit | None:
    return fit_survey(survey["angle"].to_numpy(), survey["factor"].to_numpy())


def _polar(title: str, survey: pl.DataFrame, column: str, limits: list[float]) -> go.Figure:
    drawn, closed = theme.figure(title, None, None, 370), pl.concat([survey, survey.head(1)])
    for place, limit in enumerate(limits):
        drawn.add_scatterpolar(
            theta=_AROUND,
            r=np.full(len(_AROUND), limit),
            mode="lines",
            line=charts.dashed(theme.ALARM),
            name="Instrument's limit",
            showlegend=not place,
        )
    drawn.add_scatterpolar(
        theta=closed["angle"],
        r=closed[column].round(4),
        line_color=theme.SERVICE,
        mode="lines+markers",
        name="Measured",
    )
    low, high = min(*survey[column], *limits), max(*survey[column], *limits)
    grid = {"gridcolor": theme.faded(theme.CALIBRATION, 0.3), "linecolor": theme.faded(theme.CALIBRATION, 0.3)}
    radial = {
        "range": [low - 0.5 * (high - low), high + 0.1 * (high - low)],
        "nticks": 5,
        "angle": 15,
        "tickangle": 15,
        **grid,
    }
    polar = {
        "bgcolor": "rgba(0,0,0,0)",
        "radialaxis": radial,
        "angularaxis": {"rotation": 90, "direction": "clockwise", "dtick": 30, **grid},
    }
    return drawn.update_layout(polar=polar, margin={"b": 28, "t": 76})


def summary(shown: Shown[SurveyFinding]) -> None:
    if not (survey := _chosen(shown)):
        when = f"from {shown.period}" if shown.period else f"up to {shown.week}"
        text.plain(f"There is no survey {when}. One needs head_angle, v1 and reference_velocity.", "mf-box")
        return
    judged = _in_period(replace(shown, period=Period.of_week(shown.week)))
    if not judged or judged[-1].name != survey.name:
        text.plain(f"The verdict is that of {shown.week}. Below is the survey of {survey.name}.", "mf-box")
    limit = survey.limit
    factors = _polar(
        "K = reference / reading, by head angle", survey.angles, "factor", [100 / (100 + limit), 100 / (100 - limit)]
    )
    if fit := _fit(survey.angles):
        factors.add_scatterpolar(
            theta=_AROUND,
            r=fit.factors(_AROUND).round(4),
            mode="lines",
            line_color=theme.SERIES[1],
            name=f"Shape {fit.shape}",
        )
    theme.show_in_pairs(
        [_polar(f"Over-reading [%] by head angle, {survey.name}", survey.angles, "error", [-limit, limit]), factors]
    )


def side_by_side(shown: Shown[SurveyFinding]) -> None:
    surveys, one = _surveys(shown), _chosen(shown)
    if not one or len(surveys) < 2:
        text.plain("Comparing takes two surveys of this meter, one of them in the period.", "mf-box")
        return
    with st.container(horizontal=True):
        one = _choose("survey", "Survey", _in_period(shown), one)
        others = [survey for survey in surveys if survey.name != one.name]
        earlier = [survey for survey in others if survey.name < one.name]
        other = _choose("with_survey", "Compare with", others, earlier[-1] if earlier else others[0])
    both = [survey.angles.select("angle", pl.col("error").alias(survey.name)) for survey in (one, other)]
    errors = both[0].join(both[1], on="angle", how="full", coalesce=True).sort("angle")
    errors = errors.with_columns((pl.col(one.name) - pl.col(other.name)).alias("Difference [points]"))
    drawn = theme.figure("Over-reading by head angle", HEAD_ANGLE, "Over-reading [%]", 360)
    for survey, colour in zip((one, other), theme.SERIES, strict=False):
        name = f"{survey.name}, mean K {survey.angles['factor'].to_numpy().mean():.3f}"
        drawn.add_scatter(x=survey.angles["angle"], y=survey.angles["error"].round(2), name=name, line_color=colour)
    left, right = st.columns(2)
    with left:
        theme.show(drawn.update_traces(mode="lines+markers").update_xaxes(dtick=30))
    with right:
        table = errors.with_columns(pl.all().round(2)).rename({"angle": HEAD_ANGLE})
        widgets.table(table.rename({one.name: f"{one.name} [%]", other.name: f"{other.name} [%]"}), "surveys", 9)


def correction(shown: Shown[SurveyFinding]) -> None:
    if not (chosen := _chosen(shown)):
        return
    if len(surveys := _in_period(shown)) > 1:
        chosen = _choose("survey", "Survey", surveys, chosen)
    survey = chosen.angles
    # Opposite angles share a diameter, so an angle is only as good as the worse of the two.
    diameters = survey.group_by(pl.col("angle") % 180).agg(pl.col("error").abs().max(), pl.mean("factor"))
    angle, worst, factor = diameters.sort("error", "angle").row(0)
    listing.tiles(
        [
            (f"{angle:g}° or {angle + 180:g}°", f"best mounting, within {size(worst)} %"),
            (f"{factor:.3f}", "correction factor there"),
            (f"{survey['factor'].to_numpy().mean():.3f}", "mean of all angles"),
        ]
    )
    if fit := _fit(survey):
        alike = f" {listed(fit.alike[:4])} fit about as well." if fit.alike else ""
        text.plain(
            f"The nearest of the fourteen shapes is {fit.shape}, turned {fit.rotation_deg:.0f}°, at strength "
            f"{fit.strength:.2f}. It misses K by {size(fit.residual_pct)} % (root mean square).{alike} The model "
            "repeats every 180° and measurements do not, so use the measured factor. It holds for this flow only."
        )
    else:
        text.plain(f"Fitting a shape needs readings on {FEWEST_DIAMETERS} or more diameters.")
    columns = (
        pl.col("angle").alias(HEAD_ANGLE),
        pl.col("error").round(2).alias("Over-reading [%]"),
        pl.col("factor").round(4).alias("K"),
    )
    widgets.table(survey.select(columns), f"{shown.tag} survey", width="content")


def distances(shown: Shown[SurveyFinding]) -> None:
    """Plot the surveys of the same week, at the same site, behind the same disturbance."""
    meter, week = shown.view.meter, Week.of(survey.day) if (survey := _chosen(shown)) else shown.week
    alike = shown.fleet.register().table.filter(
        pl.col("site").eq_missing(meter.site), pl.col("disturbance").eq_missing(meter.disturbance), type=meter.type
    )
    surveys = (
        shown.fleet.week(week)
        .drop_nulls("error_pct")
        .join(alike.select("meter", "distance"), on="meter")
        .sort("distance", "meter")
    )
    placed = surveys.height and surveys["distance"].count() == surveys.height
    drawn = theme.figure(
        f"Span of the error {'along the pipe' if placed else 'in each survey'}",
        "Distance from the disturbance [diameters]" if placed else None,
        "Over-reading [%]",
        340,
    )
    for (status,), rows in surveys.group_by("status", maintain_order=True):
        tags = [text.in_chart(tag) for tag in rows["meter"]]
        spans = {
            "array": rows["error_high_pct"] - rows["error_pct"],
            "arrayminus": rows["error_pct"] - rows["error_low_pct"],
        }
        look = {
            "mode": "markers",
            "marker": {"color": STATUSES[status].colour, "size": 9},
            "name": STATUSES[status].label,
        }
        drawn.add_scatter(
            x=rows["distance"] if placed else tags,
            y=rows["error_pct"].round(2),
            error_y=spans,
            hovertext=tags,
            **look,
        )
    theme.show(drawn.update_layout(showlegend=True, xaxis_type="linear" if placed else "category"))
    if not placed:
        text.plain(
            "Give each survey its disturbance and distance on the Meters page, to see them along the pipe.", "mf-quiet"
        )


VIEWS = Views(summary, {"Survey": {"Correction": correction, "Two surveys": side_by_side, "Along the pipe": distances}})
