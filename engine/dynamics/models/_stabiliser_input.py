"""The six signals that a stabiliser can take, by PSS/E's codes."""

import cmath

from emberline.engine.dynamics.blocks import FREQUENCY_FILTER_S, magnitude, phase_rate
from emberline.engine.dynamics.model import Values

CODES = range(1, 7)
_SPEED, _FREQUENCY, _POWER, _ACCELERATING_POWER, _VOLTAGE, _VOLTAGE_RATE = CODES


def start_input(code: float, port: Values, voltage: complex) -> tuple[float, float]:
    """The state of its sensor, and the signal at rest."""
    rest = {_POWER: port.pe, _VOLTAGE: abs(voltage), _ACCELERATING_POWER: port.pm - port.pe}.get(int(code), 0.0)
    return cmath.phase(voltage) if code == _FREQUENCY else abs(voltage), rest


def read_input(code: float, sensed: float, port: Values, voltage: complex) -> tuple[float, float]:
    """The signal, then the derivative of its sensor. Any other code is no signal."""
    if code == _SPEED:
        return port.speed, 0.0
    if code == _FREQUENCY:
        rate = phase_rate(voltage, sensed)
        return rate / port.base_speed, rate
    if code == _POWER:
        return port.pe, 0.0
    if code == _ACCELERATING_POWER:
        return port.pm - port.pe, 0.0
    if code == _VOLTAGE:
        return magnitude(voltage), 0.0
    rate = (magnitude(voltage) - sensed) / FREQUENCY_FILTER_S if code == _VOLTAGE_RATE else 0.0
    return rate, rate
