"""Whether a case's start can be trusted: unless it stays put with no event, no run says anything about a fire."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emberline.engine.dynamics.catalogue import MODELS, complete_dynamics
from emberline.engine.dynamics.network import LoadModel
from emberline.engine.dynamics.run import LONGEST_STEP_S
from emberline.engine.dynamics.simulate import simulate_until
from emberline.engine.dynamics.system import System
from emberline.engine.dynamics.traces import Traces
from emberline.engine.grid.case import Case
from emberline.engine.grid.power_flow import PowerFlow

DRIFT_S, DRIFT_PU = 20.0, 0.001
SHORT_S = LONGEST_STEP_S / 2.78  # the Runge-Kutta method is unstable at its full step on a shorter lag
_SAMPLE_S = 0.1
_NUDGE_RAD = 1e-4
_GROWTH = 5.0  # of the swing, from the first quarter of a nudged run to the last
_LEAST_SWING_DEG = 0.05  # ten times the nudge


@dataclass(frozen=True)
class ShortLag:
    """A time constant that shortens the step, or that under 1 ms counts as none."""

    unit: int
    model: str
    constant: str
    time_s: float


@dataclass(frozen=True)
class SteadyStart:
    """What 20 s with no event show."""

    unstable: str  # why, in a sentence or two; empty if the grid stays put
    drift_pu: float  # the furthest that any voltage moves
    drift_bus: int
    beyond_limits: tuple[tuple[int, str], ...]  # a unit, and what starts beyond its limit or was otherwise assumed
    short_lags: tuple[ShortLag, ...]


def check_start(case: Case, flow: PowerFlow, loads: LoadModel = "case") -> SteadyStart:
    """Simulate 20 s from `flow` with no event. Report the drift in pu, whether it is unstable, and doubtful data."""
    case = complete_dynamics(case)
    still = _undisturbed(case, flow, loads)
    moved_pu = _moved_pu(still)
    remarks = System(case, flow).remarks
    return SteadyStart(
        unstable=_drifts(case, flow, still, loads) or instability(case, flow, loads),
        drift_pu=float(moved_pu.max()),
        drift_bus=int(moved_pu.argmax()),
        beyond_limits=tuple(sorted({(unit, remark) for remark, units in remarks.items() for unit in units})),
        short_lags=tuple(_short_lags(case)),
    )


def instability(case: Case, flow: PowerFlow, loads: LoadModel = "case") -> str:
    """Why the grid is unstable before any fire, or nothing. An exact equilibrium can hide that, so it is nudged."""
    nudged = _undisturbed(case, flow, loads, _NUDGE_RAD)
    if _moved_pu(nudged).max() > DRIFT_PU or nudged.failure:
        return _drifts(case, flow, nudged, loads)
    angle_deg = nudged.angle_deg - nudged.centre(nudged.angle_deg)[:, None]
    first_deg, *_, last_deg = (np.ptp(part, axis=0) for part in np.array_split(angle_deg, 4))
    if last_deg.max() < max(_GROWTH * first_deg.max(), _LEAST_SWING_DEG):
        return ""
    return (
        f"The grid is unstable before any fire: a small swing grows {last_deg.max() / first_deg.max():.0f}-fold in "
        f"{DRIFT_S:.0f} s, most at {case.unit_label(nudged.machines[last_deg.argmax()])}."
    )


def _undisturbed(case: Case, flow: PowerFlow, loads: LoadModel, nudge_rad: float = 0.0) -> Traces:
    return simulate_until(case, flow, (), DRIFT_S, None, None, loads, _SAMPLE_S, nudge_rad=nudge_rad)


def _moved_pu(traces: Traces) -> np.ndarray:
    return np.abs(traces.voltage_pu - traces.voltage_pu[0]).max(axis=0)


def _drifts(case: Case, flow: PowerFlow, traces: Traces, loads: LoadModel) -> str:
    moved_pu = _moved_pu(traces)
    if not traces.failure and moved_pu.max() <= DRIFT_PU:
        return ""
    moves = f"{case.bus_label(int(moved_pu.argmax()))} moves {moved_pu.max():.3f} pu in {traces.time_s[-1]:.0f} s"
    ends = ", and the simulation breaks down" if traces.failure else ""
    return f"The grid is unstable before any fire: with no event, {moves}{ends}. {_cause(case, flow, traces, loads)}"


def _cause(case: Case, flow: PowerFlow, traces: Traces, loads: LoadModel) -> str:
    if loads != "impedance":
        eased = _undisturbed(case, flow, "impedance", _NUDGE_RAD)
        if not eased.failure and _moved_pu(eased).max() <= DRIFT_PU:
            return "It is steady with its loads as impedances, so it cannot carry their constant power."
    early = np.abs(traces.voltage_pu - traces.voltage_pu[0]).max(axis=1) > DRIFT_PU / 2
    rows = slice(int(early.argmax()) + 2 if early.any() else None)
    base_mva, units = case.units.base_mva, np.r_[traces.machines, traces.inverters]
    outputs = (
        np.ptp(traces.electrical_mw[rows], axis=0) / base_mva[traces.machines]
        + np.ptp(traces.field_pu[rows], axis=0) / 10,
        np.ptp(traces.inverter_mvar[rows], axis=0) / base_mva[traces.inverters],
    )
    unit = int(units[np.concatenate(outputs).argmax()])
    models = ", ".join(each.model for each in complete_dynamics(case).dynamics if each.unit == unit)
    return f"It starts at {case.unit_label(unit)}, so check its {models}."


def _short_lags(case: Case) -> Iterator[ShortLag]:
    for record in case.dynamics:
        model = MODELS[record.model]
        constants = vars(model.named(record.parameters))
        for name in model.lags if case.units.online[record.unit] else ():
            if 0 < constants[name] < SHORT_S:
                yield ShortLag(record.unit, model.name, name.upper(), constants[name])


Start = SteadyStart  # its name in the public API
