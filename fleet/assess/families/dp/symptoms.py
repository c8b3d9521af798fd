"""What has moved in a DP meter, in words."""

from fleet.assess.checks import SWING
from fleet.assess.families.dp.frames import DP_SUM, FAILED, FLOW_PAIRS, DpFinding
from fleet.assess.schema import known
from fleet.vocabulary.causes import CAUSES
from fleet.vocabulary.families.dp import DPS
from fleet.vocabulary.phrases import listed, moved, size


def everything(finding: DpFinding) -> str:
    if finding.flagged(FAILED):
        failed = listed(CAUSES[f"{DPS[number - 1]}_transmitter"].label for number in finding.failed_transmitters)
        return f"{failed or 'A transmitter'}: it reads nothing, or sticks, while the other DPs show flow."
    if finding.leading == SWING:
        swing = f"The pressure loss ratio swings by {size(finding.swing_pct)} % or more within each day"
        return f"{swing}, as when a transmitter runs out of range or liquid moves in an impulse line."
    if finding.flagged(DP_SUM):
        return f"{dp_sum(finding)} That points to a transmitter."
    spread = max((abs(finding[pair].value) for pair in FLOW_PAIRS if known(finding[pair].value)), default=0)
    return f"{loss_ratio(finding)[:-1]}, and the three flows differ by {size(spread)} %."


def loss_ratio(finding: DpFinding) -> str:
    return f"The pressure loss ratio is {moved(finding.plr_drift_pct)} %."


def dp_sum(finding: DpFinding) -> str:
    return f"The three DPs miss their sum by {size(finding.dp_sum_pct)} %."
