"""The jaw clench: a burst of muscle activity far above the running level of rest."""

from collections.abc import Mapping

import numpy as np

from hbci_core.buffers import SlidingWindow
from hbci_core.filters import CausalFilter, bandpass, notches
from hbci_decoders.base import Decoder, DecoderSettings
from hbci_decoders.blocks import Block

CLENCH = "clench"


class ClenchDecoder(Decoder[DecoderSettings]):
    name = CLENCH
    signals = ("emg", "eeg")
    switch = "counted"
    muted_by_head_motion = False
    step_seconds = 0.05

    def prepare(self) -> None:
        rate = self.spec.sample_rate
        self.labels = (CLENCH,)
        self._filter = CausalFilter(bandpass(30, 350, rate), notches(rate, (50, 60, 100, 120), 4))
        self._powers = SlidingWindow(400, len(self.spec.channels))

    def restart(self) -> None:
        self._filter.reset()

    def step(self, block: Block) -> tuple[Mapping[str, float], float]:
        self._powers.push(np.mean(self._filter(block.data) ** 2, axis=0, keepdims=True))
        if block.disturbed or len(self._powers) < 10:
            return {}, 0.0
        powers = self._powers.latest()[:, block.usable]
        ratio = np.median(powers[-2:].min(axis=0) / (np.percentile(powers, 30, axis=0) + 1e-30))
        return {CLENCH: ratio / (ratio + 16)}, 1.0
