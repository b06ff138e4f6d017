"""Numbers and lists as people say them."""

from collections.abc import Sequence
from datetime import date


def whole(value: float) -> str:
    """With thousands separated, a true minus sign, and no negative zero."""
    return f"{round(value):,}".replace("-", "−")


def signed(value: float) -> str:
    return "+" * (round(value) > 0) + whole(value)


def dollars(value: float) -> str:
    """To three figures, since no expected cost is known better."""
    rounded = float(f"{value:.3g}")
    return f"{rounded / 1e6:,g} M$" if abs(rounded) >= 1e6 else f"{whole(rounded)} $"


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 2) -> str:
    shown = list(names) if len(names) <= most else [*names[:most], f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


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
