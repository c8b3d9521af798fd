"""One simulated plant's readings, split at random among files, clocks and imports, give what one clean file gives."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleet import Fleet
from fleet.store import logs
from tests.fleets import MONDAY, PROFILE, calibration, load, usm

PATHS = ["v1", "v2", "v3", "v4"]
GAS = {"methane": 93.0, "ethane": 4.0, "propane": 1.0, "nitrogen": 1.0, "carbon_dioxide": 1.0}
SOURCES = [PATHS, ["sos1", "sos2", "sos3", "sos4"], ["pressure"], ["temperature"], list(GAS), ["booked_flow"]]
DAYS, FAULT = 4, [1, 1.08, 1.08, 1]
MONEY = "^(quantity|value)_.*|.*_cover_pct$"


def true_flow(minutes):
    """Sm3/h. The line is shut in every night, and runs backwards on the third day."""
    hours = np.asarray(minutes) / 60
    is_open = (hours % 24 >= 5) & (hours % 24 < 21)
    return (1000 + 200 * np.sin(hours / 3)) * is_open * np.where(hours // 24 == 2, -1, 1)


def plant(rng):
    """A row at each tick: every few minutes in flow, and hourly at rest. The flow computer gives no sign."""
    minutes = np.arange(DAYS * 1440)
    minutes = minutes[
        (minutes % 60 == 0) | ((true_flow(minutes) != 0) & (minutes % 5 == 0) & (rng.random(len(minutes)) < 0.6))
    ]
    flow = true_flow(minutes)
    speeds = flow[:, None] / 125 * PROFILE * FAULT * rng.normal(1, 0.001, (len(flow), 4))
    return pl.DataFrame(
        {
            "tick": np.datetime64(MONDAY, "us") + minutes.astype("timedelta64[m]"),
            **dict(zip(PATHS, speeds.T, strict=True)),
            **{name: rng.normal(405.5, 0.02, len(flow)) for name in SOURCES[1]},
            "pressure": rng.normal(60, 0.05, len(flow)),
            "temperature": rng.normal(15, 0.05, len(flow)),
            **{name: np.where(minutes % 480 == 420, share, np.nan) for name, share in GAS.items()},
            "booked_flow": abs(flow),
        }
    ).fill_nan(None)


def as_file(rng, readings):
    """A historian's long export, or a log with a column for each tag."""
    if rng.random() < 0.5:
        return readings.sample(fraction=1, shuffle=True, seed=1).select(
            tag="A." + pl.col("name"), time="time", value="value"
        )
    return readings.pivot("name", index="time", values="value").with_columns(meter=pl.lit("A"))


def pieces(rng, readings):
    """Files that together hold every reading, and a few more that overlap them."""
    sources = [[name] for name in PATHS] + SOURCES[1:] if rng.random() < 0.5 else SOURCES
    ticks = readings["tick"].unique().sort()
    for names in sources:
        cut = ticks[int(rng.integers(len(ticks)))]
        own = readings.filter(pl.col("name").is_in(names))
        yield from (
            [own.filter(pl.col("tick") < cut), own.filter(pl.col("tick") >= cut)] if rng.random() < 0.4 else [own]
        )
    for _ in range(3):
        first, last = sorted(ticks.gather(rng.choice(len(ticks), 2, replace=False)))
        names = [name for names in sources if rng.random() < 0.7 for name in names]
        yield readings.filter(pl.col("name").is_in(names), pl.col("tick").is_between(first, last))


def registered(path):
    fleet = Fleet(path)
    load(fleet, usm(price=2, currency="NOK", price_unit="Sm3"), calibration(speeds=(-12, -8, -4, 4, 8, 12)))
    return fleet


def derived(fleet):
    with fleet._existing() as store:
        days = store.daily(None, None, None, ".*").sort("start", "direction")
        return days.select(sorted(name for name in days.columns if days[name].count())), store.table("quantities").sort(
            "start"
        )


@pytest.mark.parametrize("seed", range(3))
def test_records_and_quantities_are_those_of_one_clean_file_of_what_stands(tmp_path, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    readings = plant(rng).unpivot(index="tick", variable_name="name").drop_nulls()
    clocks = {name: int(rng.integers(25)) for names in SOURCES for name in names} | {"booked_flow": 0}
    readings = readings.with_columns(time=pl.col("tick") + pl.duration(seconds=pl.col("name").replace_strict(clocks)))
    files = [piece for piece in pieces(rng, readings) if piece.height]
    split, imports = registered(tmp_path / "split.duckdb"), {}
    with monkeypatch.context() as patch:
        patch.setattr(logs, "ROWS_SEARCHED", 4000)
        for together in np.array_split(rng.permutation(len(files)), 5):
            result = load(split, *(as_file(rng, files[n]) for n in together), hold="none")
            assert result.set_aside.is_empty()
            imports[result.id] = pl.concat(files[n] for n in together)

    # The true flow is summed second by second. It drifts between two readings, so a single day is known less well.
    truth = true_flow(np.arange(DAYS * 86_400 + 1) / 60)[:-1].reshape(DAYS, -1).sum(axis=1) / 3600
    hours = split.quantities("A", MONDAY, MONDAY + timedelta(days=DAYS - 1))
    assert hours["booked"].to_numpy().reshape(DAYS, 24).sum(axis=1) == pytest.approx(truth, rel=0.002)
    assert hours["booked"].abs().sum() == pytest.approx(abs(truth).sum(), rel=0.001)
    ticks = ((readings["tick"].unique().sort() - MONDAY).dt.total_minutes()).to_numpy()
    as_logged = np.repeat(true_flow(ticks), np.diff(ticks, append=DAYS * 1440))
    assert hours["booked"].to_numpy() == pytest.approx(as_logged.reshape(-1, 60).mean(axis=1), rel=1e-6)
    assert split.assess()["status"].item() == "alarm"

    for number in rng.choice(list(imports), 2, replace=False).tolist():
        split.undo(number)
        del imports[number]
    standing = pl.concat(imports.values()).unique().with_columns(pl.min("time").over("tick"))
    clean = registered(tmp_path / "clean.duckdb")
    load(clean, standing.pivot("name", index="time", values="value").with_columns(meter=pl.lit("A")), hold="none")
    assert_frame_equal(split.snapshots("A"), clean.snapshots("A"))
    ours, theirs = (fleet.assess(by="day") for fleet in (split, clean))
    assert_frame_equal(ours.drop(MONEY), theirs.drop(MONEY))
    assert_frame_equal(ours.select(MONEY), theirs.select(MONEY), rel_tol=0.001)
    before = derived(split)
    split.rebuild()
    for kept, rebuilt in zip(before, derived(split), strict=True):
        assert_frame_equal(kept, rebuilt)
