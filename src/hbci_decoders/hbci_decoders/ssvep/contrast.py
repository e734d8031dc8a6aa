"""The whitened contrast: CCA at each target against CCA at its neighbouring frequencies."""

from collections.abc import Sequence

import numpy as np

from hbci_core.buffers import SlidingWindow
from hbci_core.filters import CausalFilter, bandpass, notches
from hbci_core.signals import Array, SignalSpec
from hbci_decoders.blocks import Block
from hbci_decoders.ssvep.reference import basis, sinusoids

OFFSETS = (0.0, -1.5, -1.0, 1.0, 1.5)


class WhitenedContrast:
    def __init__(self, spec: SignalSpec, frequencies: Sequence[float], false_per_minute: float) -> None:
        rate = spec.sample_rate
        self._threshold = 3.2 - 0.3 * np.log(false_per_minute / 0.05)
        whiten = np.array([[1.0, -0.95, 0.0, 1.0, 0.0, 0.0]])
        band = bandpass(min(frequencies) - 2, max(46, max(frequencies) + 3), rate)
        self._filter = CausalFilter(band, notches(rate), whiten)
        self._references = {
            size: [[basis(sinusoids(f + offset, rate, size)) for offset in OFFSETS] for f in frequencies]
            for size in map(spec.samples, (2, 3, 4))
        }
        self._window = SlidingWindow(max(self._references), len(spec.channels))
        self._last = np.zeros(len(frequencies))

    def restart(self) -> None:
        self._filter.reset()
        self._window.clear()
        self._last[:] = 0

    def step(self, block: Block) -> tuple[Array, float]:
        self._window.push(self._filter(block.data))
        if block.disturbed:
            self._window.clear()
        contrast = np.zeros_like(self._last)
        if self._window.full:
            for size, references in self._references.items():
                signal = basis(self._window.latest(size)[:, block.usable])
                if signal.size:
                    rho = np.array([[np.linalg.norm(signal.T @ one, 2) for one in row] for row in references])
                    score = -np.log(np.maximum(1 - rho**2, 1e-9))
                    contrast += score[:, 0] / score[:, 1:].mean(axis=1) / len(self._references)
        held, self._last = np.minimum(contrast, self._last), contrast
        odds = (held / self._threshold) ** 6
        return odds / (1 + odds.sum()), 1 - block.bridged
