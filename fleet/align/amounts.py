"""What a column of units of amount, such as MWh, says of each row. Both are null where the unit is not one."""

import polars as pl

from fleet.vocabulary.units import UNITS

_FACTORS = {name: float(unit.factor) for name, unit in UNITS["amount"].items()}
_BASES = {name: unit.basis for name, unit in UNITS["amount"].items()}


def basis_of(unit: pl.Expr) -> pl.Expr:
    """The unit in which its kind is stored, such as GJ."""
    return unit.replace_strict(_BASES, default=None, return_dtype=pl.String)


def factor_of(unit: pl.Expr) -> pl.Expr:
    """How many of its basis it holds."""
    return unit.replace_strict(_FACTORS, default=None, return_dtype=pl.Float64)
