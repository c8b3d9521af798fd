from fleet.assess.cause import Fit
from fleet.assess.families.usm import symptoms
from fleet.assess.families.usm.causes import UsmCause
from fleet.assess.families.usm.frames import WEAK_SIGNALS, UsmFinding


class Fouling(UsmCause):
    """Something between the transducers weakens the signals, and nothing shows what. That cannot be sized."""

    name, part = "fouling", "signals"

    def weigh(self, finding: UsmFinding) -> Fit | None:
        weak = finding.flagged(*WEAK_SIGNALS)
        return Fit(" ".join(symptoms.signal(finding, one) for one in weak), WEAK_SIGNALS) if weak else None
