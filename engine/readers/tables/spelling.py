"""The ways in which people write a number, a unit and a date."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache

POINT, COMMA = ".", ","

_BLANKS = {"", "nan", "na", "n/a", "n.a.", "null", "none", "-", "--", "–", "—", "no data"}
_NUMBER_AND_UNIT = re.compile(r"([-+]?)\$? ?([-+]?[.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]))*)(e[-+]?[0-9]+)? ?(\D.*)?")
_DIGITS = {
    mark: re.compile(rf"[-+]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other} '’][0-9]{{3}})+)(?:[{mark}][0-9]*)?")
    for mark, other in ((POINT, COMMA), (COMMA, POINT))
}
_TIME = re.compile(r"(?:t|,? )[0-9]{1,2}:[0-9]{2}.*")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_PLAIN_DATES = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%Y %b %d", "%d %b %y")
_ORDERS = {
    "day first": ("%d %m %Y", "%d %m %y"),
    "month first": ("%m %d %Y", "%m %d %y"),
    "year first": ("%y %m %d",),
}
DATE_ORDERS = tuple(_ORDERS)
_SERIAL_ORIGIN = date(1899, 12, 30)


def is_blank(text: str) -> bool:
    return text.lower() in _BLANKS


def plain(text: str) -> str:
    """A heading or unit without case, spacing or punctuation: `Cost ($/MWh)` is `costpermwh`."""
    text = text.lower().replace("(a)", "amps").replace("[a]", "amps").replace("/", "per").replace("%", "percent")
    return re.sub(r"usd|[\W_]", "", text)


def number_readings(text: str) -> tuple[dict[str, float], str]:
    """The value under each decimal mark that the text allows, and the unit written after it.

    `12,5` has one reading. `1,250` has two that differ, and `12` two that agree. A word has none.
    """
    match = _NUMBER_AND_UNIT.fullmatch(text.lower().replace("−", "-").replace("–", "-"))
    if not match:
        return {}, ""
    digits, exponent = match[1] + match[2], match[3] or ""
    readings = {
        mark: float(re.sub(rf"[^-0-9{mark}]", "", digits).replace(COMMA, POINT) + exponent)
        for mark, pattern in _DIGITS.items()
        if pattern.fullmatch(digits)
    }
    return readings, match[4] or ""


@lru_cache(maxsize=4096)
def date_readings(text: str) -> dict[str, date]:
    """The day under each of `DATE_ORDERS` that the text allows. A time of day is dropped."""
    text = _WEEKDAY.sub("", _TIME.sub("", text.lower()))
    if re.fullmatch(r"[3-6][0-9]{4}(\.[0-9]+)?", text):  # a spreadsheet's serial number, from 1982 to 2091
        return dict.fromkeys(_ORDERS, _SERIAL_ORIGIN + timedelta(int(float(text))))
    text = re.sub(r"^([0-9]{4})([0-9]{2})([0-9]{2})(\.0)?$", r"\1 \2 \3", text)
    words = re.sub(r"[-/., _]+", " ", re.sub(r"(?<=[0-9])(st|nd|rd|th)\b", "", text)).replace("sept ", "sep ")
    if day := _parsed(words, _PLAIN_DATES):
        return dict.fromkeys(_ORDERS, day)
    if re.fullmatch(r"[0-9]+\.[0-9]+\.[0-9]{4}", text) and (day := _parsed(words, _ORDERS["day first"])):
        return dict.fromkeys(_ORDERS, day)  # those who write points put the day first
    return {order: day for order, forms in _ORDERS.items() if (day := _parsed(words, forms))}


def _parsed(words: str, forms: tuple[str, ...]) -> date | None:
    for form in forms:
        try:
            return datetime.strptime(words, form).date()
        except ValueError:
            continue
    return None
