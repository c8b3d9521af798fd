from fleet.assess.cause import Fit
from fleet.assess.families.usm.causes import ProfileCause
from fleet.assess.families.usm.frames import UsmFinding


class Roughness(ProfileCause):
    """A rougher wall slows the outer paths, and sharpens the profile."""

    name = "roughness"

    def weigh(self, finding: UsmFinding) -> Fit | None:
        wall = "rougher" if finding.profile_factor_drift_pct > 0 else "smoother"
        return self.as_flow(finding, f"A {wall} wall changes the profile alike on all sides.")
