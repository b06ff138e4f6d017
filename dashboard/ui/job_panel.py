"""A job as the page sees it: a progress bar with a cancel button, or why there is no result.

The callback that owns a job takes `job_input` and returns `status` to `job_output`. Each call waits a moment for the
job, and the browser calls again while it runs, so a quick result arrives in the first answer, with no polling delay.
"""

import secrets
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from dash import Input, Output, ctx, html

from emberline.dashboard.state.jobs import JOBS, Job, Lane
from emberline.dashboard.ui.components import job_status
from emberline.dashboard.ui.wiring import visitor

T = TypeVar("T")
Pulse = dict[str, Any]
Status = dict[str, Any]
PATIENCE_S = 0.6


def job_panel(name: str) -> html.Div:
    """Empty while there is nothing to say. Each page gets a slot of its own, so two windows do not compete."""
    return html.Div(job_status(_id(name), {"slot": f"{name}-{secrets.token_hex(8)}"}), className="job-place")


def job_input(name: str) -> Input:
    return Input(_id(name), "pulse")


def job_output(name: str) -> Output:
    return Output(_id(name), "status")


def run_job(
    pulse: Pulse, key: Hashable, work: Callable[[Job[T]], T], lane: Lane = "batch", wait_s: float = PATIENCE_S
) -> Job[T]:
    """Start `work(job)` unless the panel's job already has this key, obey its buttons, and wait a moment for it."""
    slot = visitor(), pulse["slot"]
    action = pulse.get("action") if _pulsed(pulse) else None
    if action == "retry":
        JOBS.forget(slot)
    job = JOBS.ensure(slot, key, work, lane)
    if action == "cancel":
        job.end("cancelled")
    job.wait(wait_s)
    # A request that was overtaken on its way may have superseded the newest job. If so, the page asks again.
    return job if JOBS.holds(slot, job) else Job(key)


def drop_job(pulse: Pulse) -> None:
    """Cancel the panel's job, whose result is no longer wanted."""
    JOBS.forget((visitor(), pulse["slot"]))


def status(job: Job[Any] | None = None, error: str = "") -> Status:
    """Without a job the panel is empty, or shows `error`."""
    state = job.state if job else "failed" if error else "done"
    report = {"share": job.share, "step": job.step, "error": job.error} if job else {"error": error}
    return {"state": state, "nonce": secrets.token_hex(4), **report}


def _id(name: str) -> str:
    return f"{name}-job"


def _pulsed(pulse: Pulse) -> bool:
    """A button's action stays in the pulse, but counts only in the call that it caused."""
    return f"{_id(pulse['slot'].rpartition('-')[0])}.pulse" in ctx.triggered_prop_ids
