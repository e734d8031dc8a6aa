"""The rider's own running level of rest, which is what makes the switches need no scale."""

import numpy as np

from hbci_core.signals import Array


class RestingLevels:
    """Quantiles of each column over the last `capacity` rows. NaN marks a value that was not measured."""

    def __init__(self, capacity: int, width: int, shares: tuple[float, ...], least: int) -> None:
        self._rows = np.full((capacity, width), np.nan)
        self._shares = np.array(shares)[:, None]
        self._least = least
        self._added = 0
        self._stale = 0
        self.quantiles = np.full((len(shares), width), np.nan)  # NaN until a column has `least` values

    def __len__(self) -> int:
        return min(self._added, len(self._rows))

    def add(self, row: Array) -> None:
        self._rows[self._added % len(self._rows)] = row
        self._added += 1
        self._stale += 1
        if self._stale > len(self) // 30:  # one row more hardly moves a long history
            self._refresh()

    def take_back(self, count: int) -> None:
        """The last `count` rows turned out not to be rest."""
        count = min(count, len(self))
        self._added -= count
        self._rows[(self._added + np.arange(count)) % len(self._rows)] = np.nan
        self._refresh()

    def keep_only(self, count: int) -> None:
        """All but the last `count` rows turned out not to be rest."""
        kept = self._rows[(self._added - count + np.arange(count)) % len(self._rows)]
        self._rows[:count], self._rows[count:], self._added = kept, np.nan, count
        self._refresh()

    def _refresh(self) -> None:
        counts = np.count_nonzero(~np.isnan(self._rows), axis=0)
        ranks = np.rint(self._shares * np.maximum(counts - 1, 0)).astype(int)
        found = np.take_along_axis(np.sort(self._rows, axis=0), ranks, axis=0)
        self.quantiles = np.where(counts >= self._least, found, self.quantiles)
        self._stale = 0
