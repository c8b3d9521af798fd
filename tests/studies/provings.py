"""What provings find in simulated meters: `python -m tests.studies.provings [SEED]`.

Each meter is proved every two weeks for a year, with a scatter of 0.025 %. Its usual factor lies within 0.4 % of 1, and
half of the plants apply each factor. A moved meter shifts at some time in the last two months but one.
"""

import sys
from datetime import timedelta

import numpy as np
import polars as pl

from tests.assess.in_memory import InMemory
from tests.fleets import MONDAY, PROFILE, calibration, load, paths, times
from tests.studies.balances import FLAGGED, SKEWED

DAYS, SCATTER, START = 364, 0.025, MONDAY - timedelta(182)


def proved_meter(rng, tag, shift=0.0, has_paths=False):
    """Give its register, log and provings, and its error at the end. Its paths are skewed from the shift on."""
    onset, usual = int(rng.integers(DAYS - 60, DAYS - 30)), rng.normal(0, 0.06) if has_paths else rng.uniform(-0.4, 0.4)
    hours = np.arange(DAYS * 4) * 6
    error = usual + shift * (hours >= 24 * onset)
    days = np.arange(int(rng.integers(14)), DAYS, 14)
    factors, applied = 100 / (100 + error[4 * days] + rng.normal(0, SCATTER, len(days))), rng.random() < 0.5
    in_force = np.r_[1, factors][np.searchsorted(24 * days, hours, "right")] if applied else 1
    reading = (1 + error / 100) * (8 + np.sin(hours / 17) + rng.normal(0, 0.1, len(hours)))
    log = pl.DataFrame(
        {"meter": tag, "time": times(len(hours), START, 6), "booked_flow [m3/h]": 100 * reading * in_force}
    )
    if has_paths:
        shares = PROFILE * np.where(hours[:, None] >= 24 * onset, SKEWED, 1) * rng.normal(1, 0.001, (len(hours), 4))
        log = log.with_columns(
            **paths(shares * (reading / (shares @ [0.138197, 0.361803, 0.361803, 0.138197]))[:, None])
        )
    provings = pl.DataFrame({"meter": tag, "proved": [START.date() + timedelta(int(day)) for day in days]})
    provings = provings.with_columns(meter_factor=factors.round(4), applied=pl.lit("yes" if applied else "no"))
    design = {"type": "usm", "layout": "parallel"} if has_paths else {"type": "turbine"}
    return pl.DataFrame({"meter": tag, "fluid": "liquid", **design}), log, provings, error[-1]


def study(seed, shifts, has_paths=False):
    meters = [proved_meter(np.random.default_rng([seed, n]), f"M{n}", one, has_paths) for n, one in enumerate(shifts)]
    fleet, (*tables, errors) = InMemory(), zip(*meters, strict=True)
    baselines = [[calibration(f"M{n}", calibrated=START.date()) for n in range(len(shifts))]] if has_paths else []
    load(fleet, *(pl.concat(frames) for frames in (*tables, *baselines)))
    weeks = fleet.assess(by="week").with_columns(is_flagged=pl.col("status").is_in(FLAGGED))
    truth = pl.DataFrame({"meter": [f"M{n}" for n in range(len(shifts))], "error": errors})
    last = weeks.filter(pl.col("start") == pl.max("start")).join(truth, on="meter")
    low, high = pl.col("error_low_pct"), pl.col("error_high_pct")
    return {
        "ever flagged": weeks.filter("is_flagged")["meter"].n_unique(),
        **last.select(
            flagged=pl.sum("is_flagged"),
            held=pl.col("error").is_between(low, high).mean(),
            median_width=(high - low).median(),
            widest=(high - low).max(),
        ).row(0, named=True),
    }


if __name__ == "__main__":
    seed = int(sys.argv[1]) if sys.argv[1:] else 1
    signs = np.resize([1, -1], 100)
    print("sound", study(seed, np.zeros(100)))
    print("shifted by 0.4 %", study(seed + 1000, 0.4 * signs))
    print("skewed", study(seed + 2000, signs * np.linspace(0, 0.6, 100), has_paths=True))
