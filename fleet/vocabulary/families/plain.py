"""Meters that log nothing but their flow, so that only a proving or other meters can check them."""

from fleet.vocabulary.column import Column
from fleet.vocabulary.families.declaration import Declaration

FAMILY = Declaration(
    name="plain",
    words="a meter with no diagnostics",
    types={"turbine": "Turbine", "coriolis": "Coriolis", "displacement": "Displacement", "other": "Other"},
    readings={},
    primary=(),
    magnitude=Column("booked_flow", "Booked flow"),
    would_add=lambda *_: {"A proving, a check meter or a balance would check it.": True},
)
