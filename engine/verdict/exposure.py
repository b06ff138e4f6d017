"""What a plan changes in the fire itself: lines that are opened before they fault, and actions that it triggers."""

from emberline.engine.contingency.fire import FIRST_FAULT_S, Fire
from emberline.engine.dispatch.plan import Plan
from emberline.engine.grid.case import Case
from emberline.engine.grid.events import LoadDrop, Outage, RemedialAction, UnitTrip

APART_S, ALL_OPEN_S = 5.0, 30.0  # real switching is slower still, which is easier on the grid


def fire_met(plan: Plan, fire: Fire) -> Fire:
    """Lines that are switched off open one by one, and nothing can fault them."""
    if not plan.switched_off:
        return fire
    apart_s = min(APART_S, ALL_OPEN_S / len(fire.outages))
    outages = tuple(Outage(line, FIRST_FAULT_S + step * apart_s) for step, line in enumerate(fire.branches))
    return Fire(fire.name, outages=outages)


def armed_actions(plan: Plan, planned: Case, fire: Fire) -> tuple[RemedialAction, ...]:
    if plan.scheme is None or len(fire.outages) < plan.scheme.trigger:
        return ()
    loads, time_s = planned.loads, fire.outages[plan.scheme.trigger - 1].time_s + plan.scheme.delay_s
    actions: list[RemedialAction] = [UnitTrip(unit, time_s) for unit, _ in plan.scheme.trips]
    at_bus_mw = planned.per_bus(loads.bus, planned.load_mw.clip(0) * loads.sheddable)
    for bus in dict.fromkeys(int(loads.bus[load]) for load, _ in plan.scheme.drops):
        drop_mw = sum(mw for load, mw in plan.scheme.drops if loads.bus[load] == bus)
        actions.append(LoadDrop(bus, time_s, min(drop_mw / at_bus_mw[bus], 1.0)))
    return tuple(actions)


def exposed(plan: Plan, planned: Case, fire: Fire) -> tuple[Case, Fire, tuple[RemedialAction, ...], tuple[int, ...]]:
    """The arguments of a judge's `verdict`."""
    return planned, fire_met(plan, fire), armed_actions(plan, planned, fire), plan.accepted
