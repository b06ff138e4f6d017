import json
import os
from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emberline import engine
from emberline.engine.day_ahead.file import _checksum
from emberline.engine.day_ahead.schema import RECORDS
from emberline.engine.records.day_ahead import day_ahead_record
from emberline.engine.records.plans import json_text
from tests.engine.day_ahead.samples import GAS_OFF, PEAK

TEXT = PEAK.read_text(encoding="utf-8")


def test_the_kept_samples_open(peak, gas_off):
    keys, numbers = peak.case.unit_keys, peak.case.buses.number
    assert [(numbers[each.bus], each.after) for each in peak.voltage.actions] == [(4131, 1.08), (6433, 1.085)]
    assert [keys[unit] for unit in peak.predictor.critical_machines] == ["3831-NN"]
    assert peak.predictor.asked_mw(np.zeros(4)) == pytest.approx([1015.55, 222.28], abs=0.01)
    assert [keys[unit] for unit in gas_off.commitment.started] == ["2438-EG"]
    assert gas_off.case.units.online.sum() == peak.case.units.online.sum() - 5
    assert gas_off.savings[-1].saving_per_h == pytest.approx(11_085.4, abs=0.1)


@pytest.mark.parametrize("sample", [PEAK, GAS_OFF], ids=lambda path: path.stem)
def test_saving_again_loses_nothing(wecc, sample):
    before = json.loads(sample.read_bytes())["content"]
    after = json.loads(engine.day_ahead_text(engine.open_day_ahead(sample, wecc)))["content"]

    def kept(new, old):
        """Keys may have been added, at any depth."""
        if isinstance(old, dict):
            return {key: kept(new[key], value) for key, value in old.items()}
        return [kept(*pair) for pair in zip(new, old, strict=True)] if isinstance(old, list) else new

    assert kept(after, before) == before


def test_every_field_of_a_result_is_saved():
    """Beyond the name of the day, which is spelled out, and the source of the margins, which is always simulation."""
    unsaved = {each.name for kind, keys in RECORDS.items() for each in fields(kind) if each.name not in keys}
    assert unsaved == {"name", "source"}


def test_a_file_follows_its_equipment_when_the_rows_are_in_another_order(wecc, gas_off):
    order = np.arange(len(wecc.units))[::-1]
    moved = {
        name: tuple(replace(each, unit=int(order[each.unit])) for each in getattr(wecc, name))
        for name in ("dynamics", "cost_curves")
    }
    found = engine.open_day_ahead(GAS_OFF, replace(wecc, units=wecc.units.take(order), **moved))
    assert found.commitment.started == tuple(order[list(gas_off.commitment.started)])
    np.testing.assert_array_equal(found.case.output_mw, gas_off.case.output_mw[order])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_survives_an_editor(wecc, peak, tmp_path, encoding):
    path = tmp_path / "edited.json"
    path.write_text(
        json.dumps(json.loads(TEXT), indent=4, sort_keys=True, ensure_ascii=False), encoding, newline="\r\n"
    )
    assert engine.open_day_ahead(path, wecc).voltage == peak.voltage


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("bus,lat\n1,2\n", "is not a day-ahead file"),
        ("[" * 100_000, "is not a day-ahead file"),
        (TEXT[: len(TEXT) // 2], "is damaged: it is cut short"),
        (TEXT.replace("1.085", "1.185"), "damaged or was edited"),
        (TEXT.replace('"format_version": 1', '"format_version": 2'), "newer Emberline: its format is 2"),
    ],
    ids=["empty", "other", "nested", "cut", "edited", "newer"],
)
def test_a_bad_file_is_refused_with_the_cause(wecc, tmp_path, text, cause):
    (path := tmp_path / "plan.json").write_text(text, encoding="utf-8")
    with pytest.raises(engine.InputError, match=f"^plan.json .*{cause}"):
        engine.open_day_ahead(path, wecc)


def test_a_file_for_something_else_is_refused_with_the_cause(wecc):
    rerated = replace(wecc, branches=wecc.branches.changed(rating_mw=wecc.branches.rating_mw * 1.01))
    rewired = replace(wecc, branches=wecc.branches.changed(x_pu=wecc.branches.x_pu * 1.01))
    refused = {
        "another version of this case.*: ratings.$": (rerated,),
        "another case.*: network.$": (rewired,),
        "another fire: Path 26": (wecc, engine.fire_on_lines(wecc, ["3896-3897"])),
        "other faults: 3 of 0.25 s": (wecc, engine.named_fire(wecc, "path26", engine.FireTiming())),
        "another day: the case's own schedule": (wecc, None, engine.Day("gas-off")),
    }
    for cause, given_ in refused.items():
        with pytest.raises(engine.InputError, match=f"was made for {cause}"):
            engine.open_day_ahead(PEAK, *given_)


def test_a_first_release_file_opens_on_a_case_whose_models_are_now_read_differently(wecc, tmp_path):
    own = replace(wecc, name="mine.raw", dynamics=wecc.dynamics[:-1])
    document = json.loads(PEAK.read_text(encoding="utf-8"))
    document["content"]["case"]["name"] = own.name

    def opened():
        document["checksum"] = _checksum(document["content"])
        (tmp_path / "own.json").write_text(json.dumps(document), encoding="utf-8")
        return engine.open_day_ahead(tmp_path / "own.json", own)

    found = opened()
    assert found.voltage.actions and "release 1.0" in found.notes[-1] and "dynamics" in found.notes[-1]
    assert engine.known_limits(found, 1.0, found.settings)[0] is None
    document["content"]["case"]["readers"] = 2
    with pytest.raises(engine.InputError, match="another version of this case"):
        opened()


@settings(max_examples=60)
@given(st.data())
def test_any_value_under_a_right_checksum_is_refused_or_usable(tmp_path_factory, data):
    document = json.loads(TEXT)
    node, key = document, "content"
    while isinstance(node[key], dict | list) and node[key] and (node is document or data.draw(st.integers(0, 4))):
        node = node[key]
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
    node[key] = data.draw(st.sampled_from([None, "x", "nan", -1, [], {}, [[1]], True]))
    document["checksum"] = _checksum(document["content"])
    (path := tmp_path_factory.getbasetemp() / "changed.json").write_text(json.dumps(document), encoding="utf-8")
    try:
        found = engine.open_day_ahead(path, engine.load_case())
    except engine.InputError as error:
        assert str(error).startswith("changed.json ")
    else:
        assert json.loads(json_text(day_ahead_record(found)))["case"] == "WECC 240"


def test_a_write_that_is_cut_off_leaves_the_earlier_file(gas_off, tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    (path := tmp_path / "plan.json").write_text(TEXT, encoding="utf-8")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        engine.write_atomically(path, engine.day_ahead_text(gas_off).encode())
    assert (path.read_text(encoding="utf-8"), list(tmp_path.iterdir())) == (TEXT, [path])
