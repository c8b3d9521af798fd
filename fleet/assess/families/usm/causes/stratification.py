import polars as pl

from fleet.assess.cause import NOWHERE, Fit
from fleet.assess.checks import BAND_OUTSIDE, Check, limit
from fleet.assess.families.usm.causes import UsmCause
from fleet.assess.families.usm.frames import AGA8, FAILED_PATHS, PROFILE, SHORT_PATHS, SOUND, TILT, Drift, UsmFinding
from fleet.assess.steps import Graded, Range
from fleet.physics.sound import tilt_mark
from fleet.vocabulary.phrases import size

_WATCH, _SIGMAS = 0.6, 6  # of the limit on one path's speed of sound; of the baseline's scatter
_MIXES_AT = 4.0  # m/s, above which a tilt that stays all day has another cause
_PLAIN = 0.5  # of the pattern
# In a gas, temperature differs by twice the tilt and density by up to three times. A thermometer that sits
# anywhere but at the mean passes on a part of that, and most sit high.
_ERROR_PER_TILT = (-2.2, 1.2)
_KELVIN_PER_PCT = 5  # of speed of sound, in natural gas at ordinary pressures
_ERROR_PER_SWING = 0.05


class Stratification(UsmCause):
    """At low flow, warm fluid lies on cold. Speed of sound and velocity then tilt from top to bottom."""

    name, part, displaces = "stratification", "speed of sound", ("sos_shift",)
    brings, sizes_swing = "asymmetry", True

    def checks(self) -> list[Check]:
        tilt = self.span_of(tilt_mark) + Drift.tilt_peak_pct.fill_null(0)
        value = pl.when(SOUND.scatter.is_not_null(), Drift.is_gas).then(tilt.clip(0))
        watch = pl.max_horizontal(_WATCH * limit("sos"), _SIGMAS * SOUND.scatter)
        return [Check(TILT, "Speed of sound, top over bottom", "%", value, watch, axis="At the day's peak")]

    def error(self, graded: pl.DataFrame) -> Range[pl.Expr]:
        if not graded["meter_level"].max():
            return NOWHERE
        peak, swing = Drift.tilt_peak_pct.fill_null(0), _ERROR_PER_SWING * Drift.swing_pct.fill_null(0)
        steady = (Drift.magnitude < _MIXES_AT) & (self.share_of_sound_pattern(tilt_mark, TILT.value - peak) > _PLAIN)
        shows = TILT.flagged | (
            (Graded.meter_level > 0) & (TILT.value > TILT.watch / 2) & (Drift.magnitude < _MIXES_AT)
        )
        low, high = (factor * TILT.value for factor in _ERROR_PER_TILT)
        return Range(low - swing, high + swing).where(shows, steady | (peak > 0.3 * TILT.value), ~FAILED_PATHS.flagged)

    def weigh(self, finding: UsmFinding) -> Fit | None:
        if not self.is_sized(finding):
            return None
        tilt = finding[TILT].value
        daily = ", and rises and falls within the day" if finding.tilt_peak_pct > 0.3 * tilt else ""
        evidence = (
            f"At {size(finding.magnitude)} m/s, speed of sound is up to {size(tilt)} % higher at the top than at the "
            f"bottom{daily}. That is gas about {size(_KELVIN_PER_PCT * tilt)} K warmer."
        )
        return Fit(evidence, (*PROFILE, SOUND, AGA8, TILT, SHORT_PATHS, BAND_OUTSIDE), 2, summary=evidence)
