"""Causal front ends. Each takes whole blocks of (samples, channels), any number at once, and gives a row a block."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hbci_core.filters import CausalFilter, bandpass, highpass, notches
from hbci_core.signals import Array, SignalSpec

TINY = 1e-60  # keeps the logarithm of a dead channel finite


def softmax(scores: Array) -> Array:
    weights = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def sigmoid(score: Array | float) -> Array:
    return np.asarray(0.5 + 0.5 * np.tanh(np.divide(score, 2)))


class History:
    """For each `hop` new rows, the last `length` rows along a new last axis. Zeros stand before the start."""

    def __init__(self, length: int, hop: int = 1) -> None:
        self._length, self._hop = max(length, hop), hop
        self._past: Array | None = None

    def __call__(self, rows: Array) -> Array:
        if self._past is None:
            self._past = np.zeros((self._length - self._hop, *rows.shape[1:]))
        rows = np.concatenate([self._past, rows])
        self._past = rows[len(rows) - len(self._past) :]
        return sliding_window_view(rows, self._length, axis=0)[:: self._hop]


class BandCovariances:
    """The covariance of each band over the last `seconds`: (steps, bands, channels, channels)."""

    def __init__(self, spec: SignalSpec, step: int, bands: Sequence[Sequence[float]] | Array, seconds: float) -> None:
        rate = spec.sample_rate
        self._filters = [CausalFilter(bandpass(low, high, rate, 3), notches(rate)) for low, high in bands]
        self._step = step
        self._history = History(max(1, round(seconds * rate / step)))

    def __call__(self, data: Array) -> Array:
        blocks = np.stack([band(data).reshape(-1, self._step, data.shape[1]) for band in self._filters], axis=1)
        return np.asarray(self._history(blocks.swapaxes(2, 3) @ blocks / self._step).mean(axis=-1))


class SlowPotentials:
    """The mean of each block in the last `seconds`, less the drift: (steps, channels, blocks)."""

    def __init__(self, spec: SignalSpec, step: int, seconds: float) -> None:
        self._step = step
        self._filter = CausalFilter(highpass(0.2, spec.sample_rate / step, order=1))
        self._history = History(round(seconds * spec.sample_rate / step))

    def __call__(self, data: Array) -> Array:
        return self._history(self._filter(data.reshape(-1, self._step, data.shape[1]).mean(axis=1)))


class Spectra:
    """Power over the last second, averaged over `segments` that each carry `taper`: (steps, channels, frequencies)."""

    def __init__(self, spec: SignalSpec, step: int, frequencies: Array, taper: Array, segments: int = 1) -> None:
        length = spec.samples(1.0)
        frequencies = frequencies[frequencies < spec.sample_rate / 2]
        waves = taper[:, None] * np.exp(-2j * np.pi * np.outer(np.arange(len(taper)), frequencies) / spec.sample_rate)
        starts = np.linspace(0, length - len(taper), segments).round().astype(int)
        self._segments = starts[:, None] + np.arange(len(taper))
        self._waves = np.hstack([waves.real, waves.imag])
        self._history = History(length, step)

    def __call__(self, data: Array) -> Array:
        cosine, sine = np.split(self._history(data)[..., self._segments] @ self._waves, 2, axis=-1)
        return np.asarray((cosine**2 + sine**2).mean(axis=-2))
