import json

import pytest

from emberline.cli import main
from tests.engine.day_ahead.samples import GAS_OFF, PEAK


def printed(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_solve_carries_what_day_ahead_saved(capsys, tmp_path):
    ahead = printed(capsys, "day-ahead", "--patterns", 0, "--out", out := tmp_path / "ahead.json")
    voltage = ahead["voltage"]
    assert (ahead["committed"], ahead["shed_mw"], ahead["predictor"]["r2"]) == ([], 0, None)
    assert ahead["cost_per_h"] > 0 and ahead["gap"] < 1e-6
    assert 6433 in voltage["violations_before"] and 6433 not in voltage["violations_after"]
    assert set(voltage["violations_after"]) <= set(voltage["violations_before"])
    assert [int(each["unit"].split("-")[0]) for each in voltage["remaining"]] == voltage["violations_after"]
    plan = printed(capsys, "solve", "--day-ahead", out, "--risk", 1)
    assert {each["bus"] for each in plan["voltage_actions"]} >= {each["bus"] for each in voltage["actions"]}
    assert plan["replay"]["stable"] and plan["verdict"]["secure"]
    bare = printed(capsys, "solve", "--day-ahead", out, "--risk", 1, "--no-voltage-regulation")
    assert bare["voltage_actions"] == voltage["actions"]
    assert set(plan["replay"]["ride_through_violations"]) <= set(voltage["violations_after"])


def test_a_real_time_load_takes_its_margins_from_the_file(capsys):
    found = printed(capsys, "assess", "--day-ahead", PEAK, "--real-time-load", "1=1.02,2=0.99")
    assert found["margins_source"] == "predicted" and found["stability_margin_mw"] < -800


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["solve", "--day-ahead", GAS_OFF, "--load-scale", 0.9], "was made for another day"),
        (["solve", "--day-ahead", PEAK, "--lines", "3896-3897"], "was made for another fire: Path 26"),
        (["serve", "--day-ahead", PEAK, "--fire", "none"], "was made for another fire: Path 26"),
        (["serve", "--day-ahead", __file__], "is not a day-ahead file"),
        (["serve", "--off", "1-1"], "1-1"),
        (["solve", "--day-ahead", PEAK, "--real-time-load", 3], "from 0.75 to 1.25"),
        (["solve", "--real-time-load", "1=1,1=2"], "each area once"),
        (["day-ahead", "--out", "no/such/folder/plan.json"], "its folder does not exist"),
        (["day-ahead", "--day", "winter"], "Unknown day"),
    ],
)
def test_bad_input_gets_one_message(capsys, words, cause):
    assert main(list(map(str, words))) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1) and cause in error
