"""A tab of long studies. Each starts when it is first seen, fills in as results arrive, and downloads as CSV."""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from dash import Input, Output, State, dcc, html, no_update, set_props

from emberline import engine
from emberline.dashboard.state.jobs import Job, Pool
from emberline.dashboard.state.view import View
from emberline.dashboard.ui import wiring
from emberline.dashboard.ui.components import relay
from emberline.dashboard.ui.job_panel import WAIT_S, Poll, job_input, job_output, job_panel, run_job, status
from emberline.dashboard.ui.theme import Palette
from emberline.dashboard.ui.widgets import button, choice, note
from emberline.dashboard.ui.wiring import callback
from emberline.engine.inputs.batch_work import BatchWork
from emberline.engine.inputs.memo import Memo
from emberline.engine.inputs.whatif import PROBLEM
from emberline.engine.records.file_names import download_name
from emberline.engine.records.plans import Record
from emberline.engine.records.spreadsheet import csv_text
from emberline.engine.records.studies import gather

T = TypeVar("T")
_SHORT_WAIT_S = 0.1  # the first answer comes at once, so that an earlier result is never left standing


def _all_answered(results: tuple[Any, ...]) -> bool:
    """A failure may be a lost worker, so a later ask runs the study again."""
    return not any(getattr(each, "failure", None) or getattr(each, "unanswered", 0) for each in results)


_finished: Memo[tuple[Any, ...]] = Memo(64, lambda results: len(results) / 1000, _all_answered)


@dataclass(frozen=True)
class Asked:
    view: View
    palette: Palette
    option: str  # the one chosen of the study's `options`
    webgl: bool
    batch: BatchWork

    @property
    def scheduler(self) -> str | None:
        return self.batch.scheduler


@dataclass(frozen=True)
class StudyRun(Generic[T]):
    """`key` holds all that the results depend on. Visitors with equal keys share them."""

    key: Hashable
    run: Callable[[engine.Progress, Callable[[tuple[T, ...]], None]], tuple[T, ...]]  # with progress and publish
    pool: Pool = "batch"


@dataclass(frozen=True)
class Study(Generic[T]):
    name: str
    title: str
    work: Callable[[Asked], StudyRun[T]]
    draw: Callable[[Asked, tuple[T, ...], bool], list[Any]]  # the results so far, and whether they are all there
    rows: Callable[[Asked, tuple[T, ...]], list[Record]]
    options: dict[str, str] = field(default_factory=dict)
    picture: Callable[[Asked, tuple[T, ...], bool], Any] | None = None  # for the tile of its name, if it has one
    ignores: tuple[str, ...] = ()  # the sliders that change nothing in a tile's study


def on_assessment(
    view: View, key: Hashable, start: Callable[[engine.Assessment], Generator[T, None, None]], expected: int, noun: str
) -> StudyRun[T]:
    """Work on the view's fire. `key` is whatever else it depends on."""
    return StudyRun(
        (view.whatif.up_to(PROBLEM), key),
        lambda progress, publish: gather(start(view.assessment(progress)), expected, noun, progress, publish),
    )


def finished(name: str, view: View, key: Hashable) -> tuple[Any, ...]:
    """The results of a study `on_assessment`, if it has run. This starts no work."""
    return _finished.peek((name, (view.whatif.up_to(PROBLEM), key))) or ()


def study_tab(id_: str, title: str, *studies: Study[Any], needs: Any = "case") -> wiring.Tab:
    """One that needs only the case also works where the sliders' own setting has no plan."""
    titles = {each.name: each.title for each in studies} if len(studies) > 1 else {}
    for study in studies:
        _connect(study, id_, [f"{id_}-choice"] * bool(titles) + [f"{study.name}-option"] * bool(study.options))

    def layout() -> html.Div:
        sections = (_section(each, hidden=each is not studies[0]) for each in studies)
        return html.Div([choice(f"{id_}-choice", "Study", titles) if titles else None, *sections], className="studies")

    return wiring.Tab(id_, title, layout, needs)


def study_section(tab_id: str, study: Study[Any]) -> Callable[[], html.Div]:
    """The layout of one study, for a tab that holds other things too."""
    _connect(study, tab_id, [f"{study.name}-option"] * bool(study.options))
    return lambda: html.Div(_section(study, hidden=False), className="studies")


def csv_download(rows: Sequence[Record], kind: str, about: str, columns: Sequence[str] = ()) -> Any:
    """The byte-order mark tells Excel that the names are UTF-8."""
    return dcc.send_string("\ufeff" + csv_text(rows, columns), download_name(kind, about, ".csv"))


