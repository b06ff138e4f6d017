import subprocess
import sys
from dataclasses import replace

import pytest

from emberline.engine.dynamics.catalogue import MODELS, complete_dynamics
from emberline.engine.errors import InputError
from emberline.engine.grid.case import DynamicRecord
from tests.engine.dynamics.studies import CONSTANTS, drift, record, run, small_case


def models(case):
    return sorted(each.model for each in case.dynamics if each.unit == 1)


def test_reading_and_judging_need_no_compiler():
    modules = ", ".join(f"emberline.engine.dynamics.{name}" for name in ("catalogue", "stability", "ride_through"))
    assert (
        subprocess.run([sys.executable, "-c", f"import sys, {modules}; sys.exit('numba' in sys.modules)"]).returncode
        == 0
    )


def test_every_model_accepts_plausible_constants():
    assert {name: model.problems(CONSTANTS[name]) for name, model in MODELS.items()} == {name: [] for name in MODELS}


def test_a_complete_case_or_one_without_dynamics_is_left_alone():
    for case in (small_case(record("GENROU"), record("SEXS")), replace(small_case(), dynamics=())):
        assert complete_dynamics(case) is case


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ([DynamicRecord(1, "GENROU", (1.0,) * 13)], "GENROU of unit 12-1 has 13 constants where 14 are needed"),
        ([record("GENROU", h=0)], "needs H above zero"),
        ([record("GENROU", xl=0.3)], "XL below"),
        ([record("GENROU", d=float("nan"))], "not a finite number"),
        ([record("GENROU"), record("SEXS", emin=9)], "EMIN above EMAX"),
        ([record("GENROU"), record("TGOV1", t1=-1)], "negative T1"),
        ([record("GENROU"), record("SEXS"), record("IEEEST", signal=7)], "input code"),
        ([record("GENROU"), record("SEXS"), record("EXST1")], "another exciter model, SEXS"),
        ([record("GENROU"), record("REGCA1")], "another machine model, GENROU"),
    ],
)
def test_unusable_records_are_named(records, message):
    with pytest.raises(InputError, match=message):
        complete_dynamics(small_case(*records))


@pytest.mark.parametrize(
    ("records", "expected", "words"),
    [
        ([], ["GENROU", "SEXS", "TGOV1"], "typical data stand in (GENROU, SEXS, TGOV1)"),
        (
            [replace(record("GENROU"), model="GENROE")],
            ["GENROU"],
            "GENROE is unknown, so GENROU stands in with the same",
        ),
        ([DynamicRecord(1, "GENTPJ1", ())], ["GENROU"], "GENTPJ1 is unknown, so GENROU stands in with typical"),
        ([record("GENSAL"), DynamicRecord(1, "ESST4B", ())], ["GENSAL", "SEXS"], "ESST4B is unknown, so SEXS"),
        ([record("GENROU"), DynamicRecord(1, "GGOV1", ())], ["GENROU", "TGOV1"], "GGOV1 is unknown, so TGOV1"),
        ([record("GENROU"), DynamicRecord(1, "ST2CUT", ())], ["GENROU"], "ST2CUT is unknown, so it is left out"),
        ([record("REGCA1"), DynamicRecord(1, "REECA1", ())], ["REECB1", "REGCA1"], "REECA1 is unknown, so REECB1"),
        ([record("REPCA1")], ["REECB1", "REGCA1", "REPCA1"], "typical data stand in (REGCA1, REECB1)"),
        ([record("GENCLS"), record("SEXS")], ["GENCLS"], "SEXS has nothing to act on"),
    ],
)
def test_stand_ins_are_noted_once_and_start_flat(records, expected, words):
    case = complete_dynamics(small_case(*records))
    assert models(case) == expected
    (note,) = case.notes
    assert words in note and "unit 12-1" in note
    assert complete_dynamics(case) is case
    assert drift(run(case, until_s=1)) < 1e-3


def test_a_stand_in_is_as_large_as_its_unit():
    case = small_case()
    case = replace(case, units=case.units.changed(p_max_mw=[1000, 600]))
    assert complete_dynamics(case).units.base_mva[1] == 600
