"""The power flow's Jacobian, factored. It is laid out entry by entry, which is far quicker than sparse algebra.

The equations are each bus's real power, then its reactive power or, where that is held, its voltage. The unknowns are
each bus's angle, then its voltage. The first bus's angle is fixed, and the slack takes its place.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from emberline.engine.arrays import Bools, Complexes, Floats


def factored_jacobian(
    admittance: sparse.csr_matrix, voltage: Complexes, load_slope_pu: Complexes, slack_shares: Floats, held: Bools
) -> Any:
    """`load_slope_pu` is how each bus's load grows with its voltage. Raises `RuntimeError` if it is singular."""
    count, vm = voltage.size, np.abs(voltage)
    buses, power = np.arange(count), voltage * (admittance @ voltage).conj()
    near, far = np.repeat(buses, np.diff(admittance.indptr)), admittance.indices
    terms = voltage[near] * (admittance.data * voltage[far]).conj()
    by_angle, by_voltage = np.r_[-1j * terms, 1j * power], np.r_[terms / vm[far], power / vm + load_slope_pu]
    near, far = np.r_[near, buses], np.r_[far, buses]
    rows, columns, values = np.r_[near, near], np.r_[far, count + far], np.r_[by_angle, by_voltage]
    real, reactive = columns > 0, (columns > 0) & ~held[rows]
    fixed, sharing = count + np.flatnonzero(held), np.flatnonzero(slack_shares)
    entries = np.r_[values.real[real], values.imag[reactive], np.ones(fixed.size), -slack_shares[sharing]]
    rows = np.r_[rows[real], count + rows[reactive], fixed, sharing]
    columns = np.r_[columns[real], columns[reactive], fixed, np.zeros(sharing.size, int)]
    return splu(sparse.csc_matrix((entries, (rows, columns)), shape=(2 * count, 2 * count)))
