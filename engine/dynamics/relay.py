"""What a relay is made of. Each is one file in `relays` that defines `RELAY`.

A relay keeps no timers. It reads the samples so far and says at which of the latest it would operate. The run then goes
back to the earliest such sample, lets those relays act, and goes on from there.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from emberline.engine.arrays import Bools, Floats, Frozen, Ints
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
    plants_trip: bool = True  # False supposes that voltage regulation keeps every inverter plant on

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


def frequency_timeouts(seen: Recorder, buses: Ints, limit_hz: float, above: bool, delay_s: float) -> Ints:
    """For each bus, the first of the latest samples at which it has been beyond the limit for so long. -1 if none."""
    rows = seen.since(delay_s)
    frequency_hz = seen.frequency_hz[rows][:, buses]
    elapsed = time_beyond_s(seen.time_s[rows], frequency_hz > limit_hz if above else frequency_hz < limit_hz)
    due = elapsed[seen.new - rows.start :] >= delay_s - 1e-9
    return np.where(due.any(axis=0), seen.new + due.argmax(axis=0), -1)


def time_beyond_s(time_s: Floats, beyond: Bools) -> Floats:
    """[time, column]: how long the present spell has lasted. Negative outside one."""
    last_within = np.maximum.accumulate(np.where(beyond, -1, np.arange(time_s.size)[:, None]))
    return np.where(beyond, time_s[:, None] - time_s[np.minimum(last_within + 1, time_s.size - 1)], -1.0)


def frequency_range_hz(seen: Recorder, buses: Ints, since: int | None = None) -> tuple[float, float]:
    """By default over the latest samples: a quick look, after which most relays have nothing more to do."""
    latest = seen.frequency_hz[seen.new if since is None else since : seen.count][:, buses]
    return np.fmin.reduce(latest, axis=None, initial=np.inf), np.fmax.reduce(latest, axis=None, initial=-np.inf)
