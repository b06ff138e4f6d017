"""The flags that several commands share, and the inputs that they name."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from emberline import engine
from emberline.commands.output import show_progress
from emberline.dashboard.words import split_names

AddCommand = Callable[[str, str, Callable[[argparse.Namespace], None]], argparse.ArgumentParser]

CASE_FILES = {
    "case": "the grid: PSS/E RAW, MATPOWER, PSLF, PowerWorld or pandapower JSON (default: the bundled WECC 240)",
    "dynamics": "its PSS/E DYR file",
    "positions": "a table of bus latitudes and longitudes",
    "ratings": "a table of branch ratings",
    "costs": "a table of unit costs and fuels",
    "history": "a table of wind and solar forecasts and outcomes",
    "risk_file": "fire risk: a WFPI GeoTIFF, a table per line, or a MATPOWER file with mpc.branch_risk",
}
DAY_FLAGS = ("day", "load_scale", "hour", "off", "unavailable")
_TIMING = {
    "faults": ("faults", int, "N", "faults in all; 0 is a planned shut-off (default: one per line)"),
    "fault_duration": ("duration_s", float, "S", "seconds that each fault lasts"),
    "fault_reactance": ("reactance_pu", float, "PU", "the faults' reactance"),
    "fault_interval": ("interval_s", float, "S", "seconds from one fault to the next"),
}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of tables")


def add_case(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("grid")
    for name, help_ in CASE_FILES.items():
        group.add_argument(flag(name), type=Path, metavar="FILE", help=help_)
    group = parser.add_argument_group("day")
    group.add_argument("--day", metavar="NAME", help=f"{' or '.join(engine.NAMED_DAYS)}, on the bundled case")
    group.add_argument("--load-scale", type=float, metavar="X", help="the load, as a multiple of the case's")
    group.add_argument("--hour", metavar="TIME", help="or that of a real hour, such as '2020-06-15 23:00' (UTC)")
    units: dict[str, Any] = {"action": "extend", "type": split_names, "metavar": "A,B"}
    group.add_argument("--off", help="units that are off, each BUS-ID; the day-ahead stage may start them", **units)
    group.add_argument("--unavailable", help="units that are off and cannot be started", **units)


def add_day_ahead(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("day ahead")
    group.add_argument(
        "--day-ahead", type=Path, metavar="FILE", help="apply this saved result, with its day, fire and settings"
    )
    return group


def add_real_time(parser: argparse.ArgumentParser) -> None:
    add_day_ahead(parser).add_argument(
        "--real-time-load", metavar="X", help="the load as a multiple of its forecast: 1.02, or by area: 1=1.02,2=0.99"
    )


def add_fire(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("fire")
    group.add_argument("--fire", metavar="NAME", help="path26 (the default) or none; with --perimeter, a fire in it")
    group.add_argument("--lines", metavar="A,B", help="the lines that burn, in order, each FROM-TO or FROM-TO-CIRCUIT")
    group.add_argument(
        "--perimeter", type=Path, metavar="FILE", help="GeoJSON, zipped shapefile, GeoPackage, KML, FIRMS"
    )
    group.add_argument("--point", metavar="LAT,LON", help="the centre of a round fire")
    group.add_argument("--radius", type=float, default=10.0, metavar="KM", help="its radius (default: 10)")
    group.add_argument("--buffer", type=float, default=0.0, metavar="KM", help="also burn the lines this close")
    for name, (_, kind, metavar, help_) in _TIMING.items():
        group.add_argument(flag(name), type=kind, metavar=metavar, help=help_)


def add_sliders(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--risk", type=float, default=engine.DEFAULT_RISK, help="λ*, 0 to 1 (default: %(default)s)")
    parser.add_argument(
        "--confidence", type=float, default=engine.DEFAULT_CONFIDENCE, help="ε, 0.5 to 1 (default: %(default)s)"
    )


def add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings")
    for each in fields(engine.Settings):
        kind, allowed = each.metadata["kind"], each.metadata["allowed"]
        help_ = f"{each.metadata['label']}. {each.metadata['help']} (default: {each.default})".replace("%", "%%")
        how: dict[str, Any] = (
            {"action": argparse.BooleanOptionalAction} if kind is bool else {"type": kind, "metavar": "N"}
        )
        group.add_argument(flag(each.name), help=help_, **({"choices": allowed} if kind is str else how))
    group.add_argument("--plain", dest="tighten", action="store_false", default=None, help="the same as --no-tighten")


def add_problem(parser: argparse.ArgumentParser) -> None:
    """All that `assessment` reads, and `--json`."""
    for add in (add_json, add_case, add_real_time, add_fire, add_settings):
        add(parser)


def case(arguments: argparse.Namespace) -> engine.Case:
    """On the day that the flags name."""
    chosen, grid = day(arguments), loaded_case(arguments)
    return grid if chosen == engine.Day() else engine.case_for_day(grid, chosen)


def day(arguments: argparse.Namespace) -> engine.Day:
    units = (tuple(names or ()) for names in (arguments.off, arguments.unavailable))
    return engine.Day(arguments.day or "", arguments.load_scale, arguments.hour, *units)


def loaded_case(arguments: argparse.Namespace) -> engine.Case:
    tables = {name: getattr(arguments, name) for name in ("positions", "ratings", "costs", "history")}
    return engine.load_case(arguments.case, arguments.dynamics, risk=arguments.risk_file, **tables)


def settings(arguments: argparse.Namespace, saved: engine.Settings | None = None) -> engine.Settings:
    given = {each.name: getattr(arguments, each.name) for each in fields(engine.Settings)}
    return replace(saved or engine.Settings(), **{name: value for name, value in given.items() if value is not None})


def fire_sources(arguments: argparse.Namespace) -> list[str]:
    """The flags that were given to say where the fire is."""
    sources = [flag(name) for name in ("lines", "perimeter", "point") if getattr(arguments, name) is not None]
    return sources + ["--fire"] * (arguments.fire is not None and arguments.perimeter is None)


def check_fire_sources(arguments: argparse.Namespace) -> None:
    if len(sources := fire_sources(arguments)) > 1:
        raise engine.InputError(f"Give the fire in one way only, not with both {sources[0]} and {sources[1]}.")


def fire(arguments: argparse.Namespace, grid: engine.Case) -> engine.Fire:
    check_fire_sources(arguments)
    edits = {field: value for name, (field, *_) in _TIMING.items() if (value := getattr(arguments, name)) is not None}
    if arguments.lines is not None:
        return engine.fire_on_lines(grid, split_names(arguments.lines), engine.FireTiming(**edits))
    if ground := area(arguments):
        return engine.fire_in_area(grid, ground, arguments.buffer, engine.FireTiming(**edits))
    try:
        named = engine.named_fire(grid, arguments.fire or "path26")
    except engine.InputError:
        if arguments.fire:
            raise
        raise engine.InputError(
            f"Say which lines of {grid.name} burn, with --lines, --perimeter or --point. 'emberline screen' ranks them."
        ) from None
    return engine.named_fire(grid, arguments.fire or "path26", replace(named.timing, **edits))


def assessment(arguments: argparse.Namespace) -> engine.Assessment:
    load = _real_time_load("1" if arguments.real_time_load is None else arguments.real_time_load)
    if arguments.day_ahead is not None:
        saved = day_ahead(arguments)
        return engine.assess_real_time(saved, load, settings(arguments, saved.settings), progress=show_progress)
    chosen, grid = settings(arguments), case(arguments)
    return engine.assess(engine.case_at_load(grid, load), fire(arguments, grid), chosen, progress=show_progress)


def area(arguments: argparse.Namespace) -> engine.FireArea | None:
    if arguments.perimeter is not None:
        return engine.choose_fire_area(engine.read_fire_areas(arguments.perimeter), arguments.fire)
    if arguments.point is None:
        return None
    try:
        lat, lon = map(float, arguments.point.split(","))
    except ValueError:
        raise engine.InputError(f"--point takes LAT,LON such as 34.4,-117.7, not '{arguments.point}'.") from None
    return engine.circle_area(lat, lon, arguments.radius)


def day_ahead(arguments: argparse.Namespace) -> engine.DayAhead:
    """Flags for a day or a fire are not needed beside the file, but any that are given must agree with it."""
    grid, chosen = loaded_case(arguments), day(arguments)
    saved = engine.open_day_ahead(arguments.day_ahead, grid, day=None if chosen == engine.Day() else chosen)
    if fire_sources(arguments) or any(getattr(arguments, name) is not None for name in _TIMING):
        return engine.open_day_ahead(arguments.day_ahead, grid, fire(arguments, saved.case))
    return saved


def _real_time_load(text: str) -> float | dict[int, float]:
    try:
        if "=" not in text:
            return float(text)
        pairs = [(int(area), float(load)) for area, load in (each.split("=") for each in split_names(text))]
    except ValueError:
        pairs = []
    if not pairs or len(dict(pairs)) < len(pairs):
        raise engine.InputError(f"--real-time-load takes 1.02, or each area once as in 1=1.02,2=0.99, not '{text}'.")
    return dict(pairs)
