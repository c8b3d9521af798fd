"""The frames that the analysis hands from step to step, in order. Each family adds columns of its own to them."""

from dataclasses import dataclass
from math import nan
from typing import Generic, TypeVar

import polars as pl

from fleet.assess.billing.frames import Billed
from fleet.assess.checks import Grade, Symptom
from fleet.assess.schema import Count, Date, Flag, Frame, Items, Number, Numbers, Record, Text, Time
from fleet.vocabulary.causes import CAUSES
from fleet.vocabulary.phrases import band_figures

End = TypeVar("End", float, pl.Expr)


@dataclass(frozen=True)
class Range(Generic[End]):
    """This is the 95 % range of an error [%]."""

    low: End
    high: End

    def is_apart_from(self: "Range[float]", other: "Range[float]") -> bool:
        return self.low > other.high or self.high < other.low

    def where(self: "Range[pl.Expr]", *conditions: pl.Expr) -> "Range[pl.Expr]":
        return Range(pl.when(*conditions).then(self.low), pl.when(*conditions).then(self.high))


class Day(Billed):
    """These are one meter's readings of one day and direction, as stored. Measures are medians of the used rows."""

    meter = Text("its tag")
    start = Time("of the day, or later of the period")
    end = Time("of the period that the day is judged in, exclusive")
    period = Time("the start of that period")
    direction = Count("1 forward, -1 reverse, 0 a zero-flow test")
    first = Time("of the first row")
    last = Time("of the last row")
    rows = Count("logged")
    rows_used = Count("that passed every screen")
    shut_in = Count("rows with no flow")
    low_flow = Count("rows too slow to judge")
    small_dp = Count("rows with too small a DP to judge")
    missing = Count("rows that lack a reading")
    impossible = Count("rows that no meter could give")
    frozen = Count("rows that repeat the one before")
    spike = Count("lone rows far from the rest")
    reverse = Count("rows in a direction with no baseline")
    zero_test = Count("rows taken blocked in")
    bad_conditions = Count("rows with an impossible line condition")
    magnitude = Number("of the flow: the mean velocity, or the traditional DP", "m/s or Pa")
    signature = Number("one figure that any fault moves")
    noise = Number("of the signature: that of one row as stored, and that of the median once compared")
    swing_pct = Number("of a ratio within the day, beyond its noise", "%")
    pressure = Number("absolute", "Pa")
    temperature = Number("of the fluid", "K")
    density = Number("logged, or from the gas analysis", "kg/m3")
    viscosity = Number("dynamic", "Pa s")
    kappa = Number("isentropic exponent")
    calorific_value = Number("as logged, at the meter's base conditions", "J/m3")
    base_density = Number("as logged, at the meter's base conditions", "kg/m3")
    molar_heat = Number("gross, from the gas analysis", "J/kmol")
    aga8_pct = Number("speed of sound, over that which the gas analysis gives", "%")
    booked_forward = Number("in the whole day, whatever the screens say of its rows", "booked unit")
    booked_reverse = Number("in the whole day in reverse, without sign", "booked unit")
    booked_seconds = Number("of the day, in which the booked flow is known", "s")
    booked_unit = Text("null where it changed")


class Compared(Day):
    """A day is set against the baseline in force, at the same flow. Pooling takes the median of every number."""

    type = Text("of the meter")
    has_baseline = Flag("there is something to compare with")
    unit = Text("that stood at the tag, as `units.py` names it")
    fitted = Date("on which that unit was fitted")
    dated = Date("the baseline's own date")
    calibrated = Date("from which the baseline holds at this tag; an explained record has its own date here")
    carried_from = Time("the day last judged in this direction, if a finding is carried from then; else null")
    carried_day = Time("the day whose figures it has")
    price = Number("for each unit of its basis", "currency")
    price_basis = Text("the booked unit that the price applies to")
    currency = Text("of the price")
    base_temperature = Number("of its standard volume, by the register", "K")
    base_pressure = Number("of its standard volume, by the register", "Pa")
    origin = Text("of the baseline: laboratory, service, footprint, iso5167, booked, survey, or what vouches")
    points = Number("test points in the baseline")
    beyond = Number("how far the flow lies outside the calibrated range, as a logarithm")
    fluid = Text("by the register: gas or liquid")
    diameter = Number("inner", "m")
    is_gas = Flag("by the register, or else by the readings")
    mass_flow = Number("as the meter reads it", "kg/s")
    volume_flow = Number("as the meter reads it, at line conditions", "m3/s")
    ruled_out = Text("causes that a review has ruled out, each between spaces")
    is_accepted = Flag("its profile is checked against a footprint that an engineer has accepted")
    unseen_pct = Number("drift that diagnostics cannot see, either way, by as-found results; null with none", "%")
    floor_pct = Number("all that diagnostics cannot see, either way, that drift included", "%")
    errors_only = Flag("a calibration since the baseline gave only errors")
    stands_aside = Flag("the day was spent in another mode than the one that stands for its period; else null")


