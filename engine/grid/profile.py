"""A user's own forecast of a day."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Profile:
    """A day's load, solar and wind, with a value for each hour. A series that was not given is empty."""

    name: str
    load: tuple[float, ...] = ()  # as a multiple of the case's load
    solar: tuple[float, ...] = ()  # as a share of the plants' capacity
    wind: tuple[float, ...] = ()
    date: str = ""  # if the table has one
    notes: tuple[str, ...] = ()

    @property
    def hours(self) -> int:
        """24, or 23 or 25 on a day when the clocks change."""
        return max(len(self.load), len(self.solar), len(self.wind))
