"""What an ultrasonic meter's record says was assumed or left out, each with the condition under which it holds."""

import polars as pl

from fleet.assess.curves import OUTSIDE_RANGE
from fleet.assess.families.usm import makes, renewal
from fleet.assess.families.usm.frames import GAIN, SOUND, Drift
from fleet.physics.gas import HAS_AGA8
from fleet.vocabulary.phrases import listed
from fleet.vocabulary.pipework import PIPEWORK

_UNCORRECTED = ~Drift.body_corrected
_VOUCHED_FOR = (
    Drift.pipework_checked
    & Drift.pipework.is_not_null()
    & ~Drift.conditioner.fill_null(False)
    & (Drift.origin == "laboratory")
)
NOTES: list[tuple[pl.Expr, str | pl.Expr]] = [
    (~Drift.layout_known, "No layout is registered, so there is no error band."),
    *makes.NOTES,
    (Drift.has_more_paths, "The calibration has more paths than the layout. Check it."),
    (
        Drift.has_disturbance & Drift.pipework.is_null(),
        f"The band does not use the register's disturbance. It knows {listed(PIPEWORK)}.",
    ),
    (OUTSIDE_RANGE, "The flow lies outside the calibrated range, so the watch levels are wider."),
    (Drift.points < 4, "The baseline has under four points, so the band and watch levels are wider."),
    (
        Drift.fluidity_change.is_null(),
        "Matched on velocity: the Reynolds number needs density and viscosity, at calibration too.",
    ),
    (Drift.body_corrected, "The meter corrects for its own body, so the band has no body part."),
    (
        _UNCORRECTED & Drift.pressure_rise.is_null(),
        "Pressure on the body is left out: it is not known at both calibration and service.",
    ),
    (
        _UNCORRECTED & Drift.pressure_rise.is_not_null() & Drift.strain.is_null(),
        "Pressure on the body is left out: the register lacks the diameter or the wall.",
    ),
    (
        _UNCORRECTED & Drift.temperature_rise.is_null(),
        "Heat on the body is left out: temperature is not known at both calibration and service.",
    ),
    (Drift.zero_tested.is_null(), "The zero is left out: there is no blocked-in test since calibration."),
    (SOUND.value.is_null(), "Path speed of sound is not checked: it is not known at both calibration and service."),
    (
        GAIN.value.is_null() & ~Drift.awaits_signal_baseline.fill_null(False),
        "Gain is not checked: it is not known at both calibration and service.",
    ),
    (
        Drift.follows_fluid,
        "Its profile follows the liquid, as its speed of sound and temperature show. That is learnt, and is no fault.",
    ),
    (
        _VOUCHED_FOR & ~Drift.pipework_doubted.fill_null(False),
        "The band takes the register's pipework as checked on site.",
    ),
    (
        Drift.pipework_doubted,
        "The paths do not fit the pipework that was checked, so the band is not narrowed. Look at it again.",
    ),
    (
        Drift.pipework_checked & ~_VOUCHED_FOR,
        "Checked pipework narrows only a band against a laboratory, with a known disturbance and no conditioner.",
    ),
    *renewal.NOTES,
    (
        Drift.is_gas & Drift.aga8_pct.is_null(),
        "AGA 8 is not checked: it needs an analysis that adds up to 100 %, pressure, temperature and speed of sound."
        if HAS_AGA8
        else "AGA 8 is not checked: the package pyaga8 is not installed.",
    ),
]
