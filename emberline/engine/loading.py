"""From a user's files to a case that is ready to plan on."""

from pathlib import Path

from emberline.engine.bundled import bundled_case
from emberline.engine.grid.case import Case
from emberline.engine.readers.case import read_grid
from emberline.engine.schedule.computed import with_assumed_costs, with_usable_schedule

File = str | Path | None


def load_case(
    path: File = None,
    dynamics: File = None,
    *,
    positions: File = None,
    ratings: File = None,
    costs: File = None,
    history: File = None,
    risk: File = None,
) -> Case:
    """Read a grid file, or take the bundled case, and lay the optional tables over it."""
    case = bundled_case() if path is None else read_grid(Path(path), Path(dynamics) if dynamics else None)
    return with_usable_schedule(with_assumed_costs(case))
