"""PSS/E's free format: fields between commas or blanks, quoted text, and a comment after a slash."""

import re

_REST = r"""|'[^']*'|"[^"]*"|/.*|[^\s,/]+|(?:^|(?<=,))(?=\s*,)"""
_PLAIN = re.compile(_REST[1:])
# PSS/E writes a name's apostrophe as it is, so a quote closes a name only where the next field can start.
_WITH_APOSTROPHES = re.compile(r"""'.{0,80}?'(?=\s*(?:[,/]|$)|\s+[-+.\d'"])""" + _REST)
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+]\d+$)")


def split_fields(line: str, apostrophes: bool = False) -> tuple[list[str], bool]:
    """A line's fields, with their quotes and with "" for one left out, and whether a slash ended them."""
    fields = (_WITH_APOSTROPHES if apostrophes else _PLAIN).findall(line)
    ended = bool(fields) and fields[-1].startswith("/")
    if ended:
        fields.pop()
    while fields and not fields[-1]:
        fields.pop()
    if re.search(r"[\d.][dD][-+]\d", line):
        fields = [_FORTRAN_EXPONENT.sub("E", field) for field in fields]
    return fields, ended


def is_quoted(field: str) -> bool:
    return len(field) > 1 and field[0] == field[-1] and field[0] in "'\""


def unquoted(field: str) -> str:
    return (field[1:-1].replace("''", "'") if is_quoted(field) else field).strip()


def is_number(field: str) -> bool:
    return re.fullmatch(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", field) is not None
