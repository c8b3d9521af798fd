"""The fields of a record, as `assess` prints them. Fields are added here, and never renamed or removed."""

import polars as pl

from fleet.assess.frames import DType, completed, exactly
from fleet.assess.schema import TIME


def _numbers(*names: str) -> dict[str, type[pl.DataType]]:
    return dict.fromkeys(names, pl.Float64)


def _ranges(*names: str) -> dict[str, type[pl.DataType]]:
    return _numbers(*(f"{name}_{side}" for name in names for side in ("low", "high")))


CAUSE = pl.Struct(
    {
        **dict.fromkeys(("cause", "evidence", "action"), pl.String),
        **_numbers("error_low_pct", "error_high_pct"),
        **dict.fromkeys(("settled_by", "good_flow"), pl.String),
        "also": pl.List(pl.String),
        "chance": pl.Float64,
    }
)
_FIRST_OF_A_FINDING: dict[str, DType] = {
    **dict.fromkeys(("verdict", "reason"), pl.String),
    "causes": pl.List(CAUSE),
    "good_flow": pl.String,
    "onset": TIME,
    "onset_kind": pl.String,
    "limit_expected": pl.Date,
    **_ranges("quantity_since_onset"),
}
# A finding also has these fields, which come later in a record or are not published.
FINDING: dict[str, DType] = _FIRST_OF_A_FINDING | {
    **_ranges("value_since_onset"),
    "since_onset_cover_pct": pl.Float64,
    "unpriced_days": pl.Int64,
    "is_as_at_first": pl.Boolean,
    **dict.fromkeys(("booked_input", "headline"), pl.String),
}
RECORD: dict[str, DType] = {
    **dict.fromkeys(("meter", "type"), pl.String),
    "start": TIME,
    "status": pl.String,
    **dict.fromkeys(("rows_used", "rows_excluded"), pl.Int64),
    **_numbers("error_pct", "error_low_pct", "error_high_pct", "body_error_pct", "zero_error_pct"),
    **_numbers("profile_factor", "symmetry", "crossflow"),
    **_numbers("profile_factor_drift_pct", "symmetry_drift_pct", "crossflow_drift_pct"),
    **_numbers("swirl_pct", "swirl_drift_pct"),
    "swirl_measured": pl.Boolean,
    **_numbers("plr", "plr_drift_pct", "flow_t", "flow_r", "flow_ppl"),
    **_numbers("diff_r_t_pct", "diff_ppl_t_pct", "diff_ppl_r_pct", "dp_sum_pct"),
    **_FIRST_OF_A_FINDING,
    **_ranges("quantity_per_week", "value_per_week", "value_since_onset"),
    **dict.fromkeys(("booked_unit", "currency", "site", "baseline"), pl.String),
    "calibrated": pl.Date,
    **dict.fromkeys(("outside_range", "outside_model"), pl.Boolean),
    "notes": pl.List(pl.String),
    **_numbers("chance_outside_tolerance", "quantity_per_week_expected", "value_per_week_expected"),
    "mode": pl.String,
    "modes": pl.Int64,
    "unseen_pct": pl.Float64,
    "check_difference_pct": pl.Float64,
    **dict.fromkeys(("diverges_from", "counted_with"), pl.String),
    "standby": pl.Boolean,
    **_numbers("booked_cover_pct", "since_onset_cover_pct"),
    "serial": pl.String,
    "always_different": pl.Boolean,
    "floor_pct": pl.Float64,
    "carried_from": TIME,
    **_numbers("booked_difference_pct", "independent_flow"),
    "booked_input": pl.String,
    "proved": TIME,
    **_numbers("meter_factor", "factor_in_force"),
    "balance": pl.String,
    "balance_change_pct": pl.Float64,
    "headline": pl.String,
}
DRIFTS = [name for name in RECORD if name.endswith("_drift_pct")]
_FOR_RANKING: dict[str, DType] = {
    "value_ladder": pl.List(pl.Float64),
    **_numbers("severity", "error_size_pct"),
    **dict.fromkeys(("leading", "origin"), pl.String),
}


def with_every_field(workings: pl.DataFrame) -> pl.DataFrame:
    return completed(workings, _FOR_RANKING | RECORD)


def published(workings: pl.DataFrame) -> pl.DataFrame:
    return exactly(workings, RECORD).with_columns(pl.when(pl.col(pl.Float64).is_finite()).then(pl.col(pl.Float64)))
