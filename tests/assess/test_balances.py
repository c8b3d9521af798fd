"""In against out. The networks are simulated by other code, or worked out by hand."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from fleet import FleetError
from tests.assess.test_provings import band, flows, provings, turbine
from tests.fleets import HOURS, MONDAY, cause_names, load, only, times
from tests.studies import balances as study
from tests.studies.network import load_into, network

WEEKS = 6
HOUR = np.arange(WEEKS * HOURS)
DAY = HOUR // 24
SHARE = 0.5 + 0.3 * np.sin(DAY / 1.7)  # of the first outlet


def members(name="Plant", ins=("IN",), outs=("A", "B")):
    sides = ["in"] * len(ins) + ["out"] * len(outs)
    return pl.DataFrame({"balance": name, "meter": [*ins, *outs], "side": sides})


def plant(fleet, *more, share=SHARE, **changes):
    """100 m3/h flow in, and 0.2 % of that is lost. Each change multiplies a meter's flow, or is its whole log."""
    shares = {"IN": 1, "A": 0.998 * share, "B": 0.998 * (1 - share)}
    logs = [
        change if isinstance(change := changes.get(tag, 1), pl.DataFrame) else flows(tag, WEEKS, own * change)
        for tag, own in shares.items()
    ]
    return load(fleet, *map(turbine, shares), members(), *logs, *more)


def since(day, factor, until=999):
    return np.where((day <= DAY) & (until > DAY), factor, 1)


def statuses(fleet):
    return fleet.balances(by="week")["status"].to_list()


def suspects(record):
    return [one["meter"] for one in record["suspects"]]


def test_a_steady_balance_holds_and_vouches_for_its_meters(fleet):
    plant(fleet)
    record = only(fleet.balances())
    assert (record["status"], record["suspects"], record["onset"], record["hours"]) == ("ok", [], None, HOURS)
    assert (record["imbalance_pct"], record["change_pct"]) == pytest.approx((0.2, 0), abs=1e-4)
    assert (record["quantity_in"], record["booked_unit"]) == (pytest.approx(100 * HOURS), "m3")
    assert fleet.assess().select("status", "baseline").unique().rows() == [("ok", "balance")]


def test_a_biased_meter_is_found_dated_named_and_valued(fleet):
    plant(fleet, A=since(28, 0.975))
    assert statuses(fleet) == ["ok"] * 4 + ["watch", "alarm"]
    record, meter = only(fleet.balances()), fleet.assess().row(0, named=True)
    assert (record["onset"].replace(tzinfo=None), suspects(record)[0]) == (MONDAY + timedelta(28), "A")
    assert band(record["suspects"][0]) == pytest.approx((-2.75, -2.25), abs=0.05)
    assert "a leak or an unmetered flow" in record["verdict"]
    assert (meter["meter"], cause_names(meter), fleet.assess()["status"].to_list()) == (
        "A",
        ["balance"],
        ["alarm", "ok", "ok"],
    )
    lost = 2 * 0.025 * 99.8 * SHARE[28 * 24 :].sum()
    assert meter["value_since_onset_low"] < -lost < meter["value_since_onset_high"] < -0.85 * lost


def test_meters_that_cannot_be_told_apart_share_one_finding_and_its_money(stored):
    plant(stored, share=0.5, A=since(28, 0.98))
    record, meters = only(stored.balances()), stored.assess()
    assert max(one["chance"] for one in record["suspects"]) < 0.4
    errors = {one["meter"]: sum(band(one)) / 2 for one in record["suspects"]}
    assert errors == pytest.approx({"A": -2, "B": -1.96, "IN": 1.01}, abs=0.02)
    assert meters.select(((pl.col("error_low_pct") < 0) & (pl.col("error_high_pct") > 0)).all()).item()
    assert meters.drop_nulls("value_per_week_low")["meter"].to_list() == [record["counted_with"]]
    [item] = stored.review().agenda
    assert sorted(item.meters) == ["A", "B", "IN"]
    assert only(stored.assess(meter="B")) == only(meters.filter(meter="B"))


def test_a_steady_leak_is_likeliest_where_no_share_explains_it(fleet):
    busy = 1 + 0.5 * np.sin(DAY / 1.1)
    outlet = flows("A", WEEKS, 0.998 * SHARE * busy).with_columns(pl.nth(2) - 1.2 * (DAY >= 21))
    plant(fleet, IN=busy, A=outlet, B=busy)
    record = only(fleet.balances())
    assert record["leak_chance"] > 0.9
    assert "may be a leak" in record["verdict"]


