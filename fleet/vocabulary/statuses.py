"""The statuses, worst first, each with the word, shape and colour that it has everywhere."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Status:
    word: str
    shape: str
    colour: str

    @property
    def label(self) -> str:
        return f"{self.shape} {self.word}"


STATUSES = {
    "alarm": Status("Alarm", "▲", "#d6453d"),
    "watch": Status("Watch", "◆", "#d9930d"),
    "no_baseline": Status("No baseline", "□", "#8f7fc0"),
    "no_data": Status("No data", "○", "#8a94a0"),
    "ok": Status("OK", "●", "#3a9d6e"),
}
LEVELS = ("ok", "watch", "alarm")  # a check's level indexes this
FLAGGED = ("watch", "alarm")
CALIBRATION_COLOUR, SERVICE_COLOUR, DECISION_COLOUR = "#8a94a0", "#2f7ed8", "#a765c9"
