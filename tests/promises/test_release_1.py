"""A script written against release 1.0's docs/reference.md. It only ever grows, and runs on every format's fleet."""

import csv
import inspect
import json
import re
from datetime import datetime
from urllib.request import urlopen

import polars as pl
import pytest

from fleet import Busy, Conflict, Fleet, FleetError, Question
from fleet.cli.commands import app
from fleet.vocabulary.causes import CAUSES as KNOWN
from tests.browser.driving import free_port, running, serving

RECORD = """meter type site start status verdict reason notes rows_used rows_excluded error_low_pct error_high_pct
error_pct body_error_pct zero_error_pct profile_factor symmetry crossflow profile_factor_drift_pct symmetry_drift_pct
crossflow_drift_pct swirl_pct swirl_drift_pct swirl_measured plr plr_drift_pct flow_t flow_r flow_ppl diff_r_t_pct
diff_ppl_t_pct diff_ppl_r_pct dp_sum_pct causes good_flow onset onset_kind limit_expected quantity_per_week_low
quantity_per_week_high quantity_since_onset_low quantity_since_onset_high booked_unit value_per_week_low
value_per_week_high value_since_onset_low value_since_onset_high currency baseline calibrated outside_range
outside_model"""
CAUSE = "cause evidence action error_low_pct error_high_pct good_flow settled_by also"
CAUSE_NAMES = """asymmetry swirl roughness path_failed fouling sos_shift zero_offset body_expansion inlet_high inlet_low
throat_high throat_low downstream_high downstream_low dp_t_transmitter dp_r_transmitter dp_ppl_transmitter
element_changed"""
DRIFT = "meter start direction rows_used profile_factor_drift_pct symmetry_drift_pct crossflow_drift_pct plr_drift_pct"
READING = "path_velocities profile_factor symmetry crossflow swirl_pct error_pct"
DESIGN = {"chords": 5, "scheme": "legendre", "path_angle": 45, "exponent": 8, "strength": 0.5, "rotation": 30}
SWIRL = {"swirl": 0.1, "swirl_radius": 1.2}
# It names no meter, and its date can be read in two ways.
LOG = "time;v1;v2;remark\n04/05/2026 12:00;{};7,5;Ærø\n"
READ_AS = "--meter OWN --timezone Asia/Tokyo --encoding cp1252 --decimal ,"


def has(names, fields):
    return set(names.split()) <= set(fields)


def assert_kept(methods, commands, causes):
    for method, arguments in methods.items():
        in_order, _, by_name = arguments.partition("*")
        taken = list(inspect.signature(getattr(Fleet, method)).parameters)[1:]
        assert (taken[: len(in_order.split())], has(by_name, taken)) == (in_order.split(), True), method
    for command, options in commands.items():
        assert has(options, (flag for one in app.commands[command].params for flag in one.opts)), command
    assert has(causes, KNOWN)


@pytest.fixture
def command(run, old, monkeypatch):
    monkeypatch.setenv("METERFLEET_DB", str(old.path))

    def command(line, status=0):
        code, out, err = run(*line.split())
        assert code == status, err
        return json.loads(out, parse_constant=pytest.fail) if line.endswith("json") else out

    return command


@pytest.fixture
def logs(tmp_path):
    for name, velocity in (("log.csv", "7,5"), ("other.csv", "7,6")):
        (tmp_path / name).write_text(LOG.format(velocity), encoding="cp1252")
    return tmp_path / "log.csv", tmp_path / "other.csv"


@pytest.mark.usefixtures("logs")
def test_the_commands_that_import_and_undo(command):
    earlier = len(command("history --format json"))
    command(f"import log.csv {READ_AS}", status=1)
    command("import", status=2)
    assert "2026-04-05 03:00" in command(f"import log.csv {READ_AS} --month-first --dry-run")
    assert "2026-05-04 03:00" in command(f"import log.csv {READ_AS} --day-first")
    command(f"import log.csv other.csv {READ_AS} --day-first", status=3)
    command(f"import other.csv {READ_AS} --day-first --replace")
    assert [row["file"] for row in command(f"history --set-aside {earlier + 2} --format json")] == ["other.csv"]
    command(f"undo {earlier + 1}", status=1)
    command(f"undo {earlier + 3}")
    assert [bool(row["undone"]) for row in command("history --format json")] == [False] * (earlier + 2) + [True]
    assert [len(command(f"history --format {form}").splitlines()) for form in ("table", "csv")] == [earlier + 4] * 2


