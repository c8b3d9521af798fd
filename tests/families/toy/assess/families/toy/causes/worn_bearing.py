from fleet.assess.families.toy.family import SLIP

from fleet.assess.cause import Cause, Fit
from fleet.assess.steps import Range


class WornBearing(Cause):
    name, part, travels = "worn_bearing", "rotor", True

    def error(self, graded):
        return Range(SLIP.value - 0.2, SLIP.value + 0.2).where(SLIP.flagged)

    def weigh(self, finding):
        return Fit("Drag slows the rotor.", [SLIP]) if self.is_sized(finding) else None