@pytest.mark.parametrize("days", [[30], [29, 31, 33], [32, 33, 34]])
def test_a_few_wild_days_are_no_finding(fleet, days):
    plant(fleet, IN=np.where(np.isin(DAY, days), 1.08, 1))
    assert statuses(fleet) == ["ok"] * WEEKS
    assert "has not lasted" in fleet.balances(by="week")["verdict"][4]


def test_a_mended_fault_clears_and_its_days_keep_their_error(stored):
    plant(stored, A=since(14, 0.97, until=28))
    assert statuses(stored) == ["ok", "ok", "alarm", "alarm", "ok", "ok"]
    [total] = stored.mismeasurement("A", "2026-03-16", "2026-03-29").totals
    assert total["quantity_low"] < -0.03 * 99.8 * SHARE[14 * 24 : 28 * 24].sum() < total["quantity_high"] < 0


def test_only_the_hours_that_all_meters_cover_are_used(fleet):
    gaps = flows("B", WEEKS, 0.998 * (1 - SHARE)).filter(~((DAY >= 36) & (HOUR % 24 >= 3) & (HOUR % 24 < 9)))
    plant(fleet, B=gaps)
    record = only(fleet.balances())
    assert (record["status"], record["hours"], record["missing"]) == ("ok", HOURS - 36, ["B"])
    assert (record["imbalance_pct"], "Missing: B (36 hours)." in record["verdict"]) == (
        pytest.approx(0.2, abs=1e-3),
        True,
    )


@pytest.mark.parametrize(("is_silent", "status"), [(False, "ok"), (True, "no_data")])
def test_a_shut_in_meter_counts_as_zero_and_a_silent_one_does_not(fleet, is_silent, status):
    share = np.where(DAY >= 35, 1, SHARE)
    plant(fleet, share=share, B=flows("B", WEEKS, 0.998 * (1 - share)).head(35 * 24 if is_silent else len(HOUR)))
    record = only(fleet.balances())
    assert (record["status"], record["missing"]) == (status, ["B"] * is_silent)


def test_a_retired_meter_is_not_missed(stored):
    share = np.where(DAY >= 35, 1, SHARE)
    plant(stored, share=share, B=flows("B", WEEKS, 0.998 * (1 - share)).head(35 * 24))
    stored.edit_meter("B", {"retired": "2026-04-06"})
    assert only(stored.balances())["status"] == "ok"


def test_intervals_and_units_of_one_kind_are_added(stored):
    """A normal cubic metre is 288.15 / 273.15 standard ones. The gas day of 28 March has 23 hours."""
    load(stored, *(turbine(tag, fluid="gas") for tag in ("IN", "A", "B")), members())
    stored.set_day_start(6, "Europe/Oslo")
    clock = pl.Series("time", times(len(HOUR)))
    normal = pl.DataFrame({"meter": "A", "time": clock, "booked_flow [Nm3/h]": 600 * 273.15 / 288.15})
    total = pl.DataFrame({"meter": "B", "time": clock, "booked_total [Sm3]": 1e5 + 390.0 * HOUR}).gather_every(6)
    daily = pl.DataFrame({"meter": "IN", "time": clock.gather_every(24), "booked_quantity [kSm3]": 24.0})
    load(stored, normal, total, daily, period="begins")
    weeks = stored.balances("2026-03-09", "2026-04-05", by="week")
    assert (weeks["imbalance_pct"].to_list(), weeks["hours"].to_list()) == (
        pytest.approx([1] * 4, abs=1e-4),
        [168, 168, 167, 168],
    )


def test_a_meter_in_reverse_is_on_the_other_side(fleet):
    plant(fleet, share=np.where(DAY >= 28, 1.3, SHARE))
    record = only(fleet.balances())
    assert (record["status"], record["imbalance_pct"]) == ("ok", pytest.approx(100 * 0.2 / 129.94, abs=1e-3))


def test_units_that_cannot_be_added_are_named_and_nothing_is_lost(stored):
    by_mass = flows("B", WEEKS).rename({"booked_flow [m3/h]": "booked_flow [t/h]"})
    notes = [note for file in plant(stored, B=by_mass).files for note in file.notes]
    record = only(stored.balances())
    assert (record["status"], record["imbalance_pct"], record["verdict"] in notes) == ("no_data", None, True)
    assert "booked in m3, but B in t" in record["verdict"]
    assert (set(stored.assess()["status"]), stored.snapshots("B").height) == ({"no_baseline"}, len(HOUR))


def test_too_few_days_give_no_baseline(fleet):
    load(fleet, turbine("IN"), turbine("A"), members(outs=["A"]), flows("IN", 1).head(120), flows("A", 1).head(120))
    assert only(fleet.balances())["status"] == "no_baseline"


