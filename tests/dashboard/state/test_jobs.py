import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from emberline import engine
from emberline.dashboard.state import jobs
from emberline.engine.inputs.memo import Memo

LONG_S = 60


@pytest.fixture
def queue():
    yield (made := jobs.Jobs())
    assert made.stop(LONG_S)


def endless(job):
    while True:
        job.progress(0.5, "Busy")
        job.wait(0.01)


def ended(job):
    job.wait(LONG_S)
    return job


def test_a_superseded_job_is_dropped_and_other_slots_go_on(queue):
    old, other = (queue.ensure(slot, "old", endless, "plan") for slot in ("mine", "theirs"))
    assert queue.ensure("mine", "old", endless, "plan") is old
    assert ended(queue.ensure("mine", "new", lambda job: 7, "plan")).result == 7
    assert (old.state, other.state) == ("cancelled", "running")


@pytest.mark.parametrize(
    ("error", "message"),
    [(engine.InputError("No such line."), "No such line."), (KeyError("private"), "failed unexpectedly (KeyError)")],
)
def test_a_failed_job_gives_a_message_and_the_next_one_works(queue, error, message):
    def fail(job):
        raise error

    for attempt in range(jobs.WORKERS["plan"] + 1):
        failed = ended(queue.ensure("slot", attempt, fail, "plan"))
        assert failed.state == "failed" and message in failed.error and "private" not in failed.error
    assert ended(queue.ensure("slot", "next", lambda job: 1, "plan")).state == "done"


def test_a_full_pool_refuses_more_and_does_not_hold_up_a_slider(queue):
    waiting = [queue.ensure(slot, 0, endless, "batch") for slot in range(jobs.MOST_JOBS_IN_POOL + 1)]
    assert "busy" in waiting[-1].error and {each.state for each in waiting[:-1]} == {"running"}
    assert ended(queue.ensure("slider", 0, lambda job: 1, "plan")).state == "done"


def test_a_job_that_nobody_asks_after_is_cancelled(queue):
    job = queue.ensure("slot", 0, endless, "batch")
    job.asked_at -= jobs.ABANDONED_S + 1
    assert ended(job).state == "cancelled"


def test_the_memo_keeps_what_was_used_last_within_its_weight():
    memo = Memo(4, weigh=float)
    for value in (1, 2, 1, 3):
        memo.get(value, lambda _, value=value: value)
    assert [value in memo for value in (1, 2, 3)] == [True, False, True]


def test_threads_that_want_one_value_compute_it_once():
    memo, calls, all_waiting = Memo(1), [], threading.Barrier(4)

    def compute(progress):
        calls.append(1)
        all_waiting.wait(LONG_S)
        return "value"

    def ask(_):
        arrived = []
        return memo.get("key", compute, lambda *_: arrived or arrived.append(all_waiting.wait(LONG_S)))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, range(4))) == ["value"] * 4
    assert calls == [1]
