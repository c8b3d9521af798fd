"""A clamp-on meter: its survey around the pipe, the shape that explains it, and its neighbours along the pipe."""

import numpy as np
import plotly.graph_objects as go
import polars as pl

from fleet.assess.families.clamp_on.family import SurveyFinding
from fleet.physics.survey import FEWEST_DIAMETERS, SurveyFit, fit_survey
from fleet.ui import listing, text, theme, widgets
from fleet.ui.meter.shown import Shown, Views, in_pairs
from fleet.vocabulary.phrases import listed, size
from fleet.vocabulary.statuses import STATUSES
from fleet.vocabulary.weeks import Week

_AROUND = np.arange(0.0, 361, 3)


def _survey(record: SurveyFinding) -> pl.DataFrame:
    """The mean at each head angle."""
    readings = pl.DataFrame(
        {"angle": record.survey_angles, "error": record.survey_errors},
        dict.fromkeys(("angle", "error"), pl.Float64),
    )
    means = readings.drop_nulls().group_by(pl.col("angle") % 360).agg(pl.mean("error")).sort("angle")
    return means.with_columns(factor=100 / (100 + pl.col("error")))


def _fit(survey: pl.DataFrame) -> SurveyFit | None:
    return fit_survey(survey["angle"].to_numpy(), survey["factor"].to_numpy())


def _polar(title: str, survey: pl.DataFrame, column: str, limits: list[float]) -> go.Figure:
    drawn, closed = theme.figure(title, None, None, 370), pl.concat([survey, survey.head(1)])
    for place, limit in enumerate(limits):
        style = {"color": theme.ALARM, "dash": "dash", "width": 1}
        drawn.add_scatterpolar(
            theta=_AROUND,
            r=np.full(len(_AROUND), limit),
            mode="lines",
            line=style,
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
    return drawn.update_layout(polar=polar, margin={"b": 28, "t": 50}, legend={"orientation": "v", "yanchor": "top"})


def first_screen(shown: Shown[SurveyFinding]) -> None:
    if not shown.latest or (survey := _survey(shown.latest)).is_empty():
        text.plain("There is no survey. Upload readings with head_angle, v1 and reference_velocity.", "mf-box")
        return
    limit = shown.latest.instrument_limit
    factors = _polar(
        "K = reference / reading, by head angle", survey, "factor", [100 / (100 + limit), 100 / (100 - limit)]
    )
    if fit := _fit(survey):
        factors.add_scatterpolar(
            theta=_AROUND,
            r=fit.factors(_AROUND).round(4),
            mode="lines",
            line_color=theme.SERIES[1],
            name=f"Shape {fit.shape}",
        )
    in_pairs([_polar(f"Over-reading [%] by head angle, {shown.when}", survey, "error", [-limit, limit]), factors])


def correction(shown: Shown[SurveyFinding]) -> None:
    if not shown.latest or (survey := _survey(shown.latest)).is_empty():
        return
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
        pl.col("angle").alias("Head angle [deg]"),
        pl.col("error").round(2).alias("Over-reading [%]"),
        pl.col("factor").round(4).alias("K"),
    )
    widgets.table(survey.select(columns), f"{shown.view.meter.meter} survey", width="content")


def distances(shown: Shown[SurveyFinding]) -> None:
    """Surveys of the same week, at the same site, behind the same disturbance."""
    meter, week = shown.view.meter, Week.of(shown.latest.start) if shown.latest else shown.week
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
        shown_as = {
            "mode": "markers",
            "marker": {"color": STATUSES[status].colour, "size": 9},
            "name": STATUSES[status].label,
        }
        drawn.add_scatter(
            x=rows["distance"] if placed else tags,
            y=rows["error_pct"].round(2),
            error_y=spans,
            hovertext=tags,
            **shown_as,
        )
    theme.show(drawn.update_layout(showlegend=True, xaxis_type="linear" if placed else "category"))
    if not placed:
        text.plain(
            "Give each survey its disturbance and distance on the Meters page, to see them along the pipe.", "mf-quiet"
        )


VIEWS = Views(first_screen, {"Survey": {"Correction": correction, "Along the pipe": distances}})
