import polars as pl

from fleet.assess.cause import Fit
from fleet.assess.families.usm import symptoms
from fleet.assess.families.usm.causes import UsmCause
from fleet.assess.families.usm.frames import AGA8, SHORT_PATHS, SOUND, TILT, Drift, UsmFinding
from fleet.assess.steps import Range

_SOUNDS = (SOUND, AGA8, SHORT_PATHS, TILT)


class SoundShift(UsmCause):
    """A transit time that is wrong by d moves the speed of sound by d, and the velocity by anything up to 2 d."""

    name, part, travels = "sos_shift", "speed of sound", True

    def error(self, graded: pl.DataFrame) -> Range[pl.Expr]:
        weights = enumerate(self.designs.by_path(lambda geometry: geometry.weights), 1)
        by_path = [2 * Drift.sos_change(path) * weight for path, weight in weights]
        parts = [*by_path, pl.when(AGA8.flagged).then(2 * Drift.aga8_pct)]
        low, high = (
            pl.sum_horizontal(part.clip(**{bound: 0}) for part in parts) for bound in ("upper_bound", "lower_bound")
        )
        return Range(low, high).where(pl.any_horizontal(one.flagged for one in _SOUNDS))

    def weigh(self, finding: UsmFinding) -> Fit | None:
        return Fit(symptoms.sound(finding), _SOUNDS) if finding.flagged(*_SOUNDS) else None
