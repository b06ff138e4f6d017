"""Branch ratings from a table."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case
from emberline.engine.readers.tables.equipment import (
    BRANCH_COLUMNS,
    BRANCH_HEADINGS,
    match_branches,
    names_branches,
    picked,
)
from emberline.engine.readers.tables.header import TableKind, read_table
from emberline.engine.readers.tables.sheet import MEGAWATTS, Column

_RATING = Column(
    "rating normalrating ratea ratinga rate1 contrating continuousrating limit flowlim flowlimit thermallimit "
    "capacity snom rate",
    MEGAWATTS | {"mva": 1.0, "kva": 1e-3},
    low=0,
    high=np.inf,
)
_UNRATED_MW = (0, 9999, 99999, 999999)  # what planning files write for "no limit"
_RATINGS = TableKind(
    f"{BRANCH_HEADINGS} and 'rating', in MW or MVA",
    (*BRANCH_COLUMNS, _RATING),
    lambda columns, _: names_branches(columns) and _RATING in columns,
)


def with_ratings(case: Case, path: str | Path) -> Case:
    """The case with these normal ratings, each for one circuit. Branches that the table leaves out keep theirs."""
    sheet = read_table(path, _RATINGS)
    matches, values = match_branches(case, sheet), sheet.numbers(_RATING)
    values[np.isin(values, _UNRATED_MW)] = np.inf
    rating_mw = picked(values, matches.rows(len(case.branches), values))
    given = ~np.isnan(rating_mw)
    if not given.any():
        raise InputError(f"{sheet.name} gives no branch a rating: its column '{sheet.heading(_RATING)}' is blank.")
    notes = [f"Ratings of {given.sum():,} of the {given.size:,} branches were read from {sheet.name}."]
    if unrated := np.isinf(rating_mw).sum():
        notes.append(f"{sheet.name}: {unrated:,} read as unlimited (a rating of 0, 9999, 99999 or the like).")
    if any(len(items) > 1 for items in matches.items):
        notes.append(
            f"{sheet.name}: where no circuit is named, one row rates each of the parallel circuits, "
            "and several rows rate them in the grid file's order."
        )
    branches = case.branches.changed(rating_mw=np.where(given, rating_mw, case.branches.rating_mw))
    return replace(case, branches=branches, notes=(*case.notes, *notes, *matches.notes()))
