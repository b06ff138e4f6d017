"""The verdict in words. It claims only what a replay showed, and says what the plan leaves undone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from emberline import engine
from emberline.dashboard import words

Tone = Literal["good", "warn", "bad", "pending"]


@dataclass(frozen=True)
class Verdict:
    tone: Tone
    threat: str  # what the fire does without action
    outcome: str  # what it does with the plan
    caveats: tuple[str, ...]
    holds: bool = False  # the outcome itself is good, even if caveats make the tone a warning


def verdict(assessment: engine.Assessment, plan: engine.Plan, replay: engine.Replay | None) -> Verdict:
    """`replay` is None while it is still being simulated."""
    tone, outcome = _outcome(assessment, plan, replay)
    left = _left_undone(assessment, plan, replay)
    caveats = (*left, *_lead_time(assessment.case, plan))
    return Verdict("warn" if tone == "good" and left else tone, threat(assessment), outcome, caveats, tone == "good")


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
    otherwise = _overloads(outcome, "overload", "overloads") or "adverse wind and solar would put the grid out of step"
    return f"Without action, {words.listed(harms or [otherwise], 3)}."


def _outcome(assessment: engine.Assessment, plan: engine.Plan, replay: engine.Replay | None) -> tuple[Tone, str]:
    case = assessment.case
    if replay is None:
        return "pending", "Simulating the plan…" if case.dynamics else "Checking the plan…"
    if replay.failure:
        return "bad", "This plan is unproven: its replay broke down."
    if replay.stable is False:
        same = set(replay.critical_machines) == set(assessment.no_action.critical_machines)
        how = f"it still slips, at {replay.slip_time_s:.1f} s" if same else _slip(case, replay)
        return "bad", f"This plan does not survive: {how}."
    if assessment.harmless:
        acts = plan.orders or plan.shed_mw.any()
        return "good", "The orders only keep the grid's everyday limits." if acts else "There is nothing to do."
    if replay.stable:
        return "good", f"With this plan the {'rest of the ' if assessment.islands else ''}grid holds."
    if not plan.reliefs:
        return "warn", "No cut-set saturates, so the plan asks for no relief."
    met = 1 - max(each.unrelieved_share for each in plan.reliefs)
    return (
        ("good", "This plan gives all the relief needed.")
        if met > 0.995
        else ("warn", f"This plan gives {met:.0%} of the relief needed.")
    )


def _left_undone(assessment: engine.Assessment, plan: engine.Plan, replay: engine.Replay | None) -> list[str]:
    case, left = assessment.case, []
    if not case.dynamics:
        left.append("Static security only: with no dynamic data, stability is not tested.")
    if replay and replay.failure:
        left.append(replay.failure)
    if not assessment.limits.holds:
        left.append("No redispatch that was tried survives this fire, even at λ* = 1.")
    elif replay and replay.stable is False and plan.risk < 1:
        left.append("Raise λ* for more relief.")
    if not assessment.limits.holds_adverse:
        left.append("No plan that was tried survives adverse wind and solar.")
    if plan.shed_mw.sum() >= 0.5:
        left.append(f"The plan sheds {words.whole(plan.shed_mw.sum())} MW of load.")
    if any(each.load_mw > 0 for each in assessment.islands):
        left.append(
            f"Supply is lost in {words.listed([each.label for each in assessment.islands if each.load_mw > 0], 1)}."
        )
    if replay and (overloads := _overloads(replay, "still overload", "still overloads")):
        left.append(f"After the fire {overloads}.")
    if replay and replay.violations:
        plants = words.count(len(replay.violations), "inverter plant")
        fails = "would fail ride-through" + ("" if assessment.fire.outages else " even with no fire")
        left.append(f"{plants} ({words.whole(sum(each.mw for each in replay.violations))} MW) {fails}.")
    if plan.reliability.high < plan.confidence:
        left.append(f"Its tested reliability of {plan.reliability.out_of_sample:.1%} is below ε.")
    return left


def _lead_time(case: engine.Case, plan: engine.Plan) -> list[str]:
    if (order := plan.slowest_order) is None:
        return []
    return [f"Slowest ramp: {words.name_only(case.unit_label(order.unit))}, {words.duration(order.minutes)}."]


def _slip(case: engine.Case, replay: engine.Replay) -> str:
    largest_first = sorted(replay.critical_machines, key=lambda unit: -case.output_mw[unit])
    names = list(dict.fromkeys(words.name_only(case.unit_label(unit)) for unit in largest_first))
    return f"{words.listed(names)} {'loses' if len(names) == 1 else 'lose'} synchronism at {replay.slip_time_s:.1f} s"


def _overloads(replay: engine.Replay, verb: str, singular_verb: str) -> str:
    if not (caused := [each for each in replay.overloads if each.caused_by_fire]):
        return ""
    branches = words.count(len(caused), "branch", "branches")
    if len(caused) == 1:
        return f"{branches} {singular_verb}, to {caused[0].loading:.0%}"
    return f"{branches} {verb}, up to {caused[0].loading:.0%}"
