"""Read a grid file, and its dynamic data, into a `Case`."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case
from emberline.engine.readers import normalise
from emberline.engine.readers.archives import gunzipped
from emberline.engine.readers.dyr import with_dynamics
from emberline.engine.readers.formats.conversion import to_case
from emberline.engine.readers.formats.matpower import read_matpower
from emberline.engine.readers.formats.network import Record
from emberline.engine.readers.formats.pandapower_json import read_pandapower
from emberline.engine.readers.formats.powerworld import read_aux, read_pwb
from emberline.engine.readers.formats.pslf import read_pslf
from emberline.engine.readers.formats.raw import read_raw
from emberline.engine.readers.formats.rawx import read_rawx
from emberline.engine.readers.formats.running_costs import with_costs
from emberline.engine.readers.text import decode_text, read_bytes
from emberline.engine.words import counted, note_on

# Each format's usual suffix, what marks its text, and its reader. The text decides; the suffix only picks the message.
_FORMATS = (
    (".rawx", r'\A\s*\{[\s\S]{0,2000}?"network"\s*:\s*\{', read_rawx),
    (".json", r"\A\s*\{", read_pandapower),
    (".raw", r"\A(?:\s*[@/].*\n)*\s*[01][ \t,]+[\d.]+(?:[eE]\+?\d+)?(?:[ \t,]+\d\d\b|[ \t,]*/.*PSS)", read_raw),
    (".m", r"^[ \t]*mpc\.bus\s*=", read_matpower),
    (".epc", r"^[ \t]*bus data\s*\[", read_pslf),
    (".aux", r"^[ \t]*(?:DATA[^(\n]*\(\s*Bus\s*,|Bus[ \t]*\()", read_aux),
)
_BINARY = {".sav": "RAW or EPC", ".mat": "a MATPOWER .m file", ".p": "pandapower JSON", ".pkl": "pandapower JSON"}


def read_grid(path: Path, dynamics: Path | None = None) -> Case:
    """Read PSS/E RAW or RAWX, MATPOWER, PSLF, PowerWorld or pandapower JSON, with a PSS/E DYR file if one is given.

    The schedule is the file's own, usable or not, and `cost_b` is NaN for a unit with no cost in it.
    """
    network = _read_network(path)
    with np.errstate(invalid="ignore", divide="ignore"):  # what is not a number is refused next, by name
        case = to_case(network, path.name)
    normalise.check_values(case, path.name)
    case = normalise.with_finite_ties(normalise.with_sound_limits(case))
    case = normalise.main_grid(with_costs(case, [unit.get("cost") for unit in network["generators"]]), path.name)
    case = normalise.with_inner_voltages(case, [bus["id"] for bus in network["buses"] if bus.get("inner")])
    case = normalise.with_solved_state(normalise.with_doubtful_units(case, network["doubtful_units"]))
    case = replace(
        case, name=Path(path.name.removesuffix(".gz")).stem, notes=(*_summary(case, network["format"]), *case.notes)
    )
    if dynamics is None:
        return case
    return with_dynamics(case, _text(read_bytes(dynamics), dynamics.name), dynamics.name)


def _text(data: bytes, name: str) -> str:
    """Text copied from a page or a document brings no-break spaces, which separate fields like any other."""
    return decode_text(gunzipped(data, name), name).replace("\xa0", " ")


def _read_network(path: Path) -> Record:
    data, suffix = read_bytes(path), path.suffix.lower()
    if suffix == ".pwb":
        return read_pwb(data, path.name)
    if suffix in _BINARY:
        raise InputError(f"{path.name} is a binary file of another program. Export it as {_BINARY[suffix]}.")
    text = _text(data, path.name)
    readers = [read for _, mark, read in _FORMATS if re.search(mark, text[:5_000_000], re.IGNORECASE | re.MULTILINE)]
    readers += [read for usual, _, read in _FORMATS if usual == suffix]
    if readers:
        return readers[0](text, path.name)
    if suffix == ".dyr":
        raise InputError(f"{path.name} holds dynamic data. Give it beside the grid file that it belongs to.")
    raise InputError(
        f"{path.name} is not a grid file that can be read: PSS/E RAW 29 to 36 or RAWX, MATPOWER, PSLF EPC, PowerWorld "
        "AUX or PWB, or pandapower JSON."
    )


def _summary(case: Case, format_name: str) -> list[str]:
    branches, units, keys = case.branches, case.units, np.array(case.branch_keys)
    parts = [
        counted(len(case.buses), "bus"),
        f"{counted(len(branches), 'branch')} ({(~branches.in_service).sum():,} out of service)",
        f"{counted(len(units), 'unit')} ({(~units.online).sum():,} off)",
        f"{counted(len(case.loads), 'load')} of {case.load_mw.sum():,.0f} MW",
    ]
    extras = {
        "switched shunt": len(case.shunts),
        "phase shifter": np.count_nonzero(branches.shift_deg),
        "unit cost": np.isfinite(units.cost_b).sum(),
    }
    parts += [counted(int(count), noun) for noun, count in extras.items() if count]
    return [
        f"Read as {format_name}: {', '.join(parts)}.",
        *note_on(keys[np.isinf(branches.rating_mw)], "branch", "No rating in the grid file, which means no limit"),
    ]
