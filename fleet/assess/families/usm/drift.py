"""How a day's profile differs from the baseline's at the same flow."""

import numpy as np
import polars as pl

from fleet.assess.curves import Curves
from fleet.assess.families.usm.designs import Block, Designs, Figures
from fleet.assess.families.usm.frames import Drift
from fleet.assess.frames import with_blanks
from fleet.assess.sensors import FAILED_SHARE
from fleet.physics.diagnostics import RATIOS, diagnostics, hides_swirl, swirl_signature, wall_signature, wall_slopes
from fleet.physics.flows import PEAKING_PER_E_FOLD, Array, power_law_exponent
from fleet.physics.geometry import Geometry

LN_FLUIDITY = (Drift.density / Drift.viscosity).log()
DIAGNOSTICS = (*RATIOS, "swirl")
_FARTHEST_BEYOND = 2  # A baseline's slope is doubted for this many factors of e outside its range, and no further.


def with_spares_for_shares(days: pl.DataFrame, designs: Designs) -> pl.DataFrame:
    """Give shares to a day on which a dead path spoilt every row."""
    if not days["spare_magnitude"].count():
        return days
    days = with_blanks(days, Drift.spare.names(designs.most_paths))
    has_lost = pl.max_horizontal(Drift.lost.names(designs.most_paths)) >= FAILED_SHARE
    dead = pl.when(Drift.rows_used == 0, has_lost, Drift.spare_magnitude.is_not_null())
    return days.with_columns(
        *(
            designs.on_path(n, dead.then(Drift.spare(n).fill_null(0)))
            .fill_null(Drift.share(n))
            .alias(f"{Drift.share}{n}")
            for n in designs.numbers
        ),
        magnitude=dead.then(Drift.spare_magnitude).fill_null(Drift.magnitude),
    )


def without_slow_profiles(days: pl.DataFrame) -> pl.DataFrame:
    """A slow day's shares show a dead path, and nothing finer."""
    is_slow = days.select((Drift.rows_used == 0) & (Drift.low_flow > 0) & Drift.spare_magnitude.is_null()).to_series()
    profile = pl.col(rf"^(share\d+|shift\d+|swirl_pct|\w+_drift_pct|{'|'.join(RATIOS)})$")
    return days.with_columns(pl.when(~is_slow).then(profile)) if is_slow.any() else days


def ratios(rows: Block) -> Figures:
    return dict.fromkeys(DIAGNOSTICS, np.nan) | diagnostics(rows.geometry).of(rows.by_path(Drift.share))


def against_baseline(rows: Block, curves: Curves) -> Figures:
    """Give each path's `base` share, and each ratio with its drift and what its check needs."""
    geometry, place, formed = rows.geometry, (rows["curve"], rows["x"]), diagnostics(rows.geometry)
    peaking, doubt = _peaking(rows)
    expected, scatter, _ = curves.at(*place, Drift.share.names(len(geometry)))
    base = expected + peaking[:, None] * wall_signature(geometry)
    figures: dict[str, Array | float] = {
        f"{name}.{part}": np.nan for name in DIAGNOSTICS for part in ("base", "scatter", "slack", "noise_gain")
    }
    beyond = abs(rows[Drift.beyond]).clip(0, _FARTHEST_BEYOND)
    for name, usual in formed.of(base).items():
        _, own_scatter, slope = (part[:, 0] * _in_pct(name, usual) for part in curves.at(*place, [name]))
        figures |= {
            f"{name}.base": usual,
            f"{name}.scatter": abs(own_scatter),
            f"{name}.slack": doubt * abs(wall_slopes(geometry).get(name, 0)) + abs(slope * beyond),
            f"{name}.noise_gain": formed.noise_gain(name),
        }
    shown = ratios(rows)
    figures |= {name: shown[name] for name in RATIOS} | {"swirl_pct": shown["swirl"]}
    figures |= {"base": base, "share_scatter": scatter.mean(axis=1), "reynolds_doubt": doubt}
    return {**figures, **shifts(geometry, rows.by_path(Drift.share), base)}


def shifts(geometry: Geometry, shares: Array, base: Array) -> Figures:
    """Give each path's `shift` from its base share, and each ratio's drift. Hidden swirl is the nearest that fits."""
    formed, shift = diagnostics(geometry), shares - base
    figures: dict[str, Array | float] = {"shift": shift} | {f"{name}_drift_pct": np.nan for name in DIAGNOSTICS}
    service = formed.of(shares)
    figures |= {
        f"{name}_drift_pct": (service[name] - was) * _in_pct(name, was) for name, was in formed.of(base).items()
    }
    if hides_swirl(geometry):
        signature = swirl_signature(geometry)
        figures |= dict.fromkeys(("swirl_pct", "swirl_drift_pct"), shift @ signature / (signature @ signature))
    return figures


def _in_pct(name: str, usual: Array) -> Array | float:
    """Swirl is a percentage already."""
    return 1 if name == "swirl" else 100 / usual


def _peaking(rows: Block) -> tuple[Array, Array]:
    """Give the change of 1/n that the Reynolds number explains beyond the calibrated range, and how much it might."""
    beyond, is_known = rows[Drift.beyond], np.isfinite(rows[Drift.fluidity_change])
    reynolds = np.where(is_known, np.exp(rows["ln_flow"] + rows["ln_fluidity"]) * rows[Drift.diameter], np.nan)
    explained = 1 / power_law_exponent(reynolds) - 1 / power_law_exponent(reynolds / np.exp(beyond))
    # A gas's Reynolds number rises with its pressure, by an amount that only density and viscosity would tell.
    by_pressure = abs(np.log(rows[Drift.pressure] / rows[Drift.calibration_pressure])) * rows[Drift.is_gas] * ~is_known
    possible = PEAKING_PER_E_FOLD * (abs(beyond) + np.nan_to_num(by_pressure))
    return np.nan_to_num(explained), np.where(np.isnan(explained), possible, abs(explained))
