"""What the source node takes samples from, whether a device or a file."""

from dataclasses import dataclass, field
from typing import Literal, Protocol

from hbci_core.signals import Chunk

# About 25 messages a second: prompt enough for the decoders, and cheap enough for a small computer.
PERIOD = 0.04


@dataclass(frozen=True)
class Delivery:
    stream: str  # `eeg`, `emg` or `gyro`
    chunk: Chunk  # for the gyro: rad/s about x, y and z
    time: float  # of its first sample, on the monotonic clock


@dataclass(frozen=True)
class Status:
    level: Literal["ok", "warn", "error"]
    message: str
    values: dict[str, object] = field(default_factory=dict)


class Feed(Protocol):
    def poll(self, now: float) -> list[Delivery]:
        """What has come since the last call. It never waits."""

    def status(self) -> Status: ...

    def close(self) -> None: ...
