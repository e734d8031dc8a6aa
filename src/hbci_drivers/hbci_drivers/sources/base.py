"""What a live device implements. Another package adds one with an entry point in `hbci.sources`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from hbci_core.settings import Settings, setting
from hbci_core.signals import Array, SignalSpec

READ_SECONDS = 0.02


@dataclass(frozen=True)
class DeviceSettings(Settings):
    electrodes: tuple[str, ...] = setting((), "names for the device's channels, in order; further ones are left out")


S = TypeVar("S", bound=DeviceSettings)


@dataclass(frozen=True)
class Reading:
    data: Array  # (samples, channels) in volts; there may be no samples
    steps: Array | None = None  # for each sample, 1 plus the number known to be lost just before it
    gyro: Array | None = None  # (readings, 3) in rad/s about x, y and z
    battery: float | None = None  # per cent


class Source(ABC, Generic[S]):
    """Its methods run in a thread of their own and may block. Timing, stalls and reconnecting are done for it."""

    settings_type: ClassVar[type[DeviceSettings]] = DeviceSettings
    # What to do when no samples come.
    silence_advice: ClassVar[str] = "switch it on, and check its battery and that it is in range"
    # Samples in one turn of the packet counter. `steps` cannot show a loss of whole turns, so timing must.
    counter_cycle = 1

    def __init__(self, settings: S) -> None:
        self.settings = settings

    @abstractmethod
    def open(self) -> SignalSpec:
        """Start streaming. Raise `Unavailable` if waiting may help, and `HbciError` for a mistake in the set-up."""

    @abstractmethod
    def read(self) -> Reading:
        """Wait for about `READ_SECONDS`, and return all that has come."""

    @abstractmethod
    def close(self) -> None:
        """Called after every `open`, even one that failed."""


def numbered(count: int) -> tuple[str, ...]:
    return tuple(f"ch{number}" for number in range(1, count + 1))
