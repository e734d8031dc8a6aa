"""A decoder of our own: a large, slow swing on the forehead is a blink."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hbci_core.channels import present
from hbci_core.filters import CausalFilter, bandpass
from hbci_core.settings import setting
from hbci_core.signals import SignalSpec
from hbci_decoders.base import Decoder, DecoderSettings
from hbci_decoders.blocks import Block


@dataclass(frozen=True)
class BlinkSettings(DecoderSettings):
    amplitude: float = setting(50e-6, "volts at which a blink is as likely as not", above=0)


class BlinkDecoder(Decoder[BlinkSettings]):
    name = "blink"
    settings_type = BlinkSettings
    step_seconds = 0.1

    @classmethod
    def default_channels(cls, spec: SignalSpec) -> Sequence[str]:
        return present(spec.channels, ("Fp1", "Fp2"))

    def prepare(self) -> None:
        self.labels = ("blink",)
        self._filter = CausalFilter(bandpass(0.5, 8.0, self.spec.sample_rate, order=2))

    def restart(self) -> None:
        self._filter.reset()

    def step(self, block: Block) -> tuple[Mapping[str, float], float]:
        swing = float(np.max(self._filter(block.data)[:, block.usable], initial=0.0))
        return {"blink": min(1.0, 0.5 * swing / self.settings.amplitude)}, 1.0
