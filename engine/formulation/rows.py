"""The one form that every limit takes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from emberline.engine.arrays import Floats
from emberline.engine.uncertainty.scenarios import Outcomes

TOLERANCE_MW = 0.002  # above the rounding of single-precision outcomes
NEGLIGIBLE = 1e-9


class RowKey(NamedTuple):
    kind: str  # "base", "outage", "headroom", or a `TransferMargin.kind`
    element: int  # the monitored branch, the unit, or the position among the listed limits
    sign: int = 1  # the direction of the flow or the move
    lost: int = -1  # the branch that is out
    opened: bool = False  # on the grid with the fire's lines switched off


@dataclass(frozen=True, eq=False)
class Rows:
    """`a·x ≤ max(floor, room - g·ξ)` for each row and outcome ξ. Uncertainty enters the right-hand side alone.

    A floor of 0 holds a limit that is already broken to no worse than with no action.
    """

    keys: tuple[RowKey, ...]
    a: Floats
    g: Floats
    room_mw: Floats
    floor_mw: Floats

    @classmethod
    def none(cls, controls: int, quantities: int) -> "Rows":
        return cls((), np.zeros((0, controls)), np.zeros((0, quantities)), np.zeros(0), np.zeros(0))

    @property
    def matrix(self) -> sparse.csr_matrix:
        return sparse.csr_matrix(np.where(np.abs(self.a) > NEGLIGIBLE, self.a, 0))

    def __len__(self) -> int:
        return len(self.keys)

    def __add__(self, other: "Rows") -> "Rows":
        pairs = ((self.a, other.a), (self.g, other.g), (self.room_mw, other.room_mw), (self.floor_mw, other.floor_mw))
        return Rows(self.keys + other.keys, *(np.concatenate(pair) for pair in pairs))

    def take(self, rows: np.ndarray) -> "Rows":
        keys = tuple(self.keys[row] for row in rows)
        return Rows(keys, self.a[rows], self.g[rows], self.room_mw[rows], self.floor_mw[rows])

    def bounds_mw(self, outcomes: Outcomes) -> Floats:
        """b(ξ), as [row, outcome]."""
        return np.maximum(self.floor_mw[:, None], self.room_mw[:, None] - self.g.astype(np.float32) @ outcomes)

    def tightest_mw(self, outcomes: Outcomes) -> Floats:
        """Each row's least b(ξ)."""
        worst = (self.g.astype(np.float32) @ outcomes).max(axis=1, initial=-np.inf)
        return np.maximum(self.floor_mw, self.room_mw - worst)
