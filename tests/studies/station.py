"""A real station with one DP, by the hour for 6.6 years: `python -m tests.studies.station`."""

from datetime import datetime, timedelta

import polars as pl

from tests.assess.in_memory import InMemory
from tests.fleets import load, shared

COLUMNS = (
    "time",
    "base_density [kg/m3]",
    "dp_t [kPa]",
    "pressure [kPaa]",
    "temperature [degC]",
    "booked_flow [kSm3/h]",
)
# The data set's notes give these as the days on which the DP stays at the end of its range.
SPELLS = ((datetime(2021, 10, 1), datetime(2021, 10, 4)), (datetime(2022, 5, 6), datetime(2022, 5, 12)))
WEEK = timedelta(days=7)
IS_FLAGGED = pl.col("status").is_in(["watch", "alarm"])


def plates():
    return pl.read_csv(shared("orifice_station") / "plates.csv", try_parse_dates=True)


def weeks(with_plates):
    folder, fleet = shared("orifice_station"), InMemory()
    rows = pl.read_csv(folder / "log.csv", new_columns=[*COLUMNS, "daily"], infer_schema=False).drop("daily")
    rows = rows.with_columns(pl.col("time").str.to_datetime("%d-%m-%Y %H:%M", strict=False), meter=pl.lit("STATION"))
    load(fleet, pl.read_csv(folder / "meters.csv"), rows.drop_nulls("time"), *[plates()] * with_plates)
    return fleet.assess(by="week").with_columns(pl.col("start", "onset").dt.replace_time_zone(None))


def has_cause(name):
    return pl.col("causes").list.eval(pl.element().struct["cause"]).list.contains(name)


def meets(first, last):
    return (pl.col("start") <= last) & (pl.col("start") + WEEK > first)


def recorded():
    records = weeks(with_plates=True)
    others = records.filter(~pl.any_horizontal(meets(*spell) for spell in SPELLS))
    return {
        "weeks": records.height,
        "judged": records.select((IS_FLAGGED | (pl.col("status") == "ok")).mean()).item(),
        "spells found": sum(records.filter(meets(*spell), has_cause("over_range")).height > 0 for spell in SPELLS),
        "other weeks flagged": others.select(IS_FLAGGED.mean()).item(),
    }


def unrecorded():
    """A change is found if a finding of its week or the next dates it within a week."""
    findings = weeks(with_plates=False).filter(has_cause("flow_computer"))
    days = plates()["time"].cast(pl.Datetime("us"))
    found = [findings.filter(meets(day, day + WEEK), (pl.col("onset") - day).abs() <= WEEK).height > 0 for day in days]
    return {"changes": len(found), "found": sum(found)}


if __name__ == "__main__":
    print(recorded(), unrecorded())
