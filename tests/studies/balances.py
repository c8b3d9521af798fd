"""What balances find in simulated networks of 3 to 20 meters: `python -m tests.studies.balances [SEED] [COUNT]`."""

import sys
from datetime import timedelta

import numpy as np
import polars as pl

from tests.assess.in_memory import InMemory
from tests.fleets import MONDAY
from tests.studies.network import load_into, network

FLAGGED, BATCH = ("watch", "alarm"), 25
SKEWED = np.array([0.9, 1, 1.04, 1])  # By the diagnostics alone, this has a band about 4 points wide.


def fleets(count, make, **options):
    for first in range(0, count, BATCH):
        made = [make(number) for number in range(first, min(first + BATCH, count))]
        load_into(fleet := InMemory(), *(one[0] for one in made), **options)
        yield fleet, made


def week_from(day):
    return MONDAY.date() + timedelta(day), MONDAY.date() + timedelta(day + 6)


def sound(seed, count):
    def make(number):
        rng = np.random.default_rng([seed, 0, number])
        return (network(rng, f"N{number}", int(rng.integers(3, 21)), weeks=26),)

    weeks = pl.concat(fleet.balances(by="week") for fleet, _ in fleets(count, make))
    status = weeks["status"]
    return {
        "weeks": weeks.height,
        "judged": status.is_in(["ok", *FLAGGED]).mean(),
        "flagged": status.is_in(FLAGGED).mean(),
    }


def biased(seed, count, onset=42, weeks=2, hourly=False):
    """Any meter that carries 5 % or more gets an error worth 1 % of the inflow. The log ends some weeks later."""

    def make(number):
        rng = np.random.default_rng([seed, 1, number])
        net = network(rng, f"N{number}", int(rng.integers(3, 21)), weeks=6 + weeks, hourly=hourly)
        shares = {tag: net.share(tag, slice(24 * onset, None)) for tag in net.tags}
        tag = str(rng.choice([tag for tag, share in shares.items() if share >= 0.05]))
        net.bias(tag, error := rng.choice([-1, 1]) / shares[tag], onset)
        return net, tag, error

    cases = []
    for fleet, made in fleets(count, make):
        records = {one["balance"]: one for one in fleet.balances(*week_from(onset + 7 * weeks - 7)).to_dicts()}
        for net, tag, error in made:
            record = records[net.name]
            own = next((one for one in record["suspects"] if one["meter"] == tag), None)
            named = [one["meter"] for one in record["suspects"]]
            held = bool(own) and own["error_low_pct"] <= error <= own["error_high_pct"]
            is_sure = bool(named) and record["suspects"][0]["chance"] >= 0.9
            cases.append(
                {
                    "meters": len(net.tags),
                    "found": record["status"] in FLAGGED,
                    "first": named[:1] == [tag],
                    "first three": tag in named[:3],
                }
                | {"held": held, "three and held": held and tag in named[:3], "sure": is_sure}
                | {"sure and wrong": is_sure and named[0] != tag}
                | {"days off": record["onset"] and abs((record["onset"].replace(tzinfo=None) - MONDAY).days - onset)}
            )
    cases = pl.DataFrame(cases)
    small = cases.filter(pl.col("meters") <= 8)["three and held"].mean()
    return cases.drop("meters").mean().row(0, named=True) | {"the same, up to 8 meters": small}


def narrowed(seed, count, onset=42):
    """A meter that carries half gets a skewed profile and an error of up to 0.5 %. Its fourth week is judged."""

    def make(number):
        rng = np.random.default_rng([seed, 2, number])
        net = network(rng, f"N{number}", int(rng.integers(3, 21)), weeks=10, half=True)
        tag, error = net.tags[0], rng.uniform(-0.5, 0.5)
        net.errors[0] += rng.normal(0, 0.06) - net.errors[0].mean()  # It has just come from the laboratory.
        net.bias(tag, error, onset)
        net.ultrasonic[tag] = np.where(np.arange(net.flows.shape[1])[:, None] >= 24 * onset, SKEWED, 1)
        return net, tag, net.errors[0, 24 * onset :].mean()

    cases = []
    for fleet, made in fleets(count, make):
        records = {one["meter"]: one for one in fleet.assess(*week_from(onset + 21)).to_dicts()}
        cases += [(records[tag]["error_low_pct"], error, records[tag]["error_high_pct"]) for _, tag, error in made]
    low, error, high = np.array(cases, dtype=float).T
    return {"held": np.mean((low <= error) & (error <= high)), "median width": np.median(high - low)}


if __name__ == "__main__":
    seed, count = (int(one) for one in [*sys.argv[1:], *(1, 200)[len(sys.argv) - 1 :]])
    later, hourly = {"weeks": 6}, {"hourly": True}
    for study, options in ((sound, {}), (biased, {}), (biased, hourly), (biased, later | hourly), (narrowed, {})):
        figures = {name: round(float(value), 3) for name, value in study(seed, count, **options).items()}
        print(study.__name__, options, figures, flush=True)
