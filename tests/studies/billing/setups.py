"""What a simulated meter is, logs and has wrong, and how a plant's meters are drawn."""

from dataclasses import dataclass, fields, replace

import numpy as np

FAULTS = ("factor", "bore", "pressure", "temperature", "analysis", "gauge", "base", "unbooked", "shut_in")


@dataclass(frozen=True)
class Setup:
    """The flow computer has its `fault` from `onset_hour` on. What `size` means depends on the fault.

    factor       % that is booked in excess
    bore         mm by which the plate's bore is entered too large
    pressure     % above the pressure at the onset, at which it is fixed
    temperature  K above the temperature at the onset, at which it is fixed
    analysis     % more of ethane and heavier than at the onset, at which the gas is fixed
    gauge        nothing
    base         the base temperature that is used, in degC
    unbooked     hours for which zero is booked, on four days in five
    shut_in      % of the usual flow that is booked while shut in, which needs `stop_hours`
    """

    tag: str = "A"
    seed: int = 0
    weeks: int = 10
    kind: str = "gas_usm"  # or liquid_usm, plate or three_dp_plate
    diameter: float = 200.0  # mm
    beta: float = 0.5
    bore_known: bool = True  # Otherwise a plate is registered with neither diameter nor beta.
    logged: str = "analysis"  # or density, both_densities, base_density or nothing
    unit: str = "Sm3"  # or Nm3, kg, MWh or m3
    base_temperature: float | None = None  # degC, where it is not the unit's own
    booked_as: str = "flow"  # or quantity or total
    means: bool = False  # Otherwise the readings are samples, taken on the hour.
    swing_pct: float = 0.5  # the standard deviation of the flow within an hour
    lag_minutes: int = 0  # in steps of five
    stop_hours: float = 0  # for which it is shut in on most nights
    factor_pct: float = 0.0
    curve_pct: float = 0.0  # by which the factor rises as the flow doubles
    pressure: float = 50.0  # bara
    temperature: float = 15.0  # degC
    fault: str | None = None
    size: float = 0.0
    onset_hour: int = 5 * 7 * 24

    @property
    def is_plate(self):
        return self.kind.endswith("plate")

    @property
    def base(self):
        return self.base_temperature if self.base_temperature is not None else 0 if self.unit == "Nm3" else 15

    @property
    def threshold_pct(self):
        return 2.5 if self.logged == "nothing" else 0.5

    def __str__(self):
        """This is code that makes the same meter again."""
        changed = (field.name for field in fields(self) if getattr(self, field.name) != field.default)
        return f"Setup({', '.join(f'{name}={getattr(self, name)!r}' for name in changed)})"


def _pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def _between(rng, low, high):
    """Ratios are evenly spread, so that small sizes are as common as large ones."""
    return round(float(np.exp(rng.uniform(np.log(low), np.log(high)))), 2)


def sound(rng, tag):
    kind = _pick(rng, *5 * ["gas_usm"], *4 * ["plate"], *2 * ["three_dp_plate"], "liquid_usm")
    logged = _pick(rng, *3 * ["analysis", "nothing"], "density", "both_densities", "base_density", "base_density")
    units = ["Sm3", "Sm3", "Sm3", "Nm3", "kg"] + ["MWh"] * (logged != "nothing") + ["m3"] * (kind == "gas_usm")
    if kind == "liquid_usm":
        logged, *units = _pick(rng, ("density", "kg"), ("density", "kg", "m3"), ("nothing", "m3"))
    unit, means, is_plate = _pick(rng, *units), rng.random() < 0.35, kind.endswith("plate")
    return Setup(
        tag=tag,
        seed=int(rng.integers(2**31)),
        kind=kind,
        diameter=_pick(rng, 102.3, 154.1, 202.7, 303.2, 381.0),
        beta=round(rng.uniform(0.3, 0.68), 3) if is_plate else Setup.beta,
        bore_known=kind != "plate" or rng.random() < 0.5,
        logged=logged,
        unit=unit,
        base_temperature=20 if unit == "Sm3" and rng.random() < 0.1 else None,
        booked_as=_pick(rng, "flow", "flow", "flow", "quantity", "total"),
        means=means,
        swing_pct=_between(rng, 2, 10) if means else _between(rng, 0.3, 1.5),
        lag_minutes=_pick(rng, 5, 10, 15, 30, 60) if rng.random() < 0.25 else 0,
        stop_hours=_between(rng, 2, 8) if rng.random() < 0.1 else 0,
        factor_pct=round(rng.uniform(-0.5, 0.5), 2),
        curve_pct=round(rng.uniform(-0.1, 0.1), 2) if rng.random() < 0.3 else 0,
        pressure=round(rng.uniform(8, 85), 1),
        temperature=round(rng.uniform(8, 30), 1),
    )


def _can_have(setup, fault):
    if fault == "bore":
        return setup.is_plate
    if fault == "base":
        return setup.unit in ("Sm3", "Nm3")
    return fault in ("factor", "unbooked", "shut_in") or (setup.kind != "liquid_usm" and setup.unit != "m3")


def faulty(rng, tag, fault, onset_hour):
    """Sizes aim at errors of 0.8 to 6 times the threshold, where the fault has no size of its own."""
    while not _can_have(setup := sound(rng, tag), fault):
        pass
    sign, bore = _pick(rng, -1, 1), setup.beta * setup.diameter
    aim = sign * setup.threshold_pct * _between(rng, 0.8, 6)
    density = aim * (1 + setup.is_plate)  # A plate's flow follows the root of the density.
    stops = (setup.stop_hours or _between(rng, 2, 8)) if fault == "shut_in" else setup.stop_hours
    # A wrong bore is a slip of the finger, the next eighth of an inch, a few millimetres or a former plate.
    bores = bore * aim / 220, sign * 3.175, sign * _between(rng, 1, 4), bore * _pick(rng, -0.2, -0.1, 0.1)
    sizes = {
        "factor": aim,
        "bore": _pick(rng, *bores),
        "pressure": _pick(rng, 0, density, density),
        "temperature": _pick(rng, 0, *2 * [np.clip(-2 * density, -15, 25)]),
        "analysis": sign * _between(rng, 10, 70),
        "gauge": 0,
        "base": _pick(rng, *(degrees for degrees in (0, 15, 20) if degrees != setup.base)),
        "unbooked": _between(rng, 0.25, 6),
        "shut_in": min(abs(aim) * 24 / max(stops, 1), 100),
    }
    return replace(setup, fault=fault, size=round(float(sizes[fault]), 2), onset_hour=onset_hour, stop_hours=stops)
