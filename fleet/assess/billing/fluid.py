"""The fluid in each row, from whatever is logged of it. A day uses the same readings in all its rows."""

from collections.abc import Collection

import polars as pl

from fleet.assess.composition import mean_of_components
from fleet.assess.frames import NOTHING, finite, with_blanks
from fleet.physics.gas_quality import GAS_CONSTANT, NATURAL_GAS, USUAL_MOLAR_MASS, compressibility
from fleet.vocabulary.columns import AT_BASE, COMPONENTS
from fleet.vocabulary.units import BASES, CUBIC_FOOT, DENSEST_GAS, SLOWEST_LIQUID

_DENSEST_AT_BASE = 10  # kg/m3, of a gas
BASE_Z = 0.9976  # Natural gases lie within 0.1 % of it.
_POSSIBLE = {"base_density": (0.05, 3000), "calorific_value": (1e5, 1e11)}
_HEAT = 930e6  # J/kmol, of an ordinary gas
_EXPANSION = 8e-4  # 1/K; that of crude oil, between water's and petrol's
# An estimate is in doubt by this share of its change: Z with a molar mass, Z without, and a liquid's expansion.
_Z_DOUBT, _ROUGH_Z_DOUBT, _EXPANSION_DOUBT = 0.1, 0.3, 0.75
_P, _T, _UNIT, _IS_GAS = map(pl.col, ("pressure", "temperature", "flow_unit", "is_gas"))
_IS_AT_BASE = ~_UNIT.is_in(["m3", "kg"])


def _has(name: str) -> pl.Expr:
    return pl.col(f"has_{name}")


def with_fluid(rows: pl.DataFrame, power: float) -> pl.DataFrame:
    """Add `per_reading`, which turns the meter's reading into the booked unit, and say what that rests on.

    Mass flow goes as the reading times the density to this `power`.
    """
    rows = _with_gas(_with_what_is_logged(rows))
    base_pressure, base_temperature, z = map(pl.col, ("base_pressure", "base_temperature", "z"))
    moles, base_moles = _P / (z * GAS_CONSTANT * _T), base_pressure / (BASE_Z * GAS_CONSTANT * base_temperature)
    shrinkage, weighed = (_EXPANSION * (base_temperature - _T)).exp(), _has("density") & _has("base_density")
    rows = rows.with_columns(
        line_density=pl.when(_has("density")).then("density")
        .when(_IS_GAS).then(moles * pl.col("molar_mass").fill_null(USUAL_MOLAR_MASS))
        .when(~_IS_GAS).then(pl.col("base_density") * shrinkage),
        to_base=pl.when(weighed).then(pl.col("density") / pl.col("base_density"))
        .when(_IS_GAS).then(moles / base_moles)
        .when(~_IS_GAS).then(shrinkage),
        heat=pl.coalesce("calorific_value", pl.when(_IS_GAS).then(base_moles * pl.col("molar_heat").fill_null(_HEAT))),
    )  # fmt: skip
    density = pl.col("line_density")
    in_unit = pl.col("to_base") * (
        pl.when(_UNIT == "GJ").then(pl.col("heat") / 1e9).when(_UNIT == "scf").then(1 / CUBIC_FOOT).otherwise(1)
    )
    per_volume = pl.when(_UNIT == "m3").then(1).when(_UNIT == "kg").then(density).otherwise(in_unit)
    # The own flow goes as the estimated density to this power.
    exposed = (power - 1 + (_UNIT == "kg")) * ~_has("density") + (_IS_AT_BASE & ~weighed)
    is_known = pl.when(_IS_GAS).then(_has("analysis") | pl.col("molar_mass").is_between(*NATURAL_GAS)).otherwise(False)
    estimate = (
        pl.when(_has("analysis")).then(0)
        .when(is_known).then(_Z_DOUBT * z.log())
        .when(_IS_GAS).then(_ROUGH_Z_DOUBT * z.log())
        .otherwise(_EXPANSION_DOUBT * shrinkage.log())
    )  # fmt: skip
    lacks_heat = (_UNIT == "GJ") & ~_has("analysis") & ~_has("calorific_value")
    return rows.with_columns(
        per_reading=finite(per_volume if power == 1 else per_volume * density ** (power - 1)),
        base_yield=pl.when(_UNIT != "m3").then(per_volume / density),
        exposed=exposed,
        estimated_pct=pl.when(exposed != 0).then(100 * exposed * estimate).otherwise(0.0),
        is_rough=((exposed != 0) & ~is_known.fill_null(False)) | lacks_heat,
    )


