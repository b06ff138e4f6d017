"""The contingency analysis of section II: from a case and a fire to the margins that a plan must meet."""

from collections.abc import Iterator
from dataclasses import fields, replace

from emberline.engine.assessment.margins import FireMargins
from emberline.engine.assessment.replay import replay_fire, static_outcome, unjudged, unstable_start
from emberline.engine.assessment.results import Assessment, Replay, StabilityLimits
from emberline.engine.assessment.search import MarginSearch
from emberline.engine.contingency.corridor import corridor_flow_mw
from emberline.engine.contingency.fire import Fire
from emberline.engine.errors import SolveError
from emberline.engine.formulation.base_case import BULK_KV, MANY_STANDING, BaseCase, shared_base_case
from emberline.engine.grid.case import Case
from emberline.engine.grid.preparation import Preparation
from emberline.engine.progress import Progress, portion, silent
from emberline.engine.readers.notes import listed
from emberline.engine.settings import DEFAULT_CONFIDENCE, PLAN, Settings
from emberline.engine.storage.cache import cached

# These change how a plan is solved or judged, or how fast it must be ready, not the margins.
_NOT_IN_ASSESSMENT = (
    *("scenarios", "seed", "tighten", "gap", "gap_per_h", "lead_time_min", "secure"),
    *(each.name for each in fields(Settings) if each.metadata["group"] != PLAN),
)


def assess(
    case: Case,
    fire: Fire,
    settings: Settings | None = None,
    *,
    preparation: Preparation | None = None,
    limits: StabilityLimits | None = None,
    progress: Progress = silent,
) -> Assessment:
    """Assess the fire, or read the assessment from the cache.

    `preparation` is what the day ahead decided. Given `limits`, such as the predictor's, there is no search for them.
    """
    settings, prepared = settings or Settings(), preparation or Preparation()
    basis = assessment_settings(settings)
    physical = replace(case, name="", notes=(), routes=None)
    found = cached(
        "assessment",
        (physical, replace(fire, name="", spans=(), near=()), basis, prepared, limits),
        lambda: _assess(case, fire, basis, prepared, limits, progress),
        known={"case": case, "fire": fire},
    )
    return replace(found, settings=settings, notes=(*found.notes, *_unknown_routes(case, fire)))


def _unknown_routes(case: Case, fire: Fire) -> Iterator[str]:
    if lines := fire.may_threaten:
        names = listed(map(case.branch_label, lines), 3)
        yield f"The fire may {'also ' * bool(fire.outages)}threaten {names}, whose true route is not known."


def assessment_settings(settings: Settings) -> Settings:
    return replace(settings, **{name: getattr(Settings, name) for name in _NOT_IN_ASSESSMENT})


def _assess(
    case: Case,
    fire: Fire,
    settings: Settings,
    prepared: Preparation,
    limits: StabilityLimits | None,
    progress: Progress,
) -> Assessment:
    progress(0.0, "Solving the power flow and simulating the fire" if case.dynamics else "Solving the DC power flow")
    no_action = replay_fire(case, fire, settings.horizon_s) if case.dynamics else static_outcome(case, fire)
    if no_action.failure and no_action.recording is None:
        raise SolveError(no_action.failure)
    if unstable := case.dynamics and unstable_start(case):
        no_action, limits = unjudged(no_action, unstable), StabilityLimits(holds=False, not_judged=unstable)
    progress(0.15, "Testing cut-sets")
    base = shared_base_case(prepared.applied(case), settings)
    if limits is None and case.dynamics and fire.outages:
        limits = MarginSearch(base, fire, portion(progress, 0.2, 1.0)).stability_limits()
    progress(0.95, "Testing cut-sets under the plan")
    limits, margins = limits or StabilityLimits(), FireMargins(base, fire)
    converged = margins.converge(limits, DEFAULT_CONFIDENCE)
    return Assessment(
        case=case,
        fire=fire,
        settings=settings,
        preparation=prepared,
        flow_mw=base.network.scheduled_flow_mw,
        corridor_flow_mw=corridor_flow_mw(base.network, fire.branches),
        cut_sets=converged.cut_sets,
        islands=margins.islands,
        no_action=no_action,
        limits=limits,
        margins=converged.margins,
        notes=(*converged.notes, *_warnings(base, limits, no_action)),
    )


def _warnings(base: BaseCase, limits: StabilityLimits, no_action: Replay) -> Iterator[str]:
    case = base.case
    if not case.dynamics:
        yield "Static security only: the case has no dynamic data, so stability and ride-through are not assessed."
    if base.eased_limits_mw is not None:
        yield (
            f"Over {MANY_STANDING} branches fail N-1 before any fire. So plans keep N-1 from {BULK_KV:g} kV up only, "
            "where a branch that already fails it is held to its worst loading. Normal ratings hold everywhere."
        )
    if limits.not_judged and limits.not_judged == no_action.failure:
        yield f"{limits.not_judged} So stability is not judged, and the plan meets the static limits only."
    elif limits.not_judged:
        yield f"These margins are not judged, because their plan could not be simulated. {limits.not_judged}"
    elif not limits.holds:
        yield "No redispatch that was tried keeps the grid in step through this fire, even at λ* = 1."
    if not limits.holds_adverse:
        yield "The λ* = 1 plan survives wind and solar as forecast, but no plan that was tried survives adverse errors."
    if limits.offline_offer:
        names = ", ".join(case.unit_label(unit) for unit in limits.offline_offer)
        yield f"Lowering {names} may not be enough. Consider taking it off line."
