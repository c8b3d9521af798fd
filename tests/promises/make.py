"""Write tests/data/formats/N.tar.xz: a small simulated fleet as a database, a backup and both exports.

    python -m tests.promises.make                           # the current format
    PYTHONPATH=OLD_CHECKOUT python tests/promises/make.py   # an earlier one, by that release's own code

Add to the story when a format stores something new. Take nothing away: test_formats.py expects it in every format.
"""

import shutil
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

import polars as pl

from fleet import Fleet
from fleet.api.desk import Desk
from fleet.ingest import Source
from fleet.store.schema import MIGRATIONS
from tests.fleets import CALIBRATED, MONDAY, calibration, certificate, dp_log, from_row, load, log, orifice, usm

FIXTURES = Path(__file__).parents[1] / "data" / "formats"
WEEK, DUE = "2026-W10", MONDAY.date() + timedelta(days=9)
ODD = "=1+1, \"Ærø\" <b>'&'</b>"
PEAKED = [1, 1.08, 1.08, 1]
CODED = "meter,time,v1,v2,Quality\nTWO,2026-04-10 {:02}:30,8,8,0\n"  # only an answer says that 0 is good


class ReleaseOne(Desk):
    """Release 1.0 decided and closed only from its pages. This does as they did."""

    def decide(self, meter, kind, *, week, **details):
        from fleet.review.decisions import Decision
        from fleet.vocabulary.weeks import Week

        week = Week.named(week)
        [item] = (item for item in Desk(self.path).review(week, week.sunday).items if item.meter == meter)
        judged = {"status": item.record["status"], "severity": item.severity}
        super().decide(Decision(meter, kind, week.sunday, item.finding, **judged, **details))

    def close_review(self, week):
        from fleet.vocabulary.weeks import Week

        super().close_review(Week.named(week))


def live_a_week(fleet):
    """PEAKED and ADOPTED drift by 8 %, LEAKING's first DP reads 4 % high, OWN is well and SILENT has no readings."""
    priced = {"diameter": 300, "price": 2.5, "currency": "NOK", "price_unit": "Sm3", "calibration_months": 3}
    twin = pl.DataFrame({"layout": "twin", "height": [0.5, -0.5], "angle": [45, -45], "weight": 0.5})
    layouts = ["parallel", "parallel", "twin", "parallel"]
    meters = usm(["PEAKED", "ADOPTED", "OWN", "SILENT"], layout=layouts, site=ODD, note="two\nlines", **priced)
    baselines = calibration("PEAKED"), calibration("OWN", profile=[1, 1]), calibration("SILENT"), certificate("LEAKING")
    load(fleet, twin, meters, orifice("LEAKING"), *baselines)
    load(
        fleet,
        log("PEAKED", 28, PEAKED, hours=6, booked_flow=pl.lit(5000.0)),
        log("ADOPTED", 28, from_row(12, PEAKED, 28), hours=6),
        pl.concat([log(tag, count, hours=6, profile=[1, 1]) for tag, count in (("OWN", 28), ("UNKNOWN", 1))]),
        dp_log("LEAKING", 168, shares=(1.04, 0.265, 0.735)).gather_every(6),
    )
    fleet.adopt_baseline("ADOPTED", MONDAY.date(), MONDAY.date() + timedelta(days=2))
    fleet.set_limits({"gain": 5})
    fleet.set_limits({"profile_factor": 20}, meter="ADOPTED")
    fleet.set_timezone("Europe/Oslo")
    fleet.decide("PEAKED", "rule_out", week=WEEK, cause="swirl")
    fleet.decide("PEAKED", "action", week=WEEK, note=ODD, owner="Maintenance", due=DUE)
    fleet.decide("LEAKING", "snooze", week=WEEK, due=DUE + timedelta(days=30))
    fleet.close_review(WEEK)
    # Import 4 makes PEAKED well, so that today's result differs from the closed review until it is undone.
    load(fleet, log("PEAKED", 28, hours=6), replace=True, timezone="UTC")
    if len(MIGRATIONS) >= 2:
        fleet.record_event("OWN", "2026-03-04 10:30", "transducers_replaced", ODD)
        collect_a_bad_file(fleet)
    if len(MIGRATIONS) >= 3:
        fleet.close_review(WEEK, supplement=1)
        fleet.add_proving("SILENT", "2026-02-02 10:00", [1.001, 1.0012], {"product": ODD, "applied": True})
        fleet.set_balance("Station", {"in": ["SILENT"], "out": ["LEAKING"]})
        with fleet.because(ODD):
            fleet.set_exchange_rates("EUR", {"NOK": 0.085})
        fleet.add_results("PEAKED", "2026-03-20", [{"reference_velocity": 8, "as_found_error": 1}])
        fleet.issue_correction(fleet.draft_correction("PEAKED", "as_found", "2026-03-03", "2026-03-04"), note=ODD)


