"""What a feature's attributes say about the line that it draws."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

_FROM = ("frombus", "frombusnumber", "fbus", "busfrom", "fromnumber", "startbus", "bus0", "from")
_TO = ("tobus", "tobusnumber", "tbus", "busto", "tonumber", "endbus", "bus1", "to")
_CIRCUIT = ("ckt", "circuitid", "cktid", "circuit")
_KEY = ("branch", "line", "branchkey", "linekey", "id", "name", "title")
_VOLTAGE = ("kv", "voltage", "voltagekv", "basekv", "nominalkv", "volts")
_NAME = ("name", "title", "linename", "tlinename", "id")
_WHOLE = r"\s*([0-9]{1,15})(?:[.,]0+)?\s*"
_DASH = "[-‐-―−_]"


class Ids(NamedTuple):
    start: int
    end: int
    circuit: str  # empty for every circuit


def ids_of(fields: Mapping[str, Any]) -> Ids | None:
    """From two bus numbers, or a key such as `3892-3893-1`. "Single" and "Double" describe towers, not circuits."""
    start, end = (re.fullmatch(_WHOLE, _text(fields, names)) for names in (_FROM, _TO))
    if start and end:
        circuit = _text(fields, _CIRCUIT)
        return Ids(int(start[1]), int(end[1]), "" if re.fullmatch("[A-Za-z ]{4,}", circuit) else circuit)
    keys = (
        re.fullmatch(rf"{_WHOLE}{_DASH}{_WHOLE}(?:{_DASH}\s*(\w{{1,4}})\s*)?", _text(fields, (name,))) for name in _KEY
    )
    return next((Ids(int(key[1]), int(key[2]), key[3] or "") for key in keys if key), None)


def kv_of(fields: Mapping[str, Any]) -> float | None:
    """No line has 2,000 kV, so a larger figure is in volts. Some layers write a negative one for unknown."""
    figure = re.fullmatch(r"([0-9]+(?:[.,][0-9]{1,2})?)\s*k?v?(?:\s*ac)?", _text(fields, _VOLTAGE).lower())
    kv = float(figure[1].replace(",", ".")) if figure else 0.0
    return (kv / 1000 if kv >= 2000 else kv) or None


def why_no_branch(fields: Mapping[str, Any]) -> str:
    if re.search("propos|planned|retired|abandon|decommission|removed|closed", _text(fields, ("status",)).lower()):
        return "not in service"
    return (
        "a DC line"
        if re.search(r"(?<![a-z])(hv)?dc\b", f"{_text(fields, _VOLTAGE)} {_text(fields, ('type',))}".lower())
        else ""
    )


def name_of(fields: Mapping[str, Any], number: int) -> str:
    return _text(fields, _NAME) or f"feature {number}"


def _text(fields: Mapping[str, Any], names: tuple[str, ...]) -> str:
    values = (fields.get(name) for name in names)
    texts = (
        str(each).strip() for each in values if each is not None and not (isinstance(each, float) and math.isnan(each))
    )
    return next(filter(None, texts), "")
