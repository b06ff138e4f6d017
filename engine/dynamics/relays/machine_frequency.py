"""A machine trips beyond the frequency envelope that PRC-024 sets for the West."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from emberline.engine.dynamics.recorder import Recorder
from emberline.engine.dynamics.relay import FREQUENCY_RELAY, NEAR_HZ, WESTERN_HZ, Operation, Protection, has_own
from emberline.engine.dynamics.switchgear import Switchgear

# The frequency in Hz, and the seconds for which a machine must stay on beyond it.
ENVELOPE = (
    (57.0, 0.0),
    (57.3, 0.75),
    (57.8, 7.5),
    (58.4, 30.0),
    (59.4, 180.0),
    (61.7, 0.0),
    (61.6, 30.0),
    (60.6, 180.0),
)


class MachineFrequency:
    def __init__(self, grid: Switchgear, protection: Protection) -> None:
        self._grid = grid
        self._guarded = ~grid.case.units.is_inverter & ~has_own(grid.case, FREQUENCY_RELAY)

    def watch(self, seen: Recorder) -> Iterator[Operation]:
        case = self._grid.case
        machines = np.flatnonzero(self._grid.running & self._guarded)
        lowest_hz, highest_hz = seen.frequency_range_hz(buses := case.units.bus[machines])
        for western_hz, delay_s in ENVELOPE:
            above, limit_hz = western_hz > WESTERN_HZ, western_hz * case.frequency_hz / WESTERN_HZ
            if (highest_hz > limit_hz if above else lowest_hz < limit_hz) and delay_s < seen.time_s[seen.count - 1]:
                samples = seen.frequency_timeouts(buses, limit_hz, above, delay_s)
                cause = f"trips {'above' if above else 'under'} {limit_hz:.4g} Hz"
                for unit, sample in zip(machines[samples >= 0].tolist(), samples[samples >= 0].tolist(), strict=True):
                    yield Operation(sample, partial(self._grid.trip_unit, unit, "frequency_trip", cause))

    def is_near(self, seen: Recorder, since: int) -> bool:
        case = self._grid.case
        ends_hz = np.array(seen.frequency_range_hz(case.units.bus, since)) * WESTERN_HZ / case.frequency_hz
        return bool(np.abs(ends_hz - WESTERN_HZ).max() > min(abs(hz - WESTERN_HZ) for hz, _ in ENVELOPE) - NEAR_HZ)


RELAY = MachineFrequency
