import pytest

from emberline.engine.errors import InputError
from tests.grid_files import DYR, RAW, edited, noted, read_text

SPELLINGS = {
    "commas": DYR.replace(" ", ", ").replace("\n, , ", ",\n"),
    "lower case and quoted ids": DYR.lower().replace("' 1 ", "' '1 ' "),
    "comments": "// header\n@! bus model\n/ Bob's\n" + DYR.replace("\n4 'S", "\n/\n4 'S"),
    "no blank before the slash": DYR.replace(" /", "/").rstrip(),
    "a field left empty": edited(DYR, "0.1 0.0 5.0", "0.1,,5.0"),
}


def read(folder, text, **more):
    return read_text(folder, RAW, dynamics=text, **more)


def test_records_reach_their_units(tmp_path):
    records = read(tmp_path, DYR, encoding="utf-16").dynamics
    assert [(each.unit, each.model) for each in records] == [(0, "GENCLS"), (1, "GENROU"), (1, "SEXS")]
    assert records[2].parameters == (0.1, 10, 100, 0.1, 0, 5)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(tmp_path, spelling):
    assert read(tmp_path, SPELLINGS[spelling]).dynamics == read(tmp_path, DYR).dynamics


def test_unknown_models_and_other_records_are_named(tmp_path):
    case = read(tmp_path, DYR + "4 'USRMDL' 1 'MYGOV' 5 0 /\n9 'GENCLS' 1 3 0 /\n")
    assert any("MYGOV" in note and "unknown" in note and "4-1" in note for note in case.notes)
    assert noted(case, "1 dynamic record (GENCLS at 9-1)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DYR[:-6], "cut off: it ends inside the record that starts on line 4"),
        (edited(DYR, "/ the plant", ""), "GENROU of unit 4-1 has 23 constants"),
        (edited(DYR, "0.3 0.55", "0.55"), "GENROU of unit 4-1"),
        (edited(DYR, "5.0 1.0", "5.O 1.0"), "5.O"),
        ("4 'ODD' 1 2.0\n" + DYR, "no closing / before 'GENCLS'"),
        ("7 'GENCLS' 1 5.0 1.0 /", "another grid"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"grid\.dyr.*{message}"):
        read(tmp_path, text)


def test_user_written_records_relays_and_loads(tmp_path):
    machine = "6.5 0.04 0.7 0.06 9.5 0 1.9 1.8 0.3 0.55 0.22 0.22 0.14 0.08 0.35 0.05"
    text = f"""4 'USRMDL' 1 'GENTPJU1' 1 1 0 16 6 0 {machine} /
        4 'USRMDL' 1 'ACME' 4 0 0 1 1 0 7.0 /
        401 'VTGTPAT' 3 4 '1' 0.45 5.0 0.15 0.05 /
        402 'FRQDCAT' 3 4 '1' 57 63 0.1 0.05 /
        1 'CLODBL' 1 20 20 5 5 10 2 0 0.1 /"""
    case = read(tmp_path, text)
    found = {each.model: each.parameters for each in case.dynamics if each.unit == 1}
    assert found.keys() == {"GENTPJ1", "SEXS", "VTGTPAT", "FRQTPAT"} and found["GENTPJ1"][4] == 9.5
    assert found["VTGTPAT"] == (3, 0.45, 5, 0.15, 0.05) and noted(case, "CLODBL at 1")
    assert not case.units.is_inverter[0]
