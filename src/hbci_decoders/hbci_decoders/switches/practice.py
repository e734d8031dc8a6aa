"""A rider's labelled practice, as a running switch would see it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from hbci_core.channels import pick
from hbci_core.errors import HbciError
from hbci_core.recording import Event, Recording
from hbci_core.signals import Array, SignalSpec
from hbci_decoders.blocks import Block, Blocker

FEWEST_TRIALS = 2
UNSTATED_SECONDS = 2.0  # the length of a trial whose file gives none
AFTERMATH_SECONDS = 1.5  # so long after a press is not yet rest

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


class Meter(Protocol[T_co]):
    def restart(self) -> None: ...

    def measure(self, block: Block) -> T_co | None:
        """None when there is nothing to measure."""


@dataclass(frozen=True)
class Trial(Generic[T]):
    label: str
    readings: list[T]


@dataclass(frozen=True)
class Practice:
    recordings: Sequence[Recording]
    spec: SignalSpec  # the channels to use
    step: int
    labels: tuple[str, ...]  # those of the switch's labels that were practised

    @classmethod
    def of(cls, recordings: Sequence[Recording], spec: SignalSpec, step: int, presses: Sequence[str]) -> "Practice":
        for recording in recordings:
            if abs(recording.spec.sample_rate / spec.sample_rate - 1) > 0.005:
                raise HbciError(f"{recording.name} has another sample rate than {recordings[0].name}")
        seen = {event.label for recording in recordings for event in recording.events}
        if not (labels := tuple(label for label in presses if label in seen)):
            raise HbciError(f"no trial is labelled {' or '.join(presses)}; the labels are: {', '.join(sorted(seen))}")
        return cls(recordings, spec, step, labels)

    def read(
        self, meter: Callable[[SignalSpec], Meter[T]], start: float, overrun: float
    ) -> tuple[list[Trial[T]], list[T]]:
        """The readings of each press, from `start` after its onset to `overrun` after its end; and those of rest.

        Rest is every trial with another label, such as `idle` or `blink`. If there is none, it is the unlabelled time.
        """
        trials: list[Trial[T]] = []
        rest: list[T] = []
        marked_rest = any(event.label not in self.labels for one in self.recordings for event in one.events)
        for recording in self.recordings:
            readings = list(self._readings(recording, meter(self.spec)))
            times = np.array([time for time, _ in readings])
            resting, busy = np.full(len(times), not marked_rest), np.zeros(len(times), bool)
            for event in recording.events:
                if event.label not in self.labels:
                    resting |= _within(times, event, 0, 0)
                    continue
                busy |= _within(times, event, 0, AFTERMATH_SECONDS)
                during = np.flatnonzero(_within(times, event, start, overrun))
                trials.append(Trial(event.label, [readings[index][1] for index in during]))
            rest += [readings[index][1] for index in np.flatnonzero(resting & ~busy)]
        return trials, rest

    def _readings(self, recording: Recording, meter: Meter[T]) -> Iterator[tuple[float, T]]:
        columns, blocker = pick(recording.spec.channels, self.spec.channels), Blocker(self.spec, self.step)
        for chunk in recording.chunks():
            for block in blocker.push(chunk.first_sample, chunk.data[:, columns]):
                if block.after_break:
                    meter.restart()
                if (reading := meter.measure(block)) is not None:
                    yield block.time, reading


def need_signal(amount: int, least: int, what: str) -> None:
    if amount < least:
        raise HbciError(f"the recording holds too little usable {what}: record more, and check the electrodes")


def _within(times: Array, event: Event, start: float, overrun: float) -> Array:
    end = event.onset + (event.duration or UNSTATED_SECONDS)
    return np.asarray((times > event.onset + start) & (times <= end + overrun))
