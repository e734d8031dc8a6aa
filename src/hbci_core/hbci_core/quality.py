"""Which channels carry a signal that is worth decoding."""

import numpy as np

from hbci_core.signals import Array, SignalSpec

FLAT_SECONDS = 0.2


class ChannelScreen:
    """Follows a stream block by block and says which channels a decoder may use. It needs no scale."""

    def __init__(self, spec: SignalSpec) -> None:
        self._flat_limit = spec.samples(FLAT_SECONDS)
        self._flat_samples = np.zeros(len(spec.channels), int)

    def update(self, block: Array) -> Array:
        """A mask over the channels of `block`, which is (samples, channels) and finite."""
        self._flat_samples = np.where(np.ptp(block, axis=0) == 0, self._flat_samples + len(block), 0)
        return self._flat_samples < self._flat_limit
