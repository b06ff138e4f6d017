"""The disk cache of compiled code, tried on one small model."""

import pytest

from emberline.engine.dynamics.catalogue import MODELS
from emberline.engine.dynamics.kernel import stage_address
from emberline.engine.storage import compiled


@pytest.fixture
def loads_from_disk(monkeypatch, tmp_path):
    """Compiles as a new process would, and says whether the cache served."""
    monkeypatch.setenv("EMBERLINE_CACHE", str(tmp_path / "cache"))

    def load():
        monkeypatch.setattr(compiled, "_compiled", {})
        assert stage_address(MODELS["TGOV1"], MODELS["TGOV1"].derive)
        (kernel,) = compiled._compiled.values()
        return kernel.cache_hits == 1

    return load


def test_the_cache_serves_until_the_source_changes(loads_from_disk, monkeypatch):
    assert [loads_from_disk(), loads_from_disk()] == [False, True]
    monkeypatch.setattr(compiled, "_version", lambda package: "edited")
    assert not loads_from_disk()


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi", "checksum"])
def test_a_damaged_cache_is_rebuilt(loads_from_disk, tmp_path, pattern):
    loads_from_disk()
    (path,) = tmp_path.rglob(pattern)
    content = bytearray(path.read_bytes())
    content[len(content) // 4] ^= 0xFF
    path.write_bytes(content)
    assert [loads_from_disk(), loads_from_disk()] == [False, True]


def test_an_unwritable_cache_only_costs_time(loads_from_disk, tmp_path):
    (tmp_path / "cache").write_bytes(b"a file where the folder should be")
    assert [loads_from_disk(), loads_from_disk()] == [False, False]
