"""Three real liquid meters (Gyamfi and Marshall 2017), against the states and ratios that their data set gives."""

import polars as pl
import pytest

from fleet import Fleet
from tests.fleets import import_folder, shared

FLAGGED = pl.col("status").is_in(["watch", "alarm"])


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    folder, fleet = shared("uci"), Fleet(tmp_path_factory.mktemp("uci") / "fleet.duckdb")
    assert import_folder(fleet, folder).set_aside.is_empty()
    records = fleet.assess(by="snapshot").with_columns(time=pl.col("start").dt.replace_time_zone(None))
    return records.join(
        pl.read_csv(folder / "expected.csv", try_parse_dates=True), on=["meter", "time"], suffix="_printed"
    )


def test_healthy_rows_are_ok(rows):
    assert rows.filter(state="healthy")["status"].to_list() == ["ok"] * 53


def test_gas_wax_and_installation_effects_are_found(rows):
    assert rows.filter(FLAGGED, pl.col("state").is_in(["gas", "wax"])).height >= 139
    assert rows.filter(FLAGGED, state="installation", meter="UCI-A").height >= 32


@pytest.mark.parametrize("ratio", ["profile_factor", "symmetry", "crossflow"])
def test_ratios_equal_the_printed_ones(rows, ratio):
    """The source's crossflow for A's row 87 does not follow from its velocities."""
    sound = rows.filter(pl.col("meter") != "UCI-B", pl.col("state").is_in(["healthy", "installation"]))
    sound = sound.remove(meter="UCI-A", raw_row=87) if ratio == "crossflow" else sound
    assert sound[ratio].to_list() == pytest.approx(sound[f"{ratio}_printed"].to_list(), abs=1e-5)


def test_two_dead_paths_are_an_alarm_with_no_number(rows):
    dead = rows.filter(pl.col("raw_row").is_between(157, 165), meter="UCI-C")
    assert dead["status"].to_list() == ["alarm"] * 9
    assert dead["error_low_pct"].count() == 0
    assert not rows.select(pl.any_horizontal(pl.col(pl.Float64).is_nan()).any()).item()
