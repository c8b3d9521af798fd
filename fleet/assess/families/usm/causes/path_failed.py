import numpy as np

from fleet.assess.cause import Fit
from fleet.assess.checks import BAND_OUTSIDE
from fleet.assess.families.usm import symptoms
from fleet.assess.families.usm.causes import ProfileCause
from fleet.assess.families.usm.frames import FAILED_PATHS, PROFILE, UsmFinding
from fleet.assess.schema import known
from fleet.vocabulary.phrases import size


class FailedPath(ProfileCause):
    """A path gives nothing, or a reading that no flow could give. Or it alone has shifted, and simply reads wrong."""

    name = "path_failed"

    def weigh(self, finding: UsmFinding) -> Fit | None:
        if finding.flagged(FAILED_PATHS):
            evidence = symptoms.failure(finding) + self._remaining(finding)
            return Fit(
                evidence,
                (FAILED_PATHS, BAND_OUTSIDE),
                masks=(*PROFILE, BAND_OUTSIDE),
                error=finding.band,
                summary=evidence,
            )
        path = int(np.abs(finding.shift - np.median(finding.shift)).argmax()) + 1
        action = f"Check path {path}'s length, delay times and waveforms against the calibration's."
        return self.by_pattern(finding, f"The shift fits path {path} alone reading wrong.", action=action)

    def _remaining(self, finding: UsmFinding) -> str:
        if not known(finding.error_low_pct):
            return ""
        failed = finding.failed >= 0.5
        others = (
            100
            * np.ptp((1 + finding.shift / finding.base)[~failed])
            / (1 + finding.shift / finding.base)[~failed].mean()
        )
        missing = 100 * (finding.geometry.weights * finding.base)[failed].sum()
        return (
            f" The others keep their shares within {size(others / 2)} %. The band assumes that the meter fills the gap "
            f"from its learnt shares; if it counts nothing there, it reads about {size(missing)} % low."
        )
