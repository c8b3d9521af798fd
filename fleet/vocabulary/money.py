"""Currencies, and the rates by which a fleet that has several is ranked in one."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

_SYMBOLS = {"€": "EUR", "£": "GBP", "euro": "EUR", "euros": "EUR"}


def currency_of(text: str) -> str:
    """Spell a currency as its code. Markets write pence as GBp, which must not become pounds.

    >>> [currency_of(text) for text in ("eur", " Nok", "€", "GBp", "kr")]
    ['EUR', 'NOK', 'EUR', 'GBp', 'kr']
    """
    text = text.strip()
    is_code = re.fullmatch("[A-Za-z]{3}", text) and not re.fullmatch("[A-Z]{2}[cp]", text)
    return _SYMBOLS.get(text.casefold()) or (text.upper() if is_code else text)


@dataclass(frozen=True)
class Exchange:
    """`rates` say what one of each other currency is worth in the fleet's `currency`."""

    currency: str | None = None
    rates: Mapping[str, float] = field(default_factory=dict)

    @property
    def worth(self) -> dict[str, float]:
        return {**self.rates, self.currency: 1.0} if self.currency else {}

    def converted(self, amount: float, given_in: str, wanted_in: str) -> float | None:
        """
        >>> Exchange("EUR", {"GBP": 1.25}).converted(100, "EUR", "GBP"), Exchange().converted(100, "EUR", "GBP")
        (80.0, None)
        """
        if given_in == wanted_in:
            return amount
        given, wanted = self.worth.get(given_in), self.worth.get(wanted_in)
        return amount * given / wanted if given and wanted else None
