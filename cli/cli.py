"""The `emberline` command: picks a sub-command, and turns every failure into one message."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import metadata
from typing import Any, NoReturn

from emberline import engine
from emberline.commands import (
    advise,
    assess,
    check,
    day_ahead,
    options,
    output,
    screen,
    serve,
    simulate,
    solve,
    stress,
    study,
)

COMMANDS = (serve, check, assess, advise, solve, stress, simulate, day_ahead, study, screen)
"""Each module has `register(add)`, which calls `add(name, help, run)` and adds its flags to the parser it returns."""

FAILED = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def __init__(self, **how: Any) -> None:
        # Abbreviated flags would stop working whenever a new flag is added.
        super().__init__(**how, allow_abbrev=False)
        self.register("action", None, options.Recorded)
        self.set_defaults(given=[])

    def error(self, message: str) -> NoReturn:
        raise engine.InputError(f"{message}. See '{self.prog} --help'.")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="emberline", description="The cheapest redispatch that lets a grid survive a wildfire.")
    parser.add_argument("--version", action="version", version=f"emberline {metadata.version('emberline')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(name: str, help_: str, run: object) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=help_, description=help_)
        command.set_defaults(run=run)
        return command

    for module in COMMANDS:
        module.register(add)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    # The matrices are small, so extra BLAS threads only fight the solver and the batch workers for cores.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    os.environ.setdefault("PYTHONSAFEPATH", "1")  # loky's helper processes must not import from the user's folder
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console that cannot show λ must not stop a result
    try:
        arguments = build_parser().parse_args(words)
        try:
            arguments.run(arguments)
        finally:
            output.end_progress()
        sys.stdout.flush()
    except engine.EmberlineError as error:
        print(f"emberline: {error}", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
