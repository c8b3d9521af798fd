"""One simulated case, from its files to its report and its correction."""

import numpy as np

from fleet.review.corrections.working import correction
from fleet.review.mismeasurement import mismeasurement
from tests.assess.in_memory import InMemory
from tests.fleets import load


def outcome(fault, seed, scatter=1):
    """The report is for all ten weeks, and the correction for the days on which the fault was there."""
    case, fleet = fault(np.random.default_rng(seed), scatter), InMemory()
    load(fleet, *case.files)
    assessor = fleet.assessor()
    [total] = mismeasurement(assessor, "A", *case.period, True, []).totals
    low, high = total["quantity_low"], total["quantity_high"]
    found = case.method and correction(assessor, "A", case.method, case.began, case.ended, True).totals[0]
    return {
        "fault": fault.__name__,
        "seed": seed,
        "method": case.method,
        "held": low <= case.truth <= high,
        "low": low / abs(case.truth),
        "high": high / abs(case.truth),
        "width": (high - low) / abs(case.truth),
        "miss_pct": found and 100 * (found["excess"] / case.truth - 1),
    }
