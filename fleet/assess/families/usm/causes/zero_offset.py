import polars as pl

from fleet.assess.cause import Fit
from fleet.assess.checks import BAND_OUTSIDE
from fleet.assess.families.usm import symptoms
from fleet.assess.families.usm.causes import UsmCause
from fleet.assess.families.usm.frames import ZERO, Drift, UsmFinding
from fleet.assess.steps import Range


class ZeroOffset(UsmCause):
    """A false velocity at rest stays in the reading, and matters most at low flow."""

    name, part, travels = "zero_offset", "zero", True

    def error(self, graded: pl.DataFrame) -> Range[pl.Expr]:
        return Range(Drift.zero_error_pct - Drift.zero_doubt_pct, Drift.zero_error_pct + Drift.zero_doubt_pct)

    def weigh(self, finding: UsmFinding) -> Fit | None:
        return Fit(symptoms.zero(finding), (ZERO, BAND_OUTSIDE)) if finding.flagged(ZERO) else None
