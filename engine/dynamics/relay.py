"""What a relay is made of. Each is one file in `relays` that defines `RELAY`.

A relay keeps no timers. It reads the samples so far and says at which of the latest it would operate. The run then goes
back to the earliest such sample, lets those relays act, and goes on from there.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from emberline.engine.arrays import Bools, Floats, Frozen
from emberline.engine.dynamics.recorder import Recorder
from emberline.engine.dynamics.switchgear import Switchgear
from emberline.engine.grid.case import Case
from emberline.engine.grid.power_flow import PowerFlow
from emberline.engine.settings import Settings

WESTERN_HZ = 60.0  # relays' frequencies and cycles are given for this, and scaled to the case's
NEAR_HZ = 0.2
VOLTAGE_RELAY, FREQUENCY_RELAY = "VTGTPAT", "FRQTPAT"


@dataclass(frozen=True, eq=False)
class Protection(Frozen):
    """Switches the relays on."""

    settings: Settings = Settings()  # noqa: RUF009
    scheduled_pu: Floats | None = None  # each bus's voltage with no plan, in one row or two; None: the run's own start
    slips_only: bool = False  # no other relay acts

    def before_pu(self, flow: PowerFlow) -> Floats:
        """[2, bus]: the voltages that count for what is standing."""
        stood_pu = np.abs(flow.voltage_pu) if self.scheduled_pu is None else self.scheduled_pu
        return np.broadcast_to(stood_pu, (2, flow.voltage_pu.size))


@dataclass(frozen=True)
class Operation:
    sample: int
    act: Callable[[], None]  # on the switchgear


class Relay(Protocol):
    def __init__(self, grid: Switchgear, protection: Protection) -> None: ...

    def watch(self, seen: Recorder) -> Iterator[Operation]: ...

    def is_near(self, seen: Recorder, since: int) -> bool:
        """Whether it might still act, if the grid goes on as it has since that sample. No run ends early then."""


def has_own(case: Case, model: str) -> Bools:
    """[unit]: it has a relay record of this model."""
    return np.isin(np.arange(len(case.units)), [each.unit for each in case.dynamics if each.model == model])
