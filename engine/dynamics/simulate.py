"""RMS simulation of faults and outages, from a solved power flow."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import get_args

import numpy as np

from emberline.engine.arrays import Bools, Floats
from emberline.engine.dynamics import kernel
from emberline.engine.dynamics.catalogue import complete_dynamics
from emberline.engine.dynamics.network import LoadModel, bus_loads, factor_network
from emberline.engine.dynamics.stability import SLIP_DEG, largest_gap_deg
from emberline.engine.dynamics.system import System
from emberline.engine.dynamics.traces import Traces
from emberline.engine.errors import InputError
from emberline.engine.grid.case import Case
from emberline.engine.grid.events import Fault, Outage
from emberline.engine.grid.power_flow import PowerFlow
from emberline.engine.grid.topology import island_labels
from emberline.engine.storage.compiled import call_compiled

LONGEST_STEP_S = 0.02  # 25 steps to a cycle of the fastest local mode, about 2 Hz
TOLERANCE = 2e-4  # on any state's error in one step, per unit or radians
LONGEST_RUN_S = 600.0
MOST_VALUES = 100_000_000  # in the traces
_AFTER_SLIP_S = 0.5
_SAMPLES_A_CALL = 50  # between calls the interpreter looks for a slip, and can be interrupted
_TIME_DIGITS = 9  # so that 2.3 + 0.25 and 2.55 are one instant
_FREQUENCY_BAND_PU = 0.03  # beyond it real units trip within seconds to minutes
_FAILURES = {
    kernel.DIVERGED: "the solution grows without bound, which points to unstable or extremely fast controller data",
    kernel.COLLAPSED: "the network has no solution for its loads and inverters, which points to voltage collapse",
}


def simulate(
    case: Case,
    flow: PowerFlow,
    faults: Sequence[Fault],
    outages: Sequence[Outage],
    until_s: float,
    *,
    loads: LoadModel = "case",
    sample_s: float = 0.02,
    stop_on_slip: bool = False,
) -> Traces:
    """Simulate from `flow` until `until_s`, or with `stop_on_slip` until just after synchronism is lost.

    Safe to call from several threads, which then run in parallel. The step is never longer than `sample_s`.
    """
    _check(case, faults, outages, until_s, loads, sample_s)
    complete = complete_dynamics(case)
    if not (complete.units.online & ~complete.units.is_inverter).any():
        raise InputError(f"{case.name} has no running synchronous machine, which the simulation needs.")
    run = _Run(complete, flow, loads)
    instants = _instants(faults, outages, until_s)
    for start_s, end_s in pairwise(instants):
        if run.failure or start_s >= run.stop_s:
            break
        before = start_s == 0 and not run.times_s  # the undisturbed first sample
        in_service = case.branches.in_service.copy()
        in_service[[each.branch for each in outages if not before and _instant(each.time_s) <= start_s]] = False
        burning = [each for each in faults if not before and _instant(each.start_s) <= start_s < _clears_s(each)]
        run.segment(in_service, burning, _sample_times(start_s, end_s, sample_s), stop_on_slip)
    traces = run.traces()
    notes = (*complete.notes[len(case.notes) :], *run.system.notes, *run.notes(), *_frequency_notes(case, traces))
    last_event_s = _instants(faults, outages, math.inf)[-2]
    return replace(traces, notes=notes, last_event_s=last_event_s)


class _Run:
    """One simulation, advanced from event to event."""

    def __init__(self, case: Case, flow: PowerFlow, loads: LoadModel) -> None:
        self.case, self.system = case, System(case, flow)
        load_pu, self.loads = bus_loads(case, flow, loads)
        self.shunt_pu = load_pu + self.system.norton_pu()
        self.clock = self.system.work.clock[0]
        self.clock["step_s"] = self.clock["longest_step_s"] = LONGEST_STEP_S
        self.clock["tolerance"], self.clock["first_unsolved_s"] = TOLERANCE, np.inf
        self.synchronous = ~case.units.is_inverter[self.system.units]
        self.lost_s = np.full(len(case.buses), np.inf)
        self.stop_s = math.inf
        self.failure: str | None = None
        self.times_s: list[Floats] = []
        self.unit_blocks: list[Floats] = []
        self.voltage_blocks: list[np.ndarray] = []

    def segment(self, in_service: Bools, faults: Sequence[Fault], times_s: Floats, stop_on_slip: bool) -> None:
        """Switch to a topology at the first of `times_s`, and run through the rest."""
        case, work = self.case, self.system.work
        in_service = in_service & np.isinf(self.lost_s[case.branches.from_bus])
        live = (island_labels(case, in_service) == 0) & np.isinf(self.lost_s)
        self.lost_s[~live] = np.minimum(self.lost_s[~live], times_s[0])
        connected = live[work.ports["bus"]]
        if not (connected & self.synchronous).any():
            self.failure = f"At {times_s[0]:.2f} s the main grid is left with no synchronous machine, and blacks out."
            return
        calls = self.system.connect(in_service, live)
        network = factor_network(case, in_service, live, self.shunt_pu, self.loads, faults)
        for first in range(0, times_s.size, _SAMPLES_A_CALL):
            times = times_s[first : first + _SAMPLES_A_CALL]
            if self.failure or times[0] > self.stop_s:
                return
            units = np.empty((times.size, len(kernel.UNIT_TRACES), work.ports.size))
            voltages = np.empty((times.size, live.size), np.float32)
            reached = call_compiled(kernel.advance, calls, network, work, times, first == 0, units, voltages)
            units[:, kernel.UNIT_TRACES.index("te") :, ~connected] = 0.0
            self.times_s.append(times[:reached])
            self.unit_blocks.append(units[:reached])
            self.voltage_blocks.append(voltages[:reached])
            if stop_on_slip:
                angle_deg = np.degrees(units[:reached, 0, connected & self.synchronous])
                slipped_s = times[:reached][largest_gap_deg(angle_deg) >= SLIP_DEG]
                self.stop_s = min(self.stop_s, _instant(slipped_s.min(initial=np.inf) + _AFTER_SLIP_S))
            if self.clock["status"] != kernel.RUNNING and self.clock["time_s"] < self.stop_s:
                cause = _FAILURES[self.clock["status"]]
                self.failure = f"The simulation broke down at {self.clock['time_s']:.2f} s: {cause}."

    def traces(self) -> Traces:
        time_s = np.concatenate(self.times_s)
        time_s = time_s[time_s <= self.stop_s]
        if not time_s.size:
            raise InputError(f"The dynamic data of {self.case.name} give no steady state to start from.")
        stacked = np.concatenate(self.unit_blocks)[: time_s.size]
        trace = dict(zip(kernel.UNIT_TRACES, stacked.swapaxes(0, 1), strict=True))
        units, machine = self.system.units, self.synchronous
        base_mva = self.case.units.base_mva[units]
        speed_pu = trace["speed"][:, machine]
        return Traces(
            time_s=time_s,
            machines=units[machine],
            angle_deg=np.degrees(trace["angle"][:, machine]),
            speed_pu=speed_pu,
            electrical_mw=trace["te"][:, machine] * base_mva[machine],
            mechanical_mw=trace["pm"][:, machine] * base_mva[machine],
            field_pu=trace["efd"][:, machine],
            inertia_mws=(self.system.work.ports["inertia"] * base_mva)[machine],
            lost_s=self.lost_s[self.case.units.bus[units[machine]]],
            inverters=units[~machine],
            inverter_mw=trace["pe"][:, ~machine] * base_mva[~machine],
            inverter_mvar=trace["qe"][:, ~machine] * base_mva[~machine],
            voltage_pu=np.concatenate(self.voltage_blocks)[: time_s.size],
            islanded=np.isfinite(self.lost_s),
            failure=self.failure,
        )

    def notes(self) -> Iterator[str]:
        case = self.case
        for time_s in np.unique(self.lost_s[np.isfinite(self.lost_s)]):
            lost = self.lost_s == time_s
            yield (
                f"At {time_s:.2f} s, {lost.sum()} {'bus is' if lost.sum() == 1 else 'buses are'} cut off and lost, "
                f"with {case.output_mw[lost[case.units.bus]].sum():,.0f} MW of generation and "
                f"{case.load_mw[lost[case.loads.bus]].sum():,.0f} MW of load."
            )
        if self.clock["first_unsolved_s"] < self.stop_s and not self.failure:
            yield (
                f"From {self.clock['first_unsolved_s']:.2f} s the network briefly had no exact solution for its loads "
                "and inverters; voltages there are approximate."
            )


def _frequency_notes(case: Case, traces: Traces) -> Iterator[str]:
    speed_pu = traces.centre(traces.speed_pu)
    worst = np.argmax(np.abs(speed_pu))
    if abs(speed_pu[worst]) > _FREQUENCY_BAND_PU:
        yield (
            f"The grid's frequency reaches {case.frequency_hz * (1 + speed_pu[worst]):.1f} Hz at "
            f"{traces.time_s[worst]:.1f} s. Relays would shed load or trip units, which is not simulated."
        )


def _instant(time_s: float) -> float:
    return round(float(time_s), _TIME_DIGITS)


def _clears_s(fault: Fault) -> float:
    return _instant(fault.start_s + fault.duration_s)


def _instants(faults: Sequence[Fault], outages: Sequence[Outage], until_s: float) -> list[float]:
    """The start, each event and the end. An event at the very start gives zero twice."""
    events = {_instant(each.start_s) for each in faults} | {_instant(each.time_s) for each in outages}
    events |= {_clears_s(each) for each in faults}
    return [0.0, *sorted(each for each in events if each < _instant(until_s)), _instant(until_s)]


def _sample_times(start_s: float, end_s: float, sample_s: float) -> Floats:
    """Both ends, and the multiples of `sample_s` between them."""
    grid = np.round(np.arange(math.floor(start_s / sample_s), math.ceil(end_s / sample_s)) * sample_s, _TIME_DIGITS)
    return np.unique(np.r_[start_s, grid[(grid > start_s) & (grid < end_s)], end_s])


def _check(
    case: Case, faults: Sequence[Fault], outages: Sequence[Outage], until_s: float, loads: str, sample_s: float
) -> None:
    if not case.dynamics:
        raise InputError(f"{case.name} has no dynamic data, so it cannot be simulated. Add a DYR file.")
    problems = []
    if not 0 < until_s <= LONGEST_RUN_S:
        problems.append(f"the end time must be above 0 and at most {LONGEST_RUN_S:.0f} s")
    elif not 1e-4 <= sample_s < math.inf:
        problems.append("the sampling interval must be at least 0.0001 s")
    elif until_s / sample_s * (len(case.buses) + len(kernel.UNIT_TRACES) * len(case.units)) > MOST_VALUES:
        problems.append(f"its traces would hold more than {MOST_VALUES:,} values, so shorten it")
    if loads not in get_args(LoadModel):
        problems.append(f"the load model must be one of {', '.join(get_args(LoadModel))}")
    if not all(each.start_s >= 0 and each.duration_s >= 0 and 0 <= each.reactance_pu < math.inf for each in faults):
        problems.append("a fault's start, duration and reactance must be numbers of zero or more")
    if not all(each.time_s >= 0 for each in outages):
        problems.append("a line cannot open before 0 s")
    if problems:
        raise InputError("The simulation cannot run", problems)
