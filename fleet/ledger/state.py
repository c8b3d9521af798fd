"""What the store holds, in the forms that the reader and the assessment take."""

import json
from datetime import date
from functools import partial

from fleet.assess.assessor import Assessor
from fleet.assess.events import Diary
from fleet.assess.register import Register
from fleet.assess.spells import Limits
from fleet.ingest import Known, Mapped, learn
from fleet.ledger import cache
from fleet.store import Reader
from fleet.vocabulary.columns import COLUMNS
from fleet.vocabulary.money import Exchange, currency_of

# These are sections of the settings, each beside what it holds.
DATED_LIMITS = "dated_limits"  # each limit's changes, by owner and day
ANSWERS = "answers"  # what was answered to imports' questions
FOOTPRINTS = "footprints"  # each meter's accepted operating modes
REFERENCES = "references"  # each pair's chosen periods
BALANCE_STARTS = "balance_starts"  # the days from which each balance's usual imbalance is learnt again
COSTS = "calibration_costs"  # for a meter or the fleet, a cost in each currency
# These tables hold what the register is made of. An event's import names its author.
_OF_THE_REGISTER = (*(kind for kind in COLUMNS if kind != "snapshots"), "settings", "imports", "decisions")


def load_limits(store: Reader) -> Limits:
    dated = {
        name: {owner: {date.fromisoformat(day): one for day, one in own.items()} for owner, own in owners.items()}
        for name, owners in store.settings(DATED_LIMITS).items()
    }
    return Limits(store.settings("limits"), dated)


def load_register(store: Reader, **only: str) -> Register:
    """Load the register, or with `meter=tag` only that meter's rows of it."""
    return store.once(_OF_THE_REGISTER, ("register", *only.items()), partial(_register, store, **only))


def _register(store: Reader, **only: str) -> Register:
    meters, calibrations = store.current("meters", **only), store.current("calibrations", **only)
    references = {
        tuple(json.loads(pair)): [(date.fromisoformat(first), date.fromisoformat(last)) for first, last in periods]
        for pair, periods in store.settings(REFERENCES).items()
    }
    starts = {name: list(map(date.fromisoformat, days)) for name, days in store.settings(BALANCE_STARTS).items()}
    return Register(
        *(meters, store.current("layouts"), calibrations, load_limits(store), Diary(store.events())),
        footprints=store.settings(FOOTPRINTS),
        references=references,
        proving_rows=store.provings(**only),
        balance_rows=store.current("balances"),
        balance_starts=starts,
        exchange=Exchange(**store.settings("fleet").get("exchange", {})),
    )


def load_costs(store: Reader) -> dict[str, dict[str, float]]:
    """Load the calibration costs, by meter or fleet and currency code. Release 1.1 kept a currency as it was typed."""
    return {
        owner: {currency_of(name): cost for name, cost in costs.items()}
        for owner, costs in store.settings(COSTS).items()
    }


def known_tag(store: Reader, tag: str) -> str:
    """Give a meter's tag, and refuse one that is not in the register."""
    return load_register(store, meter=str(tag)).meter(str(tag)).meter


def load_assessor(store: Reader, against_laboratory: bool = False) -> Assessor:
    """Make an assessor whose answers go through the cache.

    `against_laboratory` sets aside what was adopted or accepted on site, and takes a ruling back to the onset.
    """
    key = cache.key_of(store)
    # Its families keep what they learn from the log, so each state of the data has a register of its own.
    register = cache.answer_to(key, "register").get(partial(_register, store))
    if against_laboratory:
        key = f"{key} against the laboratory"
        register = cache.answer_to(key, "register").get(register.against_the_laboratory)
    return Assessor(register, store, store.decisions(), partial(cache.kept, key), looks_back=against_laboratory)


def load_known(store: Reader) -> Known:
    return known_from(load_register(store))


def known_from(register: Register) -> Known:
    earlier = {tag: rows[:-1] for tag, rows in register.changing.items() if rows[:-1]}
    return learn(Known(register.meters, register.layouts, earlier=earlier), "calibrations", register.calibrations)


def load_mappings(store: Reader) -> dict[str, Mapped]:
    return {header: Mapped(**choice) for header, choice in store.settings("mappings").items()}


def load_timezone(store: Reader) -> str:
    return store.settings("fleet").get("timezone", "UTC")


def is_simulated(store: Reader) -> bool:
    return store.settings("fleet").get("simulated", False)