class Graded(Compared):
    """These columns add each check's grade, and the band."""

    level = Count("the worst check's: 0 ok, 1 watch, 2 alarm")
    meter_level = Count("the worst check's, without those of what is made of the meter's reading")
    meter_leading = Text("the one of its own checks that is farthest out")
    leading = Text("the check that is farthest out")
    severity = Number("its value over its limit")
    tolerance = Number("the error that the meter is allowed", "%")
    error_pct = Number("the band's centre", "%")
    error_low_pct = Number("the band's lower end", "%")
    error_high_pct = Number("its upper end", "%")
    chance_outside_tolerance = Number("from 0 to 1")
    outside_model = Flag("a symptom shows an error that the band cannot size")
    contradicted = Flag("on a finding: its layout is the catalogue's, and its own data say otherwise")
    calibration_doubt_pct = Number("how much of a sound meter's band would remain after a calibration", "%")
    travels_whole = Flag("a laboratory would see the whole error")
    factor_in_force = Number("from a proving. The band is before it, and the money after it")
    is_measured = Flag("the band rests on a measurement of the error; null where nothing measures it")
    measured_by = Text("what it was measured against")
    measured_low_pct = Number("the error, if the measured change is all this meter's", "%")
    measured_high_pct = Number("the upper end of that error", "%")
    rival_low_pct = Number("the error, if what nothing explains is not this meter's", "%")
    rival_high_pct = Number("the upper end of that error", "%")
    diagnosed_low_pct = Number("the band without that measurement, where it still counts", "%")
    diagnosed_high_pct = Number("the upper end of that band", "%")
    check_difference_pct = Number("the change in its difference from that meter", "%")

    def __getitem__(self, symptom: Symptom) -> Grade:
        return symptom.grade_in(self.values)

    def flagged(self, *symptoms: Symptom) -> list[Symptom]:
        return [symptom for symptom in symptoms if self.values.get(f"{symptom}.level")]

    @property
    def band_in_words(self) -> str:
        """Give the band's two ends in words, or an empty text where there is no band."""
        return band_figures(self.error_low_pct, self.error_high_pct)

    @property
    def band(self) -> Range[float]:
        return Range(self.error_low_pct, self.error_high_pct)

    def error_from(self, cause: str, prefix: str = "") -> Range[float]:
        """Give a cause's own range, or with the prefix `without_` the band once it is ruled out. Either may be NaN."""
        low, high = (self.values.get(f"{cause}.{prefix}{side}") for side in ("low", "high"))
        return Range(nan, nan) if low is None or high is None else Range(low, high)


ERROR_BAND = Range(Graded.error_low_pct, Graded.error_high_pct)


class Valued(Graded):
    """These columns add what a single day's error amounts to."""

    is_frozen = Flag("the day only repeats a reading")
    booked = Number("in the day, in its direction", "booked unit")
    quantity_low = Number("booked in excess, at the band's lower end", "booked unit")
    quantity_high = Number("booked in excess, at the band's upper end", "booked unit")
    value_low = Number("of the lower quantity, at that day's price", "currency")
    value_high = Number("of the upper quantity, at that day's price", "currency")
    seconds_sized = Number("of the day's booked time, the share of this row if it has a quantity", "s")


class Suspect(Frame):
    """This is one of a finding's causes, as its record lists it."""

    cause = Text("its name")
    evidence = Text("for it, in this finding")
    action = Text("to take next")
    settled_by = Text("an observation that would tell it from its rivals")
    good_flow = Text("that it leaves right")
    chance = Number("from 0 to 1, where a model gives one")
    error_low_pct = Number("the lower end of the error, if it is the cause", "%")
    error_high_pct = Number("the upper end of that error", "%")

    @property
    def label(self) -> str:
        return CAUSES[self.cause].label


class Judged(Graded):
    """A record is a row for one meter and period, with its status. Explaining it fills the last columns."""

    days = Count("that stand for the period")
    days_flagged = Count("of all its days")
    last_sound = Time("the last reading of the last day that was mostly usable")
    unchanging = Flag("a sparse log repeats from day to day")
    rows_excluded = Count("by the screens")
    shortfall = Text("why there is no data: silent, too_little, frozen or stale")
    status = Text("ok, watch, alarm, no_data or no_baseline")
    standby = Flag("it has no data because it was shut in, and has logged properly")
    mode = Text("the operating mode that its figures are for")
    modes = Count("operating modes in use")
    held_by = Text("an operating mode that sets the status, though the figures are better")
    diverges_from = Text("a meter in series, if neither's diagnostics explain their difference")
    counted_with = Text("the meter whose record carries the money of a shared finding")
    outside_range = Flag("of the calibrated flows")
    slow_rows = Count("that speak for the days which stand for it, since those have no others")
    other_low_pct = Number("the band as billed of the other direction, if that has a finding too", "%")
    other_high_pct = Number("the upper end of that band", "%")
    last_day = Time("that stands for the period, whose entry in the register judges it")
    mean_price = Number("by the quantity booked, where the price changed within the period", "currency")
    is_as_at_first = Flag("a finding since the first readings has moved by less than a watch level")
    always_different = Flag("its profile has differed from the laboratory's since its first readings")
    serial = Text("of the unit at the period's end")
    unpriced_days = Count("since the onset, that booked an error and had no price in this currency")
    error_size_pct = Number("the expected error, without sign", "%")
    quantity_per_week_low = Number("booked in excess, at the band's lower end", "booked unit")
    booked_cover_pct = Number("the share of the period so far in which the booked flow is known", "%")
    value_ladder = Numbers("quantiles of the value booked in excess in a week", "currency")
    headline = Text("the cause, the error and the next action, in one line")
    verdict = Text("in a few sentences")
    reason = Text("what has moved")
    causes = Items[Record]("that fit, likeliest first")
    notes = Items[str]("what was assumed or left out")
    onset = Time("of a finding")
    onset_kind = Text("step, ramp or first_data")
    baseline = Text("the origin, where there is a baseline")
    site = Text("by the register")
    value_per_week_expected = Number("of the error, without sign", "currency")

    @property
    def suspects(self) -> list[Suspect]:
        return list(map(Suspect, self.causes))
