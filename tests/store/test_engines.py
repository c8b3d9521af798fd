"""An engine outlives its file, and must keep no hold on it."""

import subprocess
import sys

import duckdb
import pytest

from fleet.store.engines import connected


def is_free(path):
    """Whether another program can open it for writing."""
    script = "import duckdb, sys; duckdb.connect(sys.argv[1])"
    return subprocess.run([sys.executable, "-c", script, path], capture_output=True).returncode == 0


@pytest.fixture
def path(tmp_path):
    with connected(file := tmp_path / "it's.duckdb", read_only=False) as connection:
        connection.execute("CREATE TABLE numbers AS FROM range(3)")
    return file


def test_a_file_is_locked_until_its_last_reader_leaves(path):
    with connected(path, read_only=True):
        with connected(path, read_only=True) as other:
            assert other.execute("SELECT count(*) FROM numbers").fetchall() == [(3,)]
        assert not is_free(path)
    assert is_free(path)


def test_the_next_file_sees_nothing_of_the_last(path, tmp_path):
    with connected(tmp_path / "next.duckdb", read_only=False) as connection, pytest.raises(duckdb.CatalogException):
        connection.execute("FROM numbers")


def test_what_is_spilt_lies_beside_the_file_and_goes_with_the_connection(path):
    spilt = path.with_name(f"{path.name}.tmp")
    with connected(path, read_only=False) as connection:
        connection.execute("SET memory_limit = '30MB'; CREATE TEMP TABLE large AS SELECT random() FROM range(8e6::INT)")
        assert any(spilt.iterdir())
    assert not spilt.exists()
    with connected(path, read_only=True) as connection:
        assert connection.execute("SELECT current_setting('memory_limit')").fetchall() == [("667.5 MiB",)]
