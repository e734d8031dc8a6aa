"""Counting lost packets from a counter that wraps."""

import numpy as np

from hbci_core.signals import Array


class PacketCounter:
    """Drops repeats, and a packet whose count fits neither the one before it nor the one after it.

    A packet that follows a loss is therefore held until the next one bears it out.
    """

    def __init__(self, cycle: int) -> None:
        self._cycle = cycle
        self._last: int | None = None
        self._doubtful: tuple[int, Array] | None = None

    def push(self, counts: Array, rows: Array) -> tuple[Array, Array]:
        """The rows to keep, and for each the step from the row before: 1 if nothing was lost."""
        kept: list[tuple[Array, int]] = []
        for count, row in zip(counts.astype(int).tolist(), rows, strict=True):
            if self._doubtful:
                (held_count, held_row), self._doubtful = self._doubtful, None
                if self._step(held_count) < self._step(count):
                    kept.append((held_row, self._step(held_count)))
                    self._last = held_count
            if self._step(count) == 1:
                kept.append((row, 1))
                self._last = count
            elif self._step(count):
                self._doubtful = count, row
        data = np.array([row for row, _ in kept]).reshape(len(kept), rows.shape[1])
        return data, np.array([step for _, step in kept], np.int64)

    def _step(self, count: int) -> int:
        return 1 if self._last is None else (count - self._last) % self._cycle
