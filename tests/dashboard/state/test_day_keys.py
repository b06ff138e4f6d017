"""The keys of the address that set the day, its load and its day-ahead plan."""

from dataclasses import replace
from functools import partial

import pytest

from emberline import engine
from emberline.dashboard.state import uploads
from emberline.dashboard.state.view import View
from emberline.engine.inputs.day_ahead import set_up_for
from emberline.engine.inputs.session import Session, open_session, pack_session
from emberline.engine.inputs.whatif import GRID, PLAN, PROBLEM, WhatIf
from tests.engine.day_ahead.samples import GAS_OFF, PEAK

DAY = {"day": "gas-off", "load_scale": 0.9, "hour": "2020-06-15 23:00", "off": ("1-1",), "unavailable": ("2-1", "3-1")}
WHO = "day-keys"


@pytest.mark.parametrize(("key", "value"), [*DAY.items(), ("real_time_load", 1.02), ("day_ahead", "0-plan.json")])
def test_each_key_reaches_the_caches_that_it_changes(key, value):
    whatif = WhatIf.from_query(WhatIf(**{key: value}).query)
    assert getattr(whatif, key) == value
    assert [whatif.up_to(stage) != WhatIf() for stage in (GRID, PROBLEM, PLAN)] == [key in DAY, True, True]


def test_a_session_keeps_the_day_and_its_plan(tmp_path):
    whatif = WhatIf(**DAY, real_time_load=0.98, day_ahead=uploads.save(WHO, "plan.json", PEAK.read_bytes()))
    (path := tmp_path / "kept.emberline").write_bytes(pack_session(Session(whatif), partial(uploads.path, WHO)))
    assert open_session(path, lambda name, content: uploads.save("another", name, content)).whatif == whatif


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"fire": "none"},
        {"fault_duration": 0.2},
        {"fire": "Two lines", "lines": ("3896-3897-1", "3894-3895-1"), "faults": 0},
    ],
)
def test_opening_a_plan_restores_its_day_and_its_fire(keys):
    saved = engine.open_day_ahead(GAS_OFF, engine.load_case())
    expected = WhatIf(risk=0.9, day="gas-off", **keys)
    saved = replace(saved, fire=View(expected, WHO).fire())
    assert set_up_for(WhatIf(risk=0.9, load_scale=0.8, lines=("1-2",), real_time_load=1.05), saved) == expected


def test_a_plan_is_set_aside_with_a_note_once_the_fire_changes():
    view = View(WhatIf(day_ahead=uploads.save(WHO, "plan.json", PEAK.read_bytes())), WHO)
    assert view.assessment().preparation.voltage_actions
    other = view.changed(fire="none").assessment()
    assert not other.preparation.voltage_actions
    assert other.notes[0] == "The day-ahead plan is not used. It was made for another fire: Path 26."
