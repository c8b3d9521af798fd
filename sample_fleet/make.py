"""Write the simulated part of the sample fleet: `python -m sample_fleet.make`."""

import zlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from numpy.random import Generator

from fleet.physics import gas
from fleet.physics.dp import orifice_loss_ratio, throat_share
from fleet.physics.flows import Array
from fleet.physics.gas_quality import PROPERTIES
from fleet.physics.geometry import EXAMPLE_LAYOUTS, chordal
from sample_fleet.depot import depot
from sample_fleet.laboratory import results
from sample_fleet.simulation import BookingFault, DpFault, DpMeter, Line, PathFault, UltrasonicMeter
from sample_fleet.stories import SITES, STORIES, Site, Story

FOLDER = Path(__file__).parent
NEXT_WEEK = datetime(2026, 12, 14)
TIMES = pl.concat(
    pl.datetime_range(first, last, step, closed="left", eager=True)
    for first, last, step in (
        (datetime(2025, 12, 8), datetime(2026, 11, 16), "12h"),
        (datetime(2026, 11, 16), datetime(2026, 12, 21), "3h"),
    )
)
DAYS = (TIMES - TIMES[0]).dt.total_seconds().to_numpy() / 86_400
SPIKES = 0.006 * (TIMES.diff().dt.total_hours() < 12).fill_null(False).to_numpy()[:, None]
ANALYSIS = {"methane": 90.6, "ethane": 5.2, "propane": 1.3, "nitrogen": 1.1, "carbon_dioxide": 1.8}
ELEMENTS = {  # beta, Cd and PLR
    "orifice": (0.5, 0.603, float(orifice_loss_ratio(np.array(0.5), np.array(0.603)))),
    "venturi": (0.6, 1.003, 0.139),
    "cone": (0.65, 0.81, 0.63),
    "wedge": (0.6, 0.71, 0.68),
    "nozzle": (0.55, 0.97, 0.54),
}
STANDARD = 1.01325, 15  # bara and degC
# Made up, so that no real maker is blamed for a simulated fault.
MAKES = {
    "parallel": "Make A",
    "two_path": "Make A",
    "alternating": "Make B",
    "crossed": "Make C",
    "five_path_reflecting": "Make C",
}
_FILES = {"five_path_reflecting": "five_path", "crossed": "crossed"}
_BOOKED_AS = {"m3/h": "oil", "kSm3/h": "gas", "MWh/h": "energy"}


def seeded(name: str) -> Generator:
    return np.random.default_rng(zlib.crc32(name.encode()))


def gas_at(analysis: Mapping[str, Array], bara: Array | float, celsius: Array | float) -> Array:
    """Give the speeds of sound and the densities."""
    states = zip(*np.broadcast_arrays(1e5 * bara, celsius + 273.15, *analysis.values()), strict=True)
    return np.array(
        [gas.sound_speed_and_density(dict(zip(analysis, own, strict=True)), p, t) for p, t, *own in states]
    ).T


def line_at(site: Site, velocity: Array, pressure: Array, temperature: Array, more_ethane: Array | float = 0) -> Line:
    if site.fluid == "liquid":
        return Line(
            velocity, pressure, temperature, 860 - 0.7 * temperature, 4e-3, 1440 - 3.6 * temperature, is_gas=False
        )
    change = {"methane": -more_ethane, "ethane": more_ethane}
    analysis = {
        name: (np.full_like(velocity, share) + change.get(name, 0)).round(2) for name, share in ANALYSIS.items()
    }
    sound, density = gas_at(analysis, pressure, temperature)
    return Line(velocity, pressure, temperature, density, 1.3e-5, sound, analysis=analysis)


def service(story: Story) -> Line:
    """Seasons, days, a wandering demand and a few shut-ins. Meters in series share them."""
    site, rng = SITES[story.site], seeded(story.in_series_with or story.tag)
    winter = np.cos(2 * np.pi * (DAYS - 38) / 365)
    wander = sum(np.sin(2 * np.pi * (DAYS / period + rng.random())) for period in (1, 7, 23))
    velocity = (
        story.load
        * (3.2 if site.fluid == "liquid" else 7.5)
        * np.exp(0.2 * winter + 0.1 * wander + rng.normal(0, 0.04, len(DAYS)))
    )
    for start in (*rng.uniform(0, 340, 4), rng.uniform(343, 420)):
        velocity[(start < DAYS) & (start + rng.uniform(0.5, 4 if start < 340 else 1) > DAYS)] = 0
    velocity *= np.where(TIMES.dt.month().is_in(story.reversed_in), -1, 1) * (story.shut_in_from > TIMES).to_numpy()
    pressure = site.pressure * (1 + 0.02 * wander / 3 + rng.normal(0, 0.003, len(DAYS)))
    temperature = site.temperature - 4 * winter + rng.normal(0, 0.3, len(DAYS))
    return line_at(site, velocity, pressure, temperature, 0.15 * wander * story.analysed)


