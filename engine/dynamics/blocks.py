"""The blocks of control diagrams. A block with a state returns its output, then the state's derivative."""

import math

SHORTEST_S = 0.001  # a time constant below this is far outside the band of an RMS simulation, and counts as zero
FREQUENCY_FILTER_S = 0.04  # a bus frequency is its angle's rate through this lag, about PSS/E's four steps


def clip(value: float, low: float, high: float) -> float:
    value = high if value > high else value
    return low if value < low else value


def deadband(value: float, low: float, high: float) -> float:
    return value - clip(value, low, high)


def lag(signal: float, state: float, time_s: float) -> tuple[float, float]:
    """1 / (1 + sT)."""
    if time_s < SHORTEST_S:
        return signal, 0.0
    return state, (signal - state) / time_s


def limited_lag(signal: float, state: float, time_s: float, low: float, high: float) -> tuple[float, float]:
    """1 / (1 + sT) with non-windup limits. The caller stores the output as the state."""
    if time_s < SHORTEST_S:
        return clip(signal, low, high), 0.0
    state = clip(state, low, high)
    return state, (signal - state) / time_s


def lead_lag(signal: float, state: float, lead_s: float, lag_s: float) -> tuple[float, float]:
    """(1 + s·lead) / (1 + s·lag), bypassed when it has no lag."""
    if lag_s < SHORTEST_S:
        return signal, 0.0
    rate = (signal - state) / lag_s
    return state + lead_s * rate, rate


def limited_lead_lag(
    signal: float, state: float, lead_s: float, lag_s: float, low: float, high: float
) -> tuple[float, float]:
    """(1 + s·lead) / (1 + s·lag) with non-windup limits (IEEE 421.5, annex E). At rest the state is the output."""
    if lag_s < SHORTEST_S:
        return clip(signal, low, high), 0.0
    if lead_s < SHORTEST_S:
        return clip(state, low, high), (clip(signal, low, high) - state) / lag_s
    output = clip(state + lead_s / lag_s * (signal - state), low, high)
    return output, (output - state) / lead_s


def washout(signal: float, state: float, gain: float, time_s: float) -> tuple[float, float]:
    """s·gain / (1 + sT), with no output when it has no lag."""
    if time_s < SHORTEST_S:
        return 0.0, 0.0
    rate = (signal - state) / time_s
    return gain * rate, rate


def limited_pi(error: float, state: float, kp: float, ki: float, low: float, high: float) -> tuple[float, float]:
    """Kp + Ki/s, whose integral stops while it pushes the output beyond a limit (IEEE 421.5, annex E).

    The stop is spread over the last 20 ms of travel, because an abrupt one chatters along the limit.
    """
    output = kp * error + state
    return clip(output, low, high), clip(ki * error, min(low - output, 0.0) / 0.02, max(high - output, 0.0) / 0.02)


def pi_at_rest(output: float, kp: float, ki: float) -> tuple[float, float]:
    """The error and the integral that hold this output. With no integral gain, the error must hold it alone."""
    return (0.0, output) if ki else (output / kp, 0.0)


def magnitude(phasor: complex) -> float:
    """Several times faster than `abs`, which guards against overflow."""
    return math.sqrt(phasor.real * phasor.real + phasor.imag * phasor.imag)


def phase_rate(voltage: complex, phase: float) -> float:
    """The rate, rad/s, of a filtered `phase` that follows the voltage's angle."""
    ahead = voltage * complex(math.cos(phase), -math.sin(phase))
    return math.atan2(ahead.imag, ahead.real) / FREQUENCY_FILTER_S


def fit_saturation(e1: float, s1: float, e2: float, s2: float) -> tuple[float, float]:
    """A and B of the curve S(E)·E = B·(E - A)² through two points.

    As in PSS/E, a zero at either point means no saturation. So do points that give no rising curve.
    """
    (e1, s1), (e2, s2) = sorted(((e1, s1), (e2, s2)))
    if e1 <= 0 or e1 == e2 or s1 <= 0 or s2 * e2 <= s1 * e1:
        return 0.0, 0.0
    ratio = math.sqrt(s1 * e1 / (s2 * e2))
    start = (e1 - ratio * e2) / (1 - ratio)
    return start, s2 * e2 / (e2 - start) ** 2


def saturation(level: float, start: float, gain: float) -> float:
    """S(E)·E: the further excitation that saturation takes at this level."""
    return gain * (level - start) * (level - start) if level > start else 0.0


def fit_exponential(s10: float, s12: float) -> float:
    """X of the curve S(E) = S(1.0)·E^X through S(1.2). Zero, for no saturation, if the points give no rising curve."""
    return math.log(s12 / s10) / math.log(1.2) if 0 < s10 < s12 else 0.0


def exponential_saturation(level: float, s10: float, exponent: float) -> float:
    """S(E) itself."""
    return s10 * level**exponent if exponent else 0.0


def rectified(source: float, drop: float) -> float:
    """VE·FEX(IN), a rectifier's output from the voltage VE when commutation takes Kc·Ifd (IEEE 421.5, annex D)."""
    if drop <= 0.0:
        return source
    if drop <= 0.433 * source:
        return source - 0.577 * drop
    if drop < 0.75 * source:
        return math.sqrt(0.75 * source * source - drop * drop)
    return max(1.732 * (source - drop), 0.0)
