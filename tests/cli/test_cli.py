import csv
import json

import numpy as np
import pytest

from emberline.cli import main
from emberline.engine.records.spreadsheet import csv_text
from tests.reference import shared


@pytest.fixture
def run_json(capsys):
    def run(*words):
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_check_counts_the_bundled_case(run_json):
    found = run_json("check")
    assert [found[key] for key in ("buses", "branches", "generators", "loads")] == [243, 451, 146, 139]
    assert found["load_mw"] == pytest.approx(138_807, abs=1)


def test_assess_reports_the_fire_with_no_action(run_json):
    found = run_json("assess")
    assert found["corridor_flow_mw"] == pytest.approx(2000.82, rel=0.01)
    assert (found["stable"], found["critical_machines"]) == (False, ["3831-NN"])
    assert found["stability_margin_mw"] < 0 and found["cut_sets"][0]["margin_mw"] < 0
    assert 6433 in found["ride_through_violations"]


def test_solve_gives_a_balanced_plan_and_the_same_orders_as_csv(run_json, tmp_path):
    found = run_json("solve", "--risk", 1, "--confidence", 0.9, "--csv", tmp_path / "orders.csv")
    assert found["replay"]["stable"] and found["status"] == "optimal"
    assert sum(found["redispatch_mw"].values()) + sum(found["shed_mw"].values()) == pytest.approx(0, abs=1e-3)
    rows = list(csv.DictReader((tmp_path / "orders.csv").read_text(encoding="utf-8").splitlines()))
    assert {row["id"]: mw for row in rows if (mw := float(row["change_mw"]))} == found["redispatch_mw"]
    assert len(rows) == len(found["redispatch_mw"]) + len(found["voltage_actions"])
    assert sum(float(row["cost_per_h"]) for row in rows) == pytest.approx(found["cost_per_h"])


@pytest.mark.parametrize(
    ("command", "words"), [("check", "138,807 MW"), ("assess", "slips at"), ("solve", "Why this plan")]
)
def test_tables_are_printed(capsys, command, words):
    assert main([command]) == 0
    assert words in capsys.readouterr().out


def test_simulate_runs_past_the_last_fault_and_does_not_judge_a_shorter_run(run_json):
    whole = run_json("simulate", "--fault-interval", "10")
    assert whole["stable"] is False and whole["slip_time_s"] > 22
    assert run_json("simulate", "--fault-interval", "10", "--until", "5")["stable"] is None


def test_simulate_writes_traces_that_follow_psse(run_json, tmp_path):
    folder, path = shared("reference/psse/genrou"), tmp_path / "traces.csv"
    files = ("--case", folder / "case.raw", "--dynamics", folder / "case.dyr")
    assert run_json("simulate", *files, "--trip", "101-102@1.0", "--loads", "impedance", "--csv", path)["stable"]
    ours, psse = np.loadtxt(path, delimiter=",", skiprows=1), np.loadtxt(folder / "psse.csv", delimiter=",")
    header = path.read_text(encoding="utf-8").splitlines()[0].split(",")
    assert header[0] == "time_s" and "voltage_pu:102" in header
    assert abs(np.interp(psse[:, 0], ours[:, 0], ours[:, header.index("angle_deg:102-1")]) - psse[:, 1]).max() < 0.2


def test_a_perimeter_names_its_lines(run_json):
    found = run_json("check", "--perimeter", shared("data/fires/wfigs_west_perimeters.geojson"), "--fire", "post")
    assert found["lines"] == run_json("check", "--fire", "post")["lines"] == ["3892-3893-1", "3894-3895-1"]
    assert [each["distance_km"] > 0 for each in found["near"][:3]] == [False, False, True]


def test_california_solves_in_ac(run_json):
    found = run_json("check", "--case", "california")
    assert (found["buses"], found["generators"], found["power_flow"]["converged"]) == (8870, 3892, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve --risk 2", "risk must be"),
        ("solve --risk nan", "risk must be"),
        ("solve --risk high", "--risk"),
        ("solve --confidence 95", "confidence must be"),
        ("solve --scenarios 100000000", "Scenarios must be"),
        ("solve --lines 1-2", "Unknown line 1-2"),
        ("solve --lines 3896-3897 --fire path26", "one way only"),
        ("solve --risk 1 --lead-time-min 5", "Diablo Canyon"),
        ("assess --fire camp", "Unknown fire"),
        ("assess --point here", "LAT,LON"),
        ("check --case nowhere.raw", "nowhere.raw"),
        ("simulate --trip 3896-3897", "LINE@TIME"),
        ("simulate --fault 99@1+0.1", "no bus 99"),
        ("simulate --until 1 --csv no/such/folder.csv", "Cannot write"),
        ("serve --port 70000", "port"),
        ("dance", "invalid choice"),
    ],
)
def test_bad_input_exits_2_with_one_message(capsys, words, cause):
    assert main(words.split()) == 2
    printed = capsys.readouterr()
    (message,) = [line for line in printed.err.splitlines() if not line.startswith("[")]
    assert cause in message
    assert printed.out == ""


def test_text_stays_text_in_a_spreadsheet():
    assert csv_text([{"name": "=1+1", "mw": -2.5, "min": float("nan")}]) == "name,mw,min\n'=1+1,-2.5,\n"
