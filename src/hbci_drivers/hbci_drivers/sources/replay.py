"""Playing a recording as if it were live."""

import heapq
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from hbci_core.recording import Recording
from hbci_core.settings import setting
from hbci_core.signals import Chunk
from hbci_drivers.files import FileOptions
from hbci_drivers.sources.feed import PERIOD, Delivery, Status

SETTLE_SECONDS = 1.0  # the listeners must have stayed the same for this long
LONELY_SECONDS = 5.0  # how long to wait when there is no listener at all
LONGEST_WAIT = 15.0
DRAIN_SECONDS = 1.5  # for the last decisions to pass through the graph
# After a longer hold-up the replay carries on from where it was, rather than flooding its listeners.
LONGEST_CATCH_UP = 0.2
LONGEST_CHUNK = 4.0


@dataclass(frozen=True)
class ReplaySettings(FileOptions):
    speed: float = setting(1.0, "how many times faster than real time to replay", above=0)
    finish: bool = setting(True, "end the system at the end of the file; otherwise just fall silent")


class Replay:
    """Delivers each chunk when its last sample is due. `listeners` counts the subscribers that have matched."""

    def __init__(self, streams: Mapping[str, Recording], speed: float, listeners: Callable[[], int]) -> None:
        self._speed = speed
        self._listeners = listeners
        self._duration = max(recording.duration for recording in streams.values())
        seconds = min(PERIOD * speed, LONGEST_CHUNK)
        named = [_named(name, recording.chunks(seconds)) for name, recording in streams.items()]
        self._chunks = iter(heapq.merge(*named, key=lambda item: _end(item[1])))
        self._next = next(self._chunks, None)
        self._polled: float | None = None
        self._waited = 0.0
        self._steady = 0.0
        self._audience = 0
        self._position: float | None = None  # seconds of signal; None until the start
        self._drained = 0.0

    @property
    def finished(self) -> bool:
        return self._drained >= DRAIN_SECONDS

    def poll(self, now: float) -> list[Delivery]:
        step = 0.0 if self._polled is None else min(now - self._polled, LONGEST_CATCH_UP)
        self._polled = now
        if self._position is None:
            self._wait_for_listeners(step)
            return []
        if self._next is None:
            self._drained += step
            return []
        self._position += min(step * self._speed, LONGEST_CHUNK * LONGEST_CATCH_UP / PERIOD)
        due = []
        while self._next and _end(self._next[1]) <= self._position:
            name, chunk = self._next
            age = (self._position - chunk.first_sample / chunk.spec.sample_rate) / self._speed
            due.append(Delivery(name, chunk, now - age))
            self._next = next(self._chunks, None)
        return due

    def status(self) -> Status:
        if self._position is None:
            return Status("ok", "waiting for the other nodes before replaying")
        if self._next is None:
            return Status("warn", "the recording has ended")
        return Status("ok", "replaying", {"position_s": round(self._position), "duration_s": round(self._duration)})

    def close(self) -> None:
        self._next = None

    def _wait_for_listeners(self, step: float) -> None:
        audience = self._listeners()
        self._steady = self._steady + step if audience == self._audience else 0.0
        self._audience = audience
        self._waited += step
        if self._steady >= (SETTLE_SECONDS if audience else LONELY_SECONDS) or self._waited >= LONGEST_WAIT:
            self._position = 0.0


def _named(name: str, chunks: Iterator[Chunk]) -> Iterator[tuple[str, Chunk]]:
    return ((name, chunk) for chunk in chunks)


def _end(chunk: Chunk) -> float:
    return chunk.end_sample / chunk.spec.sample_rate
