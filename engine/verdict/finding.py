"""From a value and a limit at every place to one check."""

from collections.abc import Sequence

import numpy as np

from emberline.engine.arrays import Bools, Floats
from emberline.engine.grid.case import Case
from emberline.engine.status import Status
from emberline.engine.verdict.result import Check, Place

MOST_PLACES = 200


def label(case: Case, place: Place) -> str:
    return {"bus": case.bus_label, "branch": case.branch_label, "unit": case.unit_label}[place.kind](place.row)


def at_places(name: str, status: Status, case: Case, places: Sequence[Place], unit: str, detail: str = "") -> Check:
    if not places:
        return Check(name, status, unit=unit, detail=detail)
    return Check(name, status, places[0].value, places[0].limit, unit, label(case, places[0]), detail, tuple(places))


def worst_rows(excess: Floats, judged: Bools, standing: Floats | None = None) -> tuple[Status, list[int]]:
    """The status, and its rows. `excess` is positive beyond the limit, and `standing` beyond the ordinary limit."""
    order = np.flatnonzero(judged)[np.argsort(-excess[judged], kind="stable")]
    if (failing := order[excess[order] > 0]).size:
        return Status.FAIL, failing[:MOST_PLACES].tolist()
    if standing is not None and (beyond := order[standing[order] > 0]).size:
        return Status.STANDING, beyond[np.argsort(-standing[beyond], kind="stable")][:MOST_PLACES].tolist()
    return Status.PASS, order[:1].tolist()
