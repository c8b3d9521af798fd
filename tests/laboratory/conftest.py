from datetime import date

import pytest

from fleet.vocabulary import present


@pytest.fixture
def a_year_has_passed(monkeypatch):
    """Readings from a year after the usual calibration are then not of the future, whatever the clock says."""
    monkeypatch.setattr(present, "_SAMPLE_ENDS", date(2027, 1, 5))