def test_another_balance_tells_which_meter_it_is(stored):
    onward = turbine("C"), members("Onward", ["A"], ["C"]), flows("C", WEEKS, 0.499)
    plant(stored, *onward, share=0.5, A=since(28, 0.98))
    for record in stored.balances().to_dicts():
        assert (suspects(record)[0], record["counted_with"], record["suspects"][0]["chance"] > 0.9) == ("A", "A", True)
    assert [item.meters for item in stored.review().agenda] == [["A"]]


def test_a_proving_since_the_onset_clears_a_suspect(fleet):
    plant(fleet, provings([1, 1, 1], "A", last=33), share=0.5, B=since(28, 0.98))
    assert suspects(only(fleet.balances()))[-1] == "A"


def test_the_usual_can_be_learnt_again(stored):
    plant(stored, A=since(28, 0.975))
    with pytest.raises(FleetError, match="learnt again"):
        stored.decide("A", "rule_out", cause="balance")
    stored.restart_balance("Plant", "2026-03-30")
    assert statuses(stored) == ["ok"] * WEEKS
    stored.restart_balance("Plant", None)
    assert statuses(stored)[-1] == "alarm"


def test_a_members_limit_holds_for_its_balance(fleet):
    plant(fleet, share=0.5, IN=since(28, 1.0035))
    assert statuses(fleet)[-1] == "ok"
    fleet.set_limits({"balance_change": 0.25}, meter="B")
    assert statuses(fleet)[-1] == "watch"


def skew(net, tag, error, day=28):
    net.errors[net.tags.index(tag)] = 0
    net.bias(tag, error, day)
    net.ultrasonic[tag] = np.where(np.arange(net.flows.shape[1])[:, None] >= 24 * day, study.SKEWED, 1)


def half_and_half():
    return network(np.random.default_rng(2), count=4, weeks=7, quiet=True, half=True, hourly=True)


def test_a_steady_balance_narrows_the_band_of_a_large_meter(fleet):
    skew(net := half_and_half(), "N-0", 0.2)
    load_into(fleet, net)
    low, high = band(record := only(fleet.assess(meter="N-0")))
    assert (low < 0.2 < high, high - low < 0.8, "that sizes the error" in record["verdict"]) == (True, True, True)


def test_an_inlet_and_an_outlet_that_both_moved_do_not_vouch_for_each_other(fleet):
    net = half_and_half()
    for tag in net.tags:
        skew(net, tag, -0.5)
    load_into(fleet, net)
    assert not any("sizes the error" in verdict for verdict in fleet.assess()["verdict"])


def test_a_meter_whose_diagnostics_moved_leads_the_suspects_and_the_band_spans_what_disagrees(stored):
    skew(net := half_and_half(), "N-1", 5)
    load_into(stored, net)
    record = only(stored.assess(meter="N-1"))
    assert (suspects(only(stored.balances()))[0], cause_names(record)[-1]) == ("N-1", "balance")
    assert record["error_low_pct"] < 0 < 5 < record["error_high_pct"]
    assert ("disagree" in record["verdict"], len(stored.review().agenda)) == (True, 1)


def test_a_balance_is_in_the_review_as_closed_and_in_its_pack(stored, tmp_path):
    plant(stored, A=since(28, 0.975))
    stored.close_review(week := stored.review().week)
    stored.remove_balance("Plant")
    stored.report(pack := tmp_path / "pack.html", week)
    assert [one["balance"] for one in stored.review(week).balances] == ["Plant"]
    assert ("A leak or an unmetered flow" in pack.read_text(), stored.balances().height) == (True, 0)


def test_simulated_networks():
    assert study.sound(9, 4)["flagged"] == 0
    found = study.biased(9, 6)
    assert (found["found"], found["held"], found["sure and wrong"]) == (1, 1, 0)


def test_a_balance_that_leaves_out_a_meter_is_called_out(fleet):
    plant(fleet, members("Half", outs=["A"]), share=0.5)
    verdicts = dict(fleet.balances().select("balance", "verdict").rows())
    assert "a meter is missing" in verdicts["Half"]
    assert "a meter is missing" not in verdicts["Plant"]


def test_proving_the_suspect_keeps_its_onset_and_what_was_booked_too_much(fleet):
    proved = provings([1, 1, 1 / 1.02], "A", every=17, last=37, applied="yes")
    plant(fleet, proved, A=since(24, 1.02, until=37))
    record = only(fleet.assess().filter(meter="A"))
    excess = (flows("A", WEEKS, 0.998 * SHARE)["booked_flow [m3/h]"].to_numpy() * (since(24, 1.02, 37) - 1)).sum()
    assert (cause_names(record)[0], record["onset"].date()) == ("meter_factor", MONDAY.date() + timedelta(24))
    assert record["quantity_since_onset_low"] < excess < record["quantity_since_onset_high"] < 1.3 * excess
