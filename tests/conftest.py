import gc
import os
import shutil
import sys

# Each worker has one core, and on frames this small more threads only cost time. It must be set before the imports.
os.environ.setdefault("POLARS_MAX_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from streamlit.testing.v1 import AppTest

from fleet.api.desk import Desk
from fleet.api.sample import sample_database
from fleet.cli import main
from fleet.vocabulary.folders import cache_folder
from tests.fleets import ROOT


def pytest_collection_modifyitems(items):
    """The quick tests come last, so that no worker is left alone with a slow file."""
    items.sort(key=lambda item: not {"ingest", "physics", "vocabulary"}.isdisjoint(item.nodeid.split("/")[:2]))


def pytest_collection_finish():
    """The search for garbage would go through every library and test again and again, for a tenth of the time."""
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.fixture(scope="session", autouse=True)
def own_folders(tmp_path_factory, worker_id):
    """No test touches the user's cache or fleet. The workers share one cache, so each band is fitted once."""
    base = tmp_path_factory.getbasetemp()
    (cache := (base if worker_id == "master" else base.parent) / "cache").mkdir(exist_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("METERFLEET_CACHE", str(cache))
        patch.setenv("METERFLEET_DB", str(base / "unnamed.duckdb"))
        # Every AppTest would read all installed packages' metadata, in search of components that no page uses.
        patch.setattr("streamlit.components.v2.manifest_scanner.scan_component_manifests", list, raising=False)
        yield


@pytest.fixture
def stored(tmp_path):
    return Desk(tmp_path / "fleet.duckdb", user="Tester")


@pytest.fixture
def fleet(stored):
    """The tests of `assess` have one with no database under this name."""
    return stored


@pytest.fixture
def sample(tmp_path, monkeypatch):
    """A copy of the sample fleet, free to change. It has a cache in which no other fleet's answers push out its own."""
    copy = shutil.copyfile(sample_database(), tmp_path / "sample.duckdb")
    monkeypatch.setenv("METERFLEET_CACHE", str(cache_folder() / "sample's own"))
    return Desk(copy, user="Tester")


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs a command, and gives its exit status, output and messages."""
    monkeypatch.setenv("METERFLEET_DB", str(tmp_path / "fleet.duckdb"))
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["meterfleet", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def visit(monkeypatch, caplog):
    """Opens a page by itself, as a link does after a cold start."""

    def visit(fleet, page, **query):
        monkeypatch.setenv("METERFLEET_DB", str(fleet.path))
        app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
        app.query_params.update(query)
        app.switch_page(f"pages/{page}.py").run()
        assert not app.exception
        return app

    yield visit
    assert not [record for record in caplog.get_records("call") if record.name == "meterfleet"]
