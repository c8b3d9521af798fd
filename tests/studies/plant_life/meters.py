"""Sound simulated meters, as a laboratory and a log see them."""

import numpy as np
import polars as pl
from fluids.flow_meter import C_Reader_Harris_Gallagher

from tests.studies.plant_life.line import analysis, date_of, gas, moment, oil, wander

LABORATORY_PCT, POINT_PCT = 0.07, 0.03  # the scatter of a whole calibration, and of each of its points
DIAMETER = 0.3
AREA = np.pi / 4 * DIAMETER**2
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(200)
_ANGLES = np.arange(1, 5) * np.pi / 5
HEIGHTS, WEIGHTS = np.cos(_ANGLES), 0.4 * np.sin(_ANGLES) ** 2


def _reichardt(radius):
    return np.log((1 - radius**2) / (1 + 2 * radius**2)) / 0.41


# Each chord's mean of a developed profile less the pipe's mean, in friction velocities.
_CHORDS = _reichardt(np.hypot(HEIGHTS[:, None], np.sin(_ANGLES)[:, None] * _NODES)) @ _WEIGHTS / 2
_DEFECT = _CHORDS - _CHORDS @ WEIGHTS


def _friction(reynolds):
    """Friction velocity over mean velocity, by Haaland's formula for a wall 10 microns rough."""
    return -1 / (1.8 * np.sqrt(8) * np.log10((1e-5 / DIAMETER / 3.7) ** 1.11 + 6.9 / np.maximum(reynolds, 4000)))


def _table(readings, **columns):
    paths = {f"{name}{n}": path.round(4) for name, values in readings.items() for n, path in enumerate(values.T, 1)}
    return pl.DataFrame(paths | columns)


def _logged(rng, days, fluid, mass_flow):
    return {
        "time": [moment(day) for day in days],
        "pressure": (fluid.pressure * rng.normal(1, 5e-4, len(days))).round(2),
        "temperature": (fluid.temperature + rng.normal(0, 0.08, len(days))).round(2),
        "booked_flow": (3600 * abs(mass_flow) * fluid.booked).round(1),
        "booked_unit": "Sm3/h" if fluid.ethane.any() else "kg/h",
    }