def fire_note(view: View) -> html.P | None:
    """Why a study of this fire shows little."""
    if not view.has(PROBLEM) or not (assessment := view.assessment()).harmless:
        return None
    cause = "This fire does no harm even with no action" if assessment.fire.outages else "No fire is set"
    return note(f"{cause}, so the plan needs no relief, whatever λ* is.")


def failures_note(places: dict[str, str | None]) -> html.P | None:
    """From where each result is to its failure, if it has one."""
    failed = [(place, failure) for place, failure in places.items() if failure]
    if not failed:
        return None
    return note(f"{len(failed)} of {len(places)} have no result. The first is {': '.join(failed[0])}", "warn")


def _section(study: Study[Any], hidden: bool) -> html.Div:
    name = study.name
    tools = [
        choice(f"{name}-option", f"{study.title}: view", study.options) if study.options else None,
        button(f"{name}-csv", "CSV", "download", disabled=True, title=f"Download: {study.title}"),
    ]
    parts = [html.Div(tools, className="study-tools"), html.Div(id=name, className="study-body"), job_panel(name)]
    stores = [
        relay(f"{name}-tile"),
        dcc.Store(id=f"{name}-asked"),
        dcc.Store(id=f"{name}-drawn"),
        dcc.Download(id=f"{name}-download"),
    ]
    ignores: dict[str, Any] = {"data-ignores": " ".join(study.ignores)}
    return html.Div([*parts, *stores], id=f"{name}-study", className="study", hidden=hidden, **ignores)


def _asked(request: dict[str, Any]) -> Asked:
    view, palette = wiring.view_of(request), wiring.palette_of(request)
    return Asked(view, palette, str(request["option"]), bool(request["webgl"]), wiring.batch_work())


def _job(study: Study[T], asked: Asked, poll: Poll, wait_s: float) -> Job[tuple[T, ...]]:
    work = study.work(asked)
    key = study.name, work.key

    def run(job: Job[tuple[T, ...]]) -> tuple[T, ...]:
        return _finished.get(key, lambda progress: work.run(progress, job.publish), job.progress)

    return run_job(poll, key, run, "plan" if key in _finished else "unasked" if study.picture else work.pool, wait_s)


def _connect(study: Study[Any], tab_id: str, choices: Sequence[str]) -> None:
    name = study.name
    request_id, hidden_id = (f"{name}-asked", "data"), (f"{name}-study", "hidden")
    wiring.in_browser(
        "askStudy",
        Output(*request_id),
        Output(*hidden_id),
        wiring.tab_input(tab_id),
        *(Input(each, "value") for each in choices),
        State(*request_id),
    )

    @callback(
        job_output(name),
        Output(name, "children"),
        Output(f"{name}-drawn", "data"),
        Output(f"{name}-csv", "disabled"),
        Input(*request_id),
        job_input(name),
        State(f"{name}-drawn", "data"),
        State(wiring.TAB, "data"),
        State(*hidden_id),
    )
    def show(request: dict[str, Any], poll: Poll, drawn: Any, tab: str, hidden: bool) -> tuple[Any, ...]:
        asked, seen = _asked(request), bool(drawn) and drawn[0] == request
        job = _job(study, asked, poll, WAIT_S if seen else _SHORT_WAIT_S)
        report = status(job)  # read before the results, which may move on
        state, drawing = report["state"], [request, report["state"], report["step"]]
        if drawing == drawn or (seen and state == "running" and (hidden or tab != tab_id)):
            return report, no_update, no_update, no_update
        results = job.result or job.partial or ()
        if study.picture:
            picture = study.picture(asked, results, state == "done")
            picture |= {} if state == "done" else {"text": report["error"] or report["step"], "tone": "pending"}
            picture["text"] = "Cancelled" if state == "cancelled" else picture["text"]
            set_props(f"{name}-tile", {"data": {"signal": request, "state": state, "pictures": {name: picture}}})
        body = study.draw(asked, results, state == "done") if results or state != "failed" else []
        return report, body, drawing, not (state == "done" and results)

    @callback(
        Output(f"{name}-download", "data"),
        Input(f"{name}-csv", "n_clicks"),
        State(*request_id),
        State(job_input(name).component_id, "poll"),
    )
    def download(_: int, request: dict[str, Any], poll: Poll) -> Any:
        asked = _asked(request)
        if not (results := _job(study, asked, poll, WAIT_S).result):
            raise engine.InputError("The study has not finished yet.")
        return csv_download(study.rows(asked, results), name, "")
