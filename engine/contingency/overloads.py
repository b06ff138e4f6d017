"""Real branch loadings after the fire. The feasibility test ignores impedances, so these are reported beside it."""

from dataclasses import dataclass

import numpy as np

from emberline.engine.arrays import Bools, Floats
from emberline.engine.contingency.governors import governor_weights
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.grid.case import Case
from emberline.engine.grid.linear import DcNetwork, scheduled_injection_mw
from emberline.engine.grid.topology import island_labels, step_up_transformers

TOLERANCE_MW = 0.01


@dataclass(frozen=True)
class Overload:
    branch: int
    flow_mw: float
    loading: float  # as a share of the rating
    loading_before: float  # before the fire

    @property
    def caused_by_fire(self) -> bool:
        """Within its rating before the fire, or made worse by over 1% of it."""
        return self.loading_before <= 1.0001 or self.loading > self.loading_before + 0.01


def monitored_branches(case: Case) -> Bools:
    """The branches with a limit to keep: in service, rated, and not a plant's own step-up transformer."""
    return case.branches.in_service & np.isfinite(case.branches.rating_mw) & ~step_up_transformers(case)


def post_fire_flow_mw(case: Case, surviving: Bools, injection_mw: Floats | None = None) -> Floats:
    """DC flows on what is left. Islands go dark, and the main grid's governors make up the loss."""
    main, shares = _main_grid(case, surviving)
    injection = (scheduled_injection_mw(case) if injection_mw is None else injection_mw) * main
    return DcNetwork(case, surviving).flow_mw(injection - injection.sum() * shares) * main[case.branches.from_bus]


def overload_margins(case: Case, surviving: Bools, change_mw: Floats, emergency_rating: float) -> list[TransferMargin]:
    """A margin for each branch that is beyond its emergency rating after the fire, given this change of injections.

    One that is beyond it before the fire is held to its scheduled flow.
    """
    scheduled = scheduled_injection_mw(case)
    idle, moved = (post_fire_flow_mw(case, surviving, each) for each in (scheduled, scheduled + change_mw))
    limit = np.maximum(case.branches.rating_mw * emergency_rating, np.abs(DcNetwork(case).scheduled_flow_mw))
    over = np.flatnonzero(monitored_branches(case) & (np.abs(moved) > limit + TOLERANCE_MW))
    (main, shares), margins = _main_grid(case, surviving), []
    for branch, ptdf in zip(over.tolist(), DcNetwork(case, surviving).ptdf(over), strict=True):
        sign = np.sign(moved[branch])
        label = f"Emergency rating of {case.branch_label(branch)} after the fire"
        margin_mw = float(limit[branch] - sign * idle[branch])
        margins.append(TransferMargin("overload", label, margin_mw, sign * (ptdf - ptdf @ shares) * main))
    return margins


def _main_grid(case: Case, surviving: Bools) -> tuple[Bools, Floats]:
    """Its buses, and the share of each in making up a loss."""
    main, units = island_labels(case, surviving) == 0, case.units
    weights = case.per_bus(units.bus, governor_weights(case, units.online & main[units.bus]))
    return main, weights / (weights.sum() or 1.0)


def find_overloads(case: Case, flow_mw: Floats, before_mw: Floats, monitored: Bools) -> tuple[Overload, ...]:
    """The monitored branches above their rating, worst first."""
    rating = case.branches.rating_mw
    over = np.flatnonzero(monitored & (np.abs(flow_mw) > rating + TOLERANCE_MW))
    found = (
        Overload(int(e), float(flow_mw[e]), float(abs(flow_mw[e]) / rating[e]), float(abs(before_mw[e]) / rating[e]))
        for e in over
    )
    return tuple(sorted(found, key=lambda each: -each.loading))
