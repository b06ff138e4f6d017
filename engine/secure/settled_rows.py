"""The rows that cure `thermal` and `voltage`. Each is exact at the present plan, and linear around it."""

from collections.abc import Callable

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.contingency.margin import TransferMargin
from emberline.engine.secure.linearised import Linearised
from emberline.engine.verdict.settled_checks import loading_limits, standing_band, voltage_band

CLEARANCE, CLEARANCE_PU = 0.004, 0.001  # aimed at inside the limit, since the rows are only linear
LEAST_REAL_SHARE = 0.3  # a branch that carries mostly reactive power gains little from less real power
LEAST_PU_PER_MW = 2e-6  # a voltage that 500 MW moves by less than 0.001 pu is not worth a row

Change = Callable[[TransferMargin], float]
"""How far the present plan already moves a row."""


def thermal_row(grid: Linearised, branch: int, change_mw: Change) -> TransferMargin:
    """The DC row of the damaged grid, corrected by its AC error. One that is standing is held on the forecast."""
    case, limit = grid.found.case, loading_limits(grid.found)[branch]
    weights, real_share = grid.loading(branch)
    room_mva = (limit - CLEARANCE) * case.branches.rating_mw[branch] - grid.settled.flow_mva[branch]
    label, standing = (
        f"Loading of {case.branch_label(branch)} after the fire",
        limit > grid.found.settings.emergency_rating,
    )
    return _row("overload", label, weights, room_mva / max(real_share, LEAST_REAL_SHARE), change_mw, standing)


def voltage_row(grid: Linearised, bus: int, above: bool, change_mw: Change) -> TransferMargin | None:
    """From the Jacobian after the fire, scaled so that the strongest bus weighs 1. None if no MW moves this voltage."""
    found, buses, side = grid.found, np.array([bus]), int(above)
    limit_pu, by_mw = voltage_band(found)[side][bus], grid.after(buses).by_mw[0]
    if limit_pu != standing_band(found)[side][bus]:  # the limit on the change moves with the voltage before
        by_mw = by_mw - limit_pu / abs(found.before.voltage_pu[bus]) * grid.before(buses).by_mw[0]
    sign, scale = 1.0 if above else -1.0, np.abs(by_mw).max()
    if scale < LEAST_PU_PER_MW or np.isnan(grid.settled.voltage_pu[bus]):
        return None
    room_pu = sign * (limit_pu - grid.settled.voltage_pu[bus]) - CLEARANCE_PU
    label = f"Voltage of {found.case.bus_label(bus)} after the fire"
    return _row("voltage", label, sign * by_mw / scale, room_pu / scale, change_mw, False)


def _row(
    kind: str, label: str, weights: Floats, room_mw: float, change_mw: Change, on_forecast: bool
) -> TransferMargin:
    moved_mw = change_mw(TransferMargin(kind, label, 0.0, weights))
    return TransferMargin(kind, label, float(moved_mw + room_mw), weights, firm=True, on_forecast=bool(on_forecast))
