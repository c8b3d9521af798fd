"""The part of a band that a laboratory can test: what travels with the meter, and not the site's pipework."""

import polars as pl

from fleet.assess.cause import every_cause
from fleet.assess.frames import once, root_sum_square, with_blanks
from fleet.assess.schema import Rows
from fleet.assess.steps import Compared, Graded, Range
from fleet.assess.verdict.band import widened


def travelling() -> list[list[str]]:
    """Name the causes that go to a laboratory with the meter. Those in one list are rivals, and the lists add up."""
    causes = [cause for cause in every_cause() if cause.travels]
    return [[one.name for one in causes if one.part == part] for part in dict.fromkeys(one.part for one in causes)]


def of_the_meter_alone(days: Rows[Compared]) -> Rows[Compared]:
    """Leave out of the band what went wrong after the meter had made its reading."""
    later = " ".join(cause.name for cause in every_cause() if cause.follows_the_meter)
    return days.with_columns(ruled_out=Compared.ruled_out.fill_null("") + f" {later} ")


def with_testable(graded: Rows[Graded]) -> pl.DataFrame:
    """Add `removable_`, which a calibration would remove, and `testable_`, each as `low_pct` and `high_pct`.

    They differ where a calibration leaves a doubt, as it does in a DP meter's Cd.
    """
    parts = travelling()
    names = (f"{name}.{side}" for rivals in parts for name in rivals for side in ("low", "high"))
    rows = with_blanks(with_blanks(graded, [*names, "calibration_doubt_pct"]), ["travels_whole"], pl.Boolean)
    lows = [pl.min_horizontal(f"{name}.low" for name in rivals).fill_null(0) for rivals in parts]
    highs = [pl.max_horizontal(f"{name}.high" for name in rivals).fill_null(0) for rivals in parts]
    centre = once(rows, pl.sum_horizontal(*lows, *highs) / 2)
    half = once(rows, root_sum_square(*((high - low) / 2 for low, high in zip(lows, highs, strict=True))))
    own = widened(Range(centre - half, centre + half))
    # Such a meter's other causes are rivals, and under any of them a laboratory finds it as it was.
    sound = root_sum_square(Graded.calibration_doubt_pct, Graded.floor_pct)
    has_doubt, sized = Graded.calibration_doubt_pct.is_not_null(), Graded.error_low_pct.is_not_null()
    ends = {
        "removable_low_pct": own.low,
        "removable_high_pct": own.high,
        "testable_low_pct": pl.when(has_doubt).then(pl.min_horizontal(own.low, -sound)).otherwise(own.low),
        "testable_high_pct": pl.when(has_doubt).then(pl.max_horizontal(own.high, sound)).otherwise(own.high),
    }
    return rows.with_columns(
        pl.when(Graded.travels_whole).then(f"error_{name.partition('_')[2]}").when(sized).then(end).alias(name)
        for name, end in ends.items()
    )
