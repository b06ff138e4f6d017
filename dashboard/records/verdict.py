"""The verdict in words. It claims only what a replay showed, and says what the plan leaves undone."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from emberline import engine
from emberline.dashboard import words

Tone = Literal["good", "warn", "bad", "pending"]


@dataclass(frozen=True)
class Wording:
    tone: Tone
    threat: str  # what the fire does without action
    outcome: str  # what it does with the plan
    caveats: tuple[str, ...]
    holds: bool = False  # the outcome itself is good, even if caveats make the tone a warning


def verdict(assessment: engine.Assessment, plan: engine.Plan, replay: engine.Replay | None) -> Wording:
    """`replay` is None while it is still being simulated."""
    case = assessment.case
    if replay is None:
        waiting = "Simulating the plan…" if case.dynamics else "Checking the plan…"
        return Wording("pending", threat(assessment), waiting, tuple(_lead_time(case, plan)))
    checks = engine.judge(assessment, plan, replay)
    tone, outcome = _outcome(assessment, plan, replay, checks)
    left = tuple(_left_undone(assessment, plan, replay, checks))
    caveats = (*left, *_lead_time(case, plan))
    return Wording("warn" if tone == "good" and left else tone, threat(assessment), outcome, caveats, tone == "good")


def threat(assessment: engine.Assessment) -> str:
    case, outcome = assessment.case, assessment.no_action
    if not assessment.fire.outages:
        return "No fire is set." if assessment.fire.name == "No fire" else f"{assessment.fire.name} is harmless."
    if assessment.harmless:
        checked = "the grid stays in step and " if outcome.stable else ""
        return f"This fire needs no relief: {checked}no branch is newly overloaded."
    harms = [_slip(case, outcome)] if outcome.stable is False else []
    if outcome.failure:
        harms.append("the simulation of the fire breaks down")
    if islands := assessment.islands:
        load_mw, generation_mw = sum(each.load_mw for each in islands), sum(each.generation_mw for each in islands)
        sizes = ((load_mw, "load"), (generation_mw, "generation"))
        lost = " and ".join(f"{words.whole(mw)} MW of {what}" for mw, what in sizes if mw > 0)
        harms.append(f"the fire cuts off {lost}")
    if not harms and assessment.cut_sets:
        harms.append(f"{words.whole(-assessment.cut_sets[0].margin_mw)} MW cannot be rerouted around the fire")
    loadings = [each.loading for each in outcome.overloads if each.caused_by_fire]
    if not harms and loadings:
        harms.append(_overloads(len(loadings), max(loadings), "overload"))
    otherwise = (
        "adverse wind and solar would put the grid out of step" if assessment.limits.holds else "it is not judged"
    )
    return f"Without action, {words.listed(harms or [otherwise], 3)}."


def _outcome(
    assessment: engine.Assessment, plan: engine.Plan, replay: engine.Replay, checks: engine.Verdict
) -> tuple[Tone, str]:
    if replay.failure:
        return "bad", "This plan is unproven: its replay broke down."
    if checks.synchronism.status is engine.Status.FAIL:
        same = set(replay.critical_machines) == set(assessment.no_action.critical_machines)
        how = f"it still slips, at {replay.slip_time_s:.1f} s" if same else _slip(assessment.case, replay)
        return "bad", f"This plan does not survive: {how}."
    if assessment.harmless:
        acts = plan.orders or plan.shed_mw.any()
        return "good", "The orders only keep the grid's everyday limits." if acts else "There is nothing to do."
    if checks.synchronism.status is engine.Status.PASS:
        return "good", f"With this plan the {'rest of the ' if assessment.islands else ''}grid holds."
    if checks.relief.status is engine.Status.NOT_JUDGED:
        return "warn", "No cut-set saturates, so the plan asks for no relief."
    if checks.relief.status is engine.Status.PASS:
        return "good", "This plan gives all the relief needed."
    return "warn", f"This plan gives {checks.relief.value:.0%} of the relief needed."


def _left_undone(
    assessment: engine.Assessment, plan: engine.Plan, replay: engine.Replay, checks: engine.Verdict
) -> Iterator[str]:
    fail, limits = engine.Status.FAIL, assessment.limits
    if not assessment.case.dynamics:
        yield "Static security only: with no dynamic data, stability is not tested."
    if replay.failure:
        yield replay.failure
    if not limits.holds:
        yield "No redispatch that was tried is shown to survive this fire, even at λ* = 1."
    elif checks.synchronism.status is fail and plan.risk < 1:
        yield "Raise λ* for more relief."
    if not limits.holds_adverse:
        yield "No plan that was tried survives adverse wind and solar."
    if checks.load_served.status is fail:
        yield f"The plan sheds {words.whole(checks.load_served.value)} MW of load."
    if dark := [each.label for each in assessment.islands if each.load_mw > 0]:
        yield f"Supply is lost in {words.listed(dark, 1)}."
    if checks.thermal.status is fail:
        yield f"After the fire {_overloads(checks.thermal.count, checks.thermal.value, 'still overload')}."
    if checks.ride_through.status is fail:
        plants = words.count(checks.ride_through.count, "inverter plant")
        fails = "would fail ride-through" + ("" if assessment.fire.outages else " even with no fire")
        yield f"{plants} ({words.whole(checks.ride_through.value)} MW) {fails}."
    if checks.reliability.status is fail:
        yield f"Its tested reliability of {checks.reliability.value:.1%} is below ε."


def _lead_time(case: engine.Case, plan: engine.Plan) -> list[str]:
    if (order := plan.slowest_order) is None:
        return []
    return [f"Slowest ramp: {words.name_only(case.unit_label(order.unit))}, {words.duration(order.minutes)}."]


def _slip(case: engine.Case, replay: engine.Replay) -> str:
    largest_first = sorted(replay.critical_machines, key=lambda unit: -case.output_mw[unit])
    names = list(dict.fromkeys(words.name_only(case.unit_label(unit)) for unit in largest_first))
    return f"{words.listed(names)} {'loses' if len(names) == 1 else 'lose'} synchronism at {replay.slip_time_s:.1f} s"


def _overloads(count: int, worst: float, verb: str) -> str:
    return f"1 branch {verb}s, to {worst:.0%}" if count == 1 else f"{count:,} branches {verb}, up to {worst:.0%}"
