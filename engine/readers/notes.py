"""Wording for the notes that say what was read, assumed and skipped."""

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    """`1 bus`, `2 buses`."""
    ending = "" if count == 1 else "es" if noun.endswith(("s", "ch")) else "s"
    return f"{count:,} {noun}{ending}"


def listed(names: Iterable[object], most: int = 5) -> str:
    """The first few, and how many more there are."""
    texts = [str(each)[:60] for each in names]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def note_on(names: Iterable[object], noun: str, what: str) -> list[str]:
    """A note that says `what` of these things and names the first few, or no note if there are none."""
    names = list(names)
    return [f"{what}: {counted(len(names), noun)} ({listed(names)})."] if names else []
