"""A real scheduler and two worker processes, all on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest
from distributed import Client, LocalCluster

from emberline import engine
from emberline.engine.batch import cluster, run_batch
from tests.engine.batch import work

RISKS, CONFIDENCES = (0.0, 0.3, 0.6, 1.0), (0.8, 0.9, 0.95, 0.99)


@contextmanager
def process(folder, module, *flags):
    """With a cache of its own, as on another machine."""
    own = {"EMBERLINE_CACHE": str(folder), "OMP_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    local_only = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    command = [sys.executable, "-m", f"distributed.cli.{module}", *local_only, *flags]
    with subprocess.Popen(command, env=os.environ | own, cwd=folder, stderr=subprocess.DEVNULL) as started:
        try:
            yield started
        finally:
            started.kill()


@contextmanager
def running_cluster(folder, workers):
    with ExitStack() as stack:
        file, deadline = folder / "scheduler.json", time.monotonic() + 120
        scheduler = stack.enter_context(process(folder, "dask_scheduler", "--port", "0", "--scheduler-file", file))
        while not (file.exists() and file.read_bytes().endswith(b"}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(file.read_bytes())["address"]
        flags = (address, "--no-nanny", "--nthreads", "1", "--local-directory", folder)
        started = [stack.enter_context(process(folder, "dask_worker", *flags)) for _ in range(workers)]
        if workers:
            with Client(address, set_as_default=False) as client:
                client.wait_for_workers(workers, timeout=120)
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=started)


def figures(points):
    ordered = sorted(points, key=lambda each: (each.risk, each.confidence))
    return [value for each in ordered for value in (each.risk, each.confidence, each.cost_per_h, each.reliability)]


@pytest.mark.long
def test_a_sweep_equals_the_local_one_also_when_a_worker_is_stopped(tmp_path):
    case = engine.load_case()
    assessment = engine.assess(case, engine.named_fire(case, "path26"))
    expected = figures(engine.sweep(assessment, RISKS, CONFIDENCES))
    assert None not in expected
    with running_cluster(tmp_path, workers=2) as dask:
        whole = engine.sweep(assessment, RISKS, CONFIDENCES, scheduler=dask.address)
        assert figures(whole) == pytest.approx(expected, rel=1e-9)
        points = engine.sweep(assessment, RISKS, CONFIDENCES, scheduler=dask.address)
        first = next(points)
        dask.workers[0].kill()
        assert figures([first, *points]) == pytest.approx(expected, rel=1e-9)
        failed, solved = sorted(run_batch(work.scaled, 6, ["infeasible", 2], scheduler=dask.address), key=str)
        assert (failed.failure, solved.result) == ("No plan exists.", 3)

        outcomes = run_batch(work.sleeping, tmp_path, [("a", 0), ("b", 600)], scheduler=dask.address)
        next(outcomes)
        dask.scheduler.kill()
        with pytest.raises(engine.SolveError, match="was lost"):
            list(outcomes)


def test_an_item_that_kills_its_process_fails_alone(tmp_path):
    """These workers have nannies, as Dask's do by default, and so are daemons."""
    items = ["always", "once", *map(str, range(38))]
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **loopback) as dask:
        outcomes = run_batch(work.dying, tmp_path, items, scheduler=dask.scheduler_address)
        killer, *others = sorted(outcomes, key=lambda each: each.index)
    assert "stopped twice" in killer.failure
    assert [each.result for each in others] == items[1:]


def test_a_scheduler_without_workers_is_not_waited_for_forever(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "NO_WORKERS_S", 0.5)
    with running_cluster(tmp_path, workers=0) as dask, pytest.raises(engine.SolveError, match="no workers"):
        list(run_batch(work.scaled, 1, [1], scheduler=dask.address))


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_is_named(monkeypatch, listening):
    monkeypatch.setattr(cluster, "CONNECT_S", 1.0)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if listening:
            held.listen()
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(engine.InputError, match=f"No Dask scheduler answered at {address}"):
            list(run_batch(work.scaled, 1, [1], scheduler=address))


@pytest.mark.parametrize("address", ["", " ", "tcp://127.0.0.1", "tcp://127.0.0.1:port", "tcp://127.0.0.1:99999"])
def test_an_address_without_a_port_is_refused_before_any_connection(address):
    with pytest.raises(engine.InputError, match="not a scheduler address"):
        list(run_batch(work.scaled, 1, [1], scheduler=address))


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(engine.InputError, match=r"emberline\[cluster\]"):
        list(run_batch(work.scaled, 1, [1], scheduler="tcp://127.0.0.1:1"))
