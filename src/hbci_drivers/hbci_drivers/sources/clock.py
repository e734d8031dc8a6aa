"""Giving each sample of a live device its index and an even time, from nothing but when it arrived."""

import math
from dataclasses import dataclass

import numpy as np

from hbci_core.signals import Array

LATE = 0.25  # seconds of sudden lateness from which samples may have been lost unseen
PATIENCE = 0.12  # how long a backlog may take to show itself
PROGRESS = 0.02  # a fall in lateness that counts as catching up
LONGEST_SLEW = 0.1  # a larger error that cannot be jitter is corrected in one step
WINDOW = 2.0  # seconds in which some sample is expected to come promptly
SETTLING = 10.0  # time constant of the correction, in seconds
LARGEST_DRIFT = 0.05
_ORDINARY_STEP = 3


@dataclass(frozen=True)
class Run:
    """Consecutive samples."""

    first_sample: int
    time: float
    data: Array


class SampleClock:
    """Sample i was taken at `time + (i - index) * period`, on the clock of the arrival times.

    Delays only ever add, so the least lateness in each window is the error of that line. A critically damped loop
    steers the period by it, which follows a device's crystal for hours without passing on the link's jitter.

    Samples that are suddenly late are held for a moment. If the rest of a backlog follows, nothing was lost. If
    they stay late, whole turns of the packet counter (`cycle` samples each) are missing before them.
    """

    def __init__(self, sample_rate: float, cycle: int = 1) -> None:
        self.lost = 0
        self._rate = sample_rate
        self._cycle = cycle
        self._running = False
        self._last = -1  # the index of the newest sample, held ones included
        self._index, self._time, self._period = 0, 0.0, 1 / sample_rate
        self._drift = 0.0
        self._window_end = self._floor = math.inf
        self._lateness = 0.0
        self._stamp = -math.inf
        self._held: list[tuple[Array, Array]] = []
        self._held_floor = self._held_until = self._progress_mark = math.inf

    def restart(self) -> None:
        """The device was reconnected. Its samples will carry on after a gap as long as the outage."""
        self._running = False
        self.lost += sum(len(data) for _, data in self._held)
        self._held = []

    def push(self, now: float, data: Array, steps: Array | None = None) -> list[Run]:
        """Call this regularly, with no samples too."""
        if len(data):
            steps = np.ones(len(data), np.int64) if steps is None else steps
            if not self._running:
                self._begin(now, int(steps.sum()))
            indices = self._last + np.cumsum(steps)
            self.lost += int(steps.sum()) - len(data)
            self._last = int(indices[-1])
            self._note_arrival(now)
            self._held.append((indices, data))
        if not self._held:
            return []
        if self._held_floor - self._lateness <= LATE:
            return self._release(now, missing=0)
        if now < self._held_until:
            return []
        return self._release(now, missing=round(self._held_floor / self._period / self._cycle) * self._cycle)

    def _time_of(self, index: int) -> float:
        return self._time + (index - self._index) * self._period

    def _begin(self, now: float, count: int) -> None:
        if self._last >= 0:
            outage = round((now - self._time_of(self._last + count)) * self._rate)
            gap = max(outage, round(LATE * self._rate))  # long enough that decoders start afresh
            self._last += gap
            self.lost += gap
        self._running, self._lateness = True, 0.0
        self._index, self._time = self._last + count, now
        self._floor = math.inf

    def _note_arrival(self, now: float) -> None:
        lateness = now - self._time_of(self._last)
        if not self._held or lateness < self._progress_mark - PROGRESS:
            self._progress_mark, self._held_until = lateness, now + PATIENCE
        self._held_floor = min(lateness, self._held_floor) if self._held else lateness

    def _release(self, now: float, missing: int) -> list[Run]:
        indices, data = (np.concatenate(part) for part in zip(*self._held, strict=True))
        self._held = []
        if missing:
            # After a buffer has overflowed, its old samples come first, and the counter jumps where they end.
            steps = np.diff(indices, prepend=indices[0])
            indices[int(steps.argmax()) if steps.max() > _ORDINARY_STEP else 0 :] += missing
            self._last += missing
            self.lost += missing
        self._steer(now, self._held_floor - missing * self._period, int(indices[0]))
        runs = []
        starts = [0, *(np.flatnonzero(np.diff(indices) != 1) + 1).tolist()]
        for start, end in zip(starts, [*starts[1:], len(data)], strict=True):
            first = int(indices[start])
            self._stamp = max(self._time_of(first), self._stamp + 1e-6)
            runs.append(Run(first, self._stamp, data[start:end]))
        return runs

    def _steer(self, now: float, lateness: float, index: int) -> None:
        if self._floor == math.inf:
            self._window_end = now + WINDOW  # from an arrival, or a silence would leave one late sample to judge by
        self._floor = min(self._floor, lateness)
        window_ended = now >= self._window_end
        if lateness < -LONGEST_SLEW or (window_ended and self._floor > LONGEST_SLEW):
            self._time += self._floor
            lateness, self._floor = lateness - self._floor, 0.0
        self._lateness = lateness
        if window_ended:
            self._index, self._time = index, self._time_of(index)
            drift = self._drift + self._floor * WINDOW / (4 * SETTLING**2)
            self._drift = min(max(drift, -LARGEST_DRIFT), LARGEST_DRIFT)
            self._period = (1 + self._drift + self._floor / SETTLING) / self._rate
            self._floor = math.inf
