"""Which row of a table is which hour of one day."""

import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from emberline.engine.errors import InputError
from emberline.engine.readers.tables.sheet import Column, Sheet, iso_dates
from emberline.engine.readers.tables.spelling import date_readings
from emberline.engine.words import listed

PACIFIC = ZoneInfo("America/Los_Angeles")
HOUR = Column(
    "hour hourbeginning hourstarting hourstart hb hr hourofday time localtime timestamp datetime intervalstart start",
    dict.fromkeys(("h", "pt", "pacific", "local"), 1.0),
)
HOUR_ENDING = Column("hourending hourend he intervalend timeending", HOUR.units)
DATE = Column("date day operatingdate oprdt")

_NUMBER = re.compile(r"(?:he|hb|h)? ?(\d{1,2})(?:[.,]0+)?")
_CLOCK = re.compile(r"(?:(.*?)(?:t|,? ))??(\d{1,2})(?:[:h](\d\d))?(?::00(?:\.0+)?)? ?([ap]m)?(?: p[sd]?t)?")
_ZONED = re.compile(r".*\d:\d\d(?:\.\d+)? ?(?:z|utc|[-+]\d\d:?\d\d)")


def rows_by_hour(sheet: Sheet, date: str | None) -> tuple[list[int], str]:
    """The rows of the day in the order of its hours, and its date if the table has one. `date` picks among several."""
    column = HOUR_ENDING if HOUR_ENDING in sheet else HOUR
    read = [_date_and_hour(text) for text in sheet.texts(column)]
    sheet.refuse(column, [each is None for each in read], "is not a whole hour such as 14 or 14:00")
    stamps, hours = [each[0] for each in read if each], np.array([each[1] for each in read if each])
    if any(stamps):
        sheet.refuse(column, [not each for each in stamps], "has no date, as the other hours have")
    places = [f"{sheet.name}, {sheet.place(row)}" for row in range(len(sheet))]
    texts = stamps if any(stamps) else sheet.texts(DATE)
    dates = np.array(_dates(texts, places, date) if any(texts) else texts, object)
    if column is HOUR_ENDING or (hours[0] == 1 and hours[-1] == 0):  # midnight ends the last hour of the day before
        if any(stamps):
            dates[hours == 0] = [
                f"{datetime.fromisoformat(each) - timedelta(1):%Y-%m-%d}" for each in dates[hours == 0]
            ]
        hours[hours == 0] = 24
    own = _chosen(sheet, sorted(set(dates)), date)
    rows = np.flatnonzero(dates == own)
    rows = rows[np.argsort(hours[rows], kind="stable")]
    _check_sequence(sheet, hours[rows].tolist(), bool(own or date))
    return rows.tolist(), own


def _date_and_hour(text: str) -> tuple[str, int] | None:
    """A time with a zone is moved to the Pacific clock."""
    text = text.lower()
    if number := _NUMBER.fullmatch(text):
        return "", int(number[1])
    if _ZONED.fullmatch(text):
        try:
            local = datetime.fromisoformat(re.sub(r" ?(z|utc)$", "+00:00", text).upper()).astimezone(PACIFIC)
        except (ValueError, OverflowError):
            return None
        return None if local.minute else (str(local.date()), local.hour)
    if not (clock := _CLOCK.fullmatch(text)) or not (clock[3] or clock[4]):
        return (text, 0) if date_readings(text) and ":" not in text else None  # a spreadsheet leaves midnight out
    day, hour, minute, half = clock.groups()
    if int(minute or 0) or (day and not date_readings(day)) or (half and not 1 <= int(hour) <= 12):
        return None
    return day or "", int(hour) % 12 + 12 * (half == "pm") if half else int(hour)


def _dates(texts: list[str], places: list[str], date: str | None) -> list[str]:
    """A single day such as 08/09/2020 does not show its order, so the date that was asked for decides."""
    if unread := [place for text, place in zip(texts, places, strict=True) if not date_readings(text)]:
        raise InputError(f"{unread[0]} has no date such as 2020-08-18.")
    if date and all(date in map(str, date_readings(text).values()) for text in texts):
        return [date] * len(texts)
    return iso_dates(texts, places)


def _chosen(sheet: Sheet, dates: list[str], date: str | None) -> str:
    if date and dates != [""] and date not in dates:
        raise InputError(f"{sheet.name} is for {listed(dates, 3)}, not for {date}.")
    if len(dates) > 1 and not date:
        raise InputError(f"{sheet.name} has hours of {len(dates)} dates on the Pacific clock. Say which date to plan.")
    return dates[0] if len(dates) == 1 else date or ""


def _check_sequence(sheet: Sheet, hours: list[int], dated: bool) -> None:
    """They count from 0 or from 1. When the clocks change, an early hour is missing or comes twice."""
    first, steps = hours[0], np.diff(hours).tolist()
    odd = [(at, step) for at, step in enumerate(steps) if step != 1]
    change = {23: 2, 25: 0}.get(len(hours)) if dated else None
    regular = not odd and len(hours) in ((23, 24, 25) if dated else (24,))
    if first in (0, 1) and (regular or odd in ([(0, change)], [(1, change)])):
        return
    wanted = range(first, first + 24) if first in (0, 1) else range(24)
    faults = {
        "lacks hour": [each for each in wanted if each not in hours],
        "repeats hour": sorted({each for each in hours if hours.count(each) > 1}),
        "has hour": sorted(set(hours) - set(wanted)),
    }
    said = " and ".join(f"{fault} {listed(which)}" for fault, which in faults.items() if which)
    raise InputError(
        f"{sheet.name} {said}. It needs one row for each hour, from 0 to 23 or from 1 to 24. "
        "A day on which the clocks change also needs its date."
    )
