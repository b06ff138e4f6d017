"""What sets a day apart from the case's own schedule: its load, and the units that are out."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from emberline.engine.grid.profile import Profile


@dataclass(frozen=True)
class Day:
    """Which load and fleet to plan for. The default is the case's own schedule.

    A load level given here replaces that of the named day. A `date` or a `profile` gives a whole day, and `at` one of
    its hours.
    """

    name: str = ""  # one of NAMED_DAYS
    load_scale: float | None = None  # times the case's load
    hour: str | None = None  # of real demand, as a share of each region's peak
    off: tuple[str, ...] = ()  # BUS-ID; the day-ahead commitment may start these
    unavailable: tuple[str, ...] = ()  # it may not start these
    date: str | None = None  # YYYY-MM-DD, on the Pacific clock
    profile: Profile | None = None  # the user's own load, solar and wind, in place of the date's
    at: int | None = None  # hours are numbered from 0 by their beginning

    @property
    def is_hourly(self) -> bool:
        """Whether it has a date or a profile."""
        return bool(self.date or self.profile)

    @property
    def description(self) -> str:
        """The day in words."""
        parts = (
            self.date,
            self.profile and f"the profile {self.profile.name}",
            self.at is not None and f"hour {self.at}",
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
"""The days of the bundled case that have a name."""
