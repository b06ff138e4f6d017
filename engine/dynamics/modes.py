"""The oscillations in a run's last stretch, by the matrix pencil method (Hua and Sarkar, 1990)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emberline.engine.arrays import Floats
from emberline.engine.dynamics.traces import Traces
from emberline.engine.grid.case import Case

SAMPLE_S = 0.1
BAND_HZ = (0.1, 4.0)  # electromechanical modes; slower changes are the governors'
AFTER_EVENT_S = 1.0  # the first swing is far from linear
WINDOW_S = (3.0, 20.0)
MOST_SHAPES, MOST_POLES = 6, 20
NOISE = 1e-3  # of the largest singular value


@dataclass(frozen=True)
class Mode:
    frequency_hz: float
    ratio: float  # its damping; negative if it grows
    start_deg: float  # its amplitude when the window starts, in the machine that swings most
    end_deg: float
    machine: int


def ringdown(traces: Traces, case: Case) -> list[Mode] | None:
    """Of each machine that still runs, against its own island. None if the run ends too soon after its last event."""
    end_s, last_s = traces.time_s[-1], max([traces.last_event_s, *(each.time_s for each in traces.events)])
    start_s = max(last_s + AFTER_EVENT_S, end_s - WINDOW_S[1])
    if end_s - start_s < WINDOW_S[0] or traces.failure:
        return None
    running = traces.remains.running[traces.machines]
    island = traces.remains.island[case.units.bus[traces.machines[running]]]
    at = np.interp(np.arange(start_s, end_s + 1e-6, SAMPLE_S), traces.time_s, np.arange(traces.time_s.size))
    before = np.minimum(at.astype(int), traces.time_s.size - 2)
    earlier, later = traces.angle_deg[before][:, running], traces.angle_deg[before + 1][:, running]
    angle_deg = earlier + (at - before)[:, None] * (later - earlier)
    weights = (island[:, None] == island) * traces.weights_mws[running][:, None]
    centre_deg = angle_deg @ (weights / weights.sum(axis=0))
    return fit_modes(angle_deg - centre_deg, SAMPLE_S, traces.machines[running].tolist())


def fit_modes(signals: Floats, sample_s: float, machines: list[int]) -> list[Mode]:
    """`signals` is [time, machine]. Their differences are fitted, so that an offset takes no pole."""
    rates = np.diff(signals, axis=0)
    if np.abs(rates).max(initial=0.0) < 1e-6:
        return []
    shapes = _strongest(rates.T @ rates, MOST_SHAPES)
    length = rates.shape[0] // 3 + 1
    hankel = sliding_window_view(rates @ shapes, length, axis=0).reshape(-1, length)
    basis = _strongest(hankel.T @ hankel, min(MOST_POLES, length - 2))
    poles = np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0]).astype(complex)
    powers = poles ** np.arange(rates.shape[0])[:, None]
    scale = np.abs(powers).max(axis=0)
    residues = np.abs(np.linalg.lstsq(powers / scale, rates.astype(complex), rcond=None)[0]) / scale[:, None]
    modes = []
    for pole, sizes in zip(poles, residues, strict=True):
        if BAND_HZ[0] <= (frequency_hz := np.angle(pole) / (2 * np.pi * sample_s)) <= BAND_HZ[1]:
            start_deg, rate = 2 * sizes.max() / abs(pole - 1), np.log(pole)
            end_deg = start_deg * abs(pole) ** rates.shape[0]
            ratio = float(-rate.real / abs(rate))
            modes.append(Mode(float(frequency_hz), ratio, float(start_deg), float(end_deg), machines[sizes.argmax()]))
    return modes


def _strongest(gram: Floats, most: int) -> Floats:
    """The leading singular vectors of a matrix, from its product with itself."""
    values, vectors = np.linalg.eigh(gram)
    return vectors[:, values > NOISE**2 * values[-1]][:, -most:]
