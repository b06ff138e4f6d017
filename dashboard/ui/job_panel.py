"""A job as the page sees it: a progress bar with a cancel button, or why there is no result.

The callback that owns a job takes `job_input` and returns `status` to `job_output`. Each call waits a moment for the
job, and the browser calls again while it runs, so a quick result arrives in the first answer, with no polling delay.
"""

import secrets
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from dash import Input, Output, ctx, html

from emberline.dashboard.state.jobs import JOBS, Job, Pool
from emberline.dashboard.ui.components import Own
from emberline.dashboard.ui.wiring import visitor

T = TypeVar("T")
Poll = dict[str, Any]
Status = dict[str, Any]
WAIT_S = 0.6


def job_panel(name: str) -> html.Div:
    """Empty while there is nothing to say. Each page gets a slot of its own, so two windows do not compete."""
    poll = {"slot": f"{name}-{secrets.token_hex(8)}"}
    return html.Div(Own("JobStatus", id=_id(name), poll=poll, status=None), className="job-place")


def job_input(name: str) -> Input:
    return Input(_id(name), "poll")


def job_output(name: str) -> Output:
    return Output(_id(name), "status")


def run_job(
    poll: Poll, key: Hashable, work: Callable[[Job[T]], T], pool: Pool = "batch", wait_s: float = WAIT_S
) -> Job[T]:
    """Start `work(job)` unless the panel's job already has this key, obey its buttons, and wait a moment for it."""
    slot = visitor(), poll["slot"]
    action = poll.get("action") if _was_polled(poll) else None
    if action == "retry":
        JOBS.forget(slot)
    job = JOBS.ensure(slot, key, work, pool)
    if action == "cancel":
        job.end("cancelled")
    job.wait(wait_s)
    # A request that was overtaken on its way may have superseded the newest job. If so, the page asks again.
    return job if JOBS.holds(slot, job) else Job(key)


def drop_job(poll: Poll) -> None:
    """Cancel the panel's job, whose result is no longer wanted."""
    JOBS.forget((visitor(), poll["slot"]))


def status(job: Job[Any] | None = None, error: str = "") -> Status:
    """Without a job the panel is empty, or shows `error`."""
    state = job.state if job else "failed" if error else "done"
    report = {"share": job.share, "step": job.step, "error": job.error} if job else {"error": error}
    return {"state": state, "nonce": secrets.token_hex(4), **report}


def _id(name: str) -> str:
    return f"{name}-job"


def _was_polled(poll: Poll) -> bool:
    """A button's action stays in the poll, but counts only in the call that it caused."""
    return f"{_id(poll['slot'].rpartition('-')[0])}.poll" in ctx.triggered_prop_ids
