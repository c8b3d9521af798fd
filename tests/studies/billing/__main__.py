"""Whether faults of a flow computer are found, sized and named: `python -m tests.studies.billing [SEED] [--count N]`.

A faulty meter is judged on the seven whole days after the day of its onset, and again on the third such week. Each time
the fleet has no later readings. Faults under the threshold in the first week are drawn again, and so are not scored.
"""

import argparse
from datetime import timedelta

import numpy as np
import polars as pl

from tests.assess.in_memory import InMemory
from tests.fleets import MONDAY
from tests.studies.billing.meter import load_into, simulate
from tests.studies.billing.setups import FAULTS, faulty, sound

BATCH, FLAGGED = 50, ("watch", "alarm")
_FOUND, _OFF = pl.col("found"), pl.col("onset_off_hours")


def batches(count):
    return (range(first, min(first + BATCH, count)) for first in range(0, count, BATCH))


def sound_weeks(seed, count):
    for batch in batches(count):
        setups = {f"S{n}": sound(np.random.default_rng([seed, 0, n]), f"S{n}") for n in batch}
        load_into(fleet := InMemory(), *map(simulate, setups.values()))
        for record in fleet.assess(by="week").sort("meter", "start").iter_rows(named=True):
            yield {
                "setup": str(setups[record["meter"]]),
                "week": record["start"].date(),
                "status": record["status"],
                "checked": record.get("booked_difference_pct") is not None,
                "reason": record["reason"],
            }


def _worth_scoring(seed, number, first_day):
    rng = np.random.default_rng([seed, 1, number])
    while True:
        onset = 24 * first_day - int(rng.integers(24))
        meter = simulate(faulty(rng, f"F{number}", FAULTS[number % len(FAULTS)], onset))
        if abs(meter.error_pct(first_day)) >= meter.setup.threshold_pct:
            return meter


def _scored(meter, record, first_day):
    causes = (record["causes"] or []) if record["status"] in FLAGGED else []
    own = next((cause for cause in causes if cause["cause"] == "flow_computer"), {})
    low, high, error = own.get("error_low_pct"), own.get("error_high_pct"), meter.error_pct(first_day)
    is_sized, onset = None not in (low, high), record["onset"] if own else None
    return {
        "setup": str(meter.setup),
        "gas": "without" if meter.setup.logged == "nothing" else "with",
        "fault": meter.setup.fault,
        "named": (record.get("booked_input") or "unnamed") if own else "not found",
        "found": bool(own),
        "error": error,
        "difference": record.get("booked_difference_pct"),
        "low": low,
        "high": high,
        "held": is_sized and low <= error <= high,
        "width": high - low if is_sized else np.nan,
        "onset_off_hours": (onset.replace(tzinfo=None) - meter.onset) / timedelta(hours=1) if onset else np.nan,
        "status": record["status"],
        "reason": record["reason"],
    }


def faulty_weeks(seed, count):
    """The meters of a batch share the day of their onset, so that one assessment serves them all."""
    for batch in batches(count):
        after = int(np.random.default_rng([seed, 2, batch[0]]).integers(29, 50))
        meters = {f"F{n}": _worth_scoring(seed, n, after) for n in batch}
        fleet, loaded = InMemory(), 0
        for week, first_day in ((1, after), (3, after + 14)):
            load_into(fleet, *meters.values(), first_day=loaded, days=first_day + 7 - loaded)
            loaded, start = first_day + 7, MONDAY.date() + timedelta(first_day)
            for record in fleet.assess(start, start + timedelta(6)).iter_rows(named=True):
                yield {"week": week} | _scored(meters[record["meter"]], record, first_day)


def report_sound(weeks):
    flagged = weeks.filter(pl.col("status").is_in(FLAGGED))
    judged = weeks["status"].is_in(["ok", *FLAGGED]).mean()
    print(f"{flagged['setup'].n_unique()} of {weeks['setup'].n_unique()} sound meters have a finding in some week.")
    print(f"Of their weeks, {judged:.1%} are judged, and {weeks['checked'].mean():.1%} have a booked difference.")
    for (setup,), own in flagged.group_by("setup", maintain_order=True):
        print(f"\n{setup}\n    {own.height} weeks, the first from {own['week'][0]}: {own['reason'][0]}")


def scores(cases, *by):
    return cases.group_by(*by).agg(
        meters=pl.len(),
        median_error=pl.col("error").abs().median(),
        found_pct=100 * _FOUND.mean(),
        held_pct=100 * pl.col("held").filter(_FOUND).mean(),
        median_width=pl.median("width"),
        named_pct=100 * (pl.col("named") == pl.col("fault")).mean(),
        onset_off_median_hours=_OFF.abs().median(),
        onset_off_90_pct_hours=_OFF.abs().quantile(0.9),
    )


def confusion(cases):
    names = dict.fromkeys([*FAULTS, *cases["named"].unique().sort()])
    counts = cases.group_by("fault").agg((pl.col("named") == name).sum().alias(name) for name in names)
    return counts.sort(pl.col("fault").cast(pl.Enum(FAULTS)))


def report_faulty(cases, verbose):
    first = cases.filter(week=1)
    print("\nThe first week. Ranges and onsets are of the faults found, and the share named is of all.\n")
    print(scores(first, "gas").sort("gas"), scores(first, "fault", "gas").sort("gas", "fault"), sep="\n\n")
    for (week,), own in cases.group_by("week", maintain_order=True):
        right = (own["named"] == own["fault"]).mean()
        print(f"\nTrue inputs down and named ones across, in week {week}: {right:.1%} are right.\n\n{confusion(own)}")
    if verbose:
        for case in cases.filter((pl.col("named") != pl.col("fault")) | ~pl.col("held")).iter_rows(named=True):
            shown = {name: f"{value:.2f}" if isinstance(value, float) else value for name, value in case.items()}
            line = "week {week}, {status}, {named}: true {error}, range {low} to {high}, difference {difference}"
            print(f"\n{case['setup']}", line.format(**shown), case["reason"], sep="\n    ")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int, nargs="?", default=1)
    parser.add_argument("--count", type=int, default=300, help="sound meters, and as many faulty ones")
    parser.add_argument("--verbose", action="store_true", help="list each fault that is missed, missized or misnamed")
    asked = parser.parse_args()
    layout = {"tbl_formatting": "ASCII_MARKDOWN", "tbl_hide_column_data_types": True, "tbl_hide_dataframe_shape": True}
    with pl.Config(**layout, tbl_rows=-1, tbl_cols=-1, tbl_width_chars=300, float_precision=2):
        report_sound(pl.DataFrame(sound_weeks(asked.seed, asked.count), infer_schema_length=None))
        cases = pl.DataFrame(faulty_weeks(asked.seed, asked.count), infer_schema_length=None)
        report_faulty(cases.fill_nan(None), asked.verbose)