def test_the_commands_that_read(command, tmp_path):
    assert re.match(r"\d+\.\d+", command("--version"))
    for by, count in {"period": 1, "week": 1, "day": 2, "snapshot": 8}.items():
        records = command(f"assess --from 2026-03-03 --to 2026-03-04 --by {by} --meter LEAKING --format json")
        assert (len(records), has(RECORD, records[0]), has(CAUSE, records[0]["causes"][0])) == (count, True, True)
    assert (records[0]["start"], records[0]["profile_factor"]) == ("2026-03-03T00:00:00Z", None)
    rows = {row["meter"]: row for row in csv.DictReader(command("assess --format csv").splitlines())}
    assert has(RECORD, rows["OWN"])
    assert (rows["OWN"]["site"][:2], rows["LEAKING"]["causes"].split(";")[0]) == ("'=", "dp_t_transmitter")
    assert "LEAKING" in command("assess --format table")
    command("report --week 2026-W10 --output pack.html")
    command("report --output pack.xlsx")
    assert "LEAKING" in (tmp_path / "pack.html").read_text(encoding="utf-8")
    assert "LEAKING" in pl.read_excel(tmp_path / "pack.xlsx")["Meter"]


def test_the_commands_that_copy(command):
    records = command("assess --format json")
    for line in (
        "backup --output b",
        "export --output c --format csv",
        "export --output p --format parquet",
        "rebuild",
    ):
        command(line)
    for copy in "bcp":
        command(f"restore {copy} --db {copy}.duckdb")
        assert command(f"assess --db {copy}.duckdb --format json") == records


def test_simulating_by_command_and_in_python(command):
    options = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in (DESIGN | SWIRL).items())
    reading = command(f"simulate --layout crossed --profile M14 {options} --swirl-centre 0.1,0.2 --format json")
    assert (has(READING, reading), len(reading["path_velocities"])) == (True, 10)
    assert Fleet().simulate("crossed", profile="M14", **DESIGN, **SWIRL, swirl_centre=(0.1, 0.2)).to_dicts() == [
        reading
    ]
    assert len(command("simulate --layout twin --profile power-law --format json")["path_velocities"]) == 2


def test_the_command_that_serves(old, command):
    """Signing in itself is tried in tests/browser/test_access.py."""
    command("serve --sign-in absent.toml", status=1)
    with serving(old.path, "--address", "127.0.0.1", "--allow-anonymous") as url, urlopen(url) as answer:
        assert answer.status == 200


def test_the_demo(tmp_path):
    port = free_port()
    demo = ("-m", "fleet", "demo", "--port", port, "--no-browser", "--reset")
    with running(port, *demo, METERFLEET_CACHE=str(tmp_path / "own cache")) as url, urlopen(url) as answer:
        assert answer.status == 200
    assert list((tmp_path / "own cache").glob("*.duckdb"))


def test_the_methods_that_change(old, logs):
    options = {"meter": "OWN", "timezone": "Asia/Tokyo", "encoding": "cp1252", "decimal": ","}
    with pytest.raises(Question) as asked:
        old.import_files([logs[0]], **options)
    assert asked.value.option == "day_first"
    assert old.import_files([logs[0]], **options, day_first=True, dry_run=True).id is None
    first = old.import_files([logs[0]], **options, day_first=True, replace=False)
    assert (first.id, first.added, first.replaced, first.known) == (old.imports()["id"].max(), 1, 0, 0)
    assert first.first == first.last == datetime(2026, 5, 4, 3)
    # One reading, two months after all the others, leaves their statuses as they are.
    assert (first.set_aside.height, first.status_changes.columns) == (0, ["meter", "before", "after"])
    assert set(first.status_changes["meter"]) <= {"OWN"}
    assert old.import_files([logs[1]], **options, day_first=True, replace=True).replaced == 1
    for number in (first.id + 1, first.id):
        old.undo(import_id=number)
    old.set_limits({"profile_factor": None}, meter="ADOPTED")
    old.rebuild()
    assert old.assess(meter="ADOPTED")["status"].item() == "alarm"
    assert old.audit()["who"][-1] == "Tester"
    assert all(issubclass(kind, FleetError) for kind in (Busy, Conflict, Question))


def test_the_methods_that_read_and_copy(old, tmp_path):
    records = old.assess(start="2026-03-01", end="2026-03-31", by="week", meter=None)
    assert has(RECORD, records.columns)
    assert records.filter(status="alarm")["meter"].to_list() == ["LEAKING"]
    assert has(DRIFT, old.weekly_drift(start="2026-03-01", end="2026-03-31").columns)
    assert [old.meters().height, old.imports().height >= 4, old.set_aside(import_id=2).height] == [5, True, 1]
    old.report(output=tmp_path / "pack.html", week="2026-W10")
    assert "LEAKING" in (tmp_path / "pack.html").read_text(encoding="utf-8")
    old.backup(output=tmp_path / "backup")
    old.export(folder=tmp_path / "export", format="parquet")
    for source in ("backup", "export"):
        copy = Fleet(path=tmp_path / f"{source}.duckdb")
        copy.restore(source=tmp_path / source)
        assert copy.meters().equals(old.meters())


def test_no_cause_loses_its_name():
    from fleet.vocabulary.causes import CAUSES

    assert has(CAUSE_NAMES, CAUSES)
