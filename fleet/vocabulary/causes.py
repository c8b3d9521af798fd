"""The causes that a finding can have, with the next action for each and the observation that would settle it."""

from fleet.vocabulary.families import FAMILIES
from fleet.vocabulary.families.declaration import CauseWords

CAUSES = {
    **{name: words for family in FAMILIES for name, words in family.causes.items()},
    "check_meter": CauseWords(
        "Divergence from the meter in series",
        "Check both meters' pressure, temperature and flow computers, and any valve between them; then prove one.",
        "A proving, a recalibration or a third meter shows which of the two is wrong.",
    ),
}
