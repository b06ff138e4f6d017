"""The reference of the commands, the settings and the page's address."""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import Field, fields
from typing import Any

from emberline import engine
from emberline.cli import build_parser
from emberline.dashboard.page.registry import PLACES
from emberline.engine.inputs.whatif import KEYS
from scripts.manual.markdown import blocks, names, table

_Flags = tuple[tuple[str, str], ...]


def commands() -> str:
    """A group of flags that several commands have in common is listed once, at the end."""
    parsers = list(_commands(build_parser()))
    groups = [dict(_groups(each)) for each in parsers]
    uses = Counter(group for each in groups for group in each.items() if group[0] not in ("options", "output"))
    shared = {title: flags for (title, flags), count in reversed(uses.most_common()) if count > 1}
    parts = []
    for parser, own in zip(parsers, groups, strict=True):
        links = [f"[{title}](#{title.replace(' ', '-')})" for title in own if own[title] == shared.get(title)]
        links += ["[settings](settings.md)"] * any("settings" in str(each.title) for each in parser._action_groups)
        flags = [flag for title in own if own[title] != shared.get(title) for flag in own[title]]
        parts += [
            f"## {parser.prog}",
            str(parser.description),
            f"```text\n{str(parser.epilog).splitlines()[-1].strip()}\n```",
            table(("Flag", "Meaning"), flags),
            f"It also takes these groups of flags: {', '.join(links)}." * bool(links),
        ]
    parts.append("## Flags that commands share")
    for title in sorted(shared):
        parts += [f"### {title.capitalize()}", table(("Flag", "Meaning"), shared[title])]
    return blocks(parts)


def _commands(parser: argparse.ArgumentParser) -> Iterator[argparse.ArgumentParser]:
    below = [each for each in parser._actions if isinstance(each, argparse._SubParsersAction)]
    for command in below[0].choices.values() if below else ():
        yield from _commands(command)
    if not below:
        yield parser


def _groups(parser: argparse.ArgumentParser) -> Iterator[tuple[str, _Flags]]:
    for group in parser._action_groups:
        flags = tuple(_flag(each) for each in group._group_actions if each.dest != "help")
        if flags and not str(group.title).startswith("settings"):
            yield str(group.title), flags


def _flag(action: argparse.Action) -> tuple[str, str]:
    value = "" if action.nargs == 0 else f" {action.metavar or '/'.join(action.choices or ()) or action.dest.upper()}"
    meaning = (action.help or "") % vars(action)
    return f"`{action.option_strings[-1]}{value}`", meaning[:1].upper() + meaning[1:] if meaning[
        :1
    ].isascii() else meaning


def settings() -> str:
    groups = defaultdict(list)
    for each in fields(engine.Settings):
        groups[each.metadata["group"]].append(_setting(each))
    headings = "Name", "On the page", "Default", "Allowed", "Meaning"
    return blocks(f"## {title}\n\n{table(headings, rows)}" for title, rows in groups.items())


def _setting(setting: Field[Any]) -> tuple[str, ...]:
    about, default = setting.metadata, setting.default
    if about["kind"] in (int, float):
        shown, allowed = (
            "Empty" if default is None else f"{default:,g}",
            "{:,.10g} to {:,.10g}".format(*about["allowed"]),
        )
    elif about["kind"] is bool:
        shown, allowed = "On" if default else "Off", ""
    else:
        shown, allowed = f"`{default}`" if default else "Empty", names(about["allowed"])
    return f"`{setting.name}`", about["label"], shown + ", assumed" * about["assumed"], allowed, about["help"]


def address() -> str:
    groups = defaultdict(list)
    for key, about in KEYS.items():
        groups[about["group"].capitalize()].append(key)
    groups["Tabs and tiles"] = list(PLACES)
    return table(("Of", "Keys"), ((title, names(keys)) for title, keys in groups.items()))
