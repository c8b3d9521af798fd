import polars as pl

from fleet.assess.cause import Fit
from fleet.assess.checks import BAND_OUTSIDE
from fleet.assess.families.usm import symptoms
from fleet.assess.families.usm.causes import UsmCause
from fleet.assess.families.usm.frames import BODY, Drift, UsmFinding
from fleet.assess.steps import Range


class BodyExpansion(UsmCause):
    """Pressure and heat widen the bore, which the meter takes to be as it was calibrated."""

    name, part = "body_expansion", "body"

    def error(self, graded: pl.DataFrame) -> Range[pl.Expr]:
        return Range(Drift.body_low_pct, Drift.body_high_pct)

    def weigh(self, finding: UsmFinding) -> Fit | None:
        return Fit(symptoms.body(finding), (BODY, BAND_OUTSIDE)) if finding.flagged(BODY) else None
