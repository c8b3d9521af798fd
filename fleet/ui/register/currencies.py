"""The currency that the fleet is ranked in, and the rates of the others."""

import streamlit as st

from fleet.api.desk import Desk
from fleet.ui import text
from fleet.ui.forms import Change, Form


def _stored(fleet: Desk) -> dict[str, object]:
    exchange = fleet.register().exchange
    return {"currency": exchange.currency} | {f"rate {name}": rate for name, rate in exchange.rates.items()}


def _in_a_label(currency: str) -> str:
    return currency if currency.isalpha() else text.literal(currency)


def show(fleet: Desk) -> None:
    register = fleet.register()
    names = sorted({*register.rows["currency"].drop_nulls(), *register.exchange.worth})
    if not names[1:]:
        text.plain("The meters' prices are not in several currencies, so no rates are needed.", "mf-box")
        return
    with Form(fleet, "currencies", stored=_stored, live=True, border=True) as form:
        st.caption("Rates rank and total the fleet. A meter's values, claims and corrections stay in its own currency.")
        own = form.optional_choice("currency", "Rank the fleet in", {name: name for name in names}, width=220)
        typed = {
            name: form.number(f"rate {name}", f"One {_in_a_label(name)} in {_in_a_label(own)}", width=220)
            for name in names
            if own and name != own
        }
        rates = {name: rate for name, rate in typed.items() if rate is not None}
        before = register.exchange
        if before.currency != own and any(before.rates.get(name) == rate for name, rate in rates.items()):
            form.problems.append(f"The rates shown were in {before.currency}. Give them again in {own}.")
        form.button(
            "Save the rates", Change(lambda fleet: fleet.set_exchange_rates(own, rates), "The rates are saved.")
        )
