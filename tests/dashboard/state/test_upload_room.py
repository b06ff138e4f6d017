import flask
import pytest

from emberline import engine
from emberline.dashboard.state import uploads
from emberline.dashboard.ui.file_picker import receive


def test_a_visitor_past_their_share_loses_only_their_own_oldest_files(monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES_EACH", 25)
    kept = uploads.save("quiet", "a.csv", b"0" * 10)
    oldest = uploads.path("busy", first := uploads.save("busy", "a.csv", b"1" * 10))
    later = [uploads.save("busy", "a.csv", digit * 10) for digit in (b"2", b"3")]
    assert not oldest.exists()
    with pytest.raises(engine.InputError, match="Load the file again"):
        uploads.path("busy", first)
    assert all(each.exists() for each in (uploads.path("quiet", kept), *(uploads.path("busy", each) for each in later)))
    uploads.delete_all()


@pytest.mark.parametrize(("headers", "code", "cause"), [({}, 400, "its name"), ({"X-File-Name": "a"}, 413, "limit")])
def test_the_server_refuses_what_the_page_would_not_send(monkeypatch, headers, code, cause):
    monkeypatch.setattr(engine.limits, "MOST_UPLOAD_BYTES", 5)
    with flask.Flask(__name__).test_request_context(method="POST", data=b"123456", headers=headers):
        answer, status = receive()
    assert (status, cause in answer.json["error"]) == (code, True)
