"""From a user's files to a case that is ready to plan on."""

from pathlib import Path

from emberline.engine.bundled import bundled_case, california_case
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case
from emberline.engine.grid.layout import with_layout
from emberline.engine.readers.case import read_grid
from emberline.engine.readers.risk import with_risk
from emberline.engine.readers.tables.costs import with_costs
from emberline.engine.readers.tables.history import with_forecast_history
from emberline.engine.readers.tables.positions import with_positions
from emberline.engine.readers.tables.ratings import with_ratings
from emberline.engine.schedule.computed import with_assumed_costs, with_slack_balance, with_usable_schedule
from emberline.engine.settings import CALIFORNIA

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
    routes: File = None,
) -> Case:
    """Read a grid file, or take WECC 240 or, by that name, `california`. Then lay the optional files over it."""
    named = isinstance(path, str) and path.lower() == CALIFORNIA
    if dynamics and (named or not path):
        raise InputError("A dynamics file needs the grid file that it belongs to.")
    if path is None or named:
        case = california_case() if named else bundled_case()
    else:
        case = read_grid(Path(path), Path(dynamics) if dynamics else None)
    layers = (with_positions, _with_routes, with_ratings, with_costs, with_forecast_history, with_risk)
    for layer, file in zip(layers, (positions, routes, ratings, costs, history, risk), strict=True):
        case = layer(case, file) if file else case
    return with_layout(with_usable_schedule(with_assumed_costs(with_slack_balance(case))))


def _with_routes(case: Case, path: str | Path) -> Case:
    from emberline.engine.readers.routes.layer import with_routes  # geopandas is slow to import

    return with_routes(case, Path(path))
