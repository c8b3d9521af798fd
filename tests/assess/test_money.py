"""Prices for other units than the booked one, and fleets in several currencies. Values are worked out by hand."""

import polars as pl
import pytest

from fleet import FleetError
from tests.fleets import calibration, certificate, dp_log, load, log, only, orifice, usm

PEAKED = [0.96, 1.02, 1.02, 0.96]
# A thousand cubic feet at 60 degF and 14.73 psia are 28.3168 m3 x 288.15 / 288.706 x 101.5598 / 101.325.
SM3_IN_MSCF = 28.3278


def price_of(record):
    return record["value_per_week_high"] / record["quantity_per_week_high"]


@pytest.mark.parametrize(
    ("booked", "register", "logged", "expected"),
    [
        ("Sm3/h", {"price_unit": "Mscf"}, {}, 10 / SM3_IN_MSCF),
        ("Mscf/h", {"price_unit": "Sm3"}, {}, 10 * SM3_IN_MSCF),
        ("Sm3/h", {"price_unit": "Nm3"}, {}, 10 * 273.15 / 288.15),
        ("Sm3/h", {"price_unit": "Nm3", "base_temperature": 20}, {}, 10 * 273.15 / 293.15),
        ("Sm3/h", {"price_unit": "kSm3", "base_temperature": 20}, {}, 0.01),
        ("Sm3/h", {"price_unit": "MWh"}, {"calorific_value": 39.6}, 10 * 0.011),
        ("Nm3/h", {"price_unit": "MWh"}, {"calorific_value": 43.2}, 10 * 0.012),
        ("MWh/h", {"price_unit": "Sm3"}, {"calorific_value": 36.0}, 10 * 100),
        ("Sm3/h", {"price_unit": "t"}, {"base_density": 0.8}, 10 * 0.0008),
        # ISO 6976 gives methane 37.78 MJ/m3 as a real gas at 15 degC.
        ("Sm3/h", {"price_unit": "GJ"}, {"methane": 100.0}, 10 * 0.03778),
    ],
)
def test_a_price_for_another_unit_is_converted(fleet, booked, register, logged, expected):
    columns = {name: pl.lit(value) for name, value in ({f"booked_flow [{booked}]": 1000.0} | logged).items()}
    load(fleet, usm(price=10, currency="EUR", **register), calibration(), log(change=PEAKED, **columns))
    assert price_of(only(fleet.assess())) == pytest.approx(expected, rel=1e-3 if "methane" in logged else 1e-5)


def test_energy_is_not_priced_by_a_guessed_calorific_value(fleet):
    rows = log(change=PEAKED, booked_flow=pl.lit(1000.0), pressure=pl.lit(60.0), temperature=pl.lit(10.0))
    load(fleet, usm(price=10, currency="EUR", price_unit="MWh"), calibration(), rows)
    record = only(fleet.assess())
    assert (record["value_per_week_high"], any("log the calorific" in note for note in record["notes"])) == (None, True)


def two_currencies(fleet):
    """B loses a thousand times what A does."""
    load(fleet, usm(["A", "B", "C"], price=[0.001, 1.0, 0.01], currency=["eur", "GBP", "Eur"], price_unit="Sm3"))
    load(fleet, *map(calibration, "ABC"), *(log(tag, change=PEAKED, booked_flow=pl.lit(1000.0)) for tag in "ABC"))


def test_rates_rank_a_fleet_in_one_currency_and_leave_each_value_in_its_own(stored):
    two_currencies(stored)
    before = stored.assess()
    assert before.select("meter", "currency").rows() == [("C", "EUR"), ("A", "EUR"), ("B", "GBP")]
    stored.set_exchange_rates("eur", {"gbp": 1.2})
    assert stored.assess().equals(before[[2, 0, 1]])
    assert stored.exchange_rates() == ("EUR", {"GBP": 1.2})
    assert stored.audit()["new"][-1] == "1 GBP = 1.2 EUR"


def test_a_currency_in_another_spelling_is_no_conflict(stored):
    two_currencies(stored)
    again = load(stored, usm("A", currency="EUR"), usm("B", currency="£"))
    assert (again.known, again.set_aside.height) == (2, 0)


@pytest.mark.parametrize(
    ("currency", "rates", "said"),
    [("EUR", {"GBP": 0}, "greater than 0"), (None, {"GBP": 1}, "Name the fleet's"), ("EUR", {"eur": 2}, "Leave it")],
)
def test_a_rate_that_cannot_be_is_refused(stored, currency, rates, said):
    with pytest.raises(FleetError, match=said):
        stored.set_exchange_rates(currency, rates)


def test_an_overdue_plate_in_alarm_is_valued_for_a_year(stored):
    """A loss ratio 4.9 % down is a reversed plate, which reads about 15 % low (Steven)."""
    rows = dp_log(count=168, shares=(1, 0.301, 0.699)).with_columns(pl.lit(100.0).alias("booked_flow [t/h]"))
    load(stored, orifice(price=2, currency="EUR", price_unit="t", calibration_months=1), certificate(), rows)
    row = only(stored.recalibration_plan())
    assert (row["recommendation"], row["value_prevented"]) == ("pull_now", pytest.approx(876_000 * 2 * 0.15, rel=0.2))


@pytest.mark.parametrize(("cost", "recommendation"), [(1000, "pull_now"), (1e9, "inspect_first")])
def test_a_dead_path_is_pulled_if_that_pays_at_a_cost_in_another_currency(stored, cost, recommendation):
    rows = log(change=[1, 1, 0, 1], booked_flow=pl.lit(100_000.0))
    load(stored, usm(price=2, currency="NOK", price_unit="Sm3"), calibration(), rows)
    stored.set_exchange_rates("EUR", {"NOK": 0.1})
    stored.set_calibration_cost(cost, "EUR")
    row = only(stored.recalibration_plan())
    assert (row["recommendation"], row["cost"]) == (recommendation, pytest.approx(10 * cost))
