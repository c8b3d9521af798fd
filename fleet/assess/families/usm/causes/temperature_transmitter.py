import polars as pl

from fleet.assess.cause import NOWHERE, Fit
from fleet.assess.checks import BAND_OUTSIDE
from fleet.assess.families.usm import symptoms
from fleet.assess.families.usm.causes import UsmCause
from fleet.assess.families.usm.frames import AGA8, SOUND, Drift, UsmFinding
from fleet.assess.frames import blanks
from fleet.assess.steps import Range
from fleet.physics.gas import per_kelvin
from fleet.vocabulary.phrases import size

_AGA8_DOUBT_PCT, _GAS_DOUBT = 0.1, 0.2  # of the equation and the analysis; of taking an ordinary gas's derivatives
_LEAST_PER_KELVIN = 0.05  # %; in dense gas the speed of sound hardly follows the temperature


class TemperatureTransmitter(UsmCause):
    """Paths that agree with each other, and not with AGA 8, measure a temperature other than the logged one.

    The velocity is then right. Mass, standard volume and energy are wrong by the error in density.
    """

    name, part, section = "temperature_transmitter", "speed of sound", "transmitters"

    def error(self, graded: pl.DataFrame) -> Range[pl.Expr]:
        rows = graded.select(Drift.pressure, Drift.temperature, fits=AGA8.flagged & ~SOUND.flagged)
        rows = rows.with_row_index().filter("fits").drop_nulls()
        if rows.is_empty():
            return NOWHERE
        effects = [_per_kelvin(*state) for state in rows.select(Drift.pressure, Drift.temperature).rows()]
        ratios = [-density / sound if sound > _LEAST_PER_KELVIN else None for sound, density in effects]
        ratio = pl.lit(blanks(graded.height).scatter(rows["index"], pl.Series(ratios, dtype=pl.Float64)))
        doubt = _AGA8_DOUBT_PCT + _GAS_DOUBT * Drift.aga8_pct.abs()
        return Range(ratio * (Drift.aga8_pct - doubt), ratio * (Drift.aga8_pct + doubt))

    def weigh(self, finding: UsmFinding) -> Fit | None:
        if finding.flagged(AGA8, SOUND) != [AGA8]:
            return None
        if (sound := _per_kelvin(finding.pressure, finding.temperature)[0]) <= _LEAST_PER_KELVIN:
            return None
        too_low = finding.aga8_pct / sound
        evidence = (
            f"{symptoms.aga8(finding)} The paths agree with each other, which fits a temperature that reads about "
            f"{size(too_low)} K {'low' if too_low > 0 else 'high'}. The error is in mass and standard volume."
        )
        return Fit(evidence, (SOUND, AGA8, BAND_OUTSIDE), 2, summary=evidence)


def _per_kelvin(pressure: float, temperature: float) -> tuple[float, float]:
    """Give how speed of sound and density change [%/K], at a rounded state so that days can share the answer."""
    return per_kelvin(float(f"{pressure:.2g}"), round(temperature))
