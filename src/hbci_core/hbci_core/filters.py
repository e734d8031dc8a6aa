"""Causal filters that keep their state between chunks."""

import numpy as np
from scipy import signal

from hbci_core.errors import HbciError
from hbci_core.signals import Array

MAINS = (50.0, 60.0)
_HIGHEST_EDGE = 0.47  # of the sample rate


class CausalFilter:
    """Second-order sections over (samples, channels).

    It starts as if the first sample had always been there, so an electrode's offset does not ring.
    """

    def __init__(self, *sections: Array) -> None:
        self._sections = np.vstack(sections)
        self._steady = signal.sosfilt_zi(self._sections)
        self._state: Array | None = None

    def __call__(self, data: Array) -> Array:
        if not len(data):
            return data
        if self._state is None:
            self._state = self._steady[:, :, None] * data[0]
        filtered: Array
        filtered, self._state = signal.sosfilt(self._sections, data, axis=0, zi=self._state)
        return filtered

    def reset(self) -> None:
        self._state = None


def bandpass(low: float, high: float, rate: float, order: int = 4) -> Array:
    """A Butterworth band; an upper edge that the rate cannot hold is left open."""
    if low >= _HIGHEST_EDGE * rate:
        raise HbciError(f"a band from {low:g} Hz needs a sample rate above {low / _HIGHEST_EDGE:.0f} Hz, not {rate:g}")
    if high >= _HIGHEST_EDGE * rate:
        return highpass(low, rate, order)
    return np.asarray(signal.butter(order, (low, high), "bandpass", fs=rate, output="sos"))


def highpass(edge: float, rate: float, order: int = 2) -> Array:
    return np.asarray(signal.butter(order, edge, "highpass", fs=rate, output="sos"))


def lowpass(edge: float, rate: float, order: int = 4) -> Array:
    return np.asarray(signal.butter(order, min(edge, _HIGHEST_EDGE * rate), fs=rate, output="sos"))


def notches(rate: float, frequencies: tuple[float, ...] = MAINS, width: float = 2.0) -> Array:
    """A notch `width` Hz wide at each frequency below Nyquist. May hold no section, so stack it with others."""
    sections = [np.concatenate(signal.iirnotch(f, f / width, fs=rate)) for f in frequencies if f + width < rate / 2]
    return np.reshape(sections, (-1, 6))
