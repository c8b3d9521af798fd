"""What one booked unit is worth, where its price may be for another unit or in another currency."""

import polars as pl

from fleet.align.amounts import basis_of, factor_of, in_sm3
from fleet.assess.billing.fluid import BASE_Z
from fleet.assess.steps import Compared, Day
from fleet.physics.gas_quality import GAS_CONSTANT
from fleet.vocabulary.money import Exchange
from fleet.vocabulary.units import BASES

OF_THE_FLUID = ("calorific_value", "molar_heat", "base_density")  # These columns of a day serve to convert a price.
_KMOL_IN_SM3 = BASES["Sm3"][1] / (BASE_Z * GAS_CONSTANT * BASES["Sm3"][0])
_BOOKED, _PRICED = basis_of(Day.booked_unit), Compared.price_basis


def terms_of(spells: pl.DataFrame) -> pl.DataFrame:
    """Give what `PRICE` needs of the register."""
    per = pl.col("price_unit")
    prices = {"price": Compared.price / factor_of(per), "price_basis": basis_of(per)}
    return spells.select("currency", "fluid", "base_temperature", "base_pressure", **prices)


def _price() -> pl.Expr:
    """The register's base conditions are those of the booked volume, or else of the priced one."""
    is_booked_volume, is_gas = _BOOKED.is_in(list(BASES)), Compared.fluid.ne_missing("liquid")
    own = (
        pl.when(is_booked_volume).then(_BOOKED).when(_PRICED.is_in(list(BASES))).then(_PRICED).otherwise(pl.lit("Sm3"))
    )
    cubic_metre = in_sm3(own, of_a_cubic_metre=True)
    heat = pl.coalesce(Day.calorific_value / cubic_metre, pl.when(is_gas).then(Day.molar_heat * _KMOL_IN_SM3))

    def held_by(basis: pl.Expr) -> pl.Expr:
        return (
            pl.when(basis == own).then(in_sm3(own))
            .when(basis == "GJ").then(1e9 / heat)
            .when(basis == "kg").then(cubic_metre / Day.base_density)
            .when(is_gas).then(in_sm3(basis, by_the_register=False))
        )  # fmt: skip

    held = pl.when(_BOOKED == _PRICED).then(1.0).otherwise(held_by(_BOOKED) / held_by(_PRICED))
    return Compared.price * factor_of(Day.booked_unit) * held


PRICE = _price()  # This is null where nothing known converts the booked unit into the priced one.


def in_one_currency(value: pl.Expr, exchange: Exchange) -> tuple[pl.Expr, pl.Expr]:
    """Give the currency that a value is ranked in, and the value in that. One with no rate stays as it is."""
    rate = Compared.currency.replace_strict(exchange.worth, default=None, return_dtype=pl.Float64)
    currency = pl.when(rate.is_null()).then(Compared.currency).otherwise(pl.lit(exchange.currency, pl.String))
    return currency, value * rate.fill_null(1)
