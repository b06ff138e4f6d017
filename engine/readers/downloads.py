"""A download that failed often saves the server's error under the name of the data."""

import html
import json
import re

from emberline.engine.errors import InputError

_LARGEST_BYTES = 100_000
_PAGES = (
    r"<(?:\w+:)?(?:ServiceException|ExceptionText)(?:\s[^>]*)?>([^<]+)",  # a map server
    r"<Error>\s*<Code>[^<]*</Code>\s*<Message>([^<]+)",  # a file store
    r"<title>\s*((?:[45]\d\d\b|[^<]{0,60}\b(?:error|not found|denied|forbidden|sign in))[^<]*)",
)


def refuse_server_error(data: bytes, name: str) -> None:
    text = data.decode("utf-8-sig", "replace").strip() if len(data) < _LARGEST_BYTES else ""
    said = _in_json(text) if text.startswith("{") else _in_page(text) if text.startswith("<") else ""
    if said := " ".join(said.split())[:200]:
        raise InputError(f'{name} is a server\'s error, not the data: "{said}". Download it again.')


def _in_json(text: str) -> str:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        return ""
    error = document.get("error") if document.keys() <= {"error", "code", "status", "message", "details"} else None
    if isinstance(error, dict):
        return " ".join(str(error[key]) for key in ("code", "message") if key in error) or str(error)
    return str(document.get("message") or error) if error else ""


def _in_page(text: str) -> str:
    matches = (re.search(pattern, text, re.IGNORECASE) for pattern in _PAGES if "<kml" not in text[:2000])
    return next((html.unescape(each[1]) for each in matches if each), "")
