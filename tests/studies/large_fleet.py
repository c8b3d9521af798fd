"""The benchmark's simulated fleet: ultrasonic meters of 20 designs, orifice plates and clamp-on surveys.

The first `FOUR_PATH` meters share one file, as a historian would export them. The others share another.
"""

from datetime import date, datetime
from itertools import product

import numpy as np
import polars as pl

from fleet.physics.diagnostics import ordinary_shares
from fleet.physics.geometry import layout_named
from tests.fleets import PROFILE, calibration, certificate, orifice, paths, times, usm

METERS, FOUR_PATH, ULTRASONIC, LOGGED, HOURS = 1000, 800, 880, 980, 8760
EVERY_FAULTY, PAIRED = 20, METERS // 5
CALIBRATED, TIMES = date(2023, 1, 1), pl.Series("time", times(HOURS + 24, datetime(2025, 1, 5)))
AS_LOGGED = {"datetime_format": "%Y-%m-%d %H:%M:%S"}
CHORDAL = [
    {"layout": layout, "scheme": scheme, "path_angle": angle}
    for layout, scheme, angle in product(("parallel", "alternating"), ("jacobi", "legendre"), (60, 55, 50, 45))
]
OTHER_LAYOUTS = ("crossed", "two_path", "five_path_reflecting", "triangles_one_diameter")


def tag(number):
    return f"FT-{number:04}"


def design(number, four_path=FOUR_PATH):
    """The register's entries, and the paths' usual shares. Faulty meters come in every design."""
    turn = number + number // EVERY_FAULTY
    if number < four_path:
        return CHORDAL[turn % len(CHORDAL)], PROFILE
    layout = OTHER_LAYOUTS[turn % len(OTHER_LAYOUTS)]
    return {"layout": layout}, ordinary_shares(layout_named(layout))


def hourly_log(number):
    """A year and a day. One meter in twenty takes a step, and the first fifth run in pairs."""
    rng, count = np.random.default_rng(number), len(TIMES)
    step = (np.arange(count) > rng.integers(count)) * (number % EVERY_FAULTY == 0)
    flow = 8 + 3 * np.sin(np.arange(count) / 50 + number // 2)
    if number < ULTRASONIC:
        shares = design(number)[1]
        shape, inner = (count, len(shares)), np.isin(range(len(shares)), (1, 2))
        velocities = flow[:, None] * shares * (1 + np.outer(step, 0.07 * inner)) * rng.normal(1, 0.003, shape)
        readings = paths(velocities.round(4)) | paths(rng.normal(400, 0.03, shape).round(2), "sos")
        readings |= paths(rng.normal(44, 0.2, shape).round(1), "gain")
    else:
        total, loss = 400 * flow**2, (0.735 - 0.04 * step) * rng.normal(1, 0.001, count)
        readings = {"dp_t": total.round(), "dp_ppl": (total * loss).round()}
    conditions = {"pressure": rng.normal(60, 0.5, count).round(2), "temperature": rng.normal(15, 1, count).round(1)}
    rows = pl.DataFrame({"meter": tag(number), "time": TIMES, **readings, **conditions})
    booked = pl.Series((1000 * flow * rng.normal(1, 0.001, count)).round(1))
    return rows.with_columns(pl.when(number < PAIRED).then(booked).alias("booked_flow [Sm3/h]"))


def surveys(number):
    """Twelve head angles, every four weeks up to the year's last day."""
    angles = pl.DataFrame({"head_angle": np.arange(0, 360, 30), "reference_velocity": 2.0})
    rows = TIMES[HOURS - 2 :: -28 * 24].to_frame().join(angles, how="cross")
    reading = 2 + 0.01 * (number % 10) * (2 * pl.col("head_angle").radians()).cos()
    return rows.with_columns(pl.col("time") + pl.duration(seconds="head_angle"), meter=pl.lit(tag(number)), v1=reading)


def calibrated(number, shares):
    signals = {f"{name}{n + 1}": value for name, value in (("sos", 400), ("gain", 44)) for n in range(len(shares))}
    return calibration(tag(number), profile=shares, calibrated=CALIBRATED, **signals, pressure=60, temperature=15)


def make_register(folder, count=METERS, four_path=FOUR_PATH, name=""):
    meters, points = [], []
    for number in range(count):
        if number < max(ULTRASONIC, four_path):
            entries, shares = design(number, four_path)
            partner = tag(number + 1) if number < PAIRED and number % 2 == 0 else None
            meters.append(usm(tag(number), diameter=300, wall=20, check_meter=partner, **entries))
            points.append(calibrated(number, shares))
        elif number < LOGGED:
            meters.append(orifice(tag(number), fluid="gas"))
            points.append(certificate(tag(number), calibrated=CALIBRATED))
        else:
            meters.append(pl.DataFrame({"meter": tag(number), "type": "clamp_on"}))
    for kind, parts in (("meters", meters), ("calibrations", points)):
        pl.concat(parts, how="diagonal_relaxed").write_csv(folder / f"{name}{kind}.csv")


def make_files(folder):
    make_register(folder)
    make_register(folder, 10, name="ten_")
    others = pl.concat(map(hourly_log, range(FOUR_PATH, LOGGED)), how="diagonal_relaxed").drop("^booked.*$")
    for name, rows in (("year", pl.col("time") < TIMES[HOURS]), ("day", pl.col("time") >= TIMES[HOURS])):
        others.filter(rows).write_csv(folder / f"{name} of the others.csv", **AS_LOGGED)
    pl.concat(map(surveys, range(LOGGED, METERS))).write_csv(folder / "year of surveys.csv", **AS_LOGGED)
    sizes = {"year": FOUR_PATH, "million": 115, "tenth": METERS // 10, "ten": 10}
    for number in range(FOUR_PATH):
        rows = hourly_log(number)
        parts = {name: rows.head(HOURS) for name, count in sizes.items() if number < count} | {"day": rows.tail(24)}
        for name, part in parts.items():
            with (folder / f"{name}.csv").open("ab") as file:
                part.write_csv(file, include_header=not number, **AS_LOGGED)


def files_of(folder, name):
    return [folder / f"{name}.csv", *folder.glob(f"{name} of *.csv")]
