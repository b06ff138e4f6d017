"""The five responses and the choice among them, as plain data and in words."""

from __future__ import annotations

from dataclasses import asdict, fields

import numpy as np

from emberline import engine
from emberline.engine import words
from emberline.engine.records import checks
from emberline.engine.records.orders import few_orders_text, load_given_up, scheme_text
from emberline.engine.records.plans import Record, actions_record

FORMAT_VERSION = 1
TITLES = {"wait": "Wait", "hedge": "Hedge", "redispatch": "Redispatch", "switch-off": "Switch off", "arm": "Arm"}
ABOUT = {
    "wait": "Do nothing. It costs nothing unless the fire strikes.",
    "hedge": "The paper's plan, which buys about the share λ* of the relief.",
    "redispatch": "Move the units far enough to be secure when the fire strikes.",
    "switch-off": "Redispatch, then open the lines before they fault.",
    "arm": "Trip units or drop load only if the lines open.",
}
_NO_PLAN: Record = {"minutes": None, "redispatch_mw": {}, "shed_mw": {}, "armed_mw": {}}


def advice_record(assessment: engine.Assessment, advice: engine.Advice) -> Record:
    return {
        "format_version": FORMAT_VERSION,
        "case": assessment.case.name,
        "fire": assessment.fire.name,
        "risk": advice.risk,
        "recommended": advice.recommended,
        "basis": advice.basis,
        "reason": reason(assessment, advice),
        "runner_up": advice.runner_up,
        "final": advice.final,
        "too_close": advice.too_close,
        "by_risk": [asdict(each) for each in advice.stretches],
        "switch": advice.switch and asdict(advice.switch),
        "responses": [_response_record(assessment, advice, each) for each in advice.responses],
        "settings": asdict(assessment.settings),
        "notes": [*assessment.notes, *filter(None, [unanswered_text(advice), arming_note(assessment)])],
    }


def response_rows(assessment: engine.Assessment, advice: engine.Advice) -> list[Record]:
    """For reading."""
    return [
        {
            "response": TITLES[each.name],
            "cost_per_h": each.plan and round(each.plan.cost_per_h),
            "strike_cost": None if each.strike is None else round(sum(each.strike)),
            "expected_cost": round(advice.expected_cost[each.name]) if each.name in advice.expected_cost else None,
            "time": time_text(each.plan, assessment.settings) if each.plan else "No answer" if each.lost else "No plan",
            "checks": checks_text(each) if each.plan else each.obstacle,
            "survived": each.stress and f"{each.stress.survived} of {each.stress.draws}",
        }
        for each in advice.responses
    ]


def recommendation(assessment: engine.Assessment, advice: engine.Advice) -> str:
    """The gravest thing that the plan does comes first."""
    response, none_secure = advice.response(advice.recommended), "No response is secure"
    if any(each.secure for each in advice.responses):
        none_secure = "No secure response is known to be ready in time"
    if (plan := response.plan) is None or plan.is_idle:
        return f"{none_secure}. Waiting costs least." if advice.basis == "none secure" else "Recommended: wait."
    only_voltage = not (plan.orders or plan.shed_mw.any())
    what = {
        "hedge": "hedge",
        "switch-off": f"switch the {'line' if len(plan.switched_off) == 1 else 'lines'} off",
        "arm": plan.scheme and f"arm a scheme to {scheme_text(assessment.case, plan)}",
    }.get(plan.response) or ("move voltage controls" if only_voltage else "redispatch")
    if sacrifice := load_given_up(plan, response.verdict, "shed", "cut off"):
        what = f"{sacrifice} now, and {what}"
    lead = f"{none_secure}. Least costly" if advice.basis == "none secure" else "Recommended"
    time = time_text(plan, assessment.settings)
    return f"{lead}: {what}, for {words.whole(plan.cost_per_h)} $/h, {time[0].lower()}{time[1:]}."


def unanswered_text(advice: engine.Advice) -> str:
    """Why the advice is not final although nothing is left to work out. Empty if everything gave an answer."""
    if not (names := [TITLES[each.name].lower() for each in advice.responses if not each.answered]):
        return ""
    return (
        f"This advice is not final: some runs of {words.listed(names, 6)} gave no answer. "
        "A drawn fire without one is priced as the dearest that is known."
    )


