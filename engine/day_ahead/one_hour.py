"""The day-ahead stage of figure 2: assess, commit, plan the voltage controls, then train the predictor."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from emberline.engine.assessment.assess import assess
from emberline.engine.assessment.results import Assessment
from emberline.engine.assessment.warm_up import warm_up_workers
from emberline.engine.contingency.fire import Fire
from emberline.engine.day_ahead.commitment import Commitment, commit_units
from emberline.engine.day_ahead.identity import history_identity
from emberline.engine.day_ahead.one_hour_result import DayAhead, Saving
from emberline.engine.day_ahead.predictor import LEAST_TRAINING
from emberline.engine.day_ahead.training import TrainingGrid, train_predictor
from emberline.engine.day_ahead.voltage import plan_voltage
from emberline.engine.dispatch.plan import OperatingPoint
from emberline.engine.errors import InputError, SolveError
from emberline.engine.grid.case import Case
from emberline.engine.grid.preparation import Preparation
from emberline.engine.planner import Planner, without_regulation
from emberline.engine.progress import Progress, portion, silent
from emberline.engine.schedule.day import Day
from emberline.engine.schedule.for_day import day_schedule, spelled_out
from emberline.engine.settings import DEFAULT_CONFIDENCE, DEFAULT_RISK, Settings
from emberline.engine.storage.cache import cached

DEFAULT_PATTERNS = 50  # 30 to fit, and 20 held out, which is the fewest that can show 5%
PATTERNS = (15, 2000)
MOST_UNSAFE_SHARE = 0.05


def plan_day_ahead(
    case: Case,
    fire: Fire,
    settings: Settings | None = None,
    *,
    day: Day | None = None,
    patterns: int = DEFAULT_PATTERNS,
    scheduler: str | None = None,
    progress: Progress = silent,
    on_decided: Callable[[DayAhead], None] | None = None,
) -> DayAhead:
    """Plan `day` for a case as it was loaded. Every step is cached, so a second run takes up where the first ended.

    With 0 `patterns` no predictor is trained, which saves half the time. `scheduler` is a Dask address to train on.
    `on_decided` is given the result as it stands when the training begins.
    """
    if patterns and patterns not in range(PATTERNS[0], PATTERNS[1] + 1):
        raise InputError(f"The load patterns must number 0, or from {PATTERNS[0]} to {PATTERNS[1]:,}, not {patterns}.")
    settings, day, split = settings or Settings(), spelled_out(case, day or Day()), 0.55 if patterns else 1.0

    def decide() -> DayAhead:
        if patterns and fire.outages and not scheduler:
            warm_up_workers(case)
        return _decide(case, fire, settings, day, portion(progress, 0.0, split))

    found = cached("day-ahead", (case, fire, settings, day), decide, known={"case": case, "fire": fire})
    if not (patterns and case.dynamics and fire.outages):
        return found
    if not (found.limits.holds and found.limits.holds_adverse):
        return _without_predictor(found, "no relief is sure to hold the grid at the forecast load")
    if on_decided:
        on_decided(found)
    study = TrainingGrid(found.case, fire, settings, found.preparation)
    training = portion(progress, split, 1.0)
    predictor = cached(
        "predictor", (study, patterns), lambda: train_predictor(study, found.limits, patterns, scheduler, training)
    )
    if predictor is None:
        return _without_predictor(found, f"fewer than {LEAST_TRAINING} load patterns are cured in the same way")
    if predictor.unsafe_share > MOST_UNSAFE_SHARE:
        warning = f"The predictor asks for too little in {predictor.unsafe_share:.0%} of the held-out load patterns."
        found = _noted(found, f"{warning} Check each plan's replay, or train on more patterns.")
    return replace(found, predictor=predictor)


def _decide(original: Case, fire: Fire, settings: Settings, day: Day, progress: Progress) -> DayAhead:
    progress(0.0, "Scheduling the day")
    schedule = day_schedule(original, day, portion(progress, 0.0, 0.05))
    case = schedule.applied(original) if schedule else original
    unprepared = assess(case, fire, settings, progress=portion(progress, 0.05, 0.35))
    progress(0.35, "Choosing the units to start")
    commitment = commit_units(case, unprepared.margins, settings)
    started = Preparation(tuple(sorted(commitment.started)))
    worst_case = OperatingPoint(
        redispatch_mw=commitment.redispatch_mw, shed_mw=commitment.shed_mw, started=started.started
    )
    voltage = plan_voltage(unprepared, worst_case, portion(progress, 0.4, 0.65))
    preparation = replace(started, voltage_actions=voltage.actions)
    prepared = assess(case, fire, settings, preparation=preparation, progress=portion(progress, 0.65, 0.95))
    progress(0.95, "Pricing the decisions in real time")
    savings = tuple(_savings(prepared, unprepared, commitment)) if commitment.starts else ()
    notes = (*(schedule.notes if schedule else ()), *prepared.notes)
    if voltage.stable is False:
        notes += ("The day-ahead dispatch does not stay in step, so voltages are judged only until it slips.",)
    if voltage.failure and case.dynamics:
        notes += (f"No voltage actions were planned. {voltage.failure}",)
    decided = (commitment, savings, voltage, prepared.limits)
    return DayAhead(original, day, schedule, fire, settings, *decided, None, notes, history_identity(case))


def _savings(prepared: Assessment, unprepared: Assessment, commitment: Commitment) -> Iterator[Saving]:
    """Each side has its own simulated margins, since a start changes them: these are the plans that real time gives."""
    planners = without_regulation(prepared), without_regulation(unprepared)
    for risk in (DEFAULT_RISK, 1.0):
        (with_cost, with_shed), (without_cost, without_shed) = (_cost_and_shed(each, risk) for each in planners)
        yield Saving(risk, with_cost + commitment.fixed_cost_per_h, without_cost, with_shed, without_shed)


def _cost_and_shed(planner: Planner, risk: float) -> tuple[float, float]:
    try:
        plan = planner.solve(risk, DEFAULT_CONFIDENCE)
    except SolveError:
        return np.inf, np.inf
    return plan.cost_per_h, float(plan.shed_mw.sum())


def _without_predictor(found: DayAhead, cause: str) -> DayAhead:
    return _noted(found, f"There is no predictor, because {cause}. A change in load will be simulated.")


def _noted(found: DayAhead, note: str) -> DayAhead:
    return replace(found, notes=(*found.notes, note))
