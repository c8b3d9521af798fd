"""A week's review as plain data. A closed review is this, stored as JSON, so fields are only added, with defaults."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

from fleet.vocabulary.plant_time import Calendar

Row = dict[str, Any]
MOVEMENTS = {
    "new": "New",
    "worse": "Worse",
    "ongoing": "Ongoing",
    "cleared": "Cleared",
    "snoozed": "Snoozed",
    "closed": "Closed",
}
NOTICE = timedelta(days=90)  # Calibrations are listed this far ahead, and provings this far back.
WAYS = {1: "Forward", -1: "Reverse"}
ON_AGENDA = ("new", "worse", "ongoing", "cleared")
ALWAYS_DIFFERENT = "Always different"
HEADINGS = ("New", "Worse", "Ongoing", ALWAYS_DIFFERENT, "Cleared", "Snoozed", "Closed")


@dataclass(frozen=True)
class Chart:
    """This is a line, a band, or both, over days or over what `x_title` names. Limits lie either side of zero."""

    title: str
    y_title: str
    x: list[Any]
    values: list[float | None] = field(default_factory=list)
    low: list[float | None] = field(default_factory=list)
    high: list[float | None] = field(default_factory=list)
    watch: float | None = None
    limit: float | None = None
    x_title: str | None = None  # It is None where x is in days.
    marks: list[tuple[date, str]] = field(default_factory=list)


@dataclass(frozen=True)
class Item:
    finding: str
    movement: str
    first_week: str
    record: Row
    severity: float | None
    charts: list[Chart]
    decisions: list[Row]
    returned: bool = False  # It came back from a snooze or a closing, by getting worse.
    partners: list[Row] = field(default_factory=list)  # These are the records of meters that share the finding.
    together: str | None = None  # This sentence names the meters of its site that moved alike.
    worsened: bool = False  # It has got worse since the last decision on it.
    members: list[Row] = field(default_factory=list)  # Each meter has its own `finding`, `status` and `severity`.

    @property
    def meter(self) -> str:
        return self.record["meter"]

    @property
    def heading(self) -> str:
        """Give its heading on the agenda. A meter that has always differed is listed behind those that have changed."""
        is_apart = self.record.get("always_different") and self.movement in ("new", "ongoing")
        return ALWAYS_DIFFERENT if is_apart else MOVEMENTS[self.movement]

    @property
    def is_of_a_result(self) -> bool:
        """Tell whether its record is a laboratory's result, and not a week's verdict."""
        return self.record["start"] is None

    @property
    def alike(self) -> list[Row]:
        """Give the partners that moved with it. Unlike a meter in series, each has an error and a value of its own."""
        return self.partners if self.together else []

    @property
    def lines(self) -> list[tuple[Row, list[str]]]:
        """Give each record that has figures of its own, with the meters to name beside it in a list of findings."""
        return [(self.record, [] if self.alike else self.meters[1:]), *((other, [self.meter]) for other in self.alike)]

    @property
    def meters(self) -> list[str]:
        return [record["meter"] for record in (self.record, *self.partners)]


@dataclass(frozen=True)
class Review:
    """`as_of` is the day by which actions, snoozes and calibrations are judged due. Its times are in UTC."""

    week: str
    as_of: date
    records: list[Row]
    items: list[Item]
    silent: list[Row]
    actions: list[Row]
    calibrations_due: list[Row]
    limits: list[Row]
    model_version: str
    simulated: bool
    baselines: list[Row] = field(default_factory=list)
    closed: datetime | None = None
    closed_by: str | None = None
    track_record: list[Row] = field(default_factory=list)
    calendar: Calendar = field(default_factory=Calendar)
    done_actions: list[Row] = field(default_factory=list)
    supplement: int = 0  # A week that was closed can be reviewed again, under the next number.
    changes: list[Row] = field(default_factory=list)  # These are a supplement's, since the closing before it.
    balances: list[Row] = field(default_factory=list)
    results: list[Row] = field(default_factory=list)  # These are laboratories', outside tolerance and not yet settled.
    corrections: list[Row] = field(default_factory=list)  # These are drafted or issued, and not yet agreed.

    @property
    def title(self) -> str:
        return f"{self.week}, supplement {self.supplement}" if self.supplement else self.week

    @property
    def has_readings(self) -> bool:
        return any(record["rows_used"] or record["rows_excluded"] for record in self.records)

    @property
    def agenda(self) -> list[Item]:
        return [item for item in self.items if item.movement in ON_AGENDA]

    @property
    def overdue(self) -> list[Row]:
        return [action for action in self.actions if action["due"] < self.as_of]

    @property
    def fingerprint(self) -> str:
        """Digest what a meeting sees, so that it closes only what it saw."""
        verdicts = [(row["meter"], row["status"], row["verdict"]) for row in self.records]
        verdicts += [(row["balance"], row["status"], row["verdict"]) for row in self.balances]
        verdicts += [(row["finding"], row["status"], row["verdict"]) for row in self.results]
        decided = [len(item.decisions) for item in self.items]
        actions = [(action["id"], action["note"], action["owner"], action["due"]) for action in self.actions]
        return hashlib.sha256(repr((sorted(verdicts), decided, actions)).encode()).hexdigest()

    def to_json(self) -> str:
        return to_json(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Review":
        fields = from_json(text)
        items = [Item(**item | {"charts": [_chart(chart) for chart in item["charts"]]}) for item in fields["items"]]
        return cls(**fields | {"items": items, "calendar": Calendar(**fields.get("calendar", {}))})


def in_reverse(direction: int | None) -> str:
    """Give the words that follow a title or a name where the flow is reversed."""
    return ", in reverse" if direction == -1 else ""


def _chart(fields: Row) -> Chart:
    fields["marks"] = [tuple(mark) for mark in fields["marks"]]
    return Chart(**fields)


def to_json(value: object) -> str:
    """Dates and times are marked, so that they come back as such."""
    return json.dumps(value, default=_tagged, ensure_ascii=False)


def from_json(text: str) -> Any:
    return json.loads(text, object_hook=_untagged)


def _tagged(moment: date) -> Row:
    return {"$time" if isinstance(moment, datetime) else "$date": moment.isoformat()}


def _untagged(value: Row) -> object:
    if "$time" in value:
        return datetime.fromisoformat(value["$time"])
    return date.fromisoformat(value["$date"]) if "$date" in value else value
