"""A simulated fuel depot, whose meters have no diagnostics: a proved turbine flows in, and two meters flow out."""

from datetime import date, datetime

import numpy as np
import polars as pl
from numpy.random import Generator

NAME = "Fuel Depot"
METERS = {"FT-501": ("turbine", "in"), "FT-502": ("coriolis", "out"), "FT-503": ("displacement", "out")}
WORN, SLIPPING = (date(2026, 4, 20), date(2026, 6, 10)), date(2026, 11, 2)
_TURBINE_PCT, _WEAR_PCT, _SLIP_PCT, _RUNS, _BETWEEN_PROVINGS = 0.12, -0.38, -2.2, 5, 21


def depot(first: datetime, end: datetime, rng: Generator) -> dict[str, pl.DataFrame]:
    """Give its `meters`, `balances`, `provings` and `log`. Each day has its mean flow."""
    times = pl.datetime_range(first, end, "1d", closed="left", eager=True)
    days, count = times.dt.date(), len(times)
    weekend = (times.dt.weekday() > 5).to_numpy()
    trucks, barges = 140 * np.where(weekend, 0.3, 1) * rng.lognormal(0, 0.1, count), 110 * rng.lognormal(0, 0.4, count)
    packed = np.diff(rng.normal(0, 0.25, count + 1))
    turbine = _TURBINE_PCT + _WEAR_PCT * days.is_between(*WORN).to_numpy()
    proved = np.arange(3, count - 7, _BETWEEN_PROVINGS)
    # The prover's valve leaks a little on one day.
    scatter = np.where(np.arange(len(proved)) == 11, 0.05, 0.008)[:, None] * rng.normal(size=(len(proved), _RUNS))
    runs = (100 / (100 + turbine[proved, None] + rng.normal(0, 0.015, (len(proved), 1)) + scatter)).round(5)
    in_force = np.r_[100 / (100 + _TURBINE_PCT), runs.mean(axis=1)][np.searchsorted(proved, np.arange(count), "right")]
    flows = {
        "FT-501": (trucks + barges + packed) * 1.001 * (1 + turbine / 100) * in_force,
        "FT-502": barges,
        "FT-503": trucks * (1 + _SLIP_PCT / 100 * (days >= SLIPPING).to_numpy()),
    }
    money = {"price": 9400, "currency": "NOK", "price_unit": "m3"}
    rows = [{"meter": tag, "type": kind, "site": NAME, "fluid": "liquid"} | money for tag, (kind, _) in METERS.items()]
    provings = pl.DataFrame(
        {"meter": "FT-501", "proved": days.gather(proved.repeat(_RUNS)), "meter_factor": runs.ravel()}
    )
    return {
        "meters": pl.DataFrame(rows),
        "balances": pl.DataFrame(
            {"balance": NAME, "meter": list(METERS), "side": [side for _, side in METERS.values()]}
        ),
        "provings": provings.with_columns(applied=pl.lit("yes"), product=pl.lit("Diesel"), flow_rate=250),
        "log": pl.concat(
            pl.DataFrame({"meter": tag, "time": times, "booked_flow": flow.round(2)}) for tag, flow in flows.items()
        ),
    }
