import csv
import json
import socket

import pytest

from emberline import engine
from emberline.cli import main
from emberline.engine.batch import cluster
from tests.dashboard import made_up
from tests.grid_files import DYR


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    monkeypatch.setenv("EMBERLINE_WORKERS", "0")


@pytest.fixture
def study(capsys, tmp_path):
    """Gives the JSON, once the CSV of the same run has been found to hold the same numbers."""

    def run(words, *more):
        path = tmp_path / "rows.csv"
        assert main([*words.split(), *more, "--json", "--csv", str(path)]) == 0
        found = json.loads(capsys.readouterr().out)
        written = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
        for row, cells in zip(found["rows"], written, strict=True):
            assert list(cells) == list(row)
            numbers = {key: value for key, value in row.items() if type(value) in (int, float)}
            assert {key: float(cells[key]) for key in numbers} == pytest.approx(numbers, abs=1e-4)
        return found | {"csv": written}

    return run


@pytest.fixture
def small(tmp_path):
    (tmp_path / "four.raw").write_text(made_up.RAW, encoding="utf-8")
    (tmp_path / "four.dyr").write_text(DYR, encoding="utf-8")
    return ["--case", str(tmp_path / "four.raw"), "--dynamics", str(tmp_path / "four.dyr")]


def test_plain_turns_tightening_off(study):
    tightened, plain = (
        study(f"study sweep --risks 0.5 --confidences 0.95 {flag}")["rows"][0] for flag in ("", "--plain")
    )
    case = engine.load_case()
    alone = engine.Planner(
        engine.assess(case, engine.named_fire(case, "path26"), engine.Settings(tighten=False))
    ).solve()
    assert (plain["risk"], plain["confidence"]) == (0.5, 0.95)
    assert plain["cost_per_h"] == pytest.approx(alone.cost_per_h)
    assert plain["cost_per_h"] < tightened["cost_per_h"] and plain["reliability"] < tightened["reliability"]


def test_the_paper_stands_beside_figures_that_other_commands_confirm(study, capsys):
    rows = {(row["table"], row["quantity"], row["risk"]): row for row in study("study paper")["rows"]}
    assert {table for table, _, _ in rows} == {"I", "II", "III"}
    flow = rows["I", "Corridor flow, MW", None]
    assert flow["ours"] == pytest.approx(flow["paper"], rel=0.01) and flow["ours"] != flow["paper"]
    assert rows["I", "Unstable synchronous machine", None]["ours"] == "3831"
    assert main(["solve", "--risk", "0.9", "--json"]) == 0
    solved = json.loads(capsys.readouterr().out)
    lowered = rows["III", "Critical machines lowered, MW", 0.9]
    assert (lowered["paper"], lowered["ours"]) == (
        1472.74,
        pytest.approx(-solved["redispatch_mw"]["3831-NN"], abs=0.01),
    )
    day_ahead, *real_time = (row["ours"] for (_, quantity, _), row in rows.items() if quantity.startswith("Cost"))
    assert real_time[0] < real_time[1] < real_time[2] == round(solved["cost_per_h"]) < day_ahead


def test_scenario_counts_come_plain_and_tightened(study, small):
    found = study("study scenarios --counts 20,10 --lines 1-2", *small)
    assert [(row["scenarios"], row["tightened"]) for row in found["rows"]] == [(n, t) for t in (0, 1) for n in (10, 20)]
    assert len(study("study scenarios --counts 20,10 --lines 1-2 --plain", *small)["rows"]) == 2


def test_methods_give_the_means_and_then_each_scenario(study, small):
    rows = study("study methods --sample 3 --lines 1-2", *small)["rows"]
    assert [(row["method"], row["scenario"], row["draws"]) for row in rows[:3]] == [
        (m, None, 3) for m in engine.METHODS
    ]
    for mean in rows[:3]:
        own = [row for row in rows[3:] if row["method"] == mean["method"]]
        assert mean["cost_per_h"] == pytest.approx(sum(row["cost_per_h"] * row["draws"] for row in own) / 3, abs=0.01)


def test_without_dynamics_no_risk_is_said_to_survive(study, small):
    found = study("study risk --lines 1-2", *small[:2])
    assert found["lowest_risk"] is None and "no dynamic data" in found["finding"]
    assert {(row["stable"], row["transient_risk"]) for row in found["rows"]} == {(None, None)}


def test_uncertainty_lists_the_fits_and_what_is_left_out(study):
    found = study("study uncertainty --confidence 0.9")
    assert [each["quantity"] for each in found["fits"]] == ["solar", "wind", "index"]
    assert 0 < sum(each["weight"] for each in found["uncovered"]) <= 0.1


def test_screen_ranks_by_the_index_of_the_date(study):
    first, last = (study(f"screen --date 2020-06-{day}")["rows"] for day in ("01", "30"))
    assert [row["score"] for row in first] == sorted((row["score"] for row in first), reverse=True)
    assert [row["name"] for row in first] != [row["name"] for row in last]
    (path26,) = (row for row in first if "3896-3897-1" in row["lines"])
    assert len(path26["lines"]) == 3 and path26["margin_mw"] < 0 and path26["stable"] is None


def test_screen_simulates_on_request_and_keeps_names_as_text(study, small):
    found = study("screen --simulate", *small)
    assert found["date"] is None and [row["stable"] for row in found["rows"]] == [True, True]
    assert f"'{made_up.FORMULA} (1) – {made_up.TAG} (2)" in [row["name"] for row in found["csv"]]


@pytest.mark.parametrize(
    ("words", "printed"),
    [
        ("study sweep --risks 0,1 --lines 1-2", "ε 0.99"),
        ("study scenarios --counts 10 --lines 1-2", "reaches ε"),
        ("study methods --sample 1 --lines 1-2", "on average"),
        ("study uncertainty --lines 1-2", "Assumed"),
        ("screen", "with no fire data"),
    ],
)
def test_tables_are_printed(capsys, small, words, printed):
    assert main([*words.split(), *small[:2]]) == 0
    assert printed in capsys.readouterr().out


def refusal(capsys, words):
    assert main(words) == 2
    printed = capsys.readouterr()
    (message,) = [line for line in printed.err.splitlines() if not line.startswith("[")]
    assert printed.out == ""
    return message


@pytest.mark.parametrize("words", ["study sweep --lines 1-2", "screen --simulate"])
def test_a_scheduler_that_is_gone_is_named(capsys, monkeypatch, small, words):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
    assert f"No Dask scheduler answered at {address}" in refusal(
        capsys, [*words.split(), *small, "--scheduler", address]
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("study", "STUDY"),
        ("study sweep --risks 0,2", "risk must be"),
        ("study sweep --risks 0.5,nan,1", "risk must be"),
        ("study sweep --confidences a", "separated by commas"),
        ("study scenarios --counts 0", "Scenarios must be"),
        ("study methods --sample 0", "sample must be"),
        ("screen --date 2021-01-01", "2020-06-01 to 2020-06-30"),
        ("screen --top -1", "--top"),
    ],
)
def test_bad_input_exits_2_with_one_message(capsys, words, cause):
    assert cause in refusal(capsys, words.split())
