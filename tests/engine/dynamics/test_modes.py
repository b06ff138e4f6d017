"""The modes of made-up signals, and Kundur's inter-area mode against the eigenvalues that ANDES finds."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emberline import engine
from emberline.engine.dynamics.modes import fit_modes, ringdown
from emberline.engine.readers.case import read_grid
from tests.engine.dynamics.andes_peer import andes_system
from tests.engine.dynamics.test_against_andes import CASES


@given(st.floats(0.2, 0.8), st.floats(-0.02, 0.12), st.floats(1.1, 2.0), st.floats(0.0, 0.05), st.integers(0, 99))
def test_two_modes_are_found_beside_an_offset_and_a_slow_decay(slow_hz, slow_ratio, fast_hz, fast_ratio, seed):
    rng, time_s = np.random.default_rng(seed), np.arange(0, 15, 0.1)[:, None]
    signals, made = 30 + 4 * np.exp(-0.2 * time_s) * rng.normal(size=5), ((slow_hz, slow_ratio), (fast_hz, fast_ratio))
    for hz, ratio in made:
        turning = 2 * np.pi * hz * time_s
        signals += (
            rng.uniform(2, 6, 5)
            * np.exp(-ratio / np.sqrt(1 - ratio**2) * turning)
            * np.cos(turning + rng.uniform(0, 6, 5))
        )
    found = sorted((each.frequency_hz, each.ratio) for each in fit_modes(signals, 0.1, list(range(5))))
    np.testing.assert_allclose(found, made, atol=1e-4)


def test_a_flat_signal_has_no_modes():
    assert fit_modes(np.full((100, 3), 12.0), 0.1, [0, 1, 2]) == []


def test_kundurs_inter_area_mode_matches_its_eigenvalue():
    case = read_grid(CASES / "kundur/kundur.raw", dynamics=CASES / "kundur/kundur_full.dyr")
    flow = engine.solve_power_flow(case)
    peer = andes_system(case, flow, (), (), 1.0)
    assert peer.EIG.run()
    (root,) = (each for each in peer.EIG.mu if 0.4 < each.imag / (2 * np.pi) < 0.8)
    traces = engine.simulate(case, flow, [engine.Fault(6, 1.0, 0.05, 0.1)], (), 20.0, loads="impedance")
    mode = max(ringdown(traces, case), key=lambda each: each.end_deg)
    assert mode.frequency_hz == pytest.approx(root.imag / (2 * np.pi), abs=0.005)
    assert mode.ratio == pytest.approx(-root.real / abs(root), abs=0.003)
