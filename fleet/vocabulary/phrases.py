"""Numbers and dates in words, with only the digits that mean something."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal


def day_words(day: date) -> str:
    """
    >>> day_words(date(2026, 3, 4))
    '4 March 2026'
    """
    return f"{day.day} {day:%B %Y}"


def since_words(onset: date, kind: str | None) -> str:
    """What is there from the first readings may be older than they are."""
    return f"since {day_words(onset)}{' or before' if kind == 'first_data' else ''}"


def size(value: float) -> str:
    """Write a number without its sign, to about two digits.

    >>> size(-0.247), size(4.26), size(15.43), size(0.0031)
    ('0.25', '4.3', '15', '0.003')
    """
    value = abs(value)
    return f"{value:.{0 if value >= 9.95 or not value else 1 if value >= 0.995 else 2 if value >= 0.00995 else 3}f}"


def signed(value: float) -> str:
    digits = size(value)
    return digits if not float(digits) else ("+" if value > 0 else "−") + digits


def moved(change: float) -> str:
    """
    >>> moved(-1.26)
    'down 1.3'
    """
    return f"{'up' if change > 0 else 'down'} {size(change)}"


def sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."


def mid_sentence(words: str) -> str:
    """
    >>> mid_sentence("Wet gas"), mid_sentence("DP over range")
    ('wet gas', 'DP over range')
    """
    return words if words[1:2].isupper() else words[:1].lower() + words[1:]


def unbroken(words: str) -> str:
    r"""Keep each number on one line with its per cent sign, for a page or a document.

    >>> unbroken("Up 0.5 %, as a %.")
    'Up 0.5\xa0%, as a %.'
    """
    return re.sub(r"(?<=\d) %", "\u00a0%", words)


def sentences(words: str) -> list[str]:
    """
    >>> sentences("It is down 4.9 %. Was it changed? Look.")
    ['It is down 4.9 %.', 'Was it changed?', 'Look.']
    """
    return re.split(r"(?<=[.?]) (?=[A-Z])", words) if words else []


def unsaid(words: str, *said: str) -> str:
    """Leave out the sentences that stand elsewhere.

    >>> unsaid("Gain is up. It fits wax.", "It reads high. Gain is up.")
    'It fits wax.'
    """
    heard = {one for other in said for one in sentences(other)}
    return " ".join(one for one in sentences(words) if one not in heard)


def _span(first: str, last: str) -> str:
    return f"about {first}" if first == last else f"{first} to {last}"


def band_figures(low: float | None, high: float | None) -> str:
    """
    >>> band_figures(-0.21, 1.26)
    '−0.21 to +1.3 %'
    """
    return "" if low is None or high is None or math.isnan(low + high) else f"{_span(signed(low), signed(high))} %"


def band_words(low: float, high: float) -> str:
    """
    >>> band_words(0.2, 0.7), band_words(-0.7, -0.2), band_words(-0.3, 0.5)
    ('0.20 to 0.70 % high', '0.20 to 0.70 % low', 'between 0.30 % low and 0.50 % high')
    """
    if low >= 0:
        return f"{_span(size(low), size(high))} % high"
    if high <= 0:
        return f"{_span(size(high), size(low))} % low"
    return f"between {size(low)} % low and {size(high)} % high"


def chance_figures(chance: float) -> str:
    """Write a chance roughly, and never as certain, since no model here earns more digits.

    >>> chance_figures(0.002), chance_figures(0.034), chance_figures(0.62), chance_figures(0.999)
    ('under 1 %', '3 %', '60 %', 'over 95 %')
    """
    if not 0.01 <= chance <= 0.95:
        return "under 1 %" if chance < 0.5 else "over 95 %"
    return f"{_percent(chance)} %"


def _percent(chance: float) -> int:
    return round(100 * chance) if chance < 0.1 else 5 * round(20 * chance)


def chance_words(chance: float) -> str:
    """The steps are those of the IPCC's guidance on uncertainty (Mastrandrea et al. 2010).

    >>> chance_words(0.8), chance_words(0.67)
    ('likely (80 %)', 'about as likely as not (65 %)')
    """
    steps = {10: "very unlikely", 33: "unlikely", 66: "about as likely as not", 90: "likely"}
    word = next((word for most, word in steps.items() if _percent(chance) < most), "very likely")
    return f"{word} ({chance_figures(chance)})"


def _two_figures(value: float) -> float:
    return round(value, 1 - math.floor(math.log10(abs(value)))) if value else 0


def _scale(*values: float) -> tuple[float, str]:
    largest = max(abs(_two_figures(value)) for value in values)
    return (1e9, " billion") if largest >= 1e9 else (1e6, " million") if largest >= 1e6 else (1, "")


def amount(value: float) -> str:
    """
    >>> amount(1_234_567), amount(8412)
    ('1.2 million', '8,400')
    """
    scale, word = _scale(value)
    return f"{_two_figures(value) / scale:,g}{word}"


def in_full(value: float) -> str:
    """
    >>> in_full(1_234_567.8), in_full(16.8004)
    ('1,234,568', '16.8')
    """
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def in_a_column(values: Iterable[float]) -> Callable[[float], str]:
    """Give a way to write figures that stand under each other: with the decimals that give the largest four digits.

    >>> list(map(in_a_column([-42.671, 38]), [38, 6692.4])), in_a_column([12_000.4])(0.6), in_a_column([0])(7)
    (['38.00', '6,692.40'], '1', '7.00')
    """
    largest = max(map(abs, values), default=0)
    decimals = min(max(3 - Decimal(largest).adjusted(), 0), 6) if round(largest, 6) else 2
    return lambda value: f"{value:,.{decimals}f}"


def before_and_after(whole: float, part: float, figure: Callable[[float], str] = in_full) -> tuple[str, str]:
    """Write a quantity, and what remains of it without a `part` that is such a `figure`, so that the three subtract.

    >>> before_and_after(67_200.4, 1750.6), before_and_after(67_200, -750.64), before_and_after(16.8004, 0)
    (('67,200', '65,449'), ('67,200.0', '67,950.6'), ('16.8', '16.8'))
    """
    first, less = (Decimal(figure(round(value, 6)).replace(",", "")) for value in (whole, part))
    first = Decimal(whole).quantize(first - less)
    return f"{first:,f}", f"{first - less:z,f}"


def money(value: float) -> str:
    """
    >>> money(-1234.567)
    '−1,234.57'
    """
    return f"{value:z,.2f}".replace("-", "−")


def amounts(low: float | None, high: float | None, unit: str | None) -> str:
    """
    >>> amounts(-1_140_000, 230_000, "NOK")
    '−1.1 to +0.23 million NOK'
    >>> amounts(4010, 4040, "t")
    'about +4,000 t'
    """
    if low is None or high is None:
        return ""
    scale, word = _scale(low, high)
    ends = (f"{round(_two_figures(end) / scale, 3):+z,g}".replace("-", "−") for end in (low, high))
    return f"{_span(*ends)}{word} {unit}"


def too_high_or_low(
    low: float | None, high: float | None, unit: str | None, figure: Callable[[float], str] = amount
) -> str:
    """Tell a range of what was booked in excess without a sign.

    >>> too_high_or_low(-8412, -2000, "t"), too_high_or_low(-300, 1_260_000, "t", in_full)
    ('2,000 to 8,400 t too low', 'between 300 t too low and 1,260,000 t too high')
    """
    if low is None or high is None:
        return ""
    if low == high == 0:
        return "neither too high nor too low"
    if low < 0 < high:
        return f"between {figure(-low)} {unit} too low and {figure(high)} {unit} too high"
    least, most = (figure(end) for end in sorted((abs(low), abs(high))))
    if least.endswith("llion") and least.split()[-1] == most.split()[-1] and least != most:
        least = least.split()[0]
    return f"{least if least == most else f'{least} to {most}'} {unit} too {'low' if low < 0 else 'high'}"


def listed(items: Iterable[object], last: str = "and") -> str:
    """
    >>> listed([1, 2, 3])
    '1, 2 and 3'
    """
    *others, final = [str(item) for item in items] or [""]
    return f"{', '.join(others)} {last} {final}" if others else final


def few_named(names: Sequence[str], most: int) -> str:
    """
    >>> few_named("ABC", 3), few_named("ABCDE", 3)
    ('A, B and C', 'A, B and 3 more')
    """
    return listed(names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} more"])


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def ahead_words(last_readings: Mapping[str, datetime]) -> list[str]:
    """Give a sentence on the meters whose readings lie far beyond the fleet's present, if there are any."""
    if not last_readings:
        return []
    named = few_named(list(last_readings), 4)
    return [
        f"Readings of {named} run to {day_words(max(last_readings.values()))}, far ahead of the rest, and do not move "
        "the fleet's newest week. If their dates are wrong, undo their import."
    ]
