import pytest

from emberline import engine


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Worker processes have their own tests."""
    monkeypatch.setenv("EMBERLINE_WORKERS", "0")


@pytest.fixture(scope="session")
def path26():
    case = engine.load_case()
    return engine.assess(case, engine.named_fire(case, "path26"))
