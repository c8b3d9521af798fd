"""What a meeting decides. Decisions are only ever added; a later one overrules an earlier."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

import polars as pl

from fleet.assess.evidence.check_meter.frames import CHECK_METER
from fleet.review.document import Item, Review
from fleet.store import Writer
from fleet.vocabulary.causes import CAUSES
from fleet.vocabulary.errors import Conflict, FleetError
from fleet.vocabulary.phrases import day_words
from fleet.vocabulary.weeks import Week

LONGEST_NOTE, LONGEST_OWNER = 2000, 200
KINDS = {
    "acknowledge": "Acknowledged",
    "action": "Action",
    "done": "Action done",
    "confirm": "Cause confirmed",
    "rule_out": "Cause ruled out",
    "reinstate": "All causes reinstated",
    "snooze": "Snoozed",
    "close": "Closed",
}
_NEEDS = {
    "action": {"note": "what is to be done", "owner": "an owner", "due": "a due date"},
    "done": {"settles": "the action that it settles"},
    "confirm": {"cause": "a cause"},
    "rule_out": {"cause": "a cause"},
    "snooze": {"due": "a date to return on"},
    "close": {"note": "a note that says why"},
}


@dataclass(frozen=True)
class Decision:
    """`day` lies in the week under review. `status` and `severity` are the finding's then, to tell if it worsens."""

    meter: str
    kind: str
    day: date
    finding: str | None = None
    note: str | None = None
    owner: str | None = None
    due: date | None = None
    cause: str | None = None
    settles: int | None = None
    status: str | None = None
    severity: float | None = None


def taken_in(review: Review, meter: str, kind: str, **details: Any) -> Decision:
    """A decision on the meter's finding or, if it is `done`, on one of its open actions."""
    if kind not in KINDS:
        raise FleetError(f"'{kind}' is no decision of a review. Use one of {', '.join(KINDS)}.")
    if review.closed:
        raise _closed(review.week)
    decision = Decision(meter, kind, min(review.as_of, Week.named(review.week).sunday), **details)
    if kind == "done":
        actions = [action for action in review.actions if action["meter"] == meter]
        if action := next((action for action in actions if action["id"] == decision.settles), None):
            return replace(decision, settles=action["id"], note=decision.note or action["note"])
        numbers = ", ".join(str(action["id"]) for action in actions) or "none"
        raise FleetError(f"settles must be the id of an open action on '{meter}'. In {review.week} it has {numbers}.")
    if not (item := next((item for item in review.items if meter in item.meters), None)):
        raise FleetError(f"'{meter}' has no finding in {review.week}. Check the tag and the week.")
    if decision.cause not in (None, *causes_of(item)):
        causes = ", ".join(causes_of(item)) or "none"
        raise FleetError(f"'{decision.cause}' is not among this finding's possible causes. It has {causes}.")
    if kind == "rule_out" and decision.cause == CHECK_METER:
        raise FleetError(
            "A measured difference cannot be ruled out. If the change is understood, choose a new reference period "
            "for the pair."
        )
    if decision.cause and not item.together:  # the causes are those of the meter that leads a pair
        decision = replace(decision, meter=item.meter)
    return replace(decision, finding=item.finding, status=item.record["status"], severity=item.severity)


def causes_of(item: Item) -> list[str]:
    return [name for found in item.record["causes"] for name in (found["cause"], *found["also"])]


def _closed(week: str) -> FleetError:
    return FleetError(f"The review of {week} is closed. Record this in the next week's review.")


def record(store: Writer, decision: Decision, seen: int | None = None) -> int:
    """`seen` is how many decisions on this meter its author knew of."""
    needs = _NEEDS.get(decision.kind, {})
    for name, words in needs.items():
        if not getattr(decision, name):
            raise FleetError(f"That needs {words}. Nothing was recorded.")
    for name in ("owner", "due", "cause", "settles"):
        if name not in needs and getattr(decision, name) is not None:
            raise FleetError(f"'{decision.kind}' takes no {name}. Leave it out, or choose another kind of decision.")
    if decision.kind == "snooze" and decision.due and decision.due <= decision.day:
        raise FleetError("A snooze must end after the week under review. Choose a later date.")
    if (week := str(Week.of(decision.day))) in store.closed_weeks():
        raise _closed(week)
    earlier = store.decisions(meter=decision.meter)
    if seen is not None and earlier.height != seen:
        who = earlier["who"].last() or "Someone"
        raise Conflict(f"{who!s} has just recorded a decision on this meter. Read it, then record yours again.")
    if decision.kind == "reinstate" and not earlier["cause"].count():
        raise FleetError(f"No cause has been confirmed or ruled out for '{decision.meter}', so none can be reinstated.")
    number = store.next_id("decisions")
    store.add("decisions", id=number, made=store.now, who=store.who, **asdict(decision))
    store.audit("Decision", decision.meter, new=in_words(asdict(decision)))
    return number


def in_words(decision: Mapping[str, Any]) -> str:
    due = decision["due"] and day_words(decision["due"])
    detail = {
        "action": f" for {decision['owner']}, due {due}",
        "snooze": f" until {due}",
    }.get(decision["kind"], f" ({CAUSES[decision['cause']].label})" if decision["cause"] else "")
    return KINDS[decision["kind"]] + detail + (f": {decision['note']}" if decision["note"] else "")


def open_actions(decisions: pl.DataFrame) -> pl.DataFrame:
    """Those not done, on findings that have not been closed since."""
    closed = decisions.filter(kind="close").group_by("finding").agg(closed=pl.max("id"))
    actions = decisions.filter(kind="action").join(decisions, left_on="id", right_on="settles", how="anti")
    return (
        actions.join(closed, on="finding", how="left")
        .filter(pl.col("id") > pl.col("closed").fill_null(0))
        .sort("due", "id")
    )


def parks(decision: Mapping[str, Any], as_of: date) -> bool:
    """Whether a finding whose last decision this is stays off the agenda on that day."""
    return decision["kind"] == "close" or (decision["kind"] == "snooze" and decision["due"] > as_of)
