"""What a column of units of amount, such as MWh, says of each row. Both are null where the unit is not one."""

import polars as pl

from fleet.vocabulary.money import currency_of
from fleet.vocabulary.units import BASES, CUBIC_FOOT, UNITS

_FACTORS = {name: float(unit.factor) for name, unit in UNITS["amount"].items()}
_BASES = {name: unit.basis for name, unit in UNITS["amount"].items()}


def with_currency_codes(meters: pl.DataFrame) -> pl.DataFrame:
    """Spell each row's currency as its code, so that `eur` and `EUR` are one."""
    if "currency" not in meters.columns or not meters["currency"].count():
        return meters
    codes = {text: currency_of(text) for text in meters["currency"].drop_nulls().unique()}
    return meters.with_columns(pl.col("currency").replace(codes))


def basis_of(unit: pl.Expr) -> pl.Expr:
    """The unit in which its kind is stored, such as GJ."""
    return unit.replace_strict(_BASES, default=None, return_dtype=pl.String)


def factor_of(unit: pl.Expr) -> pl.Expr:
    """How many of its basis it holds."""
    return unit.replace_strict(_FACTORS, default=None, return_dtype=pl.Float64)


def addable_as(unit: pl.Expr) -> pl.Expr:
    """The basis in which it can be added to others. Standard volumes at any base count as one kind."""
    return basis_of(unit).replace(dict.fromkeys(BASES, "Sm3"))


def scale_of(unit: pl.Expr) -> pl.Expr:
    """How much of that one of its own basis holds."""
    basis = basis_of(unit)
    return pl.when(basis.is_in(list(BASES))).then(in_sm3(basis)).when(basis.is_not_null()).then(1.0)


def in_sm3(basis: pl.Expr, by_the_register: bool = True, of_a_cubic_metre: bool = False) -> pl.Expr:
    """The standard cubic metres in one of a standard volume, or in a cubic metre at its base, as an ideal gas.

    The rows need the register's `fluid`, `base_temperature` and `base_pressure`.
    """
    is_stated = pl.col("fluid").ne_missing("liquid") & by_the_register
    temperature, pressure = (
        pl.coalesce(
            pl.when(is_stated).then(name), basis.replace_strict(dict(zip(BASES, own, strict=True)), default=None)
        )
        for name, own in zip(("base_temperature", "base_pressure"), zip(*BASES.values(), strict=True), strict=True)
    )
    volume = pl.when(basis == "scf", not of_a_cubic_metre).then(CUBIC_FOOT).otherwise(1)
    return volume * BASES["Sm3"][0] / temperature * pressure / BASES["Sm3"][1]
