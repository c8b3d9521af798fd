from fleet.assess.cause import Fit
from fleet.assess.families.usm.causes import ProfileCause
from fleet.assess.families.usm.frames import UsmFinding
from fleet.assess.schema import known
from fleet.physics.diagnostics import hides_swirl
from fleet.vocabulary.phrases import signed


class Swirl(ProfileCause):
    """Cross flow adds to a path's reading or takes from it, by the sign of the path's angle."""

    name = "swirl"

    def weigh(self, finding: UsmFinding) -> Fit | None:
        if finding.swirl_measured:
            return self.as_flow(finding, "The crossed paths measure it.")
        closest = (
            f" A centred swirl of {signed(finding.swirl_pct)} % comes closest." if known(finding.swirl_pct) else ""
        )
        reason = f"One path a chord cannot tell swirl from a change of profile.{closest}"
        return self.as_flow(finding, reason, anyway=hides_swirl(finding.geometry))
