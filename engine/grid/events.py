"""What happens to the grid during a simulation."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """A three-phase fault to ground."""

    bus: int
    start_s: float
    duration_s: float
    reactance_pu: float


@dataclass(frozen=True)
class Outage:
    """A branch opens for good."""

    branch: int
    time_s: float