def quality_of_a_day(columns: Collection[str]) -> list[pl.Expr]:
    """Aggregate what is logged of the gas at base conditions, by which a price for another unit is converted."""
    logged = (
        pl.col(name).filter(pl.col(name).is_between(*ends)) for name, ends in _POSSIBLE.items() if name in columns
    )
    analysed = (
        [] if set(columns).isdisjoint(COMPONENTS) else [(1e6 * mean_of_components(columns)[1]).alias("molar_heat")]
    )
    return [value.mean() for value in (*logged, *analysed)]


def _with_what_is_logged(rows: pl.DataFrame) -> pl.DataFrame:
    """The gas's quality changes slowly, so where a day has it at all, it serves for the whole day."""
    mass, heat = mean_of_components(rows.columns)
    rows = with_blanks(rows, ["pressure", "temperature", "density", "sound_speed", *AT_BASE]).with_columns(
        *(pl.when(pl.col(name).is_between(*ends)).then(name).alias(name) for name, ends in _POSSIBLE.items()),
        analysis=mass,
        molar_heat=1e6 * heat,
    )
    quality = ["analysis", "molar_heat", *AT_BASE]
    names = ["pressure", "temperature", "density", *quality]
    patchy = {name for name in names if 0 < rows[name].count() < rows.height}
    rows = rows.with_columns(
        pl.col(name).fill_null(pl.mean(name).over("group")) for name in quality if name in patchy
    ).with_columns(
        (pl.count(name).over("group") > 0 if name in patchy else pl.col(name).is_not_null()).alias(f"has_{name}")
        for name in names
    )
    is_gas = pl.coalesce(
        "holds_gas",
        pl.col("density") < DENSEST_GAS,
        pl.col("base_density") < _DENSEST_AT_BASE,
        pl.when(_has("analysis")).then(True),
        pl.col("sound_speed") < SLOWEST_LIQUID,
    )
    implied = (
        pl.coalesce(*(pl.when(unit == _UNIT).then(base[part]) for unit, base in BASES.items()), BASES["Sm3"][part])
        for part in (0, 1)
    )
    return rows.with_columns(
        *(pl.coalesce(name, usual) for name, usual in zip(("base_temperature", "base_pressure"), implied, strict=True)),
        is_gas=is_gas,
    )


def _with_gas(rows: pl.DataFrame) -> pl.DataFrame:
    """Add `molar_mass` where anything gives it, and `z` of the ordinary gas that is as heavy."""
    at_base = pl.col("base_density") * BASE_Z * GAS_CONSTANT * pl.col("base_temperature") / pl.col("base_pressure")
    rows = rows.with_columns(molar_mass=pl.when(_IS_GAS).then(pl.coalesce("analysis", at_base)), z=NOTHING)
    by_density = pl.col("molar_mass").is_null() & _IS_GAS & _has("density")
    if (inferred := rows.select(by_density.fill_null(False)).to_series()).any():
        # Z and the molar mass depend on each other, so each pass goes half the way, which settles in dense gas too.
        guess = pl.col("molar_mass").fill_null(USUAL_MOLAR_MASS)
        for _ in range(4):
            implied = pl.col("density") * pl.col("z") * GAS_CONSTANT * _T / _P
            step = guess + (implied - guess) / (1 - 2.5 * pl.col("z").log())
            rows = _with_z(rows).with_columns(molar_mass=pl.when(inferred).then(step).otherwise("molar_mass"))
    return _with_z(rows)


def _with_z(rows: pl.DataFrame) -> pl.DataFrame:
    states = rows.select(pl.when(_IS_GAS).then(_P), _T, pl.col("molar_mass").fill_null(USUAL_MOLAR_MASS))
    return rows.with_columns(z=pl.Series(compressibility(*(one.to_numpy() for one in states)), nan_to_null=True))


def lacking() -> pl.Expr:
    """Name the reading that would give an own flow, for a row that has none."""
    pressure, temperature, density = (_has(name) for name in ("pressure", "temperature", "density"))
    return (
        pl.when(_IS_GAS.is_null(), ~density).then(pl.lit("fluid"))
        .when(~_IS_GAS, _UNIT == "GJ", ~_has("calorific_value")).then(pl.lit("calorific_value"))
        .when(_IS_GAS, temperature, ~pressure).then(pl.lit("pressure"))
        .when(_IS_GAS, pressure, ~temperature).then(pl.lit("temperature"))
        .when(~_IS_GAS, _IS_AT_BASE, ~temperature).then(pl.lit("temperature"))
        .when(density).then(pl.lit("base_density"))
        .when(_IS_GAS, _IS_AT_BASE, ~_has("base_density"), ~pressure).then(pl.lit("conditions"))
        .otherwise(pl.lit("density"))
    )  # fmt: skip
