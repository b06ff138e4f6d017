"""The real process, on loopback."""

import json
import os
import signal
import socket
import urllib.error
import urllib.request

import psutil
import pytest

from emberline.cli import main
from tests.dashboard.driver import Dashboard, running_server
from tests.reference import shared

fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open


def refusal(url, **headers):
    with pytest.raises(urllib.error.HTTPError) as refused:
        fetch(urllib.request.Request(url, headers=headers))
    return refused.value.code


def test_the_health_check_answers_and_a_foreign_host_is_refused(server):
    assert json.load(fetch(f"{server.url}healthz")) == {"status": "ok"}
    assert refusal(server.url, Host="example.test") == 403


@pytest.mark.long
def test_a_perimeter_on_the_command_line_is_every_visitors_first_fire(browser):
    perimeters = shared("data/fires/wfigs_west_perimeters.geojson")
    with running_server("--perimeter", perimeters, "--fire", "bridge", "--faults", "0") as server:
        visitor = Dashboard(browser, server.url).open()
        assert "Bridge" in visitor.page.locator("#context").inner_text() and "faults=0" in visitor.page.url
        visitor.context.close()


def test_a_busy_port_gets_one_message(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "is in use" in capsys.readouterr().err


def test_an_address_that_others_can_reach_needs_a_token(capsys, monkeypatch):
    monkeypatch.delenv("EMBERLINE_TOKEN", raising=False)
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it listened"))
    assert main(["--no-browser", "--host", "0.0.0.0"]) == 2
    assert "needs an access token" in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="Ctrl-C cannot be sent to one process on Windows")
def test_ctrl_c_stops_a_busy_server_cleanly_and_its_token_guards_it_until_then(capfd, tmp_path):
    env = os.environ | {"EMBERLINE_TOKEN": "secret", "EMBERLINE_CACHE": str(tmp_path)}
    with running_server(env=env) as server:
        assert refusal(server.url) == 401
        assert (
            b"Emberline" in fetch(urllib.request.Request(server.url, headers={"Authorization": "Bearer secret"})).read()
        )
        children = psutil.Process(server.process.pid).children(recursive=True)
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
        assert "has stopped" in server.process.stdout.read()
    assert not psutil.wait_procs(children, 30)[1]
    assert "Traceback" not in capfd.readouterr().err
