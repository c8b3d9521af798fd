"""Turbine, Coriolis, displacement and other meters, whose log says only whether it is alive and what was booked."""

from collections.abc import Sequence

import polars as pl

from fleet.assess.carrying import DAY_KEY
from fleet.assess.checks import Check, Symptom
from fleet.assess.exposure import MEAN_FLOW
from fleet.assess.family import Family, screened_as
from fleet.assess.frames import NOTHING, blanks, with_blanks
from fleet.assess.schema import Flag, Rows
from fleet.assess.steps import Compared, Day, Graded, Judged, Range
from fleet.vocabulary.columns import BOOKED
from fleet.vocabulary.families import plain

_FEWEST_ALIKE = 6  # rows of a day


class PlainDay(Day):
    is_flat = Flag("all of the day's many readings are the same flow")
    has_varied = Flag("an earlier day's were not")


class Plain(Family):
    declared, travels_whole = plain.FAMILY, pl.lit(True)
    blind_spots = "It has no diagnostics of its own."
    recalls = "is_flat"

    def measure(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A row with only a pressure or a temperature is as the one before it."""
        rows, total = with_blanks(rows, BOOKED), pl.col("booked_total")
        risen = pl.when(total.is_not_null()).then(total.forward_fill().diff().over("group"))
        booked = pl.coalesce("booked_flow", "booked_quantity", risen)
        rows = rows.with_columns(booked=booked).with_columns(
            pl.col("booked").forward_fill().backward_fill().over("group")
        )
        books_nothing = pl.all_horizontal(pl.count(name).over("group") == 0 for name in BOOKED)
        screened = pl.when(books_nothing).then(screened_as("missing")).when(booked=0).then(screened_as("shut_in"))
        direction = pl.when(pl.col("booked") < 0).then(-1).otherwise(1).cast(pl.Int8)
        return rows.with_columns(screened=screened, direction=direction, magnitude=NOTHING, signature=NOTHING)

    def summaries(self, columns: Sequence[str]) -> list[pl.Expr]:
        flow = pl.coalesce("booked_flow", "booked_quantity").filter("used")
        return [pl.when(flow.count() >= _FEWEST_ALIKE).then(flow.min() == flow.max()).alias("is_flat")]

    def recall(self, history: Rows[Day]) -> list[pl.DataFrame]:
        """A small user is often booked at a fixed flow, so only a log that used to vary can have frozen."""
        has_varied = (~PlainDay.is_flat).fill_null(False).cum_max().over("meter")
        return [PlainDay.completed(history).select(*DAY_KEY, has_varied=has_varied)]

    def compare(self, days: Rows[Day]) -> Rows[Compared]:
        """One reading of a running total cannot show that the meter stood still, and the day's quantity can."""
        days = self.in_force(PlainDay.only(days))
        frozen = Day.rows_used * (PlainDay.is_flat & PlainDay.has_varied).fill_null(False)
        still = Day.rows_used * (Day.booked_forward + Day.booked_reverse == 0).fill_null(False)
        days = days.with_columns(
            frozen=frozen, shut_in=Day.shut_in + still, rows_used=Day.rows_used - frozen - still, magnitude=MEAN_FLOW
        )
        return Compared.completed(days).with_columns(has_baseline=False)

    def own_checks(self) -> list[Check]:
        return [Check(Symptom("none"), "No diagnostics", "", NOTHING)]

    def background(self, graded: Rows[Graded]) -> Range[pl.Expr]:
        blank = pl.lit(blanks(graded.height))
        return Range(blank, blank)

    def symptom(self, finding: Judged) -> str:
        return ""


FAMILY = Plain
