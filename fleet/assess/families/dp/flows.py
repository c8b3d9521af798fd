"""The three flow equations, and the coefficients that test points give."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fleet.assess.families.dp.frames import IS_PLATE, LOSS_RATIO, DpDrift
from fleet.assess.frames import NOTHING, blanks, finite
from fleet.physics import dp
from fleet.vocabulary.units import DENSEST_GAS

COEFFICIENTS = ("cd", "kr", "kppl", "plr")
USUAL_KAPPA, USUAL_REYNOLDS, USUAL_DIAMETER = 1.3, 1e6, 0.2
_USUAL_BETA, _USUAL_DROP = 0.5, 0.05
USUAL_PLATE_CD = 0.6
_LARGEST_DROP = 0.25  # of the pressure, beyond which ISO 5167's expansibility does not hold

THROAT_SHARE = dp.throat_share(DpDrift.beta)
_PIPE_FLOW = dp.pipe_flow(DpDrift.diameter, DpDrift.density, DpDrift.magnitude)
_EFFECTIVE_CD = DpDrift.expansibility.fill_null(1) * DpDrift.cd
_TAPS = DpDrift.taps.fill_null("flange")
RECOVERY = 1 + DpDrift.dp_sum_pct.fill_null(0) / 100 - DpDrift.loss  # dp_r over dp_t


def placed(frame: pl.DataFrame) -> pl.DataFrame:
    """Add the place on a baseline's curves, and the `expansibility`, which is null where it cannot be known."""
    liquid = (pl.col("fluid") == "liquid") | (DpDrift.density > DENSEST_GAS)
    gas = (pl.col("fluid") == "gas") | (DpDrift.density <= DENSEST_GAS) | DpDrift.kappa.is_not_null()
    in_range = (DpDrift.magnitude / DpDrift.pressure).is_between(1e-9, _LARGEST_DROP) & DpDrift.beta.is_not_null()
    frame = frame.with_columns(
        is_gas=~liquid.fill_null(False),
        may_be_wet=(gas | DpDrift.liquid_density.is_not_null()).fill_null(False) & ~liquid.fill_null(False),
        ln_flow=DpDrift.magnitude.log() / 2,
        ln_fluidity=DpDrift.density.log() / 2 - DpDrift.viscosity.log(),
    )
    values = frame.select(pl.when(~DpDrift.is_gas).then(1.0).otherwise(NOTHING)).to_series()
    for (element,), rows in frame.with_row_index().filter("is_gas", gas, in_range).group_by("type"):
        inputs = rows.select("beta", "pressure", "magnitude", DpDrift.kappa.fill_null(USUAL_KAPPA))
        values = values.scatter(rows["index"], dp.expansibility(element, *inputs.to_numpy().T))
    return frame.with_columns(expansibility=values)


def expansion_slope(element: str, beta: float | None) -> float:
    """Give the fall of the expansibility for each part of the pressure that the DP is, which is nearly constant."""
    state = np.array([[beta or _USUAL_BETA], [1], [_USUAL_DROP], [USUAL_KAPPA]])
    return float(1 - dp.expansibility(element, *state)[0]) / _USUAL_DROP


def expanded(columns: Sequence[str]) -> pl.Expr:
    """Give each row's expansibility. It is 1 in a liquid, and where the pressure is not known."""
    pressure, kappa, density = (
        pl.col(name) if name in columns else NOTHING for name in ("pressure", "kappa", "density")
    )
    drop = (DpDrift.magnitude / pressure).clip(0, 2 * _LARGEST_DROP) * (USUAL_KAPPA / kappa).fill_null(1)
    is_gas = pl.coalesce("holds_gas", density <= DENSEST_GAS, True)
    return 1 - (is_gas * pl.col("expansion_slope") * drop).fill_null(0)


def cd_by_reynolds_pct() -> pl.Expr:
    """Say how much of a plate's Cd is owed to the Reynolds number (Stolz). A flow computer may leave that out."""
    return pl.when(IS_PLATE).then(0.29 / USUAL_PLATE_CD * DpDrift.beta**2.5 * (1e6 / DpDrift.reynolds) ** 0.75)


