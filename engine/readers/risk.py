"""Today's fire risk on a case's lines, from whichever kind of file holds it."""

from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case, LineRisk
from emberline.engine.readers.archives import Archive, is_zip
from emberline.engine.readers.tables.equipment import branch_finder
from emberline.engine.readers.tables.line_risk import read_risk_table
from emberline.engine.readers.text import read_bytes
from emberline.engine.readers.wfpi import is_tiff, read_wfpi_raster


def with_risk(case: Case, path: str | Path) -> Case:
    """The case with the risk of a WFPI GeoTIFF (zipped or not), a table, or a MATPOWER file's `mpc.branch_risk`."""
    risk, notes = _read(case, Path(path))
    rated = np.isfinite(risk.index).any(axis=0)
    if not rated.any():
        raise InputError(f"{risk.source} has no fire index for any line of {case.name}.")
    when = risk.dates[0] if len(risk.dates) == 1 else f"{len(risk.dates)} days, {risk.dates[0]} to {risk.dates[-1]}"
    read = f"Fire risk ({when}) of {rated.sum():,} of the {rated.size:,} branches was read from {risk.source}."
    rest = "" if rated.all() else " The others have no data, which does not mean safe."
    return replace(case, risk=risk, notes=(*case.notes, read + rest, *notes))


def _read(case: Case, path: Path) -> tuple[LineRisk, list[str]]:
    data = read_bytes(path)
    if is_tiff(data):
        return read_wfpi_raster(case, data, path.name)
    if is_zip(data) and (maps := (archive := Archive(data, path.name)).members(".tif", ".tiff")):
        if len(maps) > 1:
            raise InputError(f"{path.name} holds several maps; give one of them", maps)
        return read_wfpi_raster(case, archive.read(maps[0]), PurePosixPath(maps[0]).name)
    if path.suffix.lower() in (".tif", ".tiff"):
        raise InputError(f"{path.name} is not a GeoTIFF, whatever its name says.")
    if path.suffix.lower() == ".m":
        return _from_matpower(case, path), []
    return read_risk_table(case, path)


def _from_matpower(case: Case, path: Path) -> LineRisk:
    """Branches are matched by their buses and circuit. Circuits that are numbered differently share their highest."""
    from emberline.engine.readers.case import read_grid

    source = read_grid(path)
    if source.risk is None:
        raise InputError(f"{path.name} has no mpc.branch_risk.")
    find, number = branch_finder(source), case.buses.number.tolist()
    index = np.full((len(source.risk.dates), len(case.branches)), np.nan)
    for branch, (start, end) in enumerate(zip(case.branches.from_bus, case.branches.to_bus, strict=True)):
        ends = number[start], number[end]
        if same := find(*ends, case.branches.circuit[branch]) or find(*ends, ""):
            index[:, branch] = np.fmax.reduce(source.risk.index[:, same], axis=1)
    return replace(source.risk, index=index, source=path.name)
