"""The data behind the scenarios beside what was fitted to it (figures 3 and 4), and where the scenarios fall."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emberline.engine.arrays import Floats, Frozen
from emberline.engine.dispatch.plan import Plan
from emberline.engine.planner import Planner
from emberline.engine.settings import check_sliders
from emberline.engine.uncertainty.fire_risk import RiskFit

BINS = 50


@dataclass(frozen=True, eq=False)
class Histogram(Frozen):
    """The share in each bin, of the data and by the fit. The outer bins hold all that is clipped to them."""

    quantity: str  # "solar" or "wind" error over the schedule, fire "index" over its full scale, or the "risk" λ
    fit: str
    source: str
    observations: int  # 0: the distribution is assumed
    ks_distance: float | None  # the largest gap between the two cumulative distributions
    edges: Floats
    observed: Floats
    fitted: Floats


@dataclass(frozen=True)
class ScenarioPoint:
    """One scenario, and by how many MW it breaks a limit if the plan does not cover it."""

    scenario: int
    weight: float
    risk: float  # its λ
    error_mw: float  # its total wind and solar error
    covered: bool
    broken_limit: str | None
    excess_mw: float | None


def histograms(planner: Planner, risk: float) -> tuple[Histogram, ...]:
    """The data beside each fit: solar and wind if the case has them, the corridor's fire index, and that around λ*."""
    check_sliders(risk, 1.0)
    uncertainty, fire, case = planner.dispatcher.uncertainty, planner.dispatcher.risk_fit, planner.case
    cap, found = planner.assessment.settings.error_cap, []
    for fuel in sorted(set(case.units.fuel[uncertainty.plants].tolist())) if cap else ():
        fit, edges = uncertainty.fits[fuel], np.linspace(-1, 1, BINS + 1)
        shares = _shares(fit.data, fit.distribution.cdf, edges)
        name = str(fit.distribution)
        found.append(Histogram(fuel, name, fit.source, fit.data.size, fit.ks_distance, cap * edges, *shares))
    source = case.risk.source if case.risk and fire.data.size else "Assumed: the corridor has too little fire data"
    about, edges = (str(fire.distribution), source, fire.data.size, fire.ks_distance), np.linspace(0, 1, BINS + 1)
    index = _shares(fire.data, fire.distribution.cdf, edges)
    mapped = _shares(fire.mapped(fire.data, risk), lambda values: _mapped_cdf(fire, risk, values), edges)
    return (*found, Histogram("index", *about, edges, *index), Histogram("risk", *about, edges, *mapped))


def scenario_points(planner: Planner, plan: Plan) -> tuple[ScenarioPoint, ...]:
    """Every scenario, and for those that the plan does not cover, the limit that it breaks most."""
    scenarios = planner.dispatcher.uncertainty.scenarios
    outcomes = scenarios.outcomes(planner.dispatcher.risk_fit, plan.risk)
    broken = {each.scenario: (each.label, each.excess_mw) for each in plan.uncovered}
    columns = zip(scenarios.weights.tolist(), outcomes[-1].tolist(), outcomes[:-1].sum(axis=0).tolist(), strict=True)
    return tuple(
        ScenarioPoint(number, *figures, number not in broken, *broken.get(number, (None, None)))
        for number, figures in enumerate(columns)
    )


def _shares(data: Floats, cdf: Callable[[Floats], Floats], edges: Floats) -> tuple[Floats, Floats]:
    return np.histogram(data, edges)[0] / max(data.size, 1), np.diff(np.r_[0.0, cdf(edges[1:-1]), 1.0])


def _mapped_cdf(fire: RiskFit, risk: float, values: Floats) -> Floats:
    return fire.distribution.cdf(np.interp(values, [0.0, risk, 1.0], [0.0, fire.distribution.mean, 1.0]))
