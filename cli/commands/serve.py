"""`emberline serve`."""

import argparse
import os
from pathlib import Path
from urllib.parse import parse_qsl

from emberline import engine
from emberline.commands import options
from emberline.dashboard.state.day_ahead import set_up_for
from emberline.dashboard.state.whatif import FILE_ROLES, TIMING_KEYS, WhatIf

OPENING = (*options.CASE_FILES, *options.DAY_FLAGS, *TIMING_KEYS, "fire", "lines", "perimeter", "point", "day_ahead")


def register(add: options.AddCommand) -> None:
    parser = add("serve", "Start the dashboard. This is the default command.", run)
    parser.add_argument(
        "--host", default="127.0.0.1", help="any address but loopback needs a token (default: %(default)s)"
    )
    parser.add_argument("--port", type=int, default=8050, help="default: %(default)s")
    parser.add_argument("--no-browser", action="store_true", help="do not open the page")
    parser.add_argument("--token", help="the access token; EMBERLINE_TOKEN keeps it out of the process list")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run batch work on this Dask scheduler")
    parser.add_argument("--session", type=Path, metavar="FILE", help="start every visitor in this saved session")
    options.add_case(parser)
    options.add_fire(parser)
    options.add_day_ahead(parser)


def run(arguments: argparse.Namespace) -> None:
    if not 0 <= arguments.port <= 65535:
        raise engine.InputError(f"The port must be from 0 to 65535, not {arguments.port}.")
    from emberline.dashboard.server import serve

    start = {name: _text(value) for name in OPENING if (value := getattr(arguments, name)) is not None}
    if arguments.session and start:
        raise engine.InputError(
            f"A session has its own grid, day and fire. Leave out {options.flag(next(iter(start)))}."
        )
    options.check_fire_sources(arguments)
    if arguments.perimeter or arguments.point:
        start |= {"area": start.pop("fire", ""), "radius": str(arguments.radius), "buffer": str(arguments.buffer)}
    if arguments.day_ahead:
        files = {name: text for name, text in start.items() if name in FILE_ROLES}
        start = files | dict(parse_qsl(set_up_for(WhatIf(), options.day_ahead(arguments)).query))
    token = arguments.token or os.environ.get("EMBERLINE_TOKEN")
    serve(
        arguments.host, arguments.port, not arguments.no_browser, token, arguments.scheduler, arguments.session or start
    )


def _text(value: object) -> str:
    return ",".join(value) if isinstance(value, list) else str(value)
