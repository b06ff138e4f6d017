import io
import re
import subprocess
import sys

import pytest

from emberline.commands import output

NAME = "[red]A[/] :fire: [/b] \x1b[2J{x}"
SHOWN = "[red]A[/] :fire: [/b]  [2J{x}"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def narrow_colour_screen(monkeypatch):
    for name, value in {"TERM": "xterm-256color", "COLUMNS": "80", "FORCE_COLOR": "1", "NO_COLOR": ""}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("NO_COLOR")
    yield
    output.end_progress()


def test_a_piped_table_is_plain_whole_and_aligned(capsys):
    long = "word " * 60 + "end"
    output.finish()
    output.print_table([{"mw": 1234.5, "name": NAME}, {"mw": None, "name": long}], NAME)
    output.print_fields({"変電所": True, "cost": 2.0})
    table = [SHOWN, "     mw  name", f"1,234.5  {SHOWN}", f"      -  {long}"]
    assert capsys.readouterr().out.splitlines() == [*table, "変電所  yes", "cost    2.000"]


def test_a_log_gets_each_step_once_for_each_tenth(capsys):
    for done in range(100):
        output.show_progress(done / 100, f"Plans done: {done}")
    for _ in range(3):
        output.show_progress(0.99, NAME)
    tenths = [f"[{done:3}%] Plans done: {done}" for done in range(0, 100, 10)]
    assert capsys.readouterr().err.splitlines() == [*tenths, f"[ 99%] {SHOWN}"]


@pytest.mark.parametrize("coloured", [True, False])
def test_a_terminal_gets_one_line_that_is_erased_before_the_result(monkeypatch, coloured):
    screen = Terminal()
    monkeypatch.setattr(sys, "stderr", screen)
    if not coloured:
        monkeypatch.setenv("NO_COLOR", "1")
    for done in range(10):
        output.show_progress(done / 10, NAME)
    output.print_notes(["done"])
    output.finish()
    shown = screen.getvalue()
    assert SHOWN in shown and shown.count("\n") == 2 and shown.endswith("\x1b[2Knote: done\n")
    assert bool(re.search(r"\x1b\[3\d", shown)) == coloured


def test_start_up_and_piped_json_load_neither_rich_nor_loky():
    script = """
import sys
from emberline import cli
from emberline.commands import output
cli.build_parser(), output.show_progress(0, "a"), output.print_json({})
assert not {"rich", "loky"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
