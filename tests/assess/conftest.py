import pytest

from tests.assess.in_memory import InMemory


@pytest.fixture
def fleet():
    return InMemory()
