import shlex
import subprocess
import sys

import pytest

from emberline.cli import build_parser, main
from emberline.commands.catalogue import COMMANDS, STUDIES

EXAMPLES = {name: each.example for name, each in COMMANDS.items()}
EXAMPLES |= {f"study {name}": each.example for name, each in STUDIES.items()}


@pytest.mark.parametrize("command", EXAMPLES)
def test_each_command_ends_its_help_with_an_example_that_parses(command, capsys):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    program, *words = shlex.split(capsys.readouterr().out.splitlines()[-1])
    assert (program, " ".join(words)) == ("emberline", f"{command} {EXAMPLES[command]}")
    assert callable(build_parser().parsed(words).run)


def test_the_list_of_commands_loads_no_library():
    code = "import sys; from emberline.cli import build_parser; build_parser(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "rich", "emberline.engine"} & set(loaded)


@pytest.mark.parametrize(
    ("command", "suggested"),
    [
        ("slove", "solve"),
        ("study swep", "sweep"),
        ("solve --confidense 0.9", "--confidence"),
        ("check --fire pots", "post"),
        ("check --fire path62", "path26"),
        ("check --lines 3896-3879", "3896-3897"),
        ("check --lines 3897-3869-1", "3896-3897"),
        ("check --lines Midway-Vincnet", "Midway–Vincent"),
        ("check --off 3831-N", "3831-NN"),
        ("check --off diabolo", "Diablo Canyon (3831-NN)"),
    ],
)
def test_a_slip_of_the_finger_gets_a_suggestion(command, suggested, capsys):
    assert main(command.split()) == 2
    assert suggested in capsys.readouterr().err.partition("Did you mean")[2]


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
@pytest.mark.parametrize("no_colour", ["", "1"])
def test_a_terminal_gets_the_answer_first_and_colour_unless_it_asks_for_none(no_colour, monkeypatch):
    import os
    import pty
    from contextlib import suppress

    for name, value in {"NO_COLOR": no_colour, "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    ours, theirs = pty.openpty()
    code = "from emberline.commands import output as o\n"
    code += "o.print_notes(['Later'] * 2); o.print_answer('Bad', False); o.finish()"
    subprocess.run([sys.executable, "-c", code], stdout=theirs, stderr=theirs, check=True)
    os.close(theirs)
    shown = b""
    with suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
        while part := terminal.read(4096):
            shown += part
    assert shown.index(b"Bad") < shown.index(b"Later")
    assert (shown.count(b"Later"), b"31m" in shown) == (1, not no_colour)
