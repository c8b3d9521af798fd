"""A liquid's viscosity shapes the profile, and is seldom logged. Its speed of sound and temperature tell the product.

Each product's profile is learnt from its first days, and later days are held against that. Only what is alike all
round the pipe can be learnt, so a blockage on one side is never taken for a product.
"""

from functools import cache

import numpy as np
import polars as pl

from fleet.assess.families.usm.designs import Block, Designs, Figures
from fleet.assess.families.usm.drift import DIAGNOSTICS, shifts
from fleet.assess.families.usm.frames import NO_PATH_FAILED, Drift
from fleet.assess.frames import stacked, with_blanks
from fleet.assess.log import Log
from fleet.assess.schema import Paths, Rows
from fleet.physics.diagnostics import diagnostics
from fleet.physics.flows import Array
from fleet.physics.geometry import Geometry
from fleet.vocabulary.units import SLOWEST_LIQUID

_SAME_SOUND, _SAME_TEMPERATURE = 0.006, 3.0  # Days within this share, and these kelvin, carry one product.
_FIRST_DAYS = 3
_PLAIN = 0.004  # A share that shifts by less is near no watch level.
_MOST_A_STEP = 0.0075  # A share shifts by no more for each such step from one product to another.
_LEARNT = Paths("learnt")
_KEY = ["meter", "direction", "day"]


def _place(sound_speed: pl.Expr, temperature: pl.Expr) -> list[pl.Expr]:
    return [sound_speed.log() / _SAME_SOUND, temperature / _SAME_TEMPERATURE]


_IN_SERVICE = _place(Drift.sound_speed, Drift.temperature)


def worth_learning(meters: pl.DataFrame, log: Log) -> set[str]:
    """Name the meters on a liquid that has changed, and whose profile has too."""
    if (tags := meters.filter(Drift.fluid.ne_missing("gas"))).is_empty():
        return set()
    days = log.daily(set(tags["meter"]), None, None, "meter|sound_speed|temperature|share1")
    days = with_blanks(days, ["sound_speed", "temperature", "share1"])
    is_liquid = Drift.meter.is_in(set(tags.filter(fluid="liquid")["meter"])) | (Drift.sound_speed > SLOWEST_LIQUID)
    has_changed = pl.any_horizontal(one.max() - one.min() > 1 for one in _IN_SERVICE)
    has_moved = Drift.share(1).max() - Drift.share(1).min() > _PLAIN
    return set(days.filter(is_liquid).group_by("meter").agg(worth=has_changed & has_moved).filter("worth")["meter"])


class Products:
    """The profiles of the products that each of `meters` has carried. No day's answer rests on a later day."""

    def __init__(self, designs: Designs) -> None:
        self.meters, self._designs, self._learnt = set[str](), designs, dict[str, pl.DataFrame]()

    def applied(self, days: Rows[Drift], history: Rows[Drift]) -> Rows[Drift]:
        has_product = pl.coalesce(_IN_SERVICE).is_not_null()
        if not (self.meters and (tags := self.meters & set(days.filter(has_product)["meter"]))):
            return days
        sound = history.filter(Drift.meter.is_in(tags - self._learnt.keys()), has_product, Drift.rows_used > 0)
        sound = sound.filter(Drift.carried_from.is_null(), NO_PATH_FAILED).drop_nulls("shift1")
        for (tag,), own in sound.sort("start").partition_by("meter", as_dict=True).items():
            self._learnt[tag] = stacked(map(self._of_one_baseline, own.partition_by("calibrated", "direction")))
        if not (known := [self._learnt[tag] for tag in tags if tag in self._learnt]):
            return days
        days = days.with_columns(day=pl.coalesce(Drift.carried_day, Drift.start).dt.truncate("1d"))
        days = days.join(stacked(known), on=_KEY, how="left", maintain_order="left")
        days = self._designs.worked_out(days, _without_learnt)
        follows = _LEARNT(1).is_not_null()
        changes_over = follows & (Drift.sound_swing_pct > 100 * _SAME_SOUND)
        learnt = rf"^{_LEARNT}\d+$"
        return days.with_columns(
            follows_fluid=follows,
            learnt_shift=pl.max_horizontal(pl.col(learnt).abs()),
            swing_pct=pl.when(changes_over).then(0).otherwise("swing_pct"),
        ).drop("day", learnt)

    def _of_one_baseline(self, days: Rows[Drift]) -> pl.DataFrame:
        geometry = self._designs.geometries[days["design"][-1]]
        places = days.select(_IN_SERVICE).to_numpy()
        at_calibration = days.head(1).select(_place(Drift.calibration_sound_speed, Drift.calibration_temperature))
        shown = days.select(Drift.shift.names(len(geometry))).to_numpy() @ _all_round(geometry)
        learnt = _learnt(places, shown, at_calibration.to_numpy()[0])
        figures = pl.DataFrame(learnt, _LEARNT.names(len(geometry)), orient="row").fill_nan(None)
        return days.select("meter", "direction", day="start").hstack(figures)


@cache
def _all_round(geometry: Geometry) -> Array:
    """Give the matrix that averages the paths which lie equally far from the axis."""
    heights = np.array([abs(path.height) for path in geometry.paths])
    alike = np.isclose(heights, heights[:, None], atol=0.01)
    return alike / alike.sum(axis=0)


def _learnt(places: Array, shown: Array, at_calibration: Array) -> Array:
    """Give each day's product's shift, or NaN until two products have been seen to differ."""
    learnt, rest = np.full_like(shown, np.nan), np.zeros_like(shown)
    products, profiles, first_days = places[:0], shown[:0], list[list[Array]]()
    if np.isfinite(at_calibration[np.isfinite(places[0])]).all():
        products, profiles, first_days = at_calibration[None], 0 * shown[:1], [[0 * shown[0]] * _FIRST_DAYS]
    met, follows = set[int](), False
    for day, (place, shift) in enumerate(zip(places, shown, strict=True)):
        steps = np.sqrt(np.nansum((products - place) ** 2, axis=1))
        near = int(steps.argmin()) if len(steps) else None
        is_new = near is None or steps[near] > 1
        if near is None or is_new or len(first_days[near]) < _FIRST_DAYS:
            # A fault that stands when a new product comes is no part of that product.
            fault = np.median(rest[max(day - _FIRST_DAYS, 0) : day or 1], axis=0)
            own = shift - fault * (abs(fault).max() > _PLAIN)
            if near is None or (is_new and abs(own - profiles[near]).max() < _PLAIN + _MOST_A_STEP * steps[near]):
                products, profiles, near = np.vstack([products, place]), np.vstack([profiles, own]), len(products)
                first_days.append([own])
            elif not is_new and abs(own - profiles[near]).max() < _PLAIN:
                first_days[near].append(own)
                profiles[near] = np.median(first_days[near], axis=0)
        rest[day] = shift - profiles[near]
        met.add(near)
        if follows := follows or np.ptp(profiles[list(met)], axis=0).max() > _PLAIN:
            learnt[day] = profiles[near]
    return learnt


def _without_learnt(rows: Block) -> Figures:
    """The product's profile becomes the baseline's, as that of a known Reynolds number does."""
    before = rows.by_path(Drift.base)
    base = before + np.nan_to_num(rows.by_path(_LEARNT))
    ratios = dict.fromkeys(DIAGNOSTICS, np.nan) | diagnostics(rows.geometry).of(base)
    return {
        "swirl_pct": rows[Drift.swirl_pct],
        **shifts(rows.geometry, before + rows.by_path(Drift.shift), base),
        **{f"{name}.base": usual for name, usual in ratios.items()},
        "base": base,
    }
