"""What every response works with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module

from emberline.engine.assessment.results import Assessment
from emberline.engine.contingency.fire import Fire
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.contingency.threat import Disturbance, Threat
from emberline.engine.dispatch.dispatcher import PAPER, Dispatcher, Terms
from emberline.engine.dispatch.plan import OperatingPoint, Plan, prepared
from emberline.engine.formulation.armable import NOTHING, Armable
from emberline.engine.formulation.base_case import BaseCase
from emberline.engine.formulation.problems import Family
from emberline.engine.formulation.resources import constraint_nuclear_schedule
from emberline.engine.progress import Progress
from emberline.engine.responses.playbook import Playbook
from emberline.engine.secure.redispatch import Redispatch
from emberline.engine.secure.search import SecureSearch
from emberline.engine.settings import Settings
from emberline.engine.verdict.judge import evaluate
from emberline.engine.verdict.result import Verdict


@dataclass(frozen=True, eq=False)
class Task:
    assessment: Assessment
    dispatcher: Dispatcher  # of the paper's problem
    risk: float
    confidence: float
    progress: Progress
    families: tuple[Family, ...] = ()  # that every practical plan must also meet
    regulation: OperatingPoint | None = None  # whose voltage actions the hedge takes

    @property
    def settings(self) -> Settings:
        return self.assessment.settings

    @property
    def threat(self) -> Threat:
        return Threat.of(self.assessment.fire, self.risk, self.settings)

    def plan(self, response: str) -> Plan:
        found: Plan = import_module(f"{__package__}.{response.replace('-', '_')}").plan(self)
        return replace(found, response=response, minutes=Playbook.of(found, self.settings).ready_min)

    def verdict(self, plan: Plan, fire: Fire | None = None) -> Verdict:
        return judge_of(self.assessment)(plan, Disturbance(fire or self.assessment.fire))

    def secured(
        self,
        base: BaseCase,
        margins: Sequence[TransferMargin],
        risk: float,
        terms: Terms = PAPER,
        opened: tuple[int, ...] = (),
        regulate: bool = True,
    ) -> Plan:
        """The cheapest plan for these margins, added to until it passes every check."""
        assessment = self.assessment

        def cheapest(rows: Sequence[TransferMargin]) -> Plan:
            found = Dispatcher(base, assessment.fire.branches, rows, terms).solve(risk, self.confidence)
            return prepared(replace(found, switched_off=opened), assessment.preparation)

        redispatch = Redispatch(base.network, cheapest, margins, terms.armable)
        found = SecureSearch(assessment, self.progress, redispatch, regulate).secured(cheapest(margins))
        return replace(found.plan, uncured=found.uncured)

    def practical_plan(
        self,
        margins: Sequence[TransferMargin],
        *families: Family,
        armable: Armable = NOTHING,
        opened: tuple[int, ...] = (),
        ramp_min: float | None = None,
    ) -> Plan:
        """Secure, with the whole relief, and in orders that people can give. `ramp_min` stands in for the lead time.

        With lines `opened` there is no cut-set to say which plants must be curtailed, so any may be.
        """
        lead_time_min = self.settings.lead_time_min if ramp_min is None else ramp_min
        base = self.dispatcher.base.with_settings(
            replace(self.settings, minimum_outputs=True, lead_time_min=lead_time_min)
        )
        families = (constraint_nuclear_schedule, *self.families, *families)
        terms = Terms(families, armable, few_orders=True, curtail=bool(opened))
        return replace(self.secured(base, margins, 1.0, terms, opened), risk=self.risk)


def judge_of(assessment: Assessment) -> Callable[..., Verdict]:
    """`evaluate`, for its schedule and settings."""
    return partial(evaluate, assessment.case, settings=assessment.settings)
