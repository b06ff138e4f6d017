"""Real demand: each hour of 2020-2024 against its peak, and day-ahead forecast errors.

`scripts/build_demand.py` writes the tables from EIA-930.
"""

import gzip
from datetime import UTC, datetime, timedelta
from functools import cache
from importlib.resources import files

import numpy as np
from scipy import special

from emberline.engine.arrays import Floats
from emberline.engine.bundled import bundled_case
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case

FIRST_HOUR = datetime(2020, 1, 1, tzinfo=UTC)
_WECC_REGIONS = {1: "southwest", 2: "california", 3: "northwest"}  # by area; Baja California follows the whole West
_TRIMMED = 0.01  # of each tail of the errors, where the source's own faults sit


def parse_hour(text: str) -> datetime:
    """An hour's end, written YYYY-MM-DD HH:00. It is in UTC, as the source is, unless it carries an offset."""
    spelled = text.strip().upper().replace("/", "-").removesuffix("UTC").strip()
    try:
        moment = datetime.fromisoformat(spelled)
    except ValueError:
        moment = None
    if moment is None or len(spelled) <= len("2020-01-01"):
        raise InputError(f"'{text}' is not an hour. Write it as 2020-06-15 23:00 (UTC) or 2020-06-15 16:00-07:00.")
    moment = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    if not FIRST_HOUR <= moment <= (last := demand_span()[1]):
        raise InputError(f"The demand series runs from {FIRST_HOUR:%Y-%m-%d} to {last:%Y-%m-%d}, so it has no {text}.")
    if (moment - FIRST_HOUR) % timedelta(hours=1):
        raise InputError(f"The demand series is hourly, so it has no {text}. Give a whole hour.")
    return moment.astimezone(UTC)


def demand_span() -> tuple[datetime, datetime]:
    """The ends of the first hour and of the last."""
    return FIRST_HOUR, FIRST_HOUR + timedelta(hours=len(series("demand")["west"]) - 1)


def hourly_factors(case: Case, hour: datetime) -> Floats:
    """For each load, its region's demand as a share of that region's peak. Other grids follow the whole West."""
    row, regions = (hour - FIRST_HOUR) // timedelta(hours=1), _WECC_REGIONS if is_wecc(case) else {}
    return np.array(
        [series("demand")[regions.get(area, "west")][row] for area in case.buses.area[case.loads.bus].tolist()]
    )


def is_wecc(case: Case) -> bool:
    """The bundled grid, or a user's own file of it."""
    return set(case.buses.number.tolist()) == set(bundled_case().buses.number.tolist())


def sample_load_errors(count: int, areas: int, random: np.random.Generator) -> Floats:
    """[pattern, area]: actual over forecast demand, less one. A one-factor Gaussian copula ties the areas."""
    text = files(__package__).joinpath("load_errors.csv").read_text(encoding="utf-8")
    (correlation,), quantiles = (np.array(line.split(",")[1:], float) for line in _data_lines(text))
    common, own = random.standard_normal((count, 1)), random.standard_normal((count, areas))
    shares = special.ndtr(np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own)
    return np.quantile(quantiles, _TRIMMED + (1 - 2 * _TRIMMED) * shares)


@cache
def series(name: str) -> dict[str, Floats]:
    """A bundled hourly table, as shares of each column's peak."""
    header, *rows = _data_lines(gzip.decompress(files(__package__).joinpath(f"{name}.csv.gz").read_bytes()).decode())
    return dict(zip(header.split(","), np.loadtxt(rows, delimiter=",").T / 1000, strict=True))


def _data_lines(text: str) -> list[str]:
    return [line for line in text.splitlines() if not line.startswith("#")]
