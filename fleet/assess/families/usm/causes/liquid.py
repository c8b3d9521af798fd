import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleet.assess.cause import NOWHERE, Fit
from fleet.assess.checks import BAND_OUTSIDE
from fleet.assess.families.usm.causes import UsmCause
from fleet.assess.families.usm.designs import Block, Figures
from fleet.assess.families.usm.frames import (
    ALL_STIRRED,
    FAILED_PATHS,
    PROFILE,
    TURBULENCE,
    WEAK_SIGNALS,
    Drift,
    UsmFinding,
)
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

    def error(self, graded: pl.DataFrame) -> Range[pl.Expr]:
        suspects = graded.select((Graded.meter_level > 0) & Drift.is_gas & ~FAILED_PATHS.flagged).to_series()
        if not suspects.any():
            return NOWHERE
        most = pl.lit(self.designs.worked_out(graded, _filled)["filled_pct"])
        return Range(pl.lit(0.0), most).where(pl.lit(suspects), most.is_not_null())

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


def _filled(rows: Block) -> Figures:
    """Give the most of the bore's area that liquid may fill, or NaN where the lowest paths show none."""
    floor, lowest = heights(rows.geometry).min(), _lowest(rows.geometry)
    if floor > _LOW_ENOUGH or lowest.all():
        return {"filled_pct": np.nan}

    def lead(by_path: Array) -> Array:
        """Say by how much the lowest paths' mean exceeds every other path."""
        own = by_path[:, lowest]
        return np.nansum(own, axis=1) / np.isfinite(own).sum(axis=1) - np.fmax.reduce(by_path[:, ~lowest], axis=1)

    shifts = 100 * rows.by_path(Drift.shift) / rows.by_path(Drift.base)
    fall, slower = shifts[:, ~lowest].mean(axis=1) - shifts[:, lowest].mean(axis=1), lead(-shifts) > _SLOWER_PCT
    signs = np.array([lead(rows.by_path(name) / least) for name, (*_, least) in _SIGNS.items()])
    stirred, weaker = signs[0] > 1, (signs[1:] > 1).any(axis=0)
    # With no signals to go by, only that path's falling alone speaks for liquid.
    alone = np.isnan(signs).all(axis=0) & (np.ptp(shifts[:, ~lowest], axis=1) < _ALONE * fall)
    fits = (np.sum([slower, stirred, weaker], axis=0) >= 2) | (slower & alone)
    most = np.minimum(_LEAST_AREA_PCT + _AREA_PER_FALL * fall.clip(0), 100 * _CLEAR * area_below(floor))
    return {"filled_pct": np.where(fits & (fall > -_SLOWER_PCT), most, np.nan)}
