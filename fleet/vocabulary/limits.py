"""The limits that a user can set, for the fleet or for one meter."""

from fleet.vocabulary.families import FAMILIES
from fleet.vocabulary.families.declaration import OUR_CHOICE, Limit

COMMON_LIMITS = {
    "tolerance": Limit("Error tolerance", "%", 0.3, OUR_CHOICE),
    "check_difference": Limit("Change against a meter in series", "%", 0.3, OUR_CHOICE),
    "balance_change": Limit("Change of a balance that it stands in", "%", 0.5, OUR_CHOICE),
    "factor_shift": Limit("Shift of the meter factor", "%", 0.25, "common practice"),
    "proving_repeat": Limit("Span of five runs of a proving", "%", 0.05, "common practice"),
    "proving_days": Limit("Days for which a proving vouches", "days", 400, OUR_CHOICE),
    "booked_difference": Limit("Booked flow against the meter's own", "%", 0.3, OUR_CHOICE),
    "booked_rough": Limit("The same, with no analysis or density", "%", 1.9, OUR_CHOICE),
    "unseen_floor": Limit("Error that no diagnostic sees, at calibration", "%", 0.12, OUR_CHOICE),
    "unseen_drift": Limit("Its growth, until results show a rate", "% a year", 0.1, OUR_CHOICE),
    "stale_days": Limit("Days without data before a meter is silent", "days", 3, OUR_CHOICE),
}
# These are a contract's terms, and bear on no verdict. A default of 0 sets no limit.
CORRECTION_LIMITS = {
    "correction_share": Limit("Share of the time since a test that is corrected", "%", 50, "common in contracts"),
    "correction_days": Limit("Longest correction, if any", "days", 0, OUR_CHOICE),
    "correction_threshold": Limit("Least error that is corrected, if any", "%", 0, OUR_CHOICE),
}
LIMITS = {name: limit for family in FAMILIES for name, limit in family.limits.items()} | COMMON_LIMITS
LIMITS |= CORRECTION_LIMITS
DEFAULT_LIMITS = {name: float(limit.default) for name, limit in LIMITS.items()}
