import pytest

from emberline import engine
from tests.engine.day_ahead.samples import GAS_OFF, PEAK


@pytest.fixture(scope="session")
def wecc():
    return engine.load_case()


@pytest.fixture(scope="session")
def peak(wecc):
    return engine.open_day_ahead(PEAK, wecc)


@pytest.fixture(scope="session")
def gas_off(wecc):
    return engine.open_day_ahead(GAS_OFF, wecc)