def laboratory(story: Story) -> Line:
    site = SITES[story.site]
    velocity = np.repeat(np.geomspace(1.3, 7, 6) if site.fluid == "liquid" else np.geomspace(3 * story.load, 16, 6), 2)
    pressure, temperature = story.calibrated_at or (site.pressure, site.temperature)
    velocity = np.concatenate([velocity, -velocity]) if story.reversed_in else velocity
    return line_at(site, velocity, np.full_like(velocity, pressure), np.full_like(velocity, temperature))


def strength_of(story: Story) -> Array:
    elapsed = (TIMES - story.since).dt.total_seconds().to_numpy() / 86_400
    by_day = isinstance(story.fault, PathFault) and story.fault.sun_kelvin
    sun = np.maximum(-np.cos(2 * np.pi * DAYS), 0) if by_day else 1
    turns = np.cumsum(story.by_turns or [np.inf])
    present = np.searchsorted(turns, np.maximum(elapsed, 0) % turns[-1], side="right") % 2 == 0
    return present * sun * np.clip(elapsed / max(story.ramp_days, 1e-6), 0, 1) * (story.until > TIMES).to_numpy()


def booked(story: Story, line: Line, log: pl.DataFrame) -> Array:
    """The flow computer has the meter's reading and the logged temperature, be they right or not."""
    unit, fault, is_wrong = SITES[story.site].booked_unit, story.booking or BookingFault(), strength_of(story) > 0
    volume = 3600 * log["reading"].to_numpy() * np.pi / 4 * (story.diameter_mm / 1000) ** 2
    if fault.bore_mm:
        wider = throat_share(fault.bore_mm / story.diameter_mm) / throat_share(element(story)[0])
        volume *= np.where(is_wrong, wider, 1)
    if unit == "m3/h":
        return volume
    pressure = np.where(is_wrong, fault.fixed_bara or line.pressure, line.pressure)
    assumed = gas_at(line.analysis, pressure, log["temperature"].to_numpy())[1]
    mass = volume * (np.sqrt(assumed * line.density) if story.design in ELEMENTS else assumed)
    if unit == "kSm3/h":
        return mass / gas_at(line.analysis, *STANDARD)[1] / 1000
    weight, heat = (sum(share * PROPERTIES[name][part] for name, share in line.analysis.items()) for part in (0, 1))
    return mass * heat / weight / 3600


def ultrasonic(story: Story) -> tuple[pl.DataFrame, pl.DataFrame, Line]:
    geometry, rng = EXAMPLE_LAYOUTS.get(story.design) or chordal(story.design), seeded(f"{story.tag} noise")
    fault = story.fault if isinstance(story.fault, PathFault) else PathFault()
    meter = UltrasonicMeter(geometry, story.diameter_mm / 1000, rng, logs_turbulence=fault.pulses_pct > 0)
    line, lab = service(story), laboratory(story)
    tested = (TIMES.dt.day() == 3) & (TIMES.dt.month() % 2 == 0) & story.zero_tested
    line = replace(line, velocity=np.where(tested, rng.normal(0, 5e-5, len(DAYS)), line.velocity))
    log = meter.log(line, fault, strength_of(story), spikes=SPIKES).with_columns(
        blocked_in=pl.when(tested).then(pl.lit("yes"))
    )
    if story.analysed:
        log = log.with_columns(**line.analysis)
    return meter.log(lab, PathFault(), np.zeros_like(lab.velocity), calm=3).drop("reading"), log, line


def element(story: Story) -> tuple[float, float, float]:
    beta, cd, plr = ELEMENTS[story.design]
    if story.beta:
        return story.beta, cd, float(orifice_loss_ratio(np.array(story.beta), np.array(cd)))
    return beta, cd, plr


def differential(story: Story) -> tuple[pl.DataFrame, pl.DataFrame, Line]:
    meter = DpMeter(story.design, story.diameter_mm / 1000, *element(story), seeded(f"{story.tag} noise"))
    line, lab = service(story), laboratory(story)
    log = meter.log(
        line, story.fault if isinstance(story.fault, DpFault) else DpFault(), strength_of(story), spikes=SPIKES
    )
    if story.baseline == "certificate":
        plr_u = 3.0 if story.design == "venturi" else 1.0
        baseline = pl.DataFrame({"cd": meter.cd, "plr": round(meter.plr, 4), "cd_u": 0.5, "plr_u": plr_u})
    else:
        mass_flow = lab.velocity * lab.density * np.pi / 4 * meter.diameter**2
        baseline = meter.log(lab, DpFault(), np.zeros_like(lab.velocity), calm=2).drop("reading")
        baseline = baseline.with_columns(reference_flow=mass_flow.round(4))
    return baseline, log.drop(["dp_r", "dp_ppl"][: 3 - story.transmitters]), line


