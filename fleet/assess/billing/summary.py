"""A day's own flow, and what was booked beside it."""

import polars as pl

from fleet.assess.billing import episodes, pairing
from fleet.assess.billing.episodes import KEYS, beside, by_summary
from fleet.assess.billing.fluid import lacking, with_fluid
from fleet.assess.frames import finite, with_blanks
from fleet.vocabulary.columns import BOOKED, CONDITIONS, GAS_QUALITY
from fleet.vocabulary.weeks import SECONDS_A_DAY

_TAKEN = (*KEYS, "time", "used", "is_shut_in", "reading", "capped", "sound_speed", "holds_gas", "base_temperature")
_TAKEN += ("base_pressure", "booked_unit", "booked_period", *BOOKED, *CONDITIONS, *GAS_QUALITY)
_OWN, _SECONDS = map(pl.col, ("own", "seconds"))
_LONGEST_STEP = 3  # times the day's usual step, for which a row stands


def with_own_flow(summary: pl.DataFrame, rows: pl.DataFrame, power: float) -> pl.DataFrame:
    """Add the own flow to each day on which something is booked. `rows` are screened, and have a `reading`.

    The summary's `density_factor` takes the ordinary gas's density to that of the analysis.
    """
    if "booked_unit" not in rows.columns or not rows["booked_unit"].count():
        return summary
    rows = rows.select(name for name in _TAKEN if name in rows.columns)
    if rows["booked_unit"].n_unique() > 1:
        # A day that was booked in two units has none.
        units = rows.select("group", "booked_unit").drop_nulls().unique().unique("group", keep="none")
        rows = rows.drop("booked_unit").join(units, on="group", maintain_order="left")
    rows = episodes.marked(_with_flows(with_fluid(rows.rename({"booked_unit": "flow_unit"}), power)))
    days = _of_the_day(rows).join(pairing.ratios(rows), on=KEYS, how="left")
    days = days.join(with_blanks(summary, ["density_factor"]).select(*KEYS, "density_factor"), on=KEYS)
    factor = pl.col("density_factor").fill_null(1) ** pl.col("exposed")
    days = days.with_columns(pl.col("own_flow", "unbooked_flow") * factor, pl.col("^(paired|capped)_ratio$") / factor)
    return summary.join(days.drop("density_factor", "exposed"), on=KEYS, how="left")


def _with_flows(rows: pl.DataFrame) -> pl.DataFrame:
    """Add the `own` and the `booked` flow, and the `seconds` for which a row with an own flow stands."""
    time = pl.col("time").dt.epoch("ms") / 1000
    rows = with_blanks(rows, [*BOOKED, "booked_period"]).with_columns(step=beside(time, -1) - time)
    step, period, total = pl.col("step"), pl.col("booked_period").abs(), pl.col("booked_total")
    rows = rows.with_columns(
        pace=step.median().over("group").fill_null(SECONDS_A_DAY),
        own=pl.when(reading=0).then(0.0).otherwise(pl.col("reading") * pl.col("per_reading")),
    )
    pace = pl.col("pace")
    # A quantity belongs to its row only if it is for one step of the log.
    counted = pl.when((period / pace).is_between(0.9, 1.1)).then(pl.col("booked_quantity") / period)
    risen = pl.when(beside(total, -1) >= total).then((total.shift(-1) - total) / step)
    return rows.with_columns(
        booked=finite(pl.coalesce("booked_flow", counted, risen).abs()),
        seconds=pl.when(_OWN.is_not_null()).then(pl.when(step <= _LONGEST_STEP * pace).then(step).otherwise(pace)),
    )


def _of_the_day(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.with_columns(
        whole=_SECONDS.sum().over("group"),
        amount=_OWN * _SECONDS,
        bend=(beside(_OWN, 1) - 2 * _OWN + beside(_OWN, -1)).abs(),
        lacks=pl.when(pl.col("per_reading").is_null()).then(lacking()),
    )
    whole, mean = pl.first("whole"), pl.sum("amount") / _SECONDS.sum()
    return by_summary(
        rows,
        pl.first("flow_unit", "exposed"),
        pl.col("estimated_pct", "molar_mass", "base_yield").mean(),
        pl.col("is_rough").any(),
        lacks=pl.when(pl.count("per_reading") == 0).then(pl.last("lacks")),
        own_flow=finite(pl.sum("amount") / whole),
        own_cover=(whole / SECONDS_A_DAY).clip(upper_bound=1),
        own_rows=_OWN.count().cast(pl.Float64),
        own_range=finite((_OWN.max() - _OWN.min()) / mean),
        roughness=finite(pl.median("bend") / mean / (0.6745 * 6**0.5)),
        **episodes.summaries(whole),
    )
