"""Correcting by a meter in series, which also serves where the meter has failed altogether."""

from datetime import datetime

import polars as pl

from fleet.assess.evidence.check_meter.agreement import Agreement
from fleet.assess.evidence.check_meter.links import as_compared
from fleet.assess.frames import stacked
from fleet.assess.hindsight.hours import WAY, Hour, days_of
from fleet.assess.steps import Day, Graded, Valued
from fleet.review.corrections.method import Case, Worked
from fleet.vocabulary.errors import FleetError
from fleet.vocabulary.phrases import counted
from fleet.vocabulary.weeks import DAY

_DENSE = 0.8  # of a day's flowing hours. If fewer were compared, two logs' totals differ by their sampling alone.
_LEAST_COVER = 0.5
_INPUTS = {
    "partner": "Check meter's quantity",
    "usual_pct": "Usual difference from it [%]",
    "change_pct": "Change of that, where the logs are sparse [%]",
}
_FORMULA = 'IF({change_pct}="",{partner}*(1+{usual_pct}/100),{booked}/(1+{change_pct}/100))'


def check_meter(case: Case, hours: pl.DataFrame) -> Worked:
    assessor, (first, last) = case.assessor, hours.select(first=pl.min("start"), last=pl.max("start")).row(0)
    agreements = _agreements(case, last + DAY)
    partner = agreements[0].partner
    theirs = days_of(assessor, partner).filter(Day.start.is_between(first, last))
    logged = assessor.log.hourly_quantities([partner], first, last + DAY).filter(pl.col("covered") >= _LEAST_COVER)
    kind, scale = as_compared(Day.booked_unit)
    logged = logged.select("time", kind=kind, rate=pl.col("quantity") / pl.col("covered"), scale=scale)
    hours = hours.join(logged, on="time", how="left", maintain_order="left")
    is_alike = pl.col("kind").eq_missing(kind) | (pl.col("rate") == 0)
    rate = pl.when(is_alike, ~Day.start.is_in(theirs.filter(Valued.is_frozen)["start"].implode())).then("rate")
    hours = hours.with_columns(
        partner=rate.abs() * (pl.col("scale") / scale).fill_null(1) * Hour.hours,
        direction=pl.when(direction=0).then(rate.sign().fill_null(0)).otherwise("direction").cast(pl.Int8),
    )
    compared = stacked(one.days for one in agreements).sort("start")
    usual = compared.drop_nulls("usual_pct").select(*WAY, "usual_pct")
    hours = hours.sort("start").join_asof(usual, on="start", by="direction", check_sortedness=False)
    matched = compared.select(*WAY, matched="hours", change="check_difference_pct")
    hours = hours.join(matched, on=WAY, how="left").sort("time")
    is_sparse = pl.col("matched") < _DENSE * (Hour.booked > 0).sum().over(WAY)
    # What passed one way within an hour that netted to the other has no hour of the check meter's.
    change = (
        pl.when(Hour.hours == 0).then(pl.col("change").fill_null(0)).when(is_sparse, Hour.booked > 0).then("change")
    )
    hours = hours.with_columns(change_pct=change, usual_pct=pl.col("usual_pct").backward_fill().over("direction"))
    by_partner = pl.when(partner=0).then(0.0).otherwise(pl.col("partner") * (1 + pl.col("usual_pct") / 100))
    hours = hours.with_columns(corrected=pl.coalesce(Hour.booked / (1 + pl.col("change_pct") / 100), by_partner))
    unknown = pl.when(pl.col("partner").is_null()).then(pl.lit("The check meter's flow is not known"))
    why = unknown.otherwise(pl.lit("The two have no usual difference in this direction"))
    rule = (
        f"Each hour takes the quantity of {partner}, the meter in series, with the difference that the two showed "
        "while both were sound. Where their logs are sparse, the booked quantity is corrected by that day's change "
        "of the difference, at the moments that both logged."
    )
    doubted = theirs.filter(Graded.meter_level > 0)["start"].n_unique()
    remarks = [f"{partner} has a finding of its own on {counted(doubted, 'day')}, so it may be no better."] * (
        doubted > 1
    )
    hours = hours.with_columns(why=pl.when(pl.col("corrected").is_null()).then(why))
    return Worked(hours, rule, _INPUTS, _FORMULA, remarks=remarks, against=partner)


def _agreements(case: Case, end: datetime) -> list[Agreement]:
    """Give both directions', with the first partner that has a usual difference."""
    if not (every := case.assessor.agreements(case.tag, None, None)):
        raise FleetError(f"'{case.tag}' has no check meter. Name one in the register, or choose another method.")
    usable = [one for one in every if one.days.filter(Day.start < end)["usual_pct"].count()]
    if not usable:
        raise FleetError(f"{every[0].obstacle or 'The two were not compared by then.'} Choose another method.")
    return [one for one in usable if one.partner == usable[0].partner]
