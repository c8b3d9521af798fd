"""Simulated networks of meters that share no code with Meterfleet. Flows are followed by the hour.

Each network draws its own sizes. In % of a day's throughput: line pack 0.1 to 0.5, which is given back within days;
a wander of 0.02 to 0.15 that remembers 3 to 20 days; and on one day in 25 a wild 1 to 8. Sound meters differ by 0.2 %.
"""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from tests.fleets import MONDAY, PROFILE, calibration, load, paths, times
from tests.studies.billing.line import spells, wander

TYPES = ("turbine", "coriolis", "displacement", "other")


@dataclass
class Net:
    """`flows` has the true flow of each meter and hour, and `errors` its error in %."""

    name: str
    sides: dict
    flows: np.ndarray
    errors: np.ndarray
    logged: np.ndarray
    steps: np.ndarray  # hours between its rows
    ultrasonic: dict  # the factor on each path's velocity at each hour, for the meters that have paths

    @property
    def tags(self):
        return list(self.sides)

    def share(self, tag, hours=slice(None)):
        is_in = np.array([side == "in" for side in self.sides.values()])
        return self.flows[self.tags.index(tag), hours].sum() / self.flows[is_in, hours].sum()

    def bias(self, tag, pct, first_day, last_day=None):
        self.errors[self.tags.index(tag), 24 * first_day : last_day and 24 * last_day] += pct


def network(rng, name="N", count=5, weeks=10, quiet=False, half=False, hourly=False):
    """A `quiet` one has no wild days, gaps or stops. With `half`, its first meter carries about half of the inflow.

    One meter in six books by the day, unless all are `hourly`.
    """
    hours = np.arange(weeks * 168)
    inlets = 2 if half else int(rng.integers(1, max(count // 2, 1) + 1))
    sizes = np.exp(rng.normal(0, 0.6, (count, 1)))
    sizes[:2] = 1 if half else sizes[:2]
    swings = np.array([rng.uniform(0.05, 0.3) * wander(rng, len(hours), rng.uniform(24, 200)) for _ in range(count)])
    daily = rng.uniform(0, 0.3, (count, 1)) * np.sin(2 * np.pi * (hours / 24 + 0.2 * rng.random((count, 1))))
    flows = sizes * np.exp(swings + daily + 0.1 * wander(rng, len(hours), 300))
    for meter in range(count) if not quiet else ():
        if meter not in (0, inlets) and not (half and meter < 2):
            flows[meter] *= ~spells(rng, hours, weeks / 20, 6, 100)
    out = 1000 * flows[inlets:] / flows[inlets:].sum(axis=0).mean()
    packed = np.diff(rng.uniform(0.1, 0.5) / 100 * 24_000 * wander(rng, len(hours) + 1, 48))
    lost = rng.uniform(-0.2, 0.4) + rng.uniform(0.02, 0.15) * wander(rng, len(hours), 24 * rng.uniform(3, 20))
    wild = (
        rng.choice([-1, 1], weeks * 7) * np.exp(rng.uniform(0, np.log(8), weeks * 7)) * (rng.random(weeks * 7) < 0.04)
    )
    inflow = out.sum(axis=0) * (1 + (lost + (0 if quiet else wild.repeat(24))) / 100) + packed
    flows = np.vstack([inflow * flows[:inlets] / flows[:inlets].sum(axis=0), out])
    errors = rng.normal(0, 0.2, (count, 1)) + rng.normal(0, 0.1, flows.shape)
    logged = np.array([~spells(rng, hours, 0 if quiet else weeks / 30, 2, 40) for _ in range(count)])
    sides = {f"{name}-{n}": "in" if n < inlets else "out" for n in range(count)}
    return Net(name, sides, flows, errors, logged, rng.choice([1, 1, 1, 1, 1, 1 if hourly else 24], count), {})


def tables(net, days=None):
    """Give its register, its balance, and its logs of flows and of days' quantities."""
    register = pl.DataFrame(
        {"meter": tag, "type": "usm" if tag in net.ultrasonic else TYPES[n % 4], "fluid": "gas"}
        | {
            "layout": "parallel" if tag in net.ultrasonic else None,
            "price": 2.0,
            "currency": "EUR",
            "price_unit": "Sm3",
        }
        for n, tag in enumerate(net.tags)
    )
    hourly, daily, clock = [], [], pl.Series("time", times(net.flows.shape[1]))
    for n, tag in enumerate(net.tags):
        booked = net.flows[n] * (1 + net.errors[n] / 100)
        rows = pl.DataFrame({"meter": tag, "time": clock, "booked_flow": booked.round(3)})
        if tag in net.ultrasonic:
            speed = 8 * booked / booked.mean()
            noise = np.random.default_rng(n).normal(1, 0.001, (len(speed), 4))
            velocities = PROFILE * net.ultrasonic[tag] * noise
            # The paths change their shares, and their weighted mean follows what is booked.
            mean = velocities @ [0.138197, 0.361803, 0.361803, 0.138197]
            rows = rows.with_columns(**paths(((speed / mean)[:, None] * velocities).round(4)))
        if net.steps[n] == 1 or tag in net.ultrasonic:
            hourly.append(rows.filter(net.logged[n]))
        else:
            sums = {"booked_quantity": booked.reshape(-1, 24).sum(axis=1).round(2)}
            rows = pl.DataFrame({"meter": tag, "time": clock.gather_every(24), **sums})
            daily.append(rows.filter(net.logged[n].reshape(-1, 24).all(axis=1)))
    balance = pl.DataFrame({"balance": net.name, "meter": net.tags, "side": list(net.sides.values())})
    is_past = pl.col("time") < MONDAY + timedelta(days or 9999)
    return register, balance, [one.filter(is_past) for one in hourly], [one.filter(is_past) for one in daily]


def load_into(fleet, *nets, days=None):
    registers, balances, hourly, daily = zip(*(tables(net, days) for net in nets), strict=True)
    baselines = [calibration(tag) for net in nets for tag in net.ultrasonic]
    for frames, options in (
        (registers, {}),
        (baselines, {}),
        (balances, {}),
        ([one for own in hourly for one in own], {}),
        ([one for own in daily for one in own], {"period": "1d begins"}),
    ):
        if frames:
            assert load(fleet, pl.concat(frames, how="diagonal_relaxed"), **options).set_aside.is_empty()
