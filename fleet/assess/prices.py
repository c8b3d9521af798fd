"""What one booked unit is worth, where its price may be for another unit or in another currency."""

import polars as pl

from fleet.align.amounts import basis_of, factor_of, in_sm3
from fleet.assess.billing.fluid import BASE_Z
from fleet.assess.frames import NOTHING, once
from fleet.assess.steps import Compared, Day
from fleet.physics.gas_quality import GAS_CONSTANT
from fleet.vocabulary.money import Exchange
from fleet.vocabulary.units import BASES

OF_THE_FLUID = ("calorific_value", "molar_heat", "base_density")  # These columns of a day serve to convert a price.
_KMOL_IN_SM3 = BASES["Sm3"][1] / (BASE_Z * GAS_CONSTANT * BASES["Sm3"][0])
_BOOKED, _PRICED = pl.col("booked_basis"), Compared.price_basis


def terms_of(spells: pl.DataFrame) -> pl.DataFrame:
    """Give what `price_on` needs of the register."""
    per = pl.col("price_unit")
    prices = {"price": Compared.price / factor_of(per), "price_basis": basis_of(per)}
    return spells.select("currency", "fluid", "base_temperature", "base_pressure", **prices)


def price_on(rows: pl.DataFrame) -> pl.Expr:
    """Give each row's price of a booked unit. It is null where nothing known converts that into the priced one."""
    if not rows["price"].count():
        return NOTHING
    rows = rows.with_columns(booked_basis=basis_of(Day.booked_unit), price=Compared.price * factor_of(Day.booked_unit))
    is_alike = rows.select(_BOOKED.eq_missing(_PRICED).or_(Compared.price.is_null()).all()).item()
    return once(rows, Compared.price if is_alike else Compared.price * _in_priced_units(rows))


def _in_priced_units(rows: pl.DataFrame) -> pl.Expr:
    """The register's base conditions are those of the booked volume, or else of the priced one."""
    volumes, is_gas = list(BASES), Compared.fluid.ne_missing("liquid")
    own = pl.when(_BOOKED.is_in(volumes)).then(_BOOKED).when(_PRICED.is_in(volumes)).then(_PRICED)
    own_basis = once(rows, own.otherwise(pl.lit("Sm3")))
    cubic_metre = once(rows, in_sm3(own_basis, of_a_cubic_metre=True))
    heat = pl.coalesce(Day.calorific_value / cubic_metre, pl.when(is_gas).then(Day.molar_heat * _KMOL_IN_SM3))

    def held_by(basis: pl.Expr) -> pl.Expr:
        return (
            pl.when(basis == own_basis).then(in_sm3(own_basis))
            .when(basis == "GJ").then(1e9 / heat)
            .when(basis == "kg").then(cubic_metre / Day.base_density)
            .when(is_gas).then(in_sm3(basis, by_the_register=False))
        )  # fmt: skip

    return pl.when(_BOOKED == _PRICED).then(1.0).otherwise(held_by(_BOOKED) / held_by(_PRICED))


def in_one_currency(value: pl.Expr, exchange: Exchange) -> tuple[pl.Expr, pl.Expr]:
    """Give the currency that a value is ranked in, and the value in that. One with no rate stays as it is."""
    rate = Compared.currency.replace_strict(exchange.worth, default=None, return_dtype=pl.Float64)
    currency = pl.when(rate.is_null()).then(Compared.currency).otherwise(pl.lit(exchange.currency, pl.String))
    return currency, value * rate.fill_null(1)
