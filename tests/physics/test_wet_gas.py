"""`fluids` goes from known flows to a Venturi's loss and Cd; the way back must find those flows again."""

import math

import pytest
from fluids import flow_meter

from fleet.physics.wet_gas import WetFlow, froude_number


def passed(flow):
    return [bound.name for bound in flow.bounds() if bound.is_passed]


@pytest.mark.parametrize(("liquid_density", "surface"), [(750, 1), (1000, 1.35), (740, 0.79)])
@pytest.mark.parametrize(("gas_flow", "loading"), [(2, 0.004), (5, 0.02), (7, 0.1)])
def test_a_venturi_gives_back_the_flows_that_fluids_was_given(gas_flow, loading, liquid_density, surface):
    ratio = 50 / liquid_density
    given = {"mg": gas_flow, "ml": gas_flow * loading / ratio**0.5, "rhog": 50, "rhol": liquid_density}
    given |= {"D": 0.1, "Do": 0.06, "H": surface}
    rise = flow_meter.dP_Reader_Harris_Gallagher_wet_venturi_tube(P1=2, P2=1, **given) - 0.0896 - 0.48 * 0.6**9
    froude = gas_flow / (50 * math.pi / 4 * 0.1**2) * math.sqrt(ratio / (1 - ratio) / 9.80665 / 0.1)
    # As in the notes of `fluids`, which does not return it.
    exponent = max(0.583 - 0.18 * 0.36 - 0.578 * math.exp(-0.8 * froude / surface), 0.392 - 0.18 * 0.36)
    factor = math.sqrt(1 + (ratio**exponent + ratio**-exponent) * loading + loading**2)
    factor /= flow_meter.C_Reader_Harris_Gallagher_wet_venturi_tube(**given)

    flow = WetFlow(False, 0.6, 50, liquid_density, froude * factor, rise, is_steam=surface < 1)
    assert (flow.loading, flow.over_reading) == pytest.approx((loading, factor), rel=1e-4)


@pytest.mark.parametrize("read_froude", [0.5, 1.5, 4])
def test_a_plate_lies_near_murdocks_correlation(read_froude):
    """Murdock's over-reading is 1 + 1.26 X at any Froude number."""
    flow = WetFlow(True, 0.65, 35, 1000, read_froude, 0.02)
    assert flow.over_reading - 1 == pytest.approx(1.26 * flow.loading, rel=0.3)
    assert passed(flow) == []


def test_a_loss_ratio_that_has_not_risen_is_dry():
    assert [WetFlow(plate, 0.6, 30, 800, 2, -0.01).over_reading for plate in (True, False)] == [1, 1]


@pytest.mark.parametrize(
    ("flow", "bound"),
    [
        (WetFlow(True, 0.72, 30, 800, 2, 0.02), "beta"),
        (WetFlow(True, 0.65, 35, 1000, 2, 0.02, diameter=0.04), "the pipe's diameter in mm"),
        (WetFlow(True, 0.55, 30, 800, 2, 0.01), "gas over liquid density"),
        (WetFlow(True, 0.65, 30, 800, 2, 0.06), "the liquid loading"),
        (WetFlow(False, 0.6, 30, 800, 7, 0.05), "the Froude number"),
        (WetFlow(False, 0.6, 30, 800, 2, 0.3), "the rise's share of the most that liquid gives"),
    ],
)
def test_each_limit_is_named_when_it_is_passed(flow, bound):
    assert passed(flow) == [bound]


def test_the_froude_number_is_that_of_the_velocity():
    velocity = 0.25 * math.sqrt(2 * 20_000 / 40)
    assert froude_number(20_000, 0.25, 0.2, 760) == pytest.approx(velocity * math.sqrt(40 / 760 / 9.80665 / 0.2))
