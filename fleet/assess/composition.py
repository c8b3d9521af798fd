"""What a gas analysis adds to a summary: the speed of sound against AGA 8, and a density where none was logged."""

import polars as pl

from fleet.assess.frames import drift_pct, with_blanks
from fleet.assess.spells import in_force
from fleet.physics import gas
from fleet.vocabulary.columns import COMPONENTS
from fleet.vocabulary.meters import heavy_split

_SAMPLES_A_DAY = 3  # the equation of state is solved row by row
_WHOLE_PCT = 99.95  # what an analysis lacks may be heavy, and 0.1 % of that moves the speed of sound by 0.25 %


def with_gas_properties(summary: pl.DataFrame, rows: pl.DataFrame, meters: pl.DataFrame) -> pl.DataFrame:
    components = [name for name in COMPONENTS if name in rows.columns]
    if not (gas.HAS_AGA8 and components and {"pressure", "temperature"} <= set(rows.columns)):
        return summary
    keys = ["group", "direction"]
    analysed = rows.filter("heard", pl.sum_horizontal(components) > 0).drop_nulls(["pressure", "temperature"])
    spread_out = (pl.int_range(pl.len()) % (pl.len() / _SAMPLES_A_DAY).ceil() == 0).over(keys)
    samples = with_blanks(analysed.filter(spread_out), ["sound_speed"])
    samples = in_force(samples, meters.select("meter", "since", "c6_split"), pl.col("time"))
    splits = {text: heavy_split(text) for text in samples["c6_split"].unique()}
    states = samples.select("c6_split", "pressure", "temperature", *components).fill_null(0).rows()
    solved = [
        _solved(gas.in_aga8_terms(dict(zip(components, shares, strict=True)), splits[split]), pressure, temperature)
        for split, pressure, temperature, *shares in states
    ]
    properties = pl.DataFrame(solved, {"computed": pl.Float64, "gas_density": pl.Float64}, orient="row")
    by_day = (
        samples.hstack(properties)
        .group_by(keys)
        .agg(pl.median("gas_density"), aga8_pct=drift_pct(pl.col("sound_speed"), pl.col("computed")).median())
    )
    summary = with_blanks(summary, ["density"]).join(by_day, on=keys, how="left")
    return summary.with_columns(density=pl.coalesce("density", "gas_density")).drop("gas_density")


def _solved(analysis: dict[str, float], pressure: float, temperature: float) -> tuple[float | None, float | None]:
    sound_speed, density = gas.sound_speed_and_density(analysis, pressure, temperature) or (None, None)
    return sound_speed if sum(analysis.values()) >= _WHOLE_PCT else None, density
