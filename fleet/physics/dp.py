"""Differential-pressure meters: Steven's three flow equations, and ISO 5167's predictions by way of `fluids`."""

from functools import lru_cache

import numpy as np

from fleet.physics.flows import Array, Figure


def throat_share(beta: Figure) -> Figure:
    """The throat's area over the pipe's, times the velocity of approach factor (ISO 5167-1, equation 1).

    >>> round(throat_share(0.5), 4)
    0.2582
    """
    return beta**2 / (1 - beta**4) ** 0.5


def beta_for(beta: float, ratio: float) -> float:
    """That of the element which passes `ratio` times the flow at the same DP and Cd.

    >>> round(beta_for(0.5, throat_share(0.6) / throat_share(0.5)), 6)
    0.6
    """
    square = (ratio * throat_share(beta)) ** 2
    return float((square / (1 + square)) ** 0.25)


def pipe_flow(diameter: Figure, density: Figure, dp: Figure) -> Figure:
    """A sqrt(2 rho dp) [kg/s], which each of Steven's flow equations multiplies by its coefficient."""
    return np.pi / 4 * diameter**2 * (2 * density * dp) ** 0.5


def reynolds_number(mass_flow: Figure, diameter: Figure, viscosity: Figure) -> Figure:
    """That of the pipe (ISO 5167-1, section 3.3.2)."""
    return 4 * mass_flow / (np.pi * diameter * viscosity)


def implied_coefficients(effective_cd: Figure, beta: Figure, loss_ratio: Figure) -> tuple[Figure, Figure]:
    """Kr and Kppl at which Steven's three flows agree. `effective_cd` is Cd times the expansibility."""
    return effective_cd / (1 - loss_ratio) ** 0.5, effective_cd * throat_share(beta) / loss_ratio**0.5


def implied_loss_ratios(effective_cd: Figure, kr: Figure, kppl: Figure, beta: Figure) -> list[Figure]:
    """The loss ratio at which two of Steven's flows agree: from Kr and Kppl, from Cd and Kppl, and from Cd and Kr."""
    share = throat_share(beta)
    return [1 / (1 + (kppl / (share * kr)) ** 2), (effective_cd * share / kppl) ** 2, 1 - (effective_cd / kr) ** 2]


def implied_discharge(kr: Figure, kppl: Figure, beta: Figure) -> Figure:
    """Cd times the expansibility, from the other two coefficients (Steven, equation 21).

    >>> round(implied_discharge(*implied_coefficients(0.6, 0.5, 0.73), 0.5), 6)
    0.6
    """
    return kr * kppl / (kppl**2 + throat_share(beta) ** 2 * kr**2) ** 0.5


def outside_iso_5167(diameter: Figure, beta: Figure, reynolds: Figure, has_flange_taps: Figure) -> dict[str, Figure]:
    """Whether a plate passes each limit of use in ISO 5167-2, section 5.3.1."""
    too_low_for_flange = has_flange_taps & (reynolds < 170_000 * beta**2 * diameter)
    too_low_for_others = ~has_flange_taps & (beta > 0.56) & (reynolds < 16_000 * beta**2)
    return {
        "beta is outside 0.1 to 0.75": (beta < 0.1) | (beta > 0.75),
        "the pipe is outside 50 to 1000 mm": (diameter < 0.05) | (diameter > 1),
        "the bore is under 12.5 mm": beta * diameter < 0.0125,
        "the Reynolds number is too low": (reynolds < 5000) | too_low_for_flange | too_low_for_others,
    }


def expansibility(element: str, beta: Array, pressure: Array, dp: Array, kappa: Array) -> Array:
    """For a gas at the upstream `pressure`. Elements with no formula of their own take the isentropic one."""
    from fluids import flow_meter

    formula, bore = {
        "orifice": (flow_meter.orifice_expansibility, beta),
        "cone": (flow_meter.cone_meter_expansibility_Stewart, np.sqrt(1 - beta**2)),  # it takes the cone's diameter
    }.get(element, (flow_meter.nozzle_expansibility, beta))
    return np.vectorize(formula, otypes=[float])(1.0, bore, pressure, pressure - dp, kappa)


@lru_cache(maxsize=100_000)
def orifice_discharge(diameter: float, beta: float, reynolds: float, taps: str = "flange") -> float:
    """Cd of a plate, by Reader-Harris and Gallagher. It holds from a Reynolds number of 5000."""
    from fluids.flow_meter import C_Reader_Harris_Gallagher

    mass_flow = max(reynolds, 5000) * np.pi * diameter / 4
    return C_Reader_Harris_Gallagher(
        diameter, beta * diameter, rho=1, mu=1, m=mass_flow, taps="D and D/2" if taps == "d_and_d2" else taps
    )


def orifice_loss_ratio(beta: Array, discharge: Array) -> Array:
    """Permanent pressure loss over the traditional DP (ISO 5167-2).

    >>> round(float(orifice_loss_ratio(0.5, 0.6)), 4)
    0.7345
    """
    root = np.sqrt(1 - beta**4 * (1 - discharge**2))
    return (root - discharge * beta**2) / (root + discharge * beta**2)


def damaged_plate_error(beta: Array, discharge: Array, plr_drift_pct: Array) -> Array:
    """Error [%] of a plate whose true Cd has moved far enough to shift its loss ratio so.

    The inverse of `orifice_loss_ratio` is C = (1 - PLR) sqrt(1 - beta^4) / (2 beta^2 sqrt(PLR)).

    >>> round(float(damaged_plate_error(0.4967, 0.6, -4.86)), 1)
    -14.2
    """
    sound = orifice_loss_ratio(beta, discharge)
    damaged = np.clip(sound * (1 + plr_drift_pct / 100), 1e-3, 0.999)
    return 100 * ((1 - sound) / (1 - damaged) * np.sqrt(damaged / sound) - 1)
