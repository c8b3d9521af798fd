import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleet.assess.cause import NOWHERE, Fit
from fleet.assess.checks import BAND_OUTSIDE
from fleet.assess.families.usm.causes import UsmCause
from fleet.assess.families.usm.frames import (
    ALL_STIRRED,
    FAILED_PATHS,
    PROFILE,
    TURBULENCE,
    WEAK_SIGNALS,
    Drift,
    UsmFinding,
)
from fleet.assess.frames import once
from fleet.assess.schema import known
from fleet.assess.steps import Graded, Range
from fleet.physics.flows import Array
from fleet.physics.geometry import Geometry
from fleet.physics.sound import area_below, heights
from fleet.vocabulary.phrases import listed, moved

_LOW_ENOUGH = -0.4  # radii
_SLOWER_PCT = 0.5
# What the lowest path must show beyond the others: words, unit, and a change that counts.
_SIGNS = {
    Drift.turbulence_change: ("turbulence", "points", 0.4),
    Drift.gain_change: ("gain", "dB", 0.6),
    Drift.snr_change: ("signal to noise", "dB", -2.0),
    Drift.performance_change: ("performance", "points", -3.0),
}
_ALONE = 0.2  # of the lowest path's fall, within which the others stay
_AREA_PER_FALL, _LEAST_AREA_PCT = 0.6, 0.5  # the most area that a fall of that path may stand for
_CLEAR = 0.7  # of the area under the lowest path, which would fail before all of it filled


class Liquid(UsmCause):
    """Liquid along the floor drags on the gas above it and troubles the lowest path.

    The meter takes the whole bore to be gas, and so reads high by about the share of the area that is filled.
    """

    name, part, displaces, brings = "liquid", "liquid", ("fouling",), "asymmetry"

    def _split(self, by_path: list[pl.Expr]) -> tuple[list[pl.Expr], list[pl.Expr]]:
        """Give the lowest paths' values, and the others'. Each list has nulls for the rest."""
        pairs = list(zip(by_path, self.designs.by_path(_lowest), strict=True))
        return [pl.when(low > 0).then(one) for one, low in pairs], [pl.when(low == 0).then(one) for one, low in pairs]

    def _beyond_others(self, by_path: list[pl.Expr], least: float) -> pl.Expr:
        """Whether the lowest paths have moved this much more than any other."""
        lowest, others = self._split([change / least for change in by_path])
        return pl.mean_horizontal(lowest) - pl.max_horizontal(others) > 1

    def error(self, graded: pl.DataFrame) -> Range[pl.Expr]:
        if not graded["level"].max():
            return NOWHERE
        shifts = [once(graded, 100 * Drift.shift(n) / Drift.base(n)) for n in self.designs.numbers]
        lowest, others = self._split(shifts)
        fall, slower = (
            pl.mean_horizontal(others) - pl.mean_horizontal(lowest),
            self._beyond_others(shifts, -_SLOWER_PCT),
        )
        stirred, *weaker = signs = [
            self._beyond_others(self.each(name, graded), least) for name, (*_, least) in _SIGNS.items()
        ]
        # With no signals to go by, only that path's falling alone speaks for liquid.
        alone = pl.max_horizontal(others) - pl.min_horizontal(others) < _ALONE * fall
        unwatched = pl.all_horizontal(sign.is_null() for sign in signs)
        fits = (pl.sum_horizontal(slower, stirred, pl.any_horizontal(weaker)) >= 2) | (unwatched & slower & alone)
        most = (_LEAST_AREA_PCT + _AREA_PER_FALL * fall.clip(0)).clip(0, self.designs.figure(_most_area_pct))
        sound_gas = self.designs.holds(_watches_floor) & Drift.is_gas & ~FAILED_PATHS.flagged
        return Range(pl.lit(0.0), most).where(
            once(graded, sound_gas & (Graded.level > 0) & (fall > -_SLOWER_PCT) & fits)
        )

    def weigh(self, finding: UsmFinding) -> Fit | None:
        if not self.is_sized(finding):
            return None

        def beyond_others(values: Array) -> float:
            lowest = _lowest(finding.geometry)
            return float(values[lowest].mean() - values[~lowest].mean())

        changes = {name: beyond_others(finding.by_path(name)) for name in _SIGNS}
        signs = {
            name: f"{words} is {moved(changes[name])} {unit}"
            for name, (words, unit, least) in _SIGNS.items()
            if changes[name] / least > 1
        }
        velocity = f"velocity is {moved(100 * beyond_others(finding.shift / finding.base))} %"
        evidence = f"On the lowest path, against the others, {listed([velocity, *signs.values()])}."
        explains = (*PROFILE, *WEAK_SIGNALS, TURBULENCE, ALL_STIRRED, BAND_OUTSIDE)
        if signs.keys() <= {Drift.turbulence_change}:
            if any(known(change) for name, change in changes.items() if name != Drift.turbulence_change):
                return Fit(f"{evidence} Liquid would do that, but the path's signal is no weaker.", explains, 0.3)
            evidence += " That fits liquid along the floor, or an obstruction there. Gains would tell them apart."
            return Fit(evidence, explains, 1.2, summary=evidence)
        evidence += " That fits liquid along the floor."
        return Fit(evidence, explains, 2.5, summary=evidence)


def _lowest(geometry: Geometry) -> NDArray[np.bool_]:
    return heights(geometry) < heights(geometry).min() + 0.05


def _watches_floor(geometry: Geometry) -> bool:
    return bool(heights(geometry).min() <= _LOW_ENOUGH and not _lowest(geometry).all())


def _most_area_pct(geometry: Geometry) -> float:
    return 100 * _CLEAR * area_below(heights(geometry).min())
