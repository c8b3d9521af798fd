"""Simulated meters with one known fault each, logged hourly for ten weeks from a day of any season.

The truth is what was booked, less what the same meter would have booked without its fault.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from tests.studies.plant_life.line import date_of, demand, moment, pipeline_gas
from tests.studies.plant_life.meters import AREA, DIAMETER, HEIGHTS, WEIGHTS, Plate, Ultrasonic

DAYS = 70
PATHS = [f"v{n}" for n in range(1, 5)]


@dataclass
class Case:
    """The fault lasts from `began` to `ended`. `method` is the one that suits it, if any does."""

    files: list
    period: tuple[date, date]
    began: date
    ended: date
    truth: float
    method: str | None


class Run:
    """`scatter` is 1 for laboratories and provers as they are, and 0 for exact ones."""

    def __init__(self, rng, scatter, usual=8, may_mend=True, both_ways=True):
        self.rng, self.scatter, self.first = rng, scatter, int(rng.integers(30, 395))
        self.days, self.end = self.first + np.arange(24 * DAYS) / 24, self.first + DAYS
        swing = np.exp(rng.uniform(0.1, 0.4) * np.sin(2 * np.pi * self.days))
        self.ways = (1, -1) if both_ways and rng.random() < 0.5 else (1,)
        way = np.array(self.ways)[((self.days - self.first + 0.4) // rng.uniform(4, 9)).astype(int) % len(self.ways)]
        self.velocity, self.gas = way * swing * demand(rng, self.days, usual), pipeline_gas(rng, self.days)
        self.began = self.first + rng.uniform(18, 35)
        # A correction's period is of whole days, so a test's can be true only if the fault begins with a day.
        self.began = self.began if may_mend else np.floor(self.began)
        self.ended = self.began + rng.uniform(14, 25) if may_mend and rng.random() < 0.5 else self.end
        self.present = ((self.days >= self.began) & (self.days < self.ended)).astype(float)
        self.size = rng.choice([-1, 1]) * rng.uniform(0.8, 3)

    def ultrasonic(self, tag="A", **register):
        unit = Ultrasonic(self.rng)
        entry = pl.DataFrame({"meter": tag, **unit.register, **register})
        certificate = unit.calibrate(self.first - 20, tag, self.ways)
        rows = unit.log(self.days, self.velocity, self.gas, np.zeros(3), ["analysis"]).with_columns(meter=pl.lit(tag))
        return unit, [entry, certificate if self.scatter else certificate.with_columns(as_left_error=0.0)], rows

    def result(self, unit, error_at):
        points = unit.calibrate(self.end, "A", self.ways)
        error = pl.Series(error_at(points["reference_volume_flow"].to_numpy() / 3600 / AREA))
        return points.with_columns(as_found_error=error + self.scatter * pl.col("as_found_error"))

    def case(self, files, sound, faulty, method):
        truth = float((faulty["booked_flow"] - sound["booked_flow"]).sum())
        period, last = (date_of(self.first), date_of(self.end - 1)), date_of(min(self.ended, self.end - 1))
        return Case([*files, faulty], period, date_of(self.began), last, truth, method)


def _misread(rows, error_pct):
    return rows.with_columns(pl.col(*PATHS, "booked_flow") * pl.Series(1 + error_pct / 100))


def _curved(run):
    """An error that is larger at low flow, and differs between the directions."""
    bend, reverse = run.rng.uniform(0, 0.4), run.rng.uniform(0.6, 1.2)
    return lambda v: run.size * (1 - bend * np.log(abs(v) / 8)) * np.where(v < 0, reverse, 1)


def unseen_step(rng, scatter):
    run = Run(rng, scatter, may_mend=False)
    (unit, files, rows), error = run.ultrasonic(), _curved(run)
    faulty = _misread(rows, run.present * error(run.velocity))
    return run.case([*files, run.result(unit, error)], rows, faulty, "as_found")


def unseen_drift(rng, scatter):
    """It began at any time since the calibration, and grows steadily or has levelled off."""
    run = Run(rng, scatter, may_mend=False)
    (unit, files, rows), error = run.ultrasonic(), _curved(run)
    began = run.first + rng.uniform(-20, 60)
    grown = ((run.days - began) / rng.uniform(0, run.end - began)).clip(0, 1)
    return run.case([*files, run.result(unit, error)], rows, _misread(rows, grown * error(run.velocity)), None)


def deposit(rng, scatter):
    """A layer on the faces and the wall. One that is not cleaned off is measured by a laboratory, half the time."""
    run, thickness = Run(rng, scatter), rng.uniform(3e-4, 1.2e-3)
    unit, files, rows = run.ultrasonic()
    is_slow = rng.random() < 0.5
    grown = run.present * ((run.days - run.began) / (14 if is_slow else 1e-3)).clip(0, 1)
    lengths = DIAMETER * np.sqrt(1 - HEIGHTS**2) / np.sin(np.radians(60))
    early = lengths / (lengths - 2 * thickness * grown[:, None] * 0.8)
    faster = (early / (1 - 2 * rng.uniform(0.4, 1.2) * thickness * grown[:, None] / DIAMETER)) ** 2
    changes = {"v": faster, "sos": early}
    faulty = rows.with_columns(
        *(pl.col(f"{name}{n + 1}") * pl.Series(by[:, n]) for name, by in changes.items() for n in range(4)),
        pl.col(r"^gain\d$") + pl.Series(4e3 * thickness * grown),
        pl.col("booked_flow") * pl.Series(faster @ WEIGHTS),
    )
    if run.ended < run.end or rng.random() < 0.5:
        return run.case(files, rows, faulty, None)
    result = run.result(unit, lambda v: 100 * (faster[-1] @ WEIGHTS - 1) + 0 * v)
    return run.case([*files, result], rows, faulty, None if is_slow else "as_found")


def zero_offset(rng, scatter):
    """A blocked-in test shows it, at some time after it began. Most hours are slow."""
    run = Run(rng, scatter, usual=rng.uniform(1.5, 3), may_mend=False, both_ways=False)
    (unit, files, rows), offset = run.ultrasonic(), run.size / 100
    faulty = rows.with_columns(
        pl.col(PATHS) + pl.Series(offset * run.present),
        pl.col("booked_flow") * pl.Series(1 + offset * run.present / run.velocity),
    )
    tested = rng.uniform(run.began, run.end - 1)
    still = {name: offset + unit.zero[n] + rng.normal(0, 3e-4, 5) for n, name in enumerate(PATHS)}
    times = [moment(np.floor(tested) + 0.51 + minute / 1440) for minute in range(5)]
    test = pl.DataFrame({"meter": "A", "time": times, **still, "blocked_in": "yes"})
    if rng.random() < 0.5:
        return run.case([*files, test], rows, faulty, None)
    return run.case([*files, test, run.result(unit, lambda v: 100 * offset / v)], rows, faulty, "as_found")


def flow_computer(rng, scatter):
    """A wrong constant, or one that also follows the pressure."""
    run = Run(rng, scatter)
    _, files, rows = run.ultrasonic()
    error = run.size * (1 + rng.choice([0, 8]) * (run.gas.pressure / run.gas.pressure.mean() - 1))
    faulty = rows.with_columns(pl.col("booked_flow") * pl.Series(1 + run.present * error / 100))
    return run.case(files, rows, faulty, "recalculated")


def dp_transmitter(rng, scatter):
    """Its span is out, or its zero."""
    run, plate = Run(rng, scatter, usual=3, both_ways=False), Plate(rng, 0.55)
    entry = pl.DataFrame({"meter": "A", "type": "orifice", "fluid": "gas", "diameter": 1000 * DIAMETER, "beta": 0.55})
    rows = plate.log(run.days, run.velocity, run.gas).with_columns(meter=pl.lit("A"))
    dp = rows["dp_t"].to_numpy()
    gain = 1 + run.present * 0.03 * run.size * (1 if rng.random() < 0.5 else np.quantile(dp, 0.3) / dp)
    faulty = rows.with_columns(
        pl.col("dp_t") * pl.Series(gain.clip(0.2)), pl.col("booked_flow") * pl.Series(gain.clip(0.2) ** 0.5)
    )
    return run.case([entry, plate.certificate(run.first - 20, meter="A")], rows, faulty, "recalculated")


def seen_by_a_check_meter(rng, scatter):
    """No diagnostic shows it. In one case of four, the meter books nothing at all for three days."""
    run = Run(rng, scatter)
    (_, files, rows), (_, others, theirs) = run.ultrasonic(check_meter="B"), run.ultrasonic("B")
    faulty = _misread(rows, run.present * _curved(run)(run.velocity))
    if rng.random() < 0.25:
        faulty = faulty.with_columns(pl.col("booked_flow") * pl.Series(abs(run.days - run.began - 6.5) > 1.5))
    return run.case([*files, *others, theirs], rows, faulty, "check_meter")


def shift_between_provings(rng, scatter):
    """A turbine that is proved every fortnight. Half of the operators apply each new factor."""
    run, applies = Run(rng, scatter, may_mend=False, both_ways=False), rng.random() < 0.5
    proved = run.first + np.arange(0, DAYS + 1, 14)
    factors = (1 / (1 + (proved > run.began) * run.size / 100) + scatter * rng.normal(0, 3e-4, len(proved))).round(5)
    provings = pl.DataFrame({"meter": "A", "proved": list(map(date_of, proved)), "meter_factor": factors})
    rows = pl.DataFrame({"meter": "A", "time": list(map(moment, run.days)), "booked_flow": 100 * run.velocity})
    rows = rows.with_columns(booked_unit=pl.lit("m3/h"))
    in_force = factors[np.searchsorted(proved, run.days, "right") - 1] if applies else 1
    faulty = rows.with_columns(pl.col("booked_flow") * pl.Series((1 + run.present * run.size / 100) * in_force))
    run.ended = proved[proved > run.began][0] - 1 if applies else run.end
    files = [pl.DataFrame({"meter": "A", "type": "turbine", "fluid": "liquid"}), provings.with_columns(applied=applies)]
    return run.case(files, rows, faulty, "proving")


FAULTS = (
    *(unseen_step, unseen_drift, deposit, zero_offset),
    *(flow_computer, dp_transmitter, seen_by_a_check_meter, shift_between_provings),
)
