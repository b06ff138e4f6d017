"""Rewrite the generated parts of the manual from the code.

    python -m scripts.manual.reference

Each part stands between `<!-- generated: NAME -->` and `<!-- end -->`. A test fails if one is out of date.
"""

import ast
import re
from collections.abc import Callable
from pathlib import Path

from scripts.manual import commands, formats, python

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
_PART = re.compile(r"<!-- generated: (.*?) -->.*?<!-- end -->", re.S)


def source(path: str, name: str = "") -> str:
    """A whole file, or one of its functions or classes."""
    text = (ROOT / path).read_text(encoding="utf-8").strip()
    if name:
        node = next(each for each in ast.parse(text).body if getattr(each, "name", "") == name)
        text = str(ast.get_source_segment(text, node))
    return f"```py\n{text}\n```"


_WRITERS: list[Callable[..., str]] = [
    *(commands.commands, commands.settings, commands.address),
    *(formats.models, formats.headings, formats.limits, formats.versions, formats.json),
    *(python.python, source),
]


def regenerated(text: str) -> str:
    def written(part: re.Match[str]) -> str:
        name, *arguments = part[1].split()
        writer = next(each for each in _WRITERS if each.__name__ == name)
        return f"<!-- generated: {part[1]} -->\n\n{writer(*arguments)}\n\n<!-- end -->"

    return _PART.sub(written, text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(regenerated(page.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
