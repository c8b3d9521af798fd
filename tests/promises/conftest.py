import shutil

import pytest

from fleet import Fleet
from tests.promises.make import FIXTURES

FORMATS = sorted(int(file.name.partition(".")[0]) for file in FIXTURES.glob("*.tar.xz"))


@pytest.fixture(scope="module", params=FORMATS, ids="format {}".format)
def written(request, tmp_path_factory):
    """A folder of what one format's own code wrote: `database`, `backup`, `csv` and `parquet`. No test changes it."""
    shutil.unpack_archive(FIXTURES / f"{request.param}.tar.xz", folder := tmp_path_factory.mktemp("w"), filter="data")
    return folder


@pytest.fixture
def old(written, tmp_path):
    return Fleet(shutil.copyfile(written / "database", tmp_path / "database"), user="Tester")
