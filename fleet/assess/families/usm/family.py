"""Ultrasonic meters of every geometry: their terms, and the order in which their days are compared."""

import math
from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from functools import cached_property, partial
from types import MappingProxyType

import polars as pl

from fleet.assess.calibrations import AT_A_TAG, paths_read
from fleet.assess.checks import FOR_CHECKS, Check, limit
from fleet.assess.curves import fit_curves, with_baselines
from fleet.assess.families.usm import (
    checks,
    drift,
    health,
    makes,
    notes,
    paths,
    products,
    profile,
    renewal,
    symptoms,
    zero,
)
from fleet.assess.families.usm.body import body_constants, with_body_error
from fleet.assess.families.usm.causes import UsmCause
from fleet.assess.families.usm.designs import Designs
from fleet.assess.families.usm.frames import FAILED_PATHS, NO_PATH_FAILED, Drift, UsmDay, UsmFinding, largest_shift_pct
from fleet.assess.families.usm.modes import acceptance, sifting, tracking
from fleet.assess.families.usm.modes.operation import Operation
from fleet.assess.family import SWING_LEADS, Family, Modes
from fleet.assess.frames import with_blanks
from fleet.assess.log import Log
from fleet.assess.register import Register
from fleet.assess.schema import Record, Rows
from fleet.assess.steps import Day, Graded
from fleet.assess.summary import CONDITIONS, screen
from fleet.physics.diagnostics import diagnostics
from fleet.physics.geometry import Geometry, geometry_of, layout_named, unplaced
from fleet.physics.spread import Spread
from fleet.vocabulary.columns import METERS
from fleet.vocabulary.errors import FleetError
from fleet.vocabulary.families import usm
from fleet.vocabulary.meters import Meter
from fleet.vocabulary.units import DENSEST_GAS, SLOWEST_LIQUID

_OWN_WEIGHTS, _UNKNOWN_WEIGHTS = 0.1, 0.7  # of the largest shift of a path


