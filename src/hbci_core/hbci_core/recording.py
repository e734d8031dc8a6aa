"""A recorded session, whatever file it came from."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from hbci_core.signals import Array, Chunk, SignalSpec


@dataclass(frozen=True)
class Event:
    onset: float  # seconds from the recording's start
    duration: float  # 0 when the file does not say
    label: str


@dataclass(frozen=True)
class Recording:
    """`read` yields the samples in order, in pieces of bounded size, with sample 0 at the recording's start."""

    name: str
    spec: SignalSpec
    sample_count: int  # lost samples included
    read: Callable[[], Iterable[Chunk]]
    events: tuple[Event, ...] = ()

    @classmethod
    def from_array(cls, name: str, spec: SignalSpec, data: Array, events: Iterable[Event] = ()) -> "Recording":
        return cls(name, spec, len(data), lambda: [Chunk(spec, 0, data)], tuple(events))

    @property
    def duration(self) -> float:
        return self.sample_count / self.spec.sample_rate

    def chunks(self, seconds: float = 10.0) -> Iterator[Chunk]:
        """Chunks of at most `seconds`, rounded to float32 as on the wire so that live and offline agree."""
        size = max(1, self.spec.samples(seconds))
        for piece in self.read():
            for start in range(0, len(piece.data), size):
                with np.errstate(over="ignore"):  # an absurd value becomes inf, which decoders leave out
                    data = piece.data[start : start + size].astype(np.float32)
                yield Chunk(self.spec, piece.first_sample + start, data)

    def load(self) -> Array:
        """All of it as (samples, channels); lost samples are NaN."""
        data = np.full((self.sample_count, len(self.spec.channels)), np.nan)
        for chunk in self.chunks():
            data[chunk.first_sample : chunk.end_sample] = chunk.data
        return data

    def excerpt(self, start: float, end: float) -> "Recording":
        """The part between two times, as a recording of its own."""
        first, last = max(0, self.spec.samples(start)), min(self.sample_count, self.spec.samples(end))

        def read() -> Iterator[Chunk]:
            for piece in self.read():
                if piece.first_sample >= last:
                    return
                begin = max(first, piece.first_sample)
                if begin < piece.end_sample:
                    rows = piece.data[begin - piece.first_sample : last - piece.first_sample]
                    yield Chunk(self.spec, begin - first, rows)

        shift = first / self.spec.sample_rate
        events = tuple(replace(event, onset=event.onset - shift) for event in self.events if start <= event.onset < end)
        return Recording(self.name, self.spec, max(0, last - first), read, events)
