"""What sets a day apart from the case's own schedule: its load, and the units that are out."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType


@dataclass(frozen=True)
class Day:
    """The default is the case's own schedule. A load level given here replaces that of the named day."""

    name: str = ""  # one of NAMED_DAYS
    load_scale: float | None = None  # times the case's load
    hour: str | None = None  # of real demand, as a share of each region's peak
    off: tuple[str, ...] = ()  # BUS-ID; the day-ahead commitment may start these
    unavailable: tuple[str, ...] = ()  # it may not start these

    @property
    def description(self) -> str:
        parts = (
            self.name,
            self.load_scale is not None and f"load at {self.load_scale:g} of the case's",
            self.hour and f"load of the hour ending {self.hour} UTC",
            self.off and f"{', '.join(self.off)} off",
            self.unavailable and f"{', '.join(self.unavailable)} unavailable",
        )
        return "; ".join(part for part in parts if part) or "the case's own schedule"


NAMED_DAYS: Mapping[str, Day] = MappingProxyType(
    {
        "summer-peak": Day(),
        # A made-up day on which the commitment matters: the peak, with the gas units at Mesa and Palo Verde off.
        "gas-off": Day(off=("1431-G", "2438-EG", "2438-RG", "2438-SG", "2438-WG")),
    }
)