class Ultrasonic(Family):
    declared = usm.FAMILY
    blind_spots = "Its diagnostics cannot see a thin deposit, or a change that moves every path and no ratio."
    drift_columns = r"share\d+|density|viscosity|pressure"
    heard, of_the_site = health.HEARD, acceptance.OF_A_ROUTE
    faults = MappingProxyType({FAILED_PATHS: "a failed path"})
    flow_power, flow_size = 1.0, Drift.diameter**2 * math.pi / 4
    reads_its_flow = NO_PATH_FAILED
    travels_whole = FAILED_PATHS.flagged  # A dead path travels too, and its error is in the profile's part.

    def __init__(self, register: Register) -> None:
        super().__init__(register)
        self._meters = [Meter(**row) for row in self.meters.select(*METERS).iter_rows(named=True)]
        self._geometries = [self._judged_as(meter) for meter in self._meters]
        self._numbers = {geometry: number for number, geometry in enumerate(dict.fromkeys(self._geometries))}
        self.designs = Designs(dict(enumerate(self._numbers)))
        self._products = products.Products(self.designs)
        self.acceptances = acceptance.of_settings(register.footprints)

    def _judged_as(self, meter: Meter) -> Geometry:
        """A meter with no layout gets the ratios of a parallel one if it has as many paths, and no band."""
        built = meter.as_built
        if built.paths not in (None, usm.USUAL_PATHS):
            return unplaced(built.paths)
        name = built.layout or "parallel"
        if geometry := layout_named(name, self.register.layouts, built.chords, built.scheme, built.path_angle):
            return geometry
        raise FleetError(f"The layout '{name}' is not known. Import a layouts file that has it.")

    @cached_property
    def screens(self) -> pl.DataFrame:
        return super().screens.with_columns(
            design=pl.Series([self._numbers[geometry] for geometry in self._geometries], dtype=pl.Int32),
            paths=pl.Series([len(geometry) for geometry in self._geometries], dtype=pl.Int8),
        )

    @cached_property
    def terms(self) -> pl.DataFrame:
        stated = [(meter, geometry_of(meter, self.register.layouts)) for meter in self._meters]
        rows = self._calibration_rows([meter.meter for meter in self._meters if meter.relies_on_model])
        points = rows.filter(screen(self, rows, alone=True)["used"]) if rows.height else rows
        return pl.concat(
            [
                super().terms,
                self.screens.select("design", "paths", has_more_paths=Drift.paths < self._calibrated_paths()),
                self.meters.select("diameter", has_disturbance=pl.col("disturbance").is_not_null()),
                pl.DataFrame({"layout_known": [geometry is not None for _, geometry in stated]}),
                body_constants(self.meters, self._geometries),
                profile.installations(self.meters),
                makes.model_terms(stated, self.meters["fitted"], points),
            ],
            how="horizontal",
        )

    def _calibrated_paths(self) -> pl.Series:
        rows, fitting = self.register.calibrations, ["meter", "fitted"]
        most = rows.group_by(fitting).agg(paths_read(rows).max())
        return (
            self.meters.select(fitting).join(most, on=fitting, how="left", maintain_order="left")["paths"].fill_null(0)
        )

    def _recipes(self) -> Sequence[object]:
        """A design's number can change with other meters' designs, so its geometry stands for it."""
        screens = self.screens.drop("design", "since").hstack(self.meters.select("c6_split")).rows()
        return list(zip(self._geometries, screens, strict=True))

    def measure(self, rows: pl.DataFrame) -> pl.DataFrame:
        return paths.measure(rows, self.designs.among(rows))

    def readings(self, columns: Sequence[str]) -> list[str]:
        return usm.per_path("v", paths.count_in(columns))

    def summaries(self, columns: Sequence[str]) -> list[pl.Expr]:
        return paths.summaries(columns)

    def _calibration_rows(self, meters: Collection[str]) -> pl.DataFrame:
        return with_blanks(self.register.calibrations.filter(Day.meter.is_in(list(meters))), CONDITIONS)

    def test_points(self, meters: Collection[str]) -> pl.DataFrame:
        return self._test_points(screen(self, self._calibration_rows(meters), alone=True))

    def _test_points(self, calibrations: pl.DataFrame) -> pl.DataFrame:
        """A point at which a path read nothing says nothing of the profile."""
        is_dead = pl.any_horizontal(pl.col(self.readings(calibrations.columns)) == 0).fill_null(False)
        points = self.designs.worked_out(calibrations.filter("used", ~is_dead), drift.ratios)
        return points.with_columns(ln_flow=Drift.magnitude.log(), ln_fluidity=drift.LN_FLUIDITY)

    def compare(self, days: Rows[Day]) -> Rows[Drift]:
        designs, days = self.designs, self.in_force(UsmDay.only(days))
        count, filled = designs.most_paths, {column.name for column in days if column.count()}
        logged = [
            one for one in (Drift.sound_speed_pattern, *health.CHANGES) if not filled.isdisjoint(one.names(count))
        ]
        calibrations = screen(self, self._calibration_rows(days["meter"].unique().to_list()), alone=True)
        measures = [*drift.DIAGNOSTICS, *(name for one in (Drift.share, *logged) for name in one.names(count))]
        curves = fit_curves(
            with_blanks(self._test_points(calibrations), [*measures, "sound_speed"]),
            measures,
            ("pressure", "temperature", "sound_speed"),
        )

        days = drift.with_spares_for_shares(
            with_blanks(days, Drift.share.names(count) + Drift.lost.names(count)), designs
        )
        days = days.with_columns(ln_flow=Drift.magnitude.log(), ln_fluidity=drift.LN_FLUIDITY)
        days = with_baselines(days, calibrations, curves.baselines)
        if 0 in calibrations["direction"]:
            days = days.join(
                zero.calibration_zeros(calibrations, designs), on=AT_A_TAG, how="left", maintain_order="left"
            )
        is_gas = pl.coalesce(
            Drift.fluid == "gas", Drift.sound_speed < SLOWEST_LIQUID, Drift.density < DENSEST_GAS, False
        )
        volume_flow = Drift.magnitude * self.flow_size
        days = days.with_columns(
            has_baseline=Drift.points.is_not_null(),
            is_gas=is_gas,
            calibration_pressure="pressure.calibrated",
            calibration_temperature="temperature.calibrated",
            calibration_sound_speed="sound_speed.calibrated",
            zero_allowed_pct=pl.when(is_gas).then(limit("zero_gas")).otherwise(limit("zero_liquid")),
            fluidity_change=pl.col("ln_fluidity") - pl.col("ln_fluidity.calibrated"),
            swirl_measured=designs.holds(lambda geometry: diagnostics(geometry).swirl_pairs),
            volume_flow=volume_flow,
            mass_flow=volume_flow * Drift.density,
        )
        days = designs.worked_out(with_body_error(days), partial(drift.against_baseline, curves=curves))
        days = designs.worked_out(days, partial(health.changes, curves=curves, logged=logged))
        days = designs.worked_out(days, partial(health.worst_changes, logged=logged))
        days = drift.without_slow_profiles(days)
        needed = [*Drift.sos_change.names(count), *Drift.still.names(count), *(f"{n}.scatter" for n in checks.SIGNALS)]
        return Drift.only(with_blanks(days, needed), *FOR_CHECKS)

    @cached_property
    def _renewals(self) -> pl.DataFrame:
        return self.own(renewal.renewals_in(self.register.diary))

    def needing_history(self, log: Log) -> Collection[str]:
        self._products.meters = products.worth_learning(self.meters, log)
        return {*self._renewals["meter"], *self._products.meters}

    def amend(self, days: Rows[Drift], history: Rows[Drift], zero_tests: Rows[Day]) -> Rows[Drift]:
        days = zero.with_zero_error(days, zero_tests, self.designs)
        days = self._products.applied(days, history)
        days = renewal.with_signal_baselines(days, history, self._renewals, self.designs)
        return acceptance.with_acceptances(days, self.acceptances, self.designs)

    def may_have_modes(self, periods: pl.DataFrame, log: Log) -> pl.DataFrame:
        return sifting.worth_a_search(periods, log, self.acceptances)

    def modes(self, periods: pl.DataFrame, history: Rows[Drift]) -> Modes:
        return tracking.OperatingModes(self, periods, history)

    def operation(
        self, history: Rows[Drift], end: datetime, direction: int | None, or_unsteady: bool
    ) -> Operation | None:
        return tracking.operation_at(self, history, end, direction, or_unsteady)

    @property
    def _own_causes(self) -> list[UsmCause]:
        return [cause for cause in self.causes if isinstance(cause, UsmCause)]

    def flow_doubt(self, flow_change: pl.Expr) -> pl.Expr:
        """A meter may weigh its paths otherwise than its layout does, or correct for the profile that it sees."""
        shift = largest_shift_pct(self.designs.most_paths)
        return shift * pl.when(Drift.layout_known).then(_OWN_WEIGHTS).otherwise(_UNKNOWN_WEIGHTS)

    def own_checks(self) -> list[Check]:
        return checks.own_checks(self.designs)

    @cached_property
    def outside_model(self) -> pl.Expr:  # type: ignore[override]
        sized_swing = pl.any_horizontal(cause.sized for cause in self._own_causes if cause.sizes_swing)
        too_few_paths = ~profile.enough_remain(self.designs)
        return pl.when(FAILED_PATHS.flagged).then(too_few_paths).otherwise(SWING_LEADS & ~sized_swing)

    def _shifts(self, graded: Rows[Drift]) -> tuple[profile.Shifts, Callable[[Spread], Spread]]:
        """Give the rows' shifts, and a function that blanks a spread in the rows that get no band."""
        expected = pl.coalesce(pl.when(one.sized).then(pl.lit(one.brings)) for one in self._own_causes if one.brings)
        sized = graded.select(~(Graded.outside_model | makes.CONTRADICTED) & Drift.layout_known).to_series().to_numpy()
        return profile.Shifts(graded, self.designs, expected), lambda spread: spread.where(sized)

    def background(self, graded: Rows[Drift]) -> Spread:
        shifts, where_sized = self._shifts(graded)
        return where_sized(shifts.spread())

    def weigh(self, findings: Rows[UsmFinding], total: Callable[[Spread], Spread]) -> Rows[UsmFinding]:
        shifts, where_sized = self._shifts(findings)
        causes = shifts.causes(lambda spread: total(where_sized(spread)))
        return findings.with_columns(*causes, contradicted=makes.CONTRADICTED)

    def row(self, record: Record) -> UsmFinding:
        row = UsmFinding(record)
        row.geometry = self.designs.geometries[row.design]
        return row

    def symptom(self, finding: UsmFinding) -> str:
        return symptoms.everything(finding)

    def question(self, finding: UsmFinding, is_step: bool) -> str | None:
        return symptoms.ASK_FOR_PRESSURE if finding.awaits_pressure else None

    def notes(self) -> list[tuple[pl.Expr, str | pl.Expr]]:
        return notes.NOTES


FAMILY = Ultrasonic
