"""Three years of ordinary events. Each history adds its meters' files to a `Plant`, and no meter ever goes wrong."""

from itertools import pairwise

import numpy as np
import polars as pl

from fleet.ingest import Source
from tests.studies.plant_life.line import DAYS, batches, date_of, demand, log_times, moment, pipeline_gas, winter
from tests.studies.plant_life.meters import Plate, Ultrasonic

SITE_SCATTER = 0.003  # which is 0.7 % in profile factor and 0.3 % in symmetry
GAS_PRICE = {"price": 3.0, "currency": "NOK", "price_unit": "Sm3"}
OIL_PRICE = {"price": 7.0, "currency": "NOK", "price_unit": "kg"}


class Plant:
    """`edits` are calls of `Fleet`, made once all is imported. `due` has the day up to which a meter may be flagged."""

    def __init__(self, rng, site_scatter=SITE_SCATTER):
        self.rng, self.register, self.calibrations, self.logs, self.events = rng, [], [], [], []
        self.edits, self.due, self.site_scatter = [], {}, site_scatter

    def site(self):
        """Even good pipework does not give quite the laboratory's profile."""
        return self.site_scatter * self.rng.normal(size=3)

    def row(self, tag, day=None, **values):
        self.register.append({"meter": tag, "valid_from": day and date_of(day), **values})

    def log(self, tag, frame):
        self.logs.append(frame.with_columns(meter=pl.lit(tag)))

    def fit(self, tag, ways=(1,), **design):
        """A new ultrasonic meter, calibrated some weeks before the log begins."""
        unit = Ultrasonic(self.rng, **design)
        self.row(tag, **unit.register, **OIL_PRICE if unit.liquid else GAS_PRICE)
        self.calibrations.append(unit.calibrate(-self.rng.integers(20, 90), tag, ways))
        return unit

    def run(self, tag, unit, first=0, last=DAYS, site=None, bar=60, flow=None, extras=(), without=()):
        """`flow` turns the days and the usual demand into velocities."""
        rng, days = self.rng, log_times(self.rng, first, last)
        usual = demand(rng, days, 2.5, 0.1) if unit.liquid else demand(rng, days, rng.uniform(5, 11))
        fluid = batches(rng, days) if unit.liquid else pipeline_gas(rng, days, bar)
        site = self.site() if site is None else site
        self.log(tag, unit.log(days, flow(days, usual) if flow else usual, fluid, site, extras).drop(without))

    def files(self):
        tables = [pl.DataFrame(rows, infer_schema_length=None) for rows in (self.register, self.events) if rows]
        return [source(table) for table in (*tables, pl.concat(self.calibrations, how="diagonal_relaxed"))]

    def readings(self):
        return pl.concat(self.logs, how="diagonal_relaxed")


def source(table):
    return Source("simulated.csv", table.write_csv().encode())


def _stays(changes):
    """Work is done from 10:00 to 14:00, so the day that the register names begins with the old unit's readings."""
    return [(first and first + 14 / 24, min(last + 10 / 24, DAYS)) for first, last in pairwise([0, *changes, DAYS])]


def _plates(plant, tag, certificates=None):
    """A small bore goes in each spring and a large one each autumn."""
    rng, days = plant.rng, log_times(plant.rng)
    velocity, fluid = demand(rng, days, 3.5, 0.45), pipeline_gas(rng, days)
    changes = [int(115 + 182.6 * half + rng.integers(-20, 20)) for half in range(6)]
    for number, (first, last) in enumerate(_stays(changes)):
        plate, day = Plate(rng, round(rng.uniform(*((0.56, 0.68), (0.42, 0.52))[number % 2]), 3)), int(first)
        serial = f"{tag}/{number}" if certificates == "by serial" else None
        fixed = {} if number else {"type": "orifice", "fluid": "gas", "diameter": 300, **GAS_PRICE}
        plant.row(tag, day or None, beta=plate.beta, serial=serial, **fixed)
        if number:
            plant.events.append({"meter": tag, "time": moment(day + 0.5), "event": "plate_changed"})
        if certificates:
            plant.calibrations.append(plate.certificate(day - 45 * bool(serial), meter=tag, serial=serial))
        fitted = (days >= first) & (days < last)
        plant.log(tag, plate.log(days[fitted], velocity[fitted], fluid[fitted]))


def plates_without_certificates(plant):
    _plates(plant, "FE-1")
    _plates(plant, "FE-2")


def plates_with_certificates(plant):
    _plates(plant, "FE-3", "by date")
    _plates(plant, "FE-4", "by serial")


def spares(plant):
    """The spare relieves one unit, which is recalibrated and relieves the next. That one comes back as the spare."""
    rng, spare = plant.rng, Ultrasonic(plant.rng, serial="U-3")
    tags, changes = ("SPARE-1", "SPARE-2"), (int(rng.integers(380, 460)), int(rng.integers(600, 700)))
    plant.calibrations.append(spare.calibrate(changes[0] - 75))
    for number, (tag, day) in enumerate(zip(tags, changes, strict=True), 1):
        unit, site, (before, after) = plant.fit(tag, serial=f"U-{number}"), plant.site(), _stays([day])
        plant.run(tag, unit, *before, site)
        plant.row(tag, day, serial=spare.serial)
        plant.run(tag, spare, *after, site)
        plant.calibrations.append(unit.calibrate(day + 40))
        spare = unit


