"""A port that reads wrong moves the loss ratio one way, and spares the flow that does not use it (Steven, table 3)."""

import polars as pl

from fleet.assess.cause import Fit
from fleet.assess.families.dp import symptoms
from fleet.assess.families.dp.causes import IN_THE_PIPE, RISES, DpCause, if_right, where
from fleet.assess.families.dp.frames import EVERY_CHECK, DpFinding
from fleet.assess.steps import Range
from fleet.vocabulary.families.dp import FLOW_WORDS


class Port(DpCause):
    raises_loss_ratio: bool
    good_flow: str

    def error(self, graded: pl.DataFrame) -> Range[pl.Expr]:
        return where(graded, IN_THE_PIPE & (RISES if self.raises_loss_ratio else ~RISES), if_right(self.good_flow))

    def weigh(self, finding: DpFinding) -> Fit | None:
        if not self.is_sized(finding):
            return None
        evidence = f"{symptoms.loss_ratio(finding)} This fault would leave the {FLOW_WORDS[self.good_flow]} right."
        return Fit(evidence, EVERY_CHECK, good_flow=self.good_flow)


class InletHigh(Port):
    name, raises_loss_ratio, good_flow = "inlet_high", True, "flow_r"


class ThroatHigh(Port):
    name, raises_loss_ratio, good_flow = "throat_high", True, "flow_ppl"


class DownstreamLow(Port):
    name, raises_loss_ratio, good_flow = "downstream_low", True, "flow_t"


class InletLow(Port):
    name, raises_loss_ratio, good_flow = "inlet_low", False, "flow_r"


class ThroatLow(Port):
    name, raises_loss_ratio, good_flow = "throat_low", False, "flow_ppl"


class DownstreamHigh(Port):
    name, raises_loss_ratio, good_flow = "downstream_high", False, "flow_t"
