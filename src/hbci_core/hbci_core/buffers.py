"""The most recent samples of a stream."""

import numpy as np

from hbci_core.signals import Array


class SlidingWindow:
    """Keeps the last `capacity` rows, contiguous in memory, so reading them copies nothing."""

    def __init__(self, capacity: int, width: int) -> None:
        self.capacity = capacity
        self._rows = np.zeros((2 * capacity, width))
        self._end = 0

    def __len__(self) -> int:
        return min(self._end, self.capacity)

    @property
    def full(self) -> bool:
        return self._end >= self.capacity

    def push(self, rows: Array) -> None:
        rows = rows[-self.capacity :]
        if self._end + len(rows) > len(self._rows):
            self._rows[: self.capacity] = self.latest()
            self._end = self.capacity
        self._rows[self._end : self._end + len(rows)] = rows
        self._end += len(rows)

    def latest(self, count: int | None = None) -> Array:
        """A view of up to `count` newest rows, valid until the next `push`."""
        count = len(self) if count is None else min(count, len(self))
        return self._rows[self._end - count : self._end]

    def clear(self) -> None:
        self._end = 0