def eight_paths_for_four(plant):
    tag, day, site = "EIGHT", int(plant.rng.integers(400, 700)), plant.site()
    new, (before, after) = Ultrasonic(plant.rng, planes=2, serial="E-8"), _stays([day])
    plant.run(tag, plant.fit(tag, serial="E-4"), *before, site)
    plant.row(tag, day, layout="crossed", serial=new.serial)
    plant.calibrations.append(new.calibrate(day - 30, tag))
    plant.run(tag, new, *after, site)


def _storage(plant, tag, ways, direction):
    """The store's pressure swings from 50 to 90 bar, and each direction has pipework of its own upstream."""
    rng, days = plant.rng, log_times(plant.rng)
    velocity, sites = demand(rng, days, 8, 0) * direction(days), np.array([plant.site(), plant.site()])
    fluid = pipeline_gas(rng, days, 70 + 20 * winter(days + 91), swing=0)
    plant.log(tag, plant.fit(tag, ways).log(days, velocity, fluid, sites[(velocity < 0).astype(int)]))


def _by_season(days):
    return np.sign(winter(days)) * (abs(winter(days)) > 0.1)


def storage_calibrated_both_ways(plant):
    _storage(plant, "STORE-SEASON", (1, -1), _by_season)
    _storage(plant, "STORE-WEEK", (1, -1), lambda days: np.where((days - 0.3) % 7 < 4.5, 1, -1))


def storage_with_reverse_adopted(plant):
    _storage(plant, "STORE-ADOPT", (1,), _by_season)
    plant.edits.append(lambda fleet: fleet.adopt_baseline("STORE-ADOPT", date_of(113), date_of(126), direction=-1))


def slow_summers(plant):
    def flow(days, usual):
        summer = np.clip(-4 * winter(days) - 1, 0, 1)
        return usual ** (1 - summer) * demand(plant.rng, days, 0.7, 0) ** summer

    plant.run("SLOW-1", plant.fit("SLOW-1"), flow=flow)
    plant.run("SLOW-2", plant.fit("SLOW-2", planes=2), flow=flow, extras=["analysis"])


def standby(plant):
    """It runs for a day and a half each month, and for three weeks each year."""

    def flow(days, usual):
        return usual * ((days % 30.4 < 1.5) | (abs(days % 365 - 250) < 10.5))

    plant.run("STANDBY", plant.fit("STANDBY"), flow=flow)


def three_products(plant):
    for tag, extras in (("OIL-1", ()), ("OIL-2", ["properties"])):
        plant.run(tag, plant.fit(tag, liquid=True), extras=extras)
        plant.due[tag] = 14


def low_pressure_logged(plant):
    plant.run("LOW-LOGGED", plant.fit("LOW-LOGGED"), bar=35)


def low_pressure_not_logged(plant):
    plant.run("LOW-BLIND", plant.fit("LOW-BLIND"), bar=35, without=["pressure"])


def price_limit_and_check_meter(plant):
    """Three meters stand in series, and the first is checked by each of the others in turn."""
    rng, days, tags = plant.rng, log_times(plant.rng), ("DUTY", "CHECK-1", "CHECK-2")
    velocity, fluid = demand(rng, days, 8), pipeline_gas(rng, days)
    for tag in tags:
        plant.log(tag, plant.fit(tag).log(days, velocity, fluid, plant.site()))
    plant.row("DUTY", 100, check_meter="CHECK-1")
    plant.row("DUTY", 365, price=4.5)
    plant.edits += [
        lambda fleet: fleet.edit_meter("DUTY", {"check_meter": "CHECK-2"}, valid_from=date_of(600)),
        lambda fleet: fleet.edit_meter("DUTY", {"price": 2.5}, valid_from=date_of(730)),
        lambda fleet: fleet.set_limits({"tolerance": 0.25, "gain": 3}, meter="DUTY", valid_from=date_of(500)),
    ]


def always_different(plant):
    """One site tilts the profile, one flattens it, and one has swirl."""
    for number, (planes, site) in enumerate(((1, [0.04, 0, 0]), (1, [0.01, -0.015, 0]), (2, [0.01, 0, 0.06])), 1):
        tag = f"SITE-{number}"
        plant.run(tag, plant.fit(tag, planes=planes), site=site + plant.site())


def recalibrations(plant):
    """Each is away for twelve days a year."""
    for tag, extras in (("RECAL-1", ["analysis"]), ("RECAL-2", ["properties"])):
        unit, site, away = plant.fit(tag), plant.site(), int(plant.rng.integers(300, 360))
        for first, last in ((0, away), (away + 12, away + 365), (away + 377, DAYS)):
            if first:
                plant.calibrations.append(unit.calibrate(first - 6, tag))
            plant.run(tag, unit, first, last, site, extras=extras)


HISTORIES = (
    *(plates_without_certificates, plates_with_certificates, spares, eight_paths_for_four),
    *(storage_calibrated_both_ways, storage_with_reverse_adopted, slow_summers, standby, three_products),
    *(low_pressure_logged, low_pressure_not_logged, price_limit_and_check_meter, always_different, recalibrations),
)
