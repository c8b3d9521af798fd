from fleet.assess.cause import NOT_SIZED, Fit
from fleet.assess.families.usm import symptoms
from fleet.assess.families.usm.causes import ProfileCause, profile_moved
from fleet.assess.families.usm.frames import ALL_STIRRED, PROFILE, TURBULENCE, UsmFinding
from fleet.physics.diagnostics import hides_swirl


class Asymmetry(ProfileCause):
    """Something upstream has changed the axial profile, and may stir the flow as well."""

    name = "asymmetry"

    def weigh(self, finding: UsmFinding) -> Fit | None:
        if finding.flagged(TURBULENCE, ALL_STIRRED) and not profile_moved(finding):
            return Fit(symptoms.signal(finding, TURBULENCE), (*PROFILE, TURBULENCE, ALL_STIRRED), error=NOT_SIZED)
        return self.as_flow(finding, "The axial profile has changed its shape.", anyway=hides_swirl(finding.geometry))
