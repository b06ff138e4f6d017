"""Wording for the notes that say what was read, assumed and skipped."""

from collections.abc import Iterable

_MOST_NAMED = 5


def counted(count: int, noun: str) -> str:
    """`1 bus`, `2 buses`."""
    ending = "" if count == 1 else "es" if noun.endswith(("s", "ch")) else "s"
    return f"{count:,} {noun}{ending}"


def note_on(names: Iterable[object], noun: str, what: str) -> list[str]:
    """A note that says `what` of these things and names the first few, or no note if there are none."""
    names = [str(name) for name in names]
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return [f"{what}: {counted(len(names), noun)} ({', '.join(names[:_MOST_NAMED])}{more})."] if names else []
