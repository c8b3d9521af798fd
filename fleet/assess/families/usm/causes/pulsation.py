import polars as pl

from fleet.assess.cause import NOWHERE, Fit
from fleet.assess.checks import Check, limit
from fleet.assess.families.usm import symptoms
from fleet.assess.families.usm.causes import UsmCause
from fleet.assess.families.usm.frames import ALL_STIRRED, PERFORMANCE, PROFILE, SNR, TURBULENCE, Drift, UsmFinding
from fleet.assess.steps import Range

_WATCH, _SIGMAS = 0.3, 4  # of the limit on one path's turbulence; of the baseline's scatter
_ALIASED = 0.5
_ALIKE = 0.4  # the least path's rise, over the greatest


class Pulsation(UsmCause):
    """Flow that pulses scatters every path's velocity alike, and leaves their ratios alone.

    No log shows how the pulses fall in with the sampling, so the error may be half their size, either way.
    """

    name, part = "pulsation", "pulsation"

    def checks(self) -> list[Check]:
        watch = pl.max_horizontal(_WATCH * limit("turbulence"), _SIGMAS * TURBULENCE.scatter)
        return [
            Check(
                ALL_STIRRED,
                "Turbulence on every path",
                "points",
                Drift.least_turbulence.clip(0),
                watch,
                axis="Least rise",
            )
        ]

    def error(self, graded: pl.DataFrame) -> Range[pl.Expr]:
        if not graded["least_turbulence"].count():
            return NOWHERE
        rises = self.each(Drift.turbulence_change, graded)
        rise, now = pl.mean_horizontal(rises), pl.mean_horizontal(self.each(Drift.turbulence, graded))
        pulses = _ALIASED * (rise * (2 * now - rise)).clip(0).sqrt()  # scatters add as squares
        # A rough wall or an obstruction stirs all paths too, but moves the profile, and does not double the scatter.
        obstructed = pl.any_horizontal(check.flagged for check in PROFILE)
        alike = ALL_STIRRED.value > _ALIKE * TURBULENCE.value
        return Range(-pulses, pulses).where(
            TURBULENCE.flagged | ALL_STIRRED.flagged, alike, ~obstructed | (rise > now - rise)
        )

    def weigh(self, finding: UsmFinding) -> Fit | None:
        if not self.is_sized(finding):
            return None
        steady = "" if finding.flagged(*PROFILE) else " The profile has not moved."
        evidence = f"{symptoms.signal(finding, TURBULENCE)}{steady} That fits pulsation, whose error has no known sign."
        stirred = (TURBULENCE, ALL_STIRRED, SNR, PERFORMANCE)
        return Fit(evidence, (*PROFILE, *stirred), 1.5, masks=stirred, summary=evidence)
