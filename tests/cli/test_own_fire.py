"""A planner's own grid, tables and fire, on the command line."""

import pytest

from emberline.cli import main
from tests.dashboard import made_up

FILES = {
    "four.raw": made_up.RAW,
    "places.csv": made_up.POSITIONS,
    "risk.csv": "line,risk\n1-2,0.8\n",
    "fires.json": made_up.FIRES,
}


@pytest.mark.parametrize(
    ("fire", "said"),
    [
        (f"--perimeter fires.json --fire {made_up.TAG}", ["cuts off 90 MW of load", "rule of thumb, --risk 0.80"]),
        ("--point 35.5,-118 --radius 2 --faults 0", ["cuts off 90 MW of load", "Static security only"]),
        ("--perimeter fires.json --fire far", ["touches no line", "is harmless"]),
        ("--lines 2-3", ["no data for these lines"]),
    ],
)
def test_solve_says_plainly_what_the_fire_does(tmp_path, monkeypatch, capsys, fire, said):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert main(f"solve --case four.raw --positions places.csv --risk-file risk.csv {fire}".split()) == 0
    printed = capsys.readouterr().out
    assert [each for each in said if each not in printed] == []
