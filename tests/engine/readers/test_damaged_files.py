"""However a RAW or DYR file is damaged, reading it ends in a case or in an `InputError`."""

import contextlib
import random
import re

import pytest

from emberline.engine.dynamics.catalogue import MODELS
from emberline.engine.dynamics.system import System
from emberline.engine.errors import InputError
from emberline.engine.grid.power_flow import solve_power_flow
from tests.engine.dynamics.studies import CONSTANTS
from tests.engine.readers.formats.test_raw_versions import VERSION_30, VERSION_36, as_rawx
from tests.grid_files import DYR, RAW, read_text, with_records

JUNK = (
    "",
    "0",
    "-1",
    "1e400",
    "-1e308",
    "1e-320",
    "99999999999999999999",
    "nan",
    "'",
    "/",
    "Q",
    "x",
    "''",
    "4",
    ",,",
    "é",
)
CROWDED = with_records(
    with_records(RAW, "SWITCHED SHUNT", "3,1,0,1,1.1,0.9,0,100,'',10,2,10"),
    "TWO-TERMINAL DC",
    "'D',1,5,50,500,0,0,0,'I',0,20,1",
    *(f"{bus},1,30,5,0,5,230,1,1,1.5,0.5,0.006,0,0,0,'1',0" for bus in (1, 2)),
)


def damaged(text, draws):
    for _ in range(draws.randint(1, 3)):
        separator = draws.choice([r"([ ,\n])", r"([ ,\n])", r"(\n)"])
        parts = re.split(separator, text)
        at, how = 2 * draws.randrange(len(parts) // 2 + 1), draws.randrange(8)
        if how == 0:
            parts = parts[:at]
        elif how == 1:
            del parts[at : at + 2]
        elif how == 2:
            parts[at:at] = parts[at : at + 2]
        else:
            parts[at] = draws.choice(JUNK)
        text = "".join(parts)
    return text


@pytest.mark.parametrize("text", [CROWDED, VERSION_30, VERSION_36, as_rawx()], ids=["33", "30", "36", "rawx"])
def test_raw(tmp_path, text):
    read, draws = 0, random.Random(1)
    for _ in range(250):
        with contextlib.suppress(InputError):
            read += bool(read_text(tmp_path, damaged(text, draws)))
    assert 0 < read < 250


def test_dyr(tmp_path):
    """What is read must also start, or be refused by name."""
    read, draws, flow = 0, random.Random(2), solve_power_flow(read_text(tmp_path, RAW))
    for _ in range(500):
        model = draws.choice(sorted(MODELS))
        constants = " ".join(map(str, CONSTANTS[model]))
        own = f"1 '{model}' 1 {constants} /\n7 'VTGTPAT' 1 1 '1' 0.5 2 1 0 /\n"
        with contextlib.suppress(InputError):
            read += bool(System(read_text(tmp_path, RAW, dynamics=damaged(own, draws) + DYR.split("\n", 1)[1]), flow))
    assert 0 < read < 500
