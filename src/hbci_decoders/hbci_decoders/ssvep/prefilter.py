"""The filter before the detector: no drift, no mains, and a level spectrum."""

import numpy as np
from scipy import signal

from hbci_core.filters import highpass, lowpass, notches
from hbci_core.signals import Array

BAND = (3.0, 75.0)  # Hz
TILT_EDGE = 4.0  # Hz; above it the gain rises as the EEG's amplitude falls


class Prefilter:
    """As `CausalFilter`, in a tenth of the time: with blocks of one size, a step is one matrix product."""

    def __init__(self, rate: float, block_size: int) -> None:
        tilt = [1, -np.exp(-2 * np.pi * TILT_EDGE / rate), 0, 1, 0, 0]
        self.sections = np.vstack([highpass(BAND[0], rate), lowpass(BAND[1], rate), notches(rate), tilt])
        self._steady = signal.sosfilt_zi(self.sections).ravel()
        impulses = np.eye(block_size + len(self._steady))  # one in each sample, then in each number of the state
        states = impulses[block_size:].reshape(len(self.sections), 2, -1)
        outputs, states = signal.sosfilt(self.sections, impulses[:block_size], axis=0, zi=states)
        self._step = np.vstack([outputs, states.reshape(len(self._steady), -1)])
        self._state: Array | None = None

    def __call__(self, block: Array) -> Array:
        if self._state is None:
            self._state = np.outer(self._steady, block[0])
        result: Array = self._step @ np.concatenate([block, self._state])
        self._state = result[len(block) :]
        return result[: len(block)]

    def reset(self) -> None:
        self._state = None
