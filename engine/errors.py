"""The failures that a user can cause or meet. Each message is complete and safe to show as it is."""

from collections.abc import Sequence


class EmberlineError(Exception):
    """Base of every error that is reported as a message instead of a traceback."""


class InputError(EmberlineError):
    """A file, name or number that cannot be used. `problems` lists each fault where there are several."""

    MOST_SHOWN = 8

    def __init__(self, summary: str, problems: Sequence[str] = ()) -> None:
        super().__init__(summary, tuple(problems))
        self.summary = summary
        self.problems = tuple(problems)

    def __str__(self) -> str:
        if not self.problems:
            return self.summary
        hidden = len(self.problems) - self.MOST_SHOWN
        more = f"; and {hidden} more" if hidden > 0 else ""
        return f"{self.summary.rstrip('.:')}: {'; '.join(self.problems[: self.MOST_SHOWN])}{more}."


class SolveError(EmberlineError):
    """A power flow, simulation or optimisation that reached no answer."""


class InfeasibleError(SolveError):
    """No dispatch meets every constraint. `conflicts` names those that cannot hold together."""

    def __init__(self, conflicts: Sequence[str]) -> None:
        super().__init__(tuple(conflicts))
        self.conflicts = tuple(conflicts)

    def __str__(self) -> str:
        return str(InputError("No plan exists, because these limits cannot all be met", self.conflicts))


class Cancelled(EmberlineError):
    """Raised by a progress callback to stop the work that called it."""
