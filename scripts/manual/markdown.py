"""Small pieces of Markdown."""

from collections.abc import Iterable, Sequence


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, *rows]
    text = ["| " + " | ".join(" ".join(str(cell).split()).replace("|", "\\|") for cell in row) + " |" for row in lines]
    return "\n".join([text[0], "|" + "---|" * len(headings), *text[1:]])


def names(words: Iterable[str]) -> str:
    return ", ".join(f"`{each}`" for each in words)


def blocks(parts: Iterable[str]) -> str:
    return "\n\n".join(filter(None, parts))
