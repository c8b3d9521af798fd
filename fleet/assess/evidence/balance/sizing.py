"""A balance sizes the error of a large meter that has a finding of its own, as far as the other meters are sound."""

import numpy as np

from fleet.assess.evidence.balance.course import FEWEST_LEARNT
from fleet.assess.evidence.balance.network import Moment, States
from fleet.assess.evidence.balance.suspects import FLOOR_PCT, error_for
from fleet.assess.steps import Range

LARGE_SHARE = 0.15  # of the inflow; the balance says too little of a smaller meter
_FEWEST_SINCE, _MOST_SINCE, _MOST_BEFORE, _CLEAR_OF_IT = 4, 28, 84, 2  # days
_UNSIZED = 2.0  # %, which stands for the error of another meter that has a finding and no band


def sized(moment: Moment, meter: str, states: States) -> Range[float] | None:
    """Set the days since its finding began against its sound days before, under the same baseline."""
    course, own, column = moment.course, states.days.get(meter), moment.sums.meters.index(meter)
    if own is None:
        return None
    days = course.days[: moment.day + 1]
    rows = np.searchsorted(own["start"], days).clip(0, len(own["start"]) - 1)
    places = np.flatnonzero((own["start"][rows] == days) & (own["calibrated"][rows] == own["calibrated"][rows[-1]]))
    if len(places) < FEWEST_LEARNT + _FEWEST_SINCE:
        return None
    moved = np.convolve(np.pad(own["moved"][rows[places]], 2, "edge"), np.ones(5), "valid")
    first = int(np.flatnonzero(moved < 3).max(initial=-1)) + 1
    since = places[first + 1 :][-_MOST_SINCE:]
    before = places[: max(first - _CLEAR_OF_IT, 0)]
    # A ramp has begun long before it is flagged, so the earliest days are the soundest.
    before = before[moved[: len(before)] == 0][:_MOST_BEFORE]
    if len(since) < _FEWEST_SINCE or len(before) < FEWEST_LEARNT:
        return None
    usual, share = course.usual_in(before), float(course.shares[since, column].mean())
    if abs(share) < LARGE_SHARE:
        return None
    change = course.mean(since, usual.scatter) - usual.level
    centres = (own["low"] + own["high"])[rows[since]] / 2
    growth = np.nan_to_num(np.median(centres[-_FEWEST_SINCE:]) - np.median(centres))
    half_then = np.nan_to_num(np.median((own["high"] - own["low"])[rows[before]]) / 2)
    own_doubt = abs(share) * np.hypot(growth, max(half_then**2 - FLOOR_PCT**2, 0) ** 0.5)
    doubts = [2 * usual.doubt(len(since)), own_doubt, *_of_the_others(moment, meter, since, states)]
    return error_for(change, float(np.linalg.norm(doubts)), share)


def _of_the_others(moment: Moment, meter: str, since: np.typing.NDArray[np.int64], states: States) -> list[float]:
    """Dirt on an inlet and on an outlet cancels, so each other meter with a finding adds all of its band."""
    shares = dict(zip(moment.sums.sides, abs(moment.course.shares[since].mean(axis=0)), strict=True))
    others = {other: states.witness(other, moment.time) for other in shares if other != meter}
    return [
        shares[other] * float(np.nan_to_num(max(abs(one.band.low), abs(one.band.high)), nan=_UNSIZED))
        for other, one in others.items()
        if one.is_moved
    ]
