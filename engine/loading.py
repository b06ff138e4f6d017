"""From a user's files to a case that is ready to plan on."""

from pathlib import Path

from emberline.engine.bundled import bundled_case
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case
from emberline.engine.grid.layout import with_layout
from emberline.engine.readers.case import read_grid
from emberline.engine.readers.risk import with_risk
from emberline.engine.readers.tables.costs import with_costs
from emberline.engine.readers.tables.history import with_forecast_history
from emberline.engine.readers.tables.positions import with_positions
from emberline.engine.readers.tables.ratings import with_ratings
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
    if dynamics and not path:
        raise InputError("A dynamics file needs the grid file that it belongs to.")
    case = bundled_case() if path is None else read_grid(Path(path), Path(dynamics) if dynamics else None)
    layers = (with_positions, with_ratings, with_costs, with_forecast_history, with_risk)
    for layer, file in zip(layers, (positions, ratings, costs, history, risk), strict=True):
        case = layer(case, file) if file else case
    return with_layout(with_usable_schedule(with_assumed_costs(case)))