def coefficients_of_points() -> dict[str, pl.Expr]:
    """Without expansibility, Cd absorbs it, and Kr and Kppl would not compare with it at another DP."""
    volume_flow = pl.coalesce("reference_volume_flow", pl.col("reference_velocity") * np.pi / 4 * DpDrift.diameter**2)
    mass_flow = pl.coalesce("reference_flow", volume_flow * DpDrift.density)
    ratio = mass_flow / _PIPE_FLOW
    comparable = pl.when(DpDrift.expansibility.is_not_null())
    return {
        "cd": finite(ratio / THROAT_SHARE / DpDrift.expansibility.fill_null(1)),
        "kr": comparable.then(finite(ratio / THROAT_SHARE / RECOVERY.sqrt())),
        "kppl": comparable.then(finite(ratio / DpDrift.loss.sqrt())),
        "plr": DpDrift.loss,
        "reynolds": reynolds(mass_flow),
    }


def reynolds(mass_flow: pl.Expr) -> pl.Expr:
    return dp.reynolds_number(mass_flow, DpDrift.diameter, DpDrift.viscosity)


def traditional_flow(cd: pl.Expr) -> pl.Expr:
    return THROAT_SHARE * DpDrift.expansibility.fill_null(1) * cd * _PIPE_FLOW


def iso_discharge(days: pl.DataFrame) -> pl.Series:
    """Give ISO 5167's Cd for plates that have none of their own, and null for other rows."""
    wanted = IS_PLATE & DpDrift.cd.is_null() & DpDrift.beta.is_not_null()
    rough_reynolds = reynolds(traditional_flow(pl.lit(USUAL_PLATE_CD))).round_sig_figs(2).fill_null(USUAL_REYNOLDS)
    rows = days.with_row_index().filter(wanted)
    plates = rows.select(
        DpDrift.diameter.fill_null(USUAL_DIAMETER),
        "beta",
        rough_reynolds.alias("reynolds"),
        _TAPS,
    )
    predicted = pl.Series([dp.orifice_discharge(*plate) for plate in plates.rows()], dtype=pl.Float64)
    return blanks(days.height).scatter(rows["index"], predicted)


def beyond_iso() -> dict[str, pl.Expr]:
    return dp.outside_iso_5167(DpDrift.diameter, DpDrift.beta, DpDrift.reynolds, has_flange_taps=_TAPS == "flange")


def implied_loss_ratio() -> pl.Expr:
    """Give the loss ratio that the coefficients imply, for a certificate that states none."""
    return pl.coalesce(dp.implied_loss_ratios(_EFFECTIVE_CD, DpDrift.kr, DpDrift.kppl, DpDrift.beta))


def flow_ratios() -> dict[str, pl.Expr]:
    """Give each flow over the traditional one. Density cancels; without Kr, Kppl or expansibility the PLR stands in."""
    effective, loss, baseline = DpDrift.expansibility * DpDrift.cd, DpDrift.loss, LOSS_RATIO.base
    return {
        "r_over_t": finite(RECOVERY.sqrt() * pl.coalesce(DpDrift.kr / effective, 1 / (1 - baseline).sqrt())),
        "ppl_over_t": finite(loss.sqrt() * pl.coalesce(DpDrift.kppl / (effective * THROAT_SHARE), 1 / baseline.sqrt())),
    }


def equation_21_pct() -> pl.Expr:
    """Say how far the Cd that Kr and Kppl imply lies from the baseline's own."""
    return 100 * (dp.implied_discharge(DpDrift.kr, DpDrift.kppl, DpDrift.beta) / _EFFECTIVE_CD - 1)


def implied_coefficients() -> dict[str, pl.Expr]:
    """Give Kr and Kppl as the checks use them, whether or not the baseline states them."""
    kr, kppl = dp.implied_coefficients(_EFFECTIVE_CD, DpDrift.beta, LOSS_RATIO.base)
    return {"kr": pl.coalesce("kr", kr), "kppl": pl.coalesce("kppl", kppl)}
