"""Every modelling choice that a user can see and change, with its label, help and range."""

import math
from dataclasses import Field, dataclass, field, fields
from typing import Any

from emberline.engine.errors import InputError
from emberline.engine.limits import MOST_SCENARIOS

DEFAULT_RISK = 0.5
DEFAULT_CONFIDENCE = 0.95


def _setting(default: Any, kind: type, label: str, help_: str, allowed: tuple[Any, ...] = ()) -> Any:
    """`allowed` is the inclusive range of a number, or the choices of a string."""
    return field(default=default, metadata={"kind": kind, "label": label, "help": help_, "allowed": allowed})


@dataclass(frozen=True)
class Settings:
    """Each field's metadata has `kind`, `label`, `help` and `allowed`, from which forms and flags are built."""

    scenarios: int = _setting(500, int, "Scenarios", "How many the plan is fitted to.", (1, MOST_SCENARIOS))
    seed: int = _setting(0, int, "Random seed", "Picks the samples.", (0, 2**31 - 1))
    tighten: bool = _setting(
        True, bool, "Tighten", "Make the confidence hold on independent samples. Off is the paper's sample average."
    )
    error_cap: float = _setting(
        0.10, float, "Forecast error cap", "The largest wind or solar error, as a share of its schedule.", (0, 1)
    )
    correlation: float = _setting(
        0.0, float, "Error correlation", "Between plants of one kind. The paper has them independent.", (0, 1)
    )
    pricing: str = _setting(
        "incremental",
        str,
        "Pricing",
        "Incremental prices moves around the clearing price. Literal is eq. 25, which also re-optimises the schedule.",
        ("incremental", "literal"),
    )
    clearing_price: float | None = _setting(
        None, float, "Clearing price, $/MWh", "Empty: the median marginal cost of the running gas units.", (0, 1e4)
    )
    shed_price: float = _setting(5000.0, float, "Load shed price, $/MWh", "The cost of load not served.", (1, 1e6))
    regulating: str = _setting(
        "gas-and-hydro",
        str,
        "Regulating units",
        "The units that absorb forecast errors. Without fuel data, all synchronous units do.",
        ("gas-and-hydro", "all"),
    )
    emergency_rating: float = _setting(
        1.2, float, "Emergency rating", "A branch's limit after an outage, as a multiple of its rating.", (1, 10)
    )
    strict_limits: bool = _setting(
        False, bool, "Strict limits", "Also cure the overloads that the schedule has. Off holds them to no worse."
    )
    post_fire_limits: bool = _setting(
        False,
        bool,
        "Limits after the fire",
        "Also keep each branch within its emergency rating once the fire's lines are out. The paper does not.",
    )
    minimum_outputs: bool = _setting(
        False, bool, "Minimum outputs", "Keep running units above their minimum output, as started units are."
    )
    lead_time_min: float | None = _setting(
        None, float, "Lead time, min", "Allow only moves that units can ramp in this time. Empty: no bound.", (0, 1e4)
    )
    safety_margin: float = _setting(
        0.10, float, "Safety margin", "The share added to the relief found by simulation.", (0, 1)
    )
    horizon_s: float = _setting(
        40.0, float, "Simulated time, s", "A grid that looks stable at 15 s can still separate later.", (5, 120)
    )
    gap: float = _setting(0.005, float, "Relative gap", "Stop within this share of the proven least cost.", (0, 0.5))
    gap_per_h: float = _setting(50.0, float, "Absolute gap, $/h", "Or stop within this much of it.", (0, 1e6))

    def __post_init__(self) -> None:
        for each in fields(self):
            object.__setattr__(self, each.name, _checked(each, getattr(self, each.name)))


def _checked(setting: Field[Any], value: Any) -> Any:
    """The value in the setting's own type, so that 1 and 1.0 share a cache entry."""
    kind, label, allowed = (setting.metadata[key] for key in ("kind", "label", "allowed"))
    if value is None and setting.default is None:
        return None
    if kind in (int, float):
        number = checked_number(label, value, *allowed)
        if kind is int and not number.is_integer():
            raise InputError(f"{label} must be a whole number, not {value}.")
        return kind(number)
    choices = allowed or (True, False)
    if value not in choices:
        raise InputError(f"{label} must be {' or '.join(map(str, choices))}, not {value!r}.")
    return kind(value)


def check_sliders(risk: float, confidence: float) -> None:
    """Refuse a λ* or ε out of range. The sliders stop at 0.99; a confidence of 1 means every scenario."""
    checked_number("The risk", risk, 0, 1)
    checked_number("The confidence", confidence, 0.5, 1)


def checked_number(label: str, value: Any, low: float, high: float) -> float:
    try:
        number = math.nan if isinstance(value, bool | str) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not low <= number <= high:
        raise InputError(f"{label} must be a number from {low:,.10g} to {high:,.10g}, not {value}.")
    return number
