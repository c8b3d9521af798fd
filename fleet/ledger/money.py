"""Setting what a calibration costs, and the rates between currencies."""

from collections.abc import Mapping
from dataclasses import asdict

from fleet.assess.spells import FLEET
from fleet.ledger.state import COSTS, load_costs, load_register
from fleet.store import Writer
from fleet.vocabulary.errors import FleetError
from fleet.vocabulary.money import Exchange, currency_of
from fleet.vocabulary.phrases import listed


def set_cost(store: Writer, cost: float | None, currency: str, meter: str | None) -> None:
    register, currency = load_register(store), currency_of(currency)
    meters = register.table if meter is None else register.table.filter(meter=register.meter(str(meter)).meter)
    owner, priced_in = FLEET if meter is None else str(meter), sorted(meters["currency"].drop_nulls().unique())
    if cost is not None and cost <= 0:
        raise FleetError("The cost must be greater than 0.")
    if cost is not None and not any(register.exchange.converted(cost, currency, own) for own in priced_in):
        raise FleetError(
            f"A cost must be in the currency of the meter's price, or have a rate to that: not '{currency}'. "
            + (f"Use {listed(priced_in, 'or')}." if priced_in else "Give the meter a price and a currency first.")
        )
    costs = load_costs(store).get(owner, {})
    if (old := costs.pop(currency, None)) != cost:
        store.set(COSTS, owner, (costs if cost is None else {**costs, currency: cost}) or None)
        store.audit("Set calibration cost", f"{meter or 'Fleet'}: {currency}", old, cost)


def set_exchange(store: Writer, currency: str | None, rates: Mapping[str, float]) -> None:
    own, rates = currency and currency_of(currency), {currency_of(name): rate for name, rate in rates.items()}
    if rates and not own:
        raise FleetError("Rates need a currency to be in. Name the fleet's, such as EUR.")
    if rates.pop(own or "", 1) != 1:
        raise FleetError(f"One {own} is worth one {own}. Leave it out of the rates.")
    if wrong := [name for name, rate in rates.items() if rate <= 0]:
        raise FleetError(f"The rate of {wrong[0]} must be greater than 0.")
    before, after = load_register(store).exchange, Exchange(own, rates)
    if after != before:
        store.set("fleet", "exchange", asdict(after) if own else None)
        store.audit("Set exchange rates", "Fleet", _in_words(before), _in_words(after))


def _in_words(exchange: Exchange) -> str:
    rates = (f"1 {name} = {rate:.10g} {exchange.currency}" for name, rate in sorted(exchange.rates.items()))
    return listed(rates) or exchange.currency or "none"
