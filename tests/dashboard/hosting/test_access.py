import pytest
from werkzeug import Request, Response
from werkzeug.test import Client

from emberline.dashboard.hosting.access import Gate

TOKEN = "correct horse"


@Request.application
def who_is_it(request):
    return Response(request.environ["emberline.visitor"])


@pytest.fixture
def guarded():
    return Client(Gate(who_is_it, loopback=False, token=TOKEN))


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8050", 200),
        ("127.0.0.1", 200),
        ("[::1]:8050", 200),
        ("example.test", 403),
        ("localhost.example.test:8050", 403),
        ("127.0.0.1.example.test", 403),
    ],
)
def test_on_loopback_only_its_own_names_are_answered(host, status):
    assert Client(Gate(who_is_it, loopback=True, token=None)).get(headers={"Host": host}).status_code == status


def test_each_browser_is_one_visitor_of_its_own():
    first, second = (Client(Gate(who_is_it, loopback=True, token=None)) for _ in range(2))
    assert first.get().text == first.get().text != second.get().text


def test_without_the_token_only_the_health_check_answers(guarded):
    assert [guarded.get(path).status_code for path in ("/", "/_dash-layout", "/healthz")] == [401, 401, 200]
    assert "not this server" in guarded.get("/?token=wrong").text
    assert guarded.get(headers={"Authorization": "Bearer wrong"}).status_code == 401


def test_a_link_signs_in_and_drops_the_token_from_the_address(guarded):
    answer = guarded.get(query_string={"risk": 1, "token": TOKEN})
    assert answer.location == "./?risk=1"
    assert TOKEN not in answer.headers["Set-Cookie"]
    assert guarded.get().status_code == 200


def test_a_header_or_the_form_signs_in(guarded):
    assert guarded.get(headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
    assert guarded.post(data={"token": TOKEN}, follow_redirects=True).status_code == 200
