"""Read a grid file, and its dynamic data, into a `Case`."""

import json
from pathlib import Path

from emberline.engine.grid.case import Case
from emberline.engine.readers.conversion import to_case
from emberline.engine.readers.dyr import attach_dynamics


def read_grid(path: Path, dynamics: Path | None = None) -> Case:
    import powerio

    case = to_case(path.stem, json.loads(powerio.serialize(powerio.parse(path)).text)["value"]["data"])
    return attach_dynamics(case, dynamics.read_text(encoding="utf-8"), dynamics.name) if dynamics else case