class Ultrasonic:
    """One unit with four chords, in one plane or in two that cross. `error_pct` is its true error in each direction."""

    def __init__(self, rng, planes=1, serial=None, liquid=False):
        self.rng, self.serial, self.liquid, paths = rng, serial, liquid, 4 * planes
        self.register = {"type": "usm", "fluid": "liquid" if liquid else "gas", "diameter": 1000 * DIAMETER}
        self.register |= {"layout": ("parallel", "crossed")[planes - 1], "body_corrected": "yes", "serial": serial}
        self.heights, self.weights = np.tile(HEIGHTS, planes), np.tile(WEIGHTS, planes) / planes
        self.defect, side = np.tile(_DEFECT, planes), np.repeat([1, -1][:planes], 4)
        self.shapes = np.array([self.heights, 1 - 4 * self.heights**2, side * self.heights])
        # The transducers' pockets disturb each direction in their own way.
        own = rng.normal(0, 0.004, paths) + rng.normal(0, 0.003, (2, paths))
        self.own = 1 + own - (own @ self.weights)[:, None]
        self.zero, self.sound = rng.normal(0, 1e-4 if liquid else 7e-4, paths), rng.normal(1, 3e-4, paths)
        self.gain, self.snr = rng.normal(44, 1.5, paths), rng.normal(38, 2, paths)
        self.turbulence = rng.uniform(1.8, 3) * (1 + 1.2 * self.heights**2) * rng.normal(1, 0.05, paths)
        self.scatter, self.error_pct = rng.uniform(0.001, 0.005), rng.normal(0, 0.15, 2)

    def _read(self, velocity, fluid, calm=1):
        def noise(size):
            return self.rng.normal(0, size / calm, (len(velocity), len(self.heights)))

        way, speed, loss = (velocity < 0).astype(int), abs(velocity)[:, None], fluid.loss[:, None]
        friction = _friction(speed * DIAMETER * (fluid.density / fluid.viscosity)[:, None])
        profile = (1 + friction * self.defect) * self.own[way] * (1 + self.error_pct[way, None] / 100)
        return {
            "v": velocity[:, None] * profile * (1 + noise(self.scatter)) + self.zero + noise(0.002),
            "sos": fluid.sound[:, None] * self.sound * (1 + noise(5e-5)),
            "gain": self.gain + loss + 0.002 * speed**2 + noise(0.15),
            "snr": self.snr - 0.5 * loss - 0.15 * speed + noise(0.6),
            "turbulence": abs(np.hypot(self.turbulence * friction / 0.036, 1.5 / speed.clip(0.3)) + noise(0.15)),
            "performance": np.minimum(100 + noise(0.3), 100),
        }

    def calibrate(self, day, tag=None, ways=(1,), bar=60):
        """The laboratory adjusts the unit to its own reference, and so hands its scatter on."""
        speeds = np.repeat(np.geomspace(0.5, 8, 7) if self.liquid else np.geomspace(1, 25, 7), 2)
        velocity = np.concatenate([way * speeds for way in ways])
        way, every = (velocity < 0).astype(int), np.ones(len(velocity))
        fluid = oil(every.astype(int), 2 * every) if self.liquid else gas(bar * every, 18 * every, 5 * every)
        seen = self.error_pct + self.rng.normal(0, LABORATORY_PCT)
        found, left = self.rng.normal([seen[way], 0 * every], POINT_PCT).round(3)
        self.error_pct = self.error_pct - seen
        columns = {"meter": tag, "serial": self.serial, "calibrated": date_of(day)}
        columns |= {name: getattr(fluid, name) for name in ("pressure", "temperature", "density", "viscosity")}
        errors = {"reference_volume_flow": 3600 * AREA * velocity, "as_found_error": found, "as_left_error": left}
        return _table(self._read(velocity, fluid, calm=3), **columns, **errors)

    def log(self, days, velocity, fluid, site, extras=()):
        """`site` is the profile's tilt, sharpness and swirl. `extras` may name `properties` and `analysis`."""
        rng, readings, paths = self.rng, self._read(velocity, fluid), len(self.heights)
        shape = (site + 0.0015 * wander(rng, days, 0.5, 3)) @ self.shapes
        # The sun layers a slow gas by up to half a kelvin, which tilts its profile too.
        sun = np.maximum(-np.cos(2 * np.pi * days), 0) * (not self.liquid)
        kelvin = (0.5 * sun / (1 + velocity**2))[:, None] * self.heights
        readings["v"] *= 1 + shape + 0.001 * wander(rng, days, 0.5, paths) + 0.02 * kelvin
        readings["sos"] *= 1 + 5e-5 * wander(rng, days, 0.5, paths) + kelvin / 580
        for name, size in (("gain", 0.2), ("snr", 0.8)):
            readings[name] += size * (wander(rng, days, 0.5, paths) + wander(rng, days, 0.5, 1))
        columns = _logged(rng, days, fluid, (velocity != 0) * (readings["v"] @ self.weights) * AREA * fluid.density)
        if "properties" in extras:
            columns |= {
                "density": fluid.density.round(2),
                "viscosity": fluid.viscosity * rng.normal(1, 0.03, len(days)),
            }
        if "analysis" in extras:
            columns |= analysis((fluid.ethane + rng.normal(0, 0.02, len(days))).round(3))
        return _table(readings, **columns)


class Plate:
    """An orifice plate with a third tapping. It departs from ISO 5167-2 by 0.2 % in Cd and 0.4 % in loss ratio."""

    def __init__(self, rng, beta):
        self.rng, self.beta, self.own_cd, self.own_loss = rng, beta, rng.normal(1, 0.002), rng.normal(1, 0.004)

    def _coefficients(self, mass_flow, density, viscosity):
        standard = np.vectorize(C_Reader_Harris_Gallagher)
        cd = standard(DIAMETER, self.beta * DIAMETER, density, viscosity, mass_flow, "flange") * self.own_cd
        root, jet = np.sqrt(1 - self.beta**4 * (1 - cd**2)), cd * self.beta**2
        return cd, (root - jet) / (root + jet) * self.own_loss

    def certificate(self, day, **whose):
        cd, plr = np.array(self._coefficients(20, 50, 1.2e-5)) * self.rng.normal(1, [LABORATORY_PCT / 100, 0.002])
        return pl.DataFrame({**whose, "calibrated": date_of(day), "cd": cd, "plr": plr, "cd_u": 0.5, "plr_u": 1.0})

    def log(self, days, velocity, fluid):
        rng, beta, mass_flow = self.rng, self.beta, velocity * AREA * fluid.density
        cd, loss = self._coefficients(mass_flow, fluid.density, fluid.viscosity)
        total = fluid.density / 2 * (velocity / cd) ** 2 * (1 - beta**4) / beta**4
        total /= (1 - (0.351 + 0.256 * beta**4 + 0.93 * beta**8) * total / (1.3e5 * fluid.pressure)) ** 2
        noise = rng.normal(1, 0.002, (3, len(days))) + 0.0005 * wander(rng, days, 20, 3).T
        dps = total * [loss**0, 1 - loss, loss] * noise + rng.normal(0, 5, noise.shape)
        columns = dict(zip(("dp_t", "dp_r", "dp_ppl"), dps.round(), strict=True), density=fluid.density.round(2))
        return pl.DataFrame(columns | _logged(rng, days, fluid, mass_flow / self.own_cd))
