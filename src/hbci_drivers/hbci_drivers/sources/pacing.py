"""Handing samples on at an even pace, however they arrived."""

import math
from collections import deque

import numpy as np

from hbci_drivers.sources.clock import Run

BURST = 0.25  # seconds of signal arriving at once; a longer silence would soon make the decoders count as lost
LONGEST_DELAY = 1.1
HABIT = 2.0  # a burst that is overdue by less still counts as one of a series
LONGEST_QUEUE = 60.0


class Pacer:
    """Samples pass straight through, unless the link keeps delivering them in bursts.

    Then each burst is played out over the time until the next, which costs one burst's length in delay.
    """

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._runs: deque[Run] = deque()
        self._delay = 0.0
        self._next_burst_by = -math.inf

    def put(self, now: float, runs: list[Run]) -> None:
        self._runs.extend(runs)
        while self._runs and now - self._runs[0].time > LONGEST_QUEUE:
            self._runs.popleft()
        if runs and BURST < (age := now - runs[0].time) <= LONGEST_DELAY:
            self._delay = age if now < self._next_burst_by + HABIT else 0.0
            self._next_burst_by = now + 1.5 * age

    def take(self, now: float) -> list[Run]:
        """What is due, with neighbouring runs joined."""
        paced = self._delay and now < self._next_burst_by
        due: list[Run] = []
        while self._runs:
            run = self._runs.popleft()
            count = math.ceil((now - self._delay - run.time) * self._rate) if paced else len(run.data)
            if count <= 0:
                self._runs.appendleft(run)
                break
            if count < len(run.data):
                self._runs.appendleft(Run(run.first_sample + count, run.time + count / self._rate, run.data[count:]))
            if due and due[-1].first_sample + len(due[-1].data) == run.first_sample:
                due[-1] = Run(due[-1].first_sample, due[-1].time, np.concatenate([due[-1].data, run.data[:count]]))
            else:
                due.append(Run(run.first_sample, run.time, run.data[:count]))
        return due
