import io
import json
import zipfile
from pathlib import Path

import pytest

from emberline.engine.storage import cache
from emberline.engine.storage.atomic import write_atomically
from emberline.engine.storage.codec import decode, encode, fingerprint
from tests.grids import random_case


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("EMBERLINE_CACHE", str(tmp_path))
    return tmp_path / "results"


def test_a_case_survives_the_round_trip():
    case = random_case(1)
    assert fingerprint(decode(encode(case))) == fingerprint(case) != fingerprint(random_case(2))


def test_nothing_but_engine_values_is_ever_built():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("tree.json", json.dumps({"class": "pathlib:Path", "fields": {}}))
    with pytest.raises(ValueError, match="not one of"):
        decode(data.getvalue())


def test_results_are_kept_by_their_inputs(folder):
    assert [cache.cached("x", key, lambda value=value: value) for key, value in ((1, "a"), (1, "b"), (2, "c"))] == list(
        "aac"
    )


def test_a_damaged_entry_is_computed_again(folder):
    cache.cached("x", 1, lambda: 123456)
    (entry,) = folder.iterdir()
    entry.write_bytes(entry.read_bytes().replace(b"123456", b"654321"))
    assert cache.cached("x", 1, lambda: 7) == 7


def test_an_unwritable_cache_still_gives_the_result(folder):
    folder.write_text("a file where the folder should be")
    assert cache.cached("x", 1, lambda: 7) == 7


def test_the_cache_stays_within_its_size(folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 5000)
    for key in range(10):
        cache.cached("x", key, lambda: "y" * 1000)
    assert 0 < sum(each.stat().st_size for each in folder.iterdir()) <= 5000


def test_an_interrupted_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    path = tmp_path / "kept"
    write_atomically(path, b"old")
    monkeypatch.setattr(Path, "replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(path, b"new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]