def register_row(story: Story) -> dict[str, object]:
    site = SITES[story.site]
    if story.design in ELEMENTS:
        design = {"type": story.design, "beta": element(story)[0]}
    else:
        design = {"type": "usm", "layout": story.design, "wall [mm]": round(story.diameter_mm / 14), "ends": "capped"}
        design["model"] = MAKES.get(story.design)
    place = {
        "meter": story.tag,
        "type": None,
        "site": story.site,
        "fluid": site.fluid,
        "diameter [mm]": story.diameter_mm,
    }
    money = {"price": site.price, "currency": site.currency, "price_unit": site.price_unit}
    rest = {"check_meter": story.in_series_with, "calibration_months": 60}
    return place | design | money | rest | {"serial": story.serial, "valid_from": story.fitted} | story.register


def is_fitted(story: Story) -> pl.Expr:
    first = story.fitted or date.min
    later = (other.fitted for other in STORIES if other.tag == story.tag and other.fitted and other.fitted > first)
    return pl.col("time").dt.date().is_between(first, min(later, default=date.max), closed="left")


def is_logged(story: Story) -> pl.Expr:
    """A meter with no fault and no partner is read less often, which keeps the sample small."""
    is_partner = any(other.in_series_with == story.tag for other in STORIES)
    return pl.col("time").dt.hour() % (3 if story.fault or story.in_series_with or is_partner else 6) == 0


def file_of(story: Story, family: str, log: pl.DataFrame) -> str:
    """Meters that share their columns and their booked unit share a file."""
    kind = "analysed" if story.analysed else "turbulence" if "turbulence1" in log else _FILES.get(story.design, family)
    return f"data/snapshots_{kind}_{_BOOKED_AS[SITES[story.site].booked_unit]}"


def write(frames: list[pl.DataFrame], file: Path) -> None:
    rows = pl.concat(frames, how="diagonal_relaxed")
    filled = [column.name for column in rows if column.count()]
    rows.select(filled).write_csv(file, datetime_format="%Y-%m-%d %H:%M", float_scientific=False)


def main(folder: Path = FOLDER) -> None:
    files: dict[str, list[pl.DataFrame]] = defaultdict(list)
    for story in STORIES:
        family = "dp" if story.design in ELEMENTS else "ultrasonic"
        baseline, log, line = differential(story) if family == "dp" else ultrasonic(story)
        tag, unit = pl.lit(story.tag).alias("meter"), SITES[story.site].booked_unit
        if story.baseline:
            whose = tag, pl.lit(story.serial, pl.String).alias("serial"), pl.lit(story.calibrated).alias("calibrated")
            files[f"data/calibrations_{family}"].append(baseline.select(*whose, pl.all()))
        if story.recalibrated:
            files["data/results"] += results(story, laboratory(story), seeded(f"{story.tag} results"))
        flow = pl.Series("booked_flow", booked(story, line, log)).round(1).abs()
        log = log.select(tag, TIMES.alias("time"), pl.exclude("reading"), flow, booked_unit=pl.lit(unit))
        log = log.filter(pl.col("time") < story.silent_from, is_fitted(story), is_logged(story))
        past = log.filter(pl.col("time") < NEXT_WEEK).drop("booked_unit")
        files[file_of(story, family, log)].append(past.rename({"booked_flow": f"booked_flow [{unit}]"}))
        files["next_week"].append(log.filter(pl.col("time") >= NEXT_WEEK))
    events = [(story.tag, *story.event) for story in STORIES if story.event]
    files["data/events"].append(pl.DataFrame(events, ["meter", "time", "event", "note"], orient="row"))
    files["data/meters"].append(pl.DataFrame([register_row(story) for story in STORIES], infer_schema_length=None))
    fuel = depot(TIMES[0], NEXT_WEEK + timedelta(7), seeded("depot"))
    log, is_past = fuel.pop("log"), pl.col("time") < NEXT_WEEK
    files["data/snapshots_depot"].append(log.filter(is_past).rename({"booked_flow": "booked_flow [m3/h]"}))
    files["next_week"].append(log.filter(~is_past).with_columns(booked_unit=pl.lit("m3/h")))
    for name, rows in fuel.items():
        files[f"data/{name}"].append(rows)
    (folder / "data").mkdir(parents=True, exist_ok=True)
    for name, frames in files.items():
        write(frames, folder / f"{name}.csv")


if __name__ == "__main__":
    main()
