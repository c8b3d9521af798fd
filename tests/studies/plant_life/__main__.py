"""False findings in three years of a sound simulated fleet: `python -m tests.studies.plant_life [SEED]`."""

import sys
import tempfile
from pathlib import Path

import polars as pl

from fleet import Fleet
from tests.studies.plant_life.study import findings, first_year_widths, recalibrated, shares_held, three_years

[seed] = map(int, sys.argv[1:] or [1])
with tempfile.TemporaryDirectory() as folder:
    weeks = three_years(Fleet(Path(folder, "plant.duckdb")), seed)
    # The same fleet in pipework as good as the laboratory's shows what the events alone cost.
    ideal = three_years(Fleet(Path(folder, "ideal.duckdb")), seed, site_scatter=0)
    track = recalibrated(Fleet(Path(folder, "recalibrated.duckdb")), seed)
with pl.Config(
    tbl_formatting="ASCII_MARKDOWN",
    tbl_hide_column_data_types=True,
    tbl_hide_dataframe_shape=True,
    tbl_rows=-1,
    tbl_cols=-1,
    tbl_width_chars=300,
    fmt_str_lengths=100,
    float_precision=3,
):
    for title, table in {
        "False findings, at sites that differ a little from the laboratory": findings(weeks),
        "False findings, at sites that give the laboratory's profile": findings(ideal),
        "Points of band in the weeks that are ok, within a year of calibration": first_year_widths(weeks, ideal),
        "Recalibrations whose measured change the band held": shares_held(track),
    }.items():
        print(title, table, sep="\n\n", end="\n\n")
