"""The last seconds of a signal, filtered for looking at."""

import numpy as np
from scipy import signal

from hbci_core.buffers import SlidingWindow
from hbci_core.filters import CausalFilter, bandpass, highpass, notches
from hbci_core.signals import Array, Chunk, SignalSpec

Band = tuple[float, float]
BANDS: dict[str, Band] = {"eeg": (1.0, 45.0), "emg": (20.0, 400.0)}
OFFSET_ONLY: Band = (0.1, float("inf"))


class Scope:
    def __init__(self, spec: SignalSpec, band: Band, seconds: float = 5.0, notch: bool = True) -> None:
        self.spec = spec
        self.seconds = seconds
        rate = spec.sample_rate
        sections = bandpass(*band, rate, order=2) if band[0] < rate / 4 else highpass(rate / 100, rate)
        self._filter = CausalFilter(sections, *([notches(rate)] if notch else []))
        self._window = SlidingWindow(max(8, spec.samples(seconds)), len(spec.channels))
        self._window.push(np.zeros((self._window.capacity, len(spec.channels))))
        self._expected = 0

    def push(self, chunk: Chunk) -> None:
        """Lost samples show as a flat stretch of their own length."""
        missing, self._expected = chunk.first_sample - self._expected, chunk.end_sample
        if missing > 0:
            self._window.push(np.zeros((min(missing, self._window.capacity), len(self.spec.channels))))
        if not 0 <= missing <= self.spec.samples(0.1):
            self._filter.reset()
        self._window.push(self._filter(np.nan_to_num(chunk.data.astype(float), posinf=0.0, neginf=0.0)))

    def traces(self, points: int) -> Array:
        """At most about `points` rows. Where samples must be dropped, each stretch keeps its lowest and highest."""
        data = self._window.latest()
        stride = -(-2 * len(data) // points)
        if stride <= 2:
            return data.copy()
        stretches = data[len(data) % stride :].reshape(-1, stride, data.shape[1])
        return np.stack([stretches.min(axis=1), stretches.max(axis=1)], axis=1).reshape(-1, data.shape[1])

    def typical_swing(self) -> float:
        """A round number of volts that suits the traces, as the height of half a row."""
        swing = 3 * float(np.median(np.percentile(np.abs(self._window.latest()[::4]), 90, axis=0)))
        decade = 10 ** np.floor(np.log10(max(swing, 1e-6)))
        return float(next(step * decade for step in (1, 2, 5, 10) if step * decade >= swing))

    def spectrum(self, highest: float) -> tuple[Array, Array]:
        """Frequencies, and each channel's density in dB over 1 µV²/Hz."""
        data = self._window.latest()
        frequencies, density = signal.welch(data, self.spec.sample_rate, nperseg=len(data) * 2 // 5, axis=0)
        shown = (frequencies >= 1) & (frequencies <= highest)
        return frequencies[shown], 10 * np.log10(density[shown] * 1e12 + 1e-6)
