"""Puts the simulated plants through `Fleet`, and counts what it finds in them."""

from collections import Counter
from contextlib import suppress

import numpy as np
import polars as pl

from fleet import FleetError
from tests.studies.plant_life.histories import HISTORIES, SITE_SCATTER, Plant, source
from tests.studies.plant_life.line import DAYS, START, date_of
from tests.studies.plant_life.meters import Ultrasonic

UNCHANGED, SHIFTED, SHIFT_PCT = 100, 20, 0.9
_STATUS, _WIDTH = pl.col("status"), pl.col("error_high_pct") - pl.col("error_low_pct")


def _load(fleet, *files):
    set_aside = fleet.import_files(files).set_aside
    assert set_aside.is_empty(), set_aside


def three_years(fleet, seed, site_scatter=SITE_SCATTER):
    """Every meter's weeks. `asked` marks those in which a flag is the right answer."""
    plant, kinds = Plant(np.random.default_rng(seed), site_scatter), {}
    for history in HISTORIES:
        history(plant)
        kinds = {row["meter"]: history.__name__.replace("_", " ") for row in plant.register} | kinds
    _load(fleet, *plant.files(), source(plant.readings()))
    for edit in plant.edits:
        edit(fleet)
    day = (pl.col("start").dt.date() - START.date()).dt.total_days()
    blind = (pl.col("meter") == "LOW-BLIND") & (_STATUS == "watch") & pl.col("verdict").str.contains("pressure")
    return _commissioned(fleet).with_columns(
        event=pl.col("meter").replace_strict(kinds),
        asked=blind | (day < pl.col("meter").replace_strict(plant.due, default=0)),
    )


def _commissioned(fleet):
    """Accept each meter as soon as it is offered and that is allowed. Give all weeks, with its count of `accepted`."""
    tried, accepted = {"": ""}, Counter({"": 0})
    while True:
        weeks = fleet.assess(date_of(0), date_of(DAYS - 1), by="week").sort("meter", "start")
        weeks = weeks.with_columns(week=pl.col("start").dt.strftime("%G-W%V"))
        offered = weeks.filter("always_different", pl.col("week") > pl.col("meter").replace_strict(tried, default=""))
        if offered.is_empty():
            return weeks.with_columns(accepted=pl.col("meter").replace_strict(accepted, default=0))
        for tag, own in offered.group_by("meter").agg("week").rows():
            for tried[tag] in own:
                with suppress(FleetError):
                    fleet.commission(tag, week=tried[tag])
                    accepted[tag] += 1
                    break


def findings(weeks):
    """A finding is a run of flagged weeks. `not judged` leaves out the weeks on `standby`."""
    flagged, standby = _STATUS.is_in(["watch", "alarm"]), pl.col("standby").fill_null(False)
    false = flagged & ~pl.col("asked")
    weeks = weeks.with_columns(begins=false & ~false.shift(fill_value=False).over("meter"))
    years = pl.len() * 7 / 365.25
    counts = {
        "meter-years": years,
        "false findings": pl.sum("begins"),
        "a meter-year": pl.sum("begins") / years,
        "acceptances": pl.col("accepted").filter(pl.col("meter").is_first_distinct()).sum(),
        "false weeks": false.sum(),
        "weeks rightly flagged": (flagged & pl.col("asked")).sum(),
        "not judged": (_STATUS.is_in(["no_data", "no_baseline"]) & ~standby).sum(),
        "standby": standby.sum(),
    }
    return pl.concat([weeks.group_by("event").agg(**counts).sort("event"), weeks.select(event=pl.lit("all"), **counts)])


def first_year_widths(weeks, ideal):
    """Meters that have always differed are left out, since their bands are meant to be wide."""
    both = pl.concat([weeks.with_columns(sites=pl.lit("ordinary")), ideal.with_columns(sites=pl.lit("ideal"))])
    young = (pl.col("start").dt.date() - pl.col("calibrated")).dt.total_days() < 358
    chosen = both.filter(young, pl.col("event") != "always different", status="ok", baseline="laboratory")
    figures = {"weeks": pl.len(), "narrowest": _WIDTH.min(), "median": _WIDTH.median(), "widest": _WIDTH.max()}
    figures["share from 0.2 to 0.6"] = _WIDTH.is_between(0.2, 0.6).mean()
    return chosen.group_by("type", "sites").agg(**figures).sort("type", "sites", descending=True)


def recalibrated(fleet, seed):
    """The track record of meters that log their last three weeks of one to five years in service."""
    plant = Plant(np.random.default_rng([seed, 1]))
    rng, truths = plant.rng, []
    for number in range(UNCHANGED + SHIFTED):
        tag, unit, years, shifted = f"FT-{number}", Ultrasonic(rng), 1 + number % 5, number >= UNCHANGED
        # The shifted ones go last and together, so that no band has learnt from them.
        day = DAYS if shifted else int(rng.integers(DAYS - 730, DAYS - 7))
        plant.row(tag, **unit.register)
        plant.calibrations.append(unit.calibrate(day - 365 * years, tag))
        unit.error_pct += shifted * rng.choice([-SHIFT_PCT, SHIFT_PCT])
        plant.run(tag, unit, day - 26, day - 5)
        plant.calibrations.append(unit.calibrate(day, tag))
        truths.append({"meter": tag, "truth": f"shifted {SHIFT_PCT} %" if shifted else "unchanged", "years": years})
    _load(fleet, *plant.files(), source(plant.readings()))
    return fleet.track_record().drop_nulls("measured_change_pct").join(pl.DataFrame(truths), on="meter")


def shares_held(track):
    """A meter with no band counts as not held."""
    shares = {name: pl.col(name).fill_null(False).mean() for name in ("held", "held_within_uncertainty")}
    both = pl.concat([track.cast({"years": pl.String}), track.with_columns(years=pl.lit("all"))])
    figures = both.group_by("truth", "years").agg(meters=pl.len(), **shares, width=_WIDTH.median())
    return figures.sort("truth", "years", descending=[True, False])
