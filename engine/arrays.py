"""Array aliases, and the base of immutable records that hold arrays."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Samples = NDArray[np.float32]  # of a long trace, where memory counts
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
Strings = NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class Frozen:
    """Makes its array fields read-only, so that one value can be shared between users and threads."""

    def __post_init__(self) -> None:
        for column in fields(self):
            value = getattr(self, column.name)
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


def phasor(size: Floats, angle_deg: Floats) -> Complexes:
    return np.asarray(size * np.exp(1j * np.radians(angle_deg)), np.complex128)