def reason(assessment: engine.Assessment, advice: engine.Advice) -> str:
    """One sentence."""
    if advice.basis == "harmless":
        drawn = ", and loses no load in any drawn fire" * bool(advice.response("wait").stress)
        unless = ", unless the fire takes a line whose route is not known" * bool(assessment.fire.may_threaten)
        return f"With no action the grid fails no check{drawn}{unless}."
    in_time = " that is known to be ready in time" * (assessment.settings.lead_time_min is not None)
    kind = "secure response" if advice.basis == "cheapest secure" else "response"
    cost = f"{words.dollars(advice.expected_cost[advice.recommended])} over {assessment.settings.hours:g} h"
    if advice.runner_up is None:
        return f"It is the only {kind}{in_time}, at an expected cost of {cost}."
    against = f"against {words.dollars(advice.expected_cost[advice.runner_up])} to {TITLES[advice.runner_up].lower()}"
    close = ", though the drawn fires cannot tell the two apart" * advice.too_close
    return f"No other {kind}{in_time} has a lower expected cost: {cost}, {against}{close}."


def _risk(risk: float) -> str:
    return np.format_float_positional(risk, precision=2, fractional=False, trim="-")


def changes_text(advice: engine.Advice) -> str:
    at = next(row for row, each in enumerate(advice.stretches) if advice.risk < each.high or each.high == 1)
    below, above = advice.stretches[at - 1 : at], advice.stretches[at + 1 : at + 2]
    sides = [f"to '{each.name}' below λ* = {_risk(each.high)}" for each in below]
    sides += [f"to '{each.name}' from λ* = {_risk(each.low)}" for each in above]
    return f"The choice changes {', and '.join(sides)}." if sides else "The choice is the same at every λ*."


def switch_text(advice: engine.Advice) -> str:
    if (switch := advice.switch) is None:
        return "No single assumed price or duration would change it."
    label = next(each.metadata["label"] for each in fields(engine.Settings) if each.name == switch.setting)
    figures = f"{float(f'{switch.to:.3g}'):,.10g} instead of {switch.value:,.10g}"
    return f"The assumption nearest to changing it is '{label}': at {figures}, it would be '{switch.name}'."


def arming_note(assessment: engine.Assessment) -> str:
    assumed = "Any unit or load is assumed to be armable. List the real ones in the setting 'What can be armed'."
    return "" if assessment.settings.armable else assumed


def late_min(plan: engine.Plan, settings: engine.Settings) -> float:
    """By how much it misses the lead time."""
    late = 0.0 if plan.minutes is None or settings.lead_time_min is None else plan.minutes - settings.lead_time_min
    return late if late > 1e-3 else 0.0


def time_text(plan: engine.Plan, settings: engine.Settings) -> str:
    if plan.minutes is None:
        return "Ramp rates unknown"
    if late := late_min(plan, settings):
        return f"{words.duration(late).capitalize()} too late"
    return f"Ready in {words.duration(plan.minutes)}" if plan.minutes else "Ready now"


def checks_text(response: engine.Response) -> str:
    if response.secure or response.verdict is None:
        stress = response.stress
        drawn = f"as set, and in {stress.secure} of {stress.draws}" if stress else "as set only"
        return f"Secure {drawn}" if response.secure else "Not judged"
    failed = [each.name for each in response.verdict.failed]
    return f"Fails {checks.titles(failed) if len(failed) == 1 else f'{len(failed)} checks'}" if failed else "Unproven"


def shortfall_text(assessment: engine.Assessment, response: engine.Response) -> str:
    """Why it could not be recommended, if there is such a reason."""
    if (plan := response.plan) is None:
        return response.obstacle
    if not response.ready:
        if plan.minutes is None:
            return f"It is not known to be ready in time. {response.obstacle}"
        if not (plan.minutes and (late := late_min(plan, assessment.settings))):
            return f"It cannot be ready in time. {response.obstacle}"
        return f"It needs {words.duration(plan.minutes)}, which misses the lead time by {words.duration(late)}."
    uncured = "".join(f" {each.reason}" for each in plan.uncured[:1])
    failed = checks.titles((each.name for each in response.verdict.failed), 8) if response.verdict else ""
    return "" if response.secure else f"It fails {failed}.{uncured}" if failed else f"It is unproven.{uncured}"


def _response_record(assessment: engine.Assessment, advice: engine.Advice, response: engine.Response) -> Record:
    plan, strike, stress = response.plan, response.strike, response.stress
    said = shortfall_text(assessment, response), few_orders_text(plan) if plan else ""
    return {
        "name": response.name,
        "ready": response.ready,
        "reason": " ".join(filter(None, said)),
        "late_min": plan and late_min(plan, assessment.settings),
        "cost_per_h": plan and plan.cost_per_h,
        "strike_cost": None if strike is None else sum(strike),
        "strike_parts": None if strike is None else strike._asdict(),
        "expected_cost": advice.expected_cost.get(response.name),
        **(actions_record(assessment.case, plan) if plan else _NO_PLAN),
        "verdict": response.verdict and checks.verdict_record(response.verdict),
        "draws": stress.draws if stress else 0,
        "survived": stress.survived if stress else 0,
        "secure_draws": stress.secure if stress else 0,
        "unanswered": stress.unanswered if stress else 0,
    }
