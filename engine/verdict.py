"""The judgement of a plan, as checks and numbers. The page and the command line only put them into words."""

import math
from dataclasses import dataclass

from emberline.engine.assessment.results import Assessment, Replay
from emberline.engine.dispatch.plan import Plan
from emberline.engine.status import Status

LEAST_RELIEF = 0.995  # the share of what the fire needs that counts as all of it
LEAST_SHED_MW = 0.5


@dataclass(frozen=True)
class Check:
    status: Status
    value: float
    count: int = 0  # the branches or plants that fail


@dataclass(frozen=True)
class Verdict:
    synchronism: Check  # the time of the slip, in s
    relief: Check  # the least share of any margin that the plan gives
    thermal: Check  # the worst loading that the fire causes, as a share of the rating
    ride_through: Check  # the MW of the plants that would trip
    load_served: Check  # the MW shed
    reliability: Check  # on fresh samples


def judge(assessment: Assessment, plan: Plan, replay: Replay) -> Verdict:
    met = 1 - max((each.unrelieved_share for each in plan.reliefs), default=0.0)
    loadings = [each.loading for each in replay.overloads if each.caused_by_fire]
    plants_mw = [each.mw for each in replay.violations]
    rides_through = False if plants_mw else replay.stable or None  # a run that ends early has not shown it
    shed_mw, tested = float(plan.shed_mw.sum()), plan.reliability
    return Verdict(
        Check(Status.of(replay.stable), replay.slip_time_s or math.nan),
        Check(Status.of(met > LEAST_RELIEF if plan.reliefs else None), met),
        Check(Status.of(not loadings), max(loadings, default=math.nan), len(loadings)),
        Check(Status.of(rides_through), sum(plants_mw), len(plants_mw)),
        Check(Status.of(shed_mw < LEAST_SHED_MW), shed_mw),
        Check(Status.of(tested.high >= plan.confidence), tested.out_of_sample),
    )
