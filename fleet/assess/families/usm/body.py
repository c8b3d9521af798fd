"""The body's part of the error: its growth under pressure and heat since calibration."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import polars as pl

from fleet.assess.families.usm.frames import Drift
from fleet.physics.body import ENDS, Body, growth_correction
from fleet.physics.geometry import Geometry

MATERIAL = ("youngs_modulus", "poisson_ratio", "thermal_expansion")
_TRIAL_PRESSURE = 1e7  # Pa; model A is linear far beyond it
_DOUBT = 0.1  # of the correction, for handbook constants and a shell that is not the real casting


def body_of(meter: Mapping[str, Any]) -> Body | None:
    """Unknown ends are taken as clamped, which lies between the other two."""
    if not (meter["diameter"] and meter["wall"]):
        return None
    material = {name: meter[name] for name in MATERIAL if meter[name] is not None}
    return Body(meter["diameter"] / 2, meter["wall"], meter["ends"] or "clamped", **material)


@cache
def _strains(body: Body | None, ends_known: bool, angle_deg: float) -> tuple[float | None, ...]:
    """Model B's strain per pascal, and the least and most that model A or other ends would amount to."""
    if body is None:
        return None, None, None
    bodies = [body] if ends_known else [body.with_ends(ends) for ends in ENDS]
    strains = [one.strains[0] for one in bodies]
    strains += [
        (one.correction_with_angle(_TRIAL_PRESSURE, 0, angle_deg) ** (1 / 3) - 1) / _TRIAL_PRESSURE for one in bodies
    ]
    return body.strains[0], min(strains), max(strains)


def body_constants(meters: pl.DataFrame, geometries: Iterable[Geometry]) -> pl.DataFrame:
    rows = meters.select("diameter", "wall", "ends", *MATERIAL).iter_rows(named=True)
    strains = [
        _strains(body_of(meter), bool(meter["ends"]), max(abs(path.angle_deg) for path in geometry.paths))
        for meter, geometry in zip(rows, geometries, strict=True)
    ]
    schema = dict.fromkeys(("strain", "least_strain", "most_strain"), pl.Float64)
    return meters.select(
        Drift.body_corrected.fill_null(False), pl.col("thermal_expansion").fill_null(Body.thermal_expansion)
    ).hstack(pl.DataFrame(strains, schema, orient="row"))


def with_body_error(days: pl.DataFrame) -> pl.DataFrame:
    """Whichever of pressure and temperature is known counts; with neither, or in a corrected meter, there is none."""
    days = days.with_columns(
        pressure_rise=Drift.pressure - Drift.calibration_pressure,
        temperature_rise=Drift.temperature - pl.col("temperature.calibrated"),
    )
    thermal = Drift.thermal_expansion * Drift.temperature_rise

    def error(strain: str) -> pl.Expr:
        elastic = pl.col(strain) * Drift.pressure_rise
        growth = growth_correction(elastic.fill_null(0), thermal.fill_null(0))
        return pl.when(~Drift.body_corrected, pl.coalesce(elastic, thermal).is_not_null()).then(100 * (1 / growth - 1))

    days = days.with_columns(body_error_pct=error("strain"), _least=error("least_strain"), _most=error("most_strain"))
    doubt = _DOUBT * Drift.body_error_pct.abs()
    return days.with_columns(
        body_low_pct=pl.min_horizontal("_least", "_most") - doubt,
        body_high_pct=pl.max_horizontal("_least", "_most") + doubt,
    )
