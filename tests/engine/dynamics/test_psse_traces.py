"""Three-bus cases against traces that PSS/E computed, at the simulator's default step."""

import numpy as np
import pytest

from emberline.engine.grid.events import Outage
from emberline.engine.grid.lookup import find_branch, find_bus
from emberline.engine.readers.case import read_grid
from tests.engine.dynamics.studies import run
from tests.reference import shared

# folder, line opened, load model, what the columns after time hold
CASES = [
    ("genrou", "101-102", "impedance", {1: "angle"}),
    ("gensal", "101-102", "impedance", {1: "angle"}),
    ("genroe", "101-102", "impedance", {1: "angle"}),
    ("exac1", "1-4-1", "impedance", {1: "voltage 1", 2: "voltage 2", 3: "voltage 3", 4: "voltage 4"}),
    ("sexs", "101-102", "impedance", {1: "voltage 102", 6: "field"}),
    ("tgov1", "101-102", "impedance", {1: "angle"}),
    ("gast", "101-102", "impedance", {1: "angle"}),
    ("hygov", "101-102", "impedance", {1: "voltage 102", 2: "angle", 3: "speed"}),
    ("ieeest", "101-102", "impedance", {1: "field", 2: "voltage 102"}),
    ("inverter", "101-103", "impedance", {1: "p", 2: "q", 3: "voltage 103"}),
    ("load-current", "101-102", "current", {1: "voltage 102", 3: "voltage 103"}),
]
TOLERANCES = {"angle": 0.05, "speed": 1e-5}  # degrees, and 0.001 pu for the rest
JUST_AFTER = 51  # our second sample at 1.0 s


def replay(folder, line, loads):
    """The case, our traces, and PSS/E's rows at our sample times."""
    path = shared(f"reference/psse/{folder}")
    case = read_grid(path / "case.raw", dynamics=path / "case.dyr")
    theirs = np.loadtxt(path / "psse.csv", delimiter=",")
    traces = run(case, (), [Outage(find_branch(case, line), 1.0)], round(theirs[-1, 0]), loads=loads)
    twice = np.isclose(theirs[:, 0], 1.0, atol=1e-3).sum() == 2  # one file has only the sample before the switching
    later = np.arange(traces.time_s.size) >= JUST_AFTER
    rows = np.round(traces.time_s / 0.005).astype(int) + later * twice
    np.testing.assert_allclose(theirs[rows, 0], traces.time_s, atol=1e-3)
    return case, traces, theirs[rows]


def quantity(case, traces, name):
    if name.startswith("voltage"):
        return traces.voltage_pu[:, find_bus(case, name.split()[1])]
    series = {"angle": traces.angle_deg, "speed": traces.speed_pu, "field": traces.field_pu}
    return (series | {"p": traces.inverter_mw / 100, "q": traces.inverter_mvar / 100})[name][:, -1]


@pytest.mark.parametrize(("folder", "line", "loads", "columns"), CASES, ids=[each[0] for each in CASES])
def test_follows_psse(folder, line, loads, columns):
    case, traces, theirs = replay(folder, line, loads)
    for column, name in columns.items():
        error = np.abs(quantity(case, traces, name) - theirs[:, column])
        if name == "p" or folder == "exac1":
            error = np.delete(error, JUST_AFTER)  # see the next test, and `replay`
        assert error.max() < TOLERANCES.get(name, 0.001), name


def test_inverter_power_follows_the_voltage_at_the_switching_instant():
    """The current is a state and cannot jump, so P jumps as V does. PSS/E's P shows half of its own jump in V."""
    _, traces, theirs = replay("inverter", "101-103", "impedance")
    before, after = theirs[JUST_AFTER - 1], theirs[JUST_AFTER]
    expected = before[1] * after[3] / before[3]
    assert traces.inverter_mw[JUST_AFTER, 0] / 100 == pytest.approx(expected, abs=2e-5)
    assert after[1] == pytest.approx((before[1] + expected) / 2, abs=2e-5)
