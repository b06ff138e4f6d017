"""The `emberline` command: picks a sub-command, and turns every failure into one message."""

import argparse
import io
import os
import sys
from collections.abc import Collection, Sequence
from importlib import import_module
from typing import Any

from emberline.commands.catalogue import COMMANDS
from emberline.commands.parser import Parser, UsageError, add_command

FAILED = 2
INTERRUPTED = 130
_EXAMPLES = """examples:
  emberline                            open the dashboard
  emberline advise --fire post         what to do about the Post fire of 2024
  emberline solve --help               every flag of one command"""


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        from importlib import metadata  # slow to import

        print(f"emberline {metadata.version('emberline')}")
        parser.exit()


def build_parser(with_flags: Collection[str] = COMMANDS) -> Parser:
    """Only the commands that are named get their flags, because those need the libraries."""
    about = "What a wildfire would do to a power grid, and the cheapest way to survive it."
    parser = Parser(prog="emberline", description=about, epilog=_EXAMPLES)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, each in COMMANDS.items():
        command = add_command(commands, name, each)
        if name in with_flags:
            module = import_module(f"emberline.commands.{name.replace('-', '_')}")
            command.set_defaults(run=module.run)
            module.register(command)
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
        return _run(build_parser(words[:1]).parsed(words))
    except UsageError as error:
        return _failed(error)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _run(arguments: argparse.Namespace) -> int:
    from emberline import engine
    from emberline.commands import output

    try:
        try:
            arguments.run(arguments)
            sys.stdout.flush()
        finally:
            output.finish()
    except engine.EmberlineError as error:
        return _failed(error)
    return 0


def _failed(error: Exception) -> int:
    print(f"emberline: {error}", file=sys.stderr)
    return FAILED
