"""MATPOWER case files, which are read as data and never run."""

import re

from emberline.engine.errors import InputError
from emberline.engine.readers.formats.free_format import is_number
from emberline.engine.readers.formats.network import Record, check_size, cut_off, note_skipped, parse
from emberline.engine.readers.fuels import fuel_of

_STRING = r"'(?:[^'\n]|'')*'|\"[^\"\n]*\""
_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*\n.*?^[ \t]*%\}[ \t]*$", re.MULTILINE | re.DOTALL)
_TABLE_START = re.compile(r"^\s*mpc\.([\w.]+)\s*=\s*[\[{]")
_CODE_AND_COMMENT = re.compile(rf"((?:{_STRING}|[^%])*+)%?(.*)")
_CELL = re.compile(rf"{_STRING}|[;\]}}]|[^\s,;\]}}]+")
_UNEVALUATED = "READ.MATPOWER.INDEXED_ASSIGNMENT"
_SKIPPED = ("dcconv", "convdc", "dcbranch", "branchdc", "switch", "if.map", "reserves.req")


class _Table:
    """A matrix or cell array as text, with its `%column_names%` and the comment after each row."""

    def __init__(self, columns: list[str]) -> None:
        self.columns = columns
        self.rows: list[list[str]] = []
        self.comments: list[str] = []


def read_matpower(text: str, name: str) -> Record:
    text = _BLOCK_COMMENT.sub("", text)
    tables = _tables(text, name)
    for field in ("bus", "gen", "branch"):
        if field not in tables:
            raise InputError(f"{name} has no table mpc.{field}: it is cut off, or is not a MATPOWER case.")
        _check_width(tables[field], field, name)
    network = parse(text, "matpower", name)
    if _UNEVALUATED in network["warnings"]:
        raise InputError(
            f"{name} changes its tables with MATLAB code, which is never run here. "
            "Load it in MATPOWER and write it out with savecase."
        )
    network["format"] = "MATPOWER"
    _read_status(network, tables)
    _add_unit_labels(network["generators"], tables)
    if "branch_risk" in tables:
        _add_risk(network["branches"], tables["branch_risk"], name)
    for link in network["hvdc"]:  # MATPOWER derives what arrives, and counts reactive power as injected
        link["pt"] = link["pf"] - link["loss0"] - link["loss1"] * link["pf"]
        link["qf"], link["qt"] = -link["qf"], -link["qt"]
    note_skipped(network, {f"mpc.{field}": len(tables[field].rows) for field in _SKIPPED if field in tables})
    return network


def _tables(text: str, name: str) -> dict[str, _Table]:
    tables: dict[str, _Table] = {}
    columns: list[str] = []
    row: list[str] = []
    field = ""
    for line in text.split("\n"):
        code, comment = _CODE_AND_COMMENT.findall(line)[0] if "%" in line else (line, "")
        if comment.startswith("column_names%"):
            columns = comment.split()[1:]
        if not field and (start := _TABLE_START.match(code)):
            field, code = start[1], code[start.end() :]
            tables[field], columns = _Table(columns), []
        if not field:
            continue
        continued = code.rstrip().endswith("...")
        for cell in _CELL.findall(code.rstrip()[:-3] if continued else code + ";"):
            if cell not in ";]}":
                row.append(cell)
                continue
            if row:
                tables[field].rows.append(row)
                tables[field].comments.append(comment)
                row = []
            if cell != ";":
                check_size(len(tables[field].rows) if field == "bus" else 0, name)
                field = ""
                break
    if field:
        raise cut_off(name, f"inside mpc.{field}")
    return tables


def _check_width(table: _Table, field: str, name: str) -> None:
    """A value too many or too few would move the rest of its row into other columns."""
    for number, row in enumerate(table.rows, 1):
        if len(row) != len(table.rows[0]):
            raise InputError(
                f"{name}: row {number} of mpc.{field} has {len(row)} values, but row 1 has {len(table.rows[0])}. "
                "Look for a missing value or a decimal comma."
            )


def _read_status(network: Record, tables: dict[str, _Table]) -> None:
    """Any status above zero is in service, where powerio knows only 1."""
    for field, key, column in (("gen", "generators", 7), ("branch", "branches", 10), ("dcline", "hvdc", 2)):
        for record, row in zip(network[key], tables[field].rows if field in tables else (), strict=False):
            if len(row) > column and is_number(row[column]):
                record["in_service"] = float(row[column]) > 0


def _add_unit_labels(units: list[Record], tables: dict[str, _Table]) -> None:
    """Fuels come from `genfuel`, `gen_name` or `gentype`, or from the one-word comment that PGLib puts after a row."""

    def cells(field: str) -> list[list[str]]:
        rows = tables[field].rows if field in tables else []
        rows = [[cell] for cell in rows[0]] if len(rows) == 1 < len(units) else rows
        texts = [[cell.strip("'\"").replace("''", "'").strip() for cell in row] for row in rows]
        return texts if len(texts) == len(units) else [[""]] * len(units)

    labels = zip(units, cells("genfuel"), cells("gen_name"), cells("gentype"), tables["gen"].comments, strict=True)
    for unit, fuel, (plant, *kinds), kind, comment in labels:
        unit["name"] = plant
        unit["fuel"] = fuel_of(*fuel, *reversed(kinds), *kind, comment if len(comment.split()) == 1 else "")


def _add_risk(branches: list[Record], table: _Table, name: str) -> None:
    if len(table.rows) != len(branches):
        raise InputError(f"{name} has {len(table.rows):,} rows of mpc.branch_risk for {len(branches):,} branches.")
    _check_width(table, "branch_risk", name)
    column = table.columns.index("power_risk") if "power_risk" in table.columns else 0
    for number, (each, row) in enumerate(zip(branches, table.rows, strict=True), 1):
        try:
            each["risk"] = float(row[column])
        except (ValueError, IndexError):
            raise InputError(f"{name}: row {number} of mpc.branch_risk is not a number.") from None
        if each["risk"] < 0 or each["risk"] == float("inf"):
            raise InputError(f"{name}: row {number} of mpc.branch_risk is negative or infinite.")
