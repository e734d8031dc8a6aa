"""Causal filters that keep their state between chunks.

They are written in NumPy, and tested against SciPy, because `scipy.signal` would add 70 MB and a second of start-up to
the decoders' process. Filters are second-order sections in SciPy's layout: rows of b0, b1, b2, 1, a1, a2.
"""

import numpy as np

from hbci_core.errors import HbciError
from hbci_core.signals import Array

MAINS = (50.0, 60.0)
_HIGHEST_EDGE = 0.47  # of the sample rate
_LONGEST_PIECE = 64


class CausalFilter:
    """Filters (samples, channels). It starts as if the first sample had always been there, so an offset does not ring.

    It is linear, so a piece's output and the state after it are one matrix times the piece and the state before.
    """

    def __init__(self, *sections: Array) -> None:
        self.sections = np.vstack(sections)
        self._order = order = 2 * len(self.sections)
        self._outputs, self._states = _impulse_responses(self.sections)
        self._steps: dict[int, Array] = {}
        single = self._step(1)[1:]
        self._steady = np.linalg.solve(np.eye(order) - single[:, 1:], single[:, 0])
        self._state: Array | None = None

    def __call__(self, data: Array) -> Array:
        filtered = np.empty(data.shape)
        for start in range(0, len(data), _LONGEST_PIECE):
            piece = data[start : start + _LONGEST_PIECE]
            state = np.outer(self._steady, piece[0]) if self._state is None else self._state
            result = self._step(len(piece)) @ np.concatenate([piece, state])
            filtered[start : start + len(piece)], self._state = result[: len(piece)], result[len(piece) :]
        return filtered

    def reset(self) -> None:
        self._state = None

    def _step(self, size: int) -> Array:
        if size not in self._steps:
            rows = np.vstack([self._outputs[:size], self._states[size - 1]])
            self._steps[size] = np.hstack([rows[:, :size], rows[:, _LONGEST_PIECE:]])
        return self._steps[size]


def _impulse_responses(sections: Array) -> tuple[Array, Array]:
    """Output and state after each sample of a piece, for a one in each sample and in each number of the state."""
    impulses = np.eye(_LONGEST_PIECE + 2 * len(sections))
    state = impulses[_LONGEST_PIECE:].copy()
    outputs, states = [], []
    for value in impulses[:_LONGEST_PIECE]:
        for (b0, b1, b2, _, a1, a2), pair in zip(sections, state.reshape(len(sections), 2, -1), strict=True):
            given, value = value, b0 * value + pair[0]
            pair[0], pair[1] = b1 * given - a1 * value + pair[1], b2 * given - a2 * value
        outputs.append(value)
        states.append(state.copy())
    return np.array(outputs), np.array(states)


def bandpass(low: float, high: float, rate: float, order: int = 4) -> Array:
    """A Butterworth band; an upper edge that the rate cannot hold is left open."""
    if low >= _HIGHEST_EDGE * rate:
        raise HbciError(f"a band from {low:g} Hz needs a sample rate above {low / _HIGHEST_EDGE:.0f} Hz, not {rate:g}")
    if high >= _HIGHEST_EDGE * rate:
        return highpass(low, rate, order)
    lower, upper = _warped(low, rate), _warped(high, rate)
    half = _butterworth_poles(order) * (upper - lower) / 2
    spread = np.sqrt(half**2 - lower * upper)
    centre = np.exp(2j * np.arctan(np.sqrt(lower * upper)))
    return _sections(np.concatenate([half + spread, half - spread]), (1.0, -1.0), centre)


def highpass(edge: float, rate: float, order: int = 2) -> Array:
    if not 0 < edge < rate / 2:
        raise HbciError(f"a filter from {edge:g} Hz needs a sample rate above {2 * edge:g} Hz, not {rate:g}")
    return _sections(_warped(edge, rate) / _butterworth_poles(order), (1.0, 1.0), -1.0)


def lowpass(edge: float, rate: float, order: int = 4) -> Array:
    return _sections(_warped(min(edge, _HIGHEST_EDGE * rate), rate) * _butterworth_poles(order), (-1.0, -1.0), 1.0)


def notches(rate: float, frequencies: tuple[float, ...] = MAINS, width: float = 2.0) -> Array:
    """A notch `width` Hz wide at each frequency below Nyquist. May hold no section, so stack it with others."""
    gain = 1 / (1 + _warped(width, rate))
    middles = [-2 * gain * np.cos(2 * np.pi * one / rate) for one in frequencies if one + width < rate / 2]
    return np.reshape([[gain, middle, gain, 1.0, middle, 2 * gain - 1] for middle in middles], (-1, 6))


def _warped(frequency: float, rate: float) -> float:
    return float(np.tan(np.pi * frequency / rate))


def _butterworth_poles(order: int) -> Array:
    return -np.exp(1j * np.pi * np.arange(1 - order, order, 2) / (2 * order))


def _sections(analogue_poles: Array, zeros: tuple[float, float], passed: complex) -> Array:
    """The bilinear transform. Each section has the same `zeros`, and a gain of one at the point `passed`."""
    poles = (1 + analogue_poles) / (1 - analogue_poles)
    real = poles[np.abs(poles.imag) < 1e-12].real
    groups = [[pole, pole.conjugate()] for pole in poles[poles.imag >= 1e-12]]
    groups += [real[start : start + 2].tolist() for start in range(0, len(real), 2)]
    sections = []
    for group in groups:
        above, below = (np.pad(np.poly(roots).real, (0, 2 - len(group))) for roots in (zeros[: len(group)], group))
        sections.append([*above * abs(np.polyval(below, passed) / np.polyval(above, passed)), *below])
    return np.array(sections)
