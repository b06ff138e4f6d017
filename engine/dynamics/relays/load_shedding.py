"""Under-frequency load shedding, by WECC's coordinated plan. Each load has its own relays."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from emberline.engine.arrays import Bools
from emberline.engine.dynamics.recorder import Recorder
from emberline.engine.dynamics.relay import (
    NEAR_HZ,
    WESTERN_HZ,
    Operation,
    Protection,
    frequency_range_hz,
    frequency_timeouts,
)
from emberline.engine.dynamics.switchgear import Switchgear

FAST_S = 14 / WESTERN_HZ
# Hz above the first step, the delay in s, and the share of the load. The last three act if the frequency stalls.
STEPS = (
    (0.0, FAST_S, 0.053),
    (-0.2, FAST_S, 0.059),
    (-0.4, FAST_S, 0.065),
    (-0.6, FAST_S, 0.067),
    (-0.8, FAST_S, 0.067),
    (0.2, 15.0, 0.023),
    (0.4, 30.0, 0.017),
    (0.4, 60.0, 0.020),
)
HIGHEST_STEP_HZ = max(offset_hz for offset_hz, _, _ in STEPS)


class LoadShedding:
    def __init__(self, grid: Switchgear, protection: Protection) -> None:
        self._grid, case = grid, grid.case
        scale = case.frequency_hz / WESTERN_HZ
        first_hz = protection.settings.shedding_hz
        self._steps = [
            ((first_hz + offset_hz) * scale, delay_s / scale if delay_s == FAST_S else delay_s, share)
            for offset_hz, delay_s, share in STEPS
        ]
        self._armed = np.tile(case.loads.sheddable & (case.load_mw > 0), (len(STEPS), 1))

    def watch(self, seen: Recorder) -> Iterator[Operation]:
        buses = self._grid.case.loads.bus
        lowest_hz, _ = frequency_range_hz(seen, buses)
        for step, (limit_hz, delay_s, _) in enumerate(self._steps):
            armed = self._armed[step] & (self._grid.served > 0)
            if lowest_hz < limit_hz and delay_s < seen.time_s[seen.count - 1] and armed.any():
                samples = np.where(armed, frequency_timeouts(seen, buses, limit_hz, False, delay_s), -1)
                if (due := samples[samples >= 0]).size:
                    yield Operation(int(due.min()), partial(self._shed, step, samples == due.min()))

    def is_near(self, seen: Recorder, since: int) -> bool:
        lowest_hz, _ = frequency_range_hz(seen, self._grid.case.loads.bus, since)
        return lowest_hz < max(limit_hz for limit_hz, _, _ in self._steps) + NEAR_HZ

    def _shed(self, step: int, loads: Bools) -> None:
        limit_hz, delay_s, share = self._steps[step]
        self._armed[step] &= ~loads
        self._grid.shed_load(
            loads, share, f"Relays shed {share:.1%} of load, after {delay_s:.2g} s under {limit_hz:.4g} Hz"
        )


RELAY = LoadShedding
