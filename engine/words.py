"""Numbers and lists as people say them."""

from collections.abc import Iterable
from datetime import date

_LONGEST_NAME = 80


def whole(value: float) -> str:
    """With thousands separated, a true minus sign, and no negative zero."""
    return f"{round(value):,}".replace("-", "−")


def signed(value: float) -> str:
    return "+" * (round(value) > 0) + whole(value)


def dollars(value: float) -> str:
    """To three figures, since no expected cost is known better."""
    rounded = float(f"{value:.3g}")
    return f"{rounded / 1e6:,g} M$" if abs(rounded) >= 1e6 else f"{whole(rounded)} $"


def counted(count: int, noun: str) -> str:
    """`1 bus`, `2 buses`."""
    ending = "" if count == 1 else "es" if noun.endswith(("s", "ch")) else "s"
    return f"{count:,} {noun}{ending}"


def listed(names: Iterable[object], most: int = 5) -> str:
    """The first few, and how many more there are. A name from a file may be of any length."""
    texts = [str(each)[:_LONGEST_NAME] for each in names]
    shown = texts if len(texts) <= most else [*texts[:most], f"{len(texts) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def note_on(names: Iterable[object], noun: str, what: str) -> list[str]:
    """A note that says `what` of these things and names the first few, or no note if there are none."""
    names = list(names)
    return [f"{what}: {counted(len(names), noun)} ({listed(names)})."] if names else []


def split_names(text: str) -> tuple[str, ...]:
    """A list as it is typed, with commas or semicolons."""
    return tuple(name.strip() for name in text.replace(";", ",").split(",") if name.strip())


def duration(minutes: float) -> str:
    if minutes < 1:
        return "under a minute"
    hours, rest = divmod(round(minutes), 60)
    return " ".join(part for part, amount in ((f"{hours} h", hours), (f"{rest} min", rest)) if amount)


def day(label: str) -> str:
    """An ISO date in words. Any other label is kept."""
    try:
        parsed = date.fromisoformat(label)
    except ValueError:
        return label
    return f"{parsed.day} {parsed:%B %Y}"


def name_only(label: str) -> str:
    """A label of the case without its key: "Diablo Canyon" for "Diablo Canyon (3831-NN)"."""
    name = label.rpartition(" (")[0]
    return label if name in ("", "Unit") else name