def collect_a_bad_file(fleet):
    """Its alert goes to a listener that refuses it, and so stays unsent."""
    from tests.collect.plant import Plant, listening

    with tempfile.TemporaryDirectory() as folder, listening() as hook:
        hook.status = 503
        plant = Plant(Path(folder), fleet.path)
        plant.drop("odd.csv", b"nothing,known\n1,2\n")
        plant.round(f'[alerts]\nurls = ["{hook.url}"]')


def run_a_plant(fleet):
    """What format 2 adds, in a fleet of its own, since a gas day moves every figure of the first.

    ROUTED is fed by turns, DUTY reads 0.8 % over CHECK from its fourth week, and TESTED was found 0.2 % off.
    """
    from tests.routes import by_turns, routed_log

    fleet.set_day_start(6, "Europe/Oslo")
    priced = {"price": 2.5, "currency": "NOK", "price_unit": "Sm3"}
    load(fleet, usm(["DUTY", "CHECK", "TESTED"], check_meter=["CHECK", None, None], **priced))
    fleet.add_meter("ROUTED", {"type": "usm", "model": "SICK FLOWSIC600", "conditioner": True})
    fleet.add_meter("TWO", {"type": "usm", "paths": 2})
    stepped = pl.when(pl.int_range(168) < 84).then(5000.0).otherwise(5040.0)
    load(
        fleet,
        *map(calibration, ("ROUTED", "DUTY", "CHECK", "TESTED")),
        calibration("TWO", profile=[1, 1]),
        routed_log("ROUTED", by_turns([4, 3], 42), start=MONDAY + timedelta(hours=5)).gather_every(6).head(164),
        log("DUTY", 168, hours=6, booked_flow=stepped),
        log("CHECK", 168, hours=6, booked_flow=pl.lit(5000.0)),
        log("TESTED", 168, hours=6, booked_flow=pl.lit(5000.0)),
        log("TWO", 168, hours=6, profile=[1, 1]),
    )
    fleet.import_files([Source("coded.csv", CODED.format(1).encode())], status_codes="wonderware")
    fleet.accept_footprint("ROUTED", "B", week="2026-W14")
    fleet.choose_reference("DUTY", "2026-03-24", "2026-04-10")
    fleet.add_results("TESTED", CALIBRATED, [{"reference_volume_flow": 800, "as_left_error": 0.05}])
    fleet.add_results("TESTED", "2026-04-14", [{"reference_volume_flow": 800, "as_found_error": 0.25}])
    fleet.set_calibration_cost(90_000, "NOK")
    fleet.close_review("2026-W15")


def main():
    target = FIXTURES / f"{len(MIGRATIONS)}.tar.xz"
    if target.exists():
        sys.exit(f"{target} exists. A released format's fixture never changes; delete that of an unreleased one first.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        fleet = (Fleet if hasattr(Fleet, "decide") else ReleaseOne)(folder / "database", user="Tester")
        live_a_week(fleet)
        fleet.backup(folder / "backup")
        for form in ("csv", "parquet"):
            fleet.export(folder / form, form)
        if len(MIGRATIONS) >= 2:
            run_a_plant(plant := Fleet(folder / "plant", user="Tester"))
            plant.export(folder / "plant csv")
        for lock in folder.glob("*.lock"):
            lock.unlink()
        shutil.make_archive(FIXTURES / str(len(MIGRATIONS)), "xztar", folder)
    print(f"Wrote {target}, by the code in {Path(sys.modules['fleet'].__file__).parent}.")


if __name__ == "__main__":
    main()
