"""`emberline serve`."""

import argparse
import os
from pathlib import Path

from emberline import engine
from emberline.dashboard.commands import options

OPENING = (*options.CASE_FILES, "fire", "lines")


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
    options.add_fire_name(parser)


def run(arguments: argparse.Namespace) -> None:
    if not 0 <= arguments.port <= 65535:
        raise engine.InputError(f"The port must be from 0 to 65535, not {arguments.port}.")
    from emberline.dashboard.server import serve

    start = {name: str(value) for name in OPENING if (value := getattr(arguments, name)) is not None}
    if arguments.session and start:
        raise engine.InputError(f"A session has its own grid and fire. Leave out {options.flag(next(iter(start)))}.")
    token = arguments.token or os.environ.get("EMBERLINE_TOKEN")
    serve(
        arguments.host, arguments.port, not arguments.no_browser, token, arguments.scheduler, arguments.session or start
    )
