"""A day-ahead result as one JSON file, with its format version and a checksum."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from emberline.engine.bundled import bundled_case
from emberline.engine.contingency.fire import Fire
from emberline.engine.day_ahead.identity import case_identity
from emberline.engine.day_ahead.one_hour_result import DayAhead
from emberline.engine.day_ahead.schema import Content, from_content, to_content
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case
from emberline.engine.readers.text import read_bytes
from emberline.engine.schedule.day import Day

FORMAT = "emberline day-ahead"
VERSION = 1
MOST_BYTES = 50_000_000  # ten times that of the largest grid accepted


def day_ahead_text(day_ahead: DayAhead) -> str:
    """The file's text. Write it with `write_atomically`."""
    content = to_content(day_ahead)
    document = {"format": FORMAT, "format_version": VERSION, "checksum": _checksum(content), "content": content}
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def open_day_ahead(path: str | Path, case: Case, fire: Fire | None = None, day: Day | None = None) -> DayAhead:
    """Read a file made for `case`, as it was loaded. It brings its own fire and day; any given here must be those."""
    name = Path(path).name
    content = _content(Path(path))
    try:
        saved, here = content["case"], case_identity(case)
        differing = [part for part, digest in here.items() if saved["identity"][part] != digest]
        if differing and not _may_be_read_differently(saved, case, differing):
            which = "another case" if "network" in differing else "another version of this case"
            raise InputError(
                f"{name} was made for {which}, {saved['name']}. These differ from the {case.name} that is loaded: "
                f"{', '.join(differing)}."
            )
        found = from_content(content, case)
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError(f"{name} is damaged: its content is not that of a day-ahead plan.") from None
    if misfit := found.misfit(fire, day):
        raise InputError(f"{name} was made for {misfit}.")
    if not differing:
        return found
    note = (
        f"{name} is from release 1.0, and these differ from the case as it is read now: {', '.join(differing)}. "
        "Its starts and voltage actions are kept, and its margins are simulated again."
    )
    return replace(found, reread=True, notes=(*found.notes, note))


def _may_be_read_differently(saved: Content, case: Case, differing: list[str]) -> bool:
    """Release 1.0 lacked models and misread some grid files, so the same file can now give another digest."""
    own_file = saved["name"] == case.name != bundled_case().name
    return "readers" not in saved and own_file and not {"ratings", "costs"} & set(differing)


def _content(path: Path) -> Content:
    if len(data := read_bytes(path)) > MOST_BYTES:
        raise InputError(f"{path.name} is not a day-ahead file: it is over {MOST_BYTES // 1_000_000} MB.")
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        if FORMAT.encode() in data[:200].replace(b"\0", b""):
            raise InputError(f"{path.name} is damaged: it is cut short, or no longer valid JSON.") from None
        document = None
    if isinstance(document, dict) and document.get("format") == "emberline whole day":
        raise InputError(
            f"{path.name} is the report of a whole day. To take one of its hours, give its --date and --at."
        )
    if not (isinstance(document, dict) and document.get("format") == FORMAT):
        raise InputError(f"{path.name} is not a day-ahead file. 'emberline day-ahead --out' makes one.")
    version = document.get("format_version")
    if isinstance(version, int | float) and version > VERSION:
        raise InputError(
            f"{path.name} is from a newer Emberline: its format is {version}, and this one reads up to {VERSION}."
        )
    if version != VERSION or document.get("checksum") != _checksum(document.get("content")):
        raise InputError(f"{path.name} is damaged or was edited: its checksum does not match its content.")
    content: Content = document["content"]
    return content


def _checksum(content: Any) -> str:
    """Of the values and not the text, so that a file survives being indented or encoded again."""
    canonical = json.dumps(json.loads(json.dumps(content), parse_int=float), sort_keys=True)
    return "sha256:" + hashlib.sha256(canonical.encode()).hexdigest()
