import polars as pl

from fleet.assess.billing.frames import ANALYSIS
from fleet.assess.cause import NOT_SIZED, NOWHERE, Cause, Fit
from fleet.assess.checks import Check, Symptom
from fleet.assess.frames import blanks
from fleet.assess.schema import known
from fleet.assess.steps import Day, Judged, Range
from fleet.physics.gas import HAS_AGA8
from fleet.physics.gas_quality import per_sound_speed
from fleet.vocabulary.families.declaration import Brief
from fleet.vocabulary.phrases import size

_STALE_DAYS = 35  # A monthly sample is then overdue.
_LEAST_MISS = 0.5  # mol%
_SOUND_DOUBT, _GAS_DOUBT = 0.1, 0.2  # %, of the equation and the meter; the share owed to taking an ordinary gas
_FOLLOWS = 0.4  # of what a richer gas would do to the booked flow
# These are an ultrasonic meter's checks: the mean speed of sound, and those that single paths move.
_AGA8, *_OF_PATHS = map(Symptom, ("aga8", "sos", "layer", "tilt"))
_IS_DOUBTED = ANALYSIS.flagged | (Day.analysis_days >= _STALE_DAYS) | ((Day.analysis_pct - 100).abs() > _LEAST_MISS)


class Analysis(Cause[Judged]):
    """A wrong analysis spoils the speed of sound that is expected. It costs money only if the flow computer has it."""

    name, part, section, follows_the_meter = "analysis", "gas analysis", "transmitters", True
    displaces, precedes = ("sos_shift",), ("temperature_transmitter",)

    def checks(self) -> list[Check]:
        days = pl.when(Day.analysis_broken).then(1.0).otherwise(Day.analysis_days * Day.analysis_stopped)
        return [Check(ANALYSIS, "Gas analysis in doubt", "days", days, pl.lit(0.5), axis="For", of_the_meter=False)]

    def error(self, graded: pl.DataFrame) -> Range[pl.Expr]:
        """The speed of sound says how far the gas has changed, and the booked flow whether that was followed."""
        if _AGA8 not in self.family.checks:
            return NOWHERE
        fits = _AGA8.flagged & ~pl.any_horizontal(one.flagged for one in _OF_PATHS) & _IS_DOUBTED
        facts = "pressure", "temperature", "aga8_pct", "flow_unit", "booked_difference_pct"
        rows = graded.select(*facts, fits=fits).with_row_index().filter("fits")
        if rows.is_empty():
            return NOWHERE
        ends = zip(*(_error_of(*row) for row in rows.select(facts).rows()), strict=True)
        blank = blanks(graded.height)
        return Range(*(pl.lit(blank.clone().scatter(rows["index"], pl.Series(end, dtype=pl.Float64))) for end in ends))

    def weigh(self, finding: Judged) -> Fit | None:
        if not (finding.flagged(ANALYSIS) or self.is_sized(finding)):
            return None
        if self.is_sized(finding):
            way = "above" if finding.aga8_pct > 0 else "below"
            state = f"{_state(finding)}, and the speed of sound is {size(finding.aga8_pct)} % {way} what it gives."
            explains, error = [ANALYSIS, _AGA8, _OF_PATHS[0]], self.range_in(finding)
        else:
            state, explains = f"{_state(finding)}.", [ANALYSIS]
            error = NOT_SIZED if _may_have_it(finding) and not known(finding.aga8_pct) else Range(0.0, 0.0)
        if error.low == error.high:
            evidence = f"{state} Nothing shows that this has changed the booked flow, so it is not priced."
            opening = "Its gas analysis has been in doubt {since}."
            brief = Brief(error="No error shows in what is booked")
            return Fit(evidence, explains, 5, error=error, summary=evidence, opening=opening, brief=brief)
        evidence = f"{state} The booked flow agrees with that analysis, so the flow computer seems to have it too."
        return Fit(evidence, explains, 5, error=error, summary=evidence)


def _state(finding: Judged) -> str:
    if finding.analysis_broken or abs(finding.analysis_pct - 100) > _LEAST_MISS:
        return f"The analysis adds up to {finding.analysis_pct:.1f} %"
    return f"The analysis has not changed for {finding.analysis_days:.0f} days"


def _may_have_it(finding: Judged) -> bool:
    return finding.analysis_stopped and abs(finding.booked_difference_pct) < max(
        _SOUND_DOUBT, 3 * finding.usual_scatter
    )


def _error_of(
    pressure: float, temperature: float, sound: float, unit: str | None, difference: float | None
) -> tuple[float, float]:
    """The range spans a change in ethane, in nitrogen and in carbon dioxide, since one speed cannot tell them apart."""
    if difference is None or unit in (None, "m3") or not HAS_AGA8:
        return 0.0, 0.0
    effects = per_sound_speed(float(f"{pressure:.2g}"), round(temperature)).get(str(unit), [])
    if not effects or abs(difference) > _FOLLOWS * abs(effects[0] * sound):
        return 0.0, 0.0
    reach = _SOUND_DOUBT + _GAS_DOUBT * abs(sound)
    errors = [-effect * (sound + doubt) for effect in effects for doubt in (-reach, reach)]
    return min(errors), max(errors)
