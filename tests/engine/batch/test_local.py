import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from emberline.engine.batch import run_batch, worker
from emberline.engine.errors import InputError
from tests.engine.batch import work


@pytest.fixture(autouse=True)
def two_workers(monkeypatch):
    monkeypatch.setenv("EMBERLINE_WORKERS", "2")


def in_order(outcomes):
    return [each.failure or each.result for each in sorted(outcomes, key=lambda each: each.index)]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("workers", ["0", "2"])
def test_a_failed_item_gives_its_reason_and_the_rest_go_on(monkeypatch, workers):
    monkeypatch.setenv("EMBERLINE_WORKERS", workers)
    found = in_order(run_batch(work.scaled, 6, [1, "infeasible", 0, 2, 3]))
    assert found[:2] + found[3:] == [6, "No plan exists.", 3, 2]
    assert "ZeroDivisionError" in found[2]
    assert list(run_batch(work.scaled, 6, [])) == []


def test_workers_are_kept_run_modestly_and_unpack_what_is_shared_once():
    found = in_order(run_batch(work.surroundings, [], range(20)))
    pids = {pid for pid, *_ in found}
    assert len(pids) <= 2 and os.getpid() not in pids
    assert sum(max(seen for pid, seen, *_ in found if pid == each) for each in pids) == 20
    assert all(threads == "1" and (nice is None or nice > os.nice(0)) for _, _, threads, nice in found)


def test_a_dead_worker_costs_only_an_item_that_kills_it_twice(tmp_path):
    found = in_order(run_batch(work.dying, tmp_path, ["a", "once", "always", "b", "c"]))
    assert found[:2] + found[3:] == ["a", "once", "b", "c"]
    assert "stopped twice" in found[2]


def test_batches_that_run_together_get_their_own_results():
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(lambda factor: in_order(run_batch(work.scaled, factor, range(1, 30))), range(4)))
    assert found == [[factor / item for item in range(1, 30)] for factor in range(4)]


def test_closing_a_batch_drops_what_waits_and_kills_what_runs_on(tmp_path, monkeypatch):
    monkeypatch.setattr(worker, "GRACE_S", 0.1)
    outcomes = run_batch(work.sleeping, tmp_path, [("quick", 0)] + [(f"slow{n}", 600) for n in range(20)])
    next(outcomes)
    wait_for(lambda: len(list(tmp_path.glob("slow*"))) == 2)
    outcomes.close()
    wait_for(lambda: all(gone(int(path.suffix[1:])) for path in tmp_path.glob("slow*")))
    assert in_order(run_batch(work.scaled, 4, [1, 2])) == [4, 2]
    assert len(list(tmp_path.glob("slow*"))) == 2


def test_an_idle_worker_ends(tmp_path, monkeypatch):
    monkeypatch.setenv("EMBERLINE_WORKERS", "1")
    monkeypatch.setattr(worker, "IDLE_S", 0.1)
    (pid,) = in_order(run_batch(work.sleeping, tmp_path, [("a", 0)]))
    wait_for(lambda: gone(pid))
    found = in_order(run_batch(work.dying, tmp_path, ["always", "b"]))
    assert "stopped twice" in found[0] and found[1] == "b"


def test_a_short_batch_does_not_wait_for_a_long_one_nor_suffer_when_it_is_closed(tmp_path, monkeypatch):
    monkeypatch.setattr(worker, "GRACE_S", 0.1)
    long = run_batch(work.sleeping, tmp_path, [("quick", 0), ("slow", 600)] + [(f"more{n}", 0) for n in range(50)])
    next(long)
    with ThreadPoolExecutor(1) as thread:
        short = thread.submit(list, run_batch(work.sleeping, tmp_path, [("short", 1.5)]))
        wait_for(lambda: list(tmp_path.glob("short*")))
        long.close()
        (outcome,) = short.result()
    assert [path.name for path in tmp_path.glob("short*")] == [f"short.{outcome.result}"]
    assert len(list(tmp_path.glob("more*"))) <= 3


@pytest.mark.parametrize(
    "ending",
    [
        "begin()",
        "begin(); os._exit(0)",
        "child = multiprocessing.get_context('fork').Process(target=begin, daemon=True); child.start(); child.join()",
    ],
)
def test_a_program_that_ends_in_mid_batch_neither_waits_nor_leaves_workers(tmp_path, ending):
    script = f"""
import multiprocessing, os, pathlib, sys, time
sys.path[:0] = {sys.path!r}
from emberline.engine.batch import run_batch
from tests.engine.batch import work
folder = pathlib.Path({str(tmp_path)!r})
outcomes = run_batch(work.sleeping, folder, [("quick", 0)] + [("slow", 600)] * 9)
def begin():
    next(outcomes)
    while len(list(folder.glob("slow*"))) < 2:
        time.sleep(0.05)
{ending}
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)
    pids = [int(path.suffix[1:]) for path in tmp_path.glob("slow*")]
    assert len(pids) == 2
    wait_for(lambda: all(map(gone, pids)))


def test_a_worker_that_dies_before_reading_a_large_item_does_not_hold_up_the_exit(tmp_path):
    script = f"""
import os, signal, sys, threading
sys.path[:0] = {sys.path!r}
from emberline.engine.batch import run_batch
from tests.engine.batch import work
(pid, *_) = next(run_batch(work.surroundings, [], [0])).result
os.kill(pid, signal.SIGSTOP)
threading.Timer(0.5, os.kill, (pid, signal.SIGKILL)).start()
assert next(run_batch(work.surroundings, [bytes(10**6)], [0])).result
"""
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"EMBERLINE_WORKERS": "1"}, check=True, timeout=30)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal to a process group")
def test_an_unguarded_script_runs_once_and_ctrl_c_ends_its_workers(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import sys, pathlib; sys.path[:0] = {sys.path!r}; print('started')\n"
        "from emberline.engine.batch import run_batch\nfrom tests.engine.batch import work\n"
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"try: list(run_batch(work.sleeping, pathlib.Path({str(tmp_path)!r}), [('slow', 600)] * 9))\n"
        "except KeyboardInterrupt: pass\n",
        encoding="utf-8",
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([sys.executable, script], process_group=0, text=True, **pipes) as parent:
        wait_for(lambda: len(list(tmp_path.glob("slow*"))) == 2)
        os.killpg(parent.pid, signal.SIGINT)
        assert parent.communicate(timeout=60)[0] == "started\n"
    wait_for(lambda: all(gone(int(path.suffix[1:])) for path in tmp_path.glob("slow*")))


def test_a_bad_worker_count_is_refused(monkeypatch):
    monkeypatch.setenv("EMBERLINE_WORKERS", "many")
    with pytest.raises(InputError, match="EMBERLINE_WORKERS"):
        list(run_batch(work.scaled, 1, [1]))
