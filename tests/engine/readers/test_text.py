import pytest

from emberline.engine.errors import InputError
from emberline.engine.limits import MOST_UPLOAD_BYTES
from emberline.engine.readers.text import decode_text, read_bytes

TEXT = "bus,name\n1,Peña 36° N\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_is_the_same_however_it_was_saved(encoding, ending):
    assert decode_text(TEXT.replace("\n", ending).encode(encoding), "a.csv") == TEXT


def test_a_line_in_a_legacy_code_page_does_not_spoil_the_others():
    assert decode_text(TEXT.encode() + TEXT.encode("cp1252") + b"\x1a", "a.csv") == TEXT * 2


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text"), (TEXT.encode("utf-16")[:-1], "cut off"), (b" \n", "empty")],
)
def test_what_is_not_text_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        decode_text(data, "a.csv")


def test_missing_empty_and_oversized_files_and_folders_are_refused(tmp_path):
    (tmp_path / "empty").touch()
    with (tmp_path / "large").open("wb") as file:
        file.truncate(MOST_UPLOAD_BYTES + 1)
    for name, cause in [("absent", "no file"), ("empty", "is empty"), ("large", "limit of 200 MB"), ("", "a folder")]:
        with pytest.raises(InputError, match=cause):
            read_bytes(tmp_path / name)
