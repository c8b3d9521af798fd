"""The ratio of the booked flow to the own flow, in the rows of a day that have both."""

import polars as pl

from fleet.assess.billing.episodes import KEYS, beside, by_summary
from fleet.assess.frames import drift_pct, noise_of, steps_of

_OWN, _BOOKED, _RATIO = map(pl.col, ("own", "booked", "ratio"))
_STRAND = pl.col("group").cast(pl.Int64) * 3 + pl.col("direction")  # One number is quicker to look up than two.
_FEWEST_FOR_A_LAG, _WORTH_A_LAG = 8, 0.9
_LONGEST_LAG, _HALF_A_DAY = 3600, 43_200  # s
_PART_OF_THE_DAY = 1.5  # %; a mean that is farther from the median shows a fault in some hours, and stands for the day
_ROWS = pl.len().cast(pl.Float64)
_FOR_FEW = 1 + 16 / _ROWS**2  # A few rows understate their noise, much as Student's t says.
_SIDES = beside(_RATIO, 1), beside(_RATIO, -1)
_LASTING = _RATIO.clip(pl.min_horizontal(_SIDES), pl.max_horizontal(_SIDES))  # This leaves out one odd row.


def ratios(rows: pl.DataFrame) -> pl.DataFrame:
    """The ratio is taken against the own flow of the same row, or a blend with its neighbours if that fits better."""
    rows = rows.select(
        *KEYS,
        "used",
        "capped",
        "own",
        "pace",
        ratio=pl.when(pl.col("unbooked").is_null()).then(_BOOKED / _OWN),
        before=beside(_OWN, 1) / _OWN - 1,
        after=beside(_OWN, -1) / _OWN - 1,
        climb=(beside(_OWN, -1) / _OWN - 1) * (_LONGEST_LAG / pl.col("pace")).clip(upper_bound=1),
    ).filter(_RATIO > 0, _RATIO.is_finite())
    capped = by_summary(rows.filter("capped"), capped_ratio=_RATIO.mean())
    rows = rows.filter("used", ~pl.col("capped"))
    kept = (*KEYS, "own", "ratio", "climb", "pace")
    plain, lagged = (one.select(*kept, lasting=_LASTING) for one in (rows, _without_lag(rows)))
    before, after = (by_summary(one, spread=pl.std("lasting")) for one in (plain, lagged))
    fits_better = before.join(after, on=KEYS).filter(pl.col("spread_right") < _WORTH_A_LAG * pl.col("spread"))
    fitted = _STRAND.is_in(fits_better.select(_STRAND).to_series().implode())
    chosen = pl.concat([plain.filter(~fitted), lagged.filter(fitted)]).sort(_STRAND, maintain_order=True)
    return _of_each_day(chosen).join(capped, on=KEYS, how="left")


def _without_lag(rows: pl.DataFrame) -> pl.DataFrame:
    """Fit each day's booked flow as a blend of three rows' own flows, by least squares."""
    before, after = pl.col("before"), pl.col("after")
    rows = rows.filter(before.abs() < 1, after.abs() < 1)
    terms = {"b": before, "a": after, "y": _RATIO}
    means = {one + other: terms[one] * terms[other] for one, other in ("bb", "aa", "ba", "by", "ay")} | terms
    days = by_summary(rows.with_columns(**means), pl.col(list(means)).mean(), pl.len())
    bb, aa, ba, by, ay = (pl.col(pair) - pl.col(pair[0]) * pl.col(pair[1]) for pair in ("bb", "aa", "ba", "by", "ay"))
    # In a smooth flow the two neighbours say the same, and a little damping keeps the fit steady.
    bb, aa = bb * 1.001 + 1e-12, aa * 1.001 + 1e-12
    scale = (bb * aa - ba**2) * pl.col("y")
    days = days.filter(pl.col("len") >= _FEWEST_FOR_A_LAG).select(
        *KEYS, lag=((by * aa - ay * ba) / scale).clip(-0.25, 1), lead=((ay * bb - by * ba) / scale).clip(-0.25, 1)
    )
    blend = (1 + pl.col("lag") * before + pl.col("lead") * after).clip(0.01)
    return rows.join(days, on=KEYS, maintain_order="left").with_columns(ratio=_RATIO / blend, own=_OWN * blend)


def _of_each_day(rows: pl.DataFrame) -> pl.DataFrame:
    days = by_summary(
        rows.with_columns(weighed=pl.col("lasting") * _OWN, jump=steps_of(_RATIO, _STRAND)),
        median=_RATIO.median(),
        by_lag=pl.when(pl.sum("pace") < _HALF_A_DAY).then(pl.median("climb").abs()),
        mean=pl.sum("weighed") / _OWN.sum(),
        noise=noise_of(_RATIO, pl.col("jump")) / _ROWS.sqrt() * _FOR_FEW,
    )
    # In a part of a day the flow may only rise, and a lag then passes for a difference.
    doubt = 100 * pl.max_horizontal(2.5 * pl.col("noise") / pl.col("median"), "by_lag")
    in_some_hours = drift_pct(pl.col("mean"), pl.col("median")).abs() > _PART_OF_THE_DAY + 2 * doubt
    return days.select(*KEYS, paired_ratio=pl.when(in_some_hours).then("mean").otherwise("median"), paired_doubt=doubt)
