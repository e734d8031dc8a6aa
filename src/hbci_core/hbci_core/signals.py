"""Multichannel signals, as they pass between drivers and decoders."""

import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from hbci_core.errors import HbciError

Array = NDArray[Any]


@dataclass(frozen=True)
class SignalSpec:
    sample_rate: float
    channels: tuple[str, ...]

    def __post_init__(self) -> None:
        if not (math.isfinite(self.sample_rate) and self.sample_rate > 0):
            raise HbciError(f"a sample rate must be a positive number, not {self.sample_rate}")
        if not self.channels:
            raise HbciError("a signal needs at least one channel")

    def samples(self, seconds: float) -> int:
        return round(seconds * self.sample_rate)


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples in volts, shaped (samples, channels). Lost samples show as a jump in `first_sample`."""

    spec: SignalSpec
    first_sample: int
    data: Array

    @property
    def end_sample(self) -> int:
        return self.first_sample + len(self.data)
