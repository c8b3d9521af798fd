"""Set reports and corrections against known faults: python -m tests.studies.claims [cases of each] [first seed]"""

import sys

import polars as pl

from tests.studies.claims.cases import FAULTS
from tests.studies.claims.study import outcome

count, first = (int(sys.argv[place]) if sys.argv[place:] else usual for place, usual in ((1, 25), (2, 1000)))
rows = [outcome(fault, seed) for fault in FAULTS for seed in range(first, first + count)]
# A laboratory's or a prover's own scatter is beyond any method, so those cases are also run without it.
rows += [
    outcome(fault, row["seed"], scatter=0) | {"fault": f"{row['fault']}, exact test"}
    for fault in FAULTS
    for row in rows
    if row["fault"] == fault.__name__ and row["method"] in ("as_found", "proving")
]
miss = pl.col("miss_pct").abs()
figures = {
    "cases": pl.len(),
    "held_pct": 100 * pl.mean("held"),
    "width_over_truth": pl.median("width"),
    "corrected": miss.count(),
    "within_5_pct": 100 * (miss <= 5).mean(),
    "median_miss_pct": miss.median(),
    "worst_miss_pct": miss.max(),
}
table = pl.DataFrame(rows, infer_schema_length=None)
with pl.Config(tbl_rows=60, tbl_cols=10, float_precision=1, tbl_width_chars=160, fmt_str_lengths=40):
    print(table.group_by("fault", maintain_order=True).agg(**figures))
    print(table.filter(~pl.col("fault").str.contains("exact")).select(**figures))
    print(table.filter(~pl.col("held") | (miss > 5)))
