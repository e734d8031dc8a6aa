"""Cutting a stream of any chunks into even blocks, with its losses made explicit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hbci_core.quality import ChannelScreen
from hbci_core.signals import Array, SignalSpec

# A longer loss breaks the signal; a shorter one is bridged with a straight line, so that time is not squeezed.
LONGEST_BRIDGE = 0.1


@dataclass(frozen=True)
class Block:
    data: Array  # (samples, channels), finite float64 volts
    time: float  # its end, in seconds of signal
    usable: Array  # a mask over the channels; leave the others out
    bridged: float  # the share of its samples that were lost and filled in
    after_break: bool  # it does not follow on from the last block
    disturbed: bool  # the head moves or no channel is usable: keep filtering, but build no evidence


class Blocker:
    """Blocks start at whole multiples of `size`, so a late listener gets the same blocks as an early one."""

    def __init__(self, spec: SignalSpec, size: int) -> None:
        self._spec = spec
        self._size = size
        self._screen = ChannelScreen(spec)
        self._expected: int | None = None
        self._last_row = np.zeros(len(spec.channels))
        self._held = np.zeros(len(spec.channels))
        self._rows = np.empty((size, len(spec.channels)))
        self._filled = 0
        self._bridged = 0
        self._broken = False

    def push(self, first_sample: int, data: Array, muted: bool = False) -> Iterator[Block]:
        if not len(data):
            return
        missing = 0 if self._expected is None else first_sample - self._expected
        if 0 < missing <= self._spec.samples(LONGEST_BRIDGE):
            with np.errstate(invalid="ignore"):
                line = np.linspace(self._last_row, data[0].astype(float), missing + 2)[1:-1]
            yield from self._fill(first_sample - missing, line, muted, bridged=True)
        elif missing:
            self._filled, self._bridged, self._broken = 0, 0, True
            self._screen = ChannelScreen(self._spec)
        self._expected, self._last_row = first_sample + len(data), data[-1].astype(float)
        yield from self._fill(first_sample, data, muted, bridged=False)

    def _fill(self, first_sample: int, data: Array, muted: bool, bridged: bool) -> Iterator[Block]:
        taken = 0 if self._filled else -first_sample % self._size
        while taken < len(data):
            count = min(self._size - self._filled, len(data) - taken)
            self._rows[self._filled : self._filled + count] = data[taken : taken + count]
            self._filled += count
            self._bridged += count * bridged
            taken += count
            if self._filled == self._size:
                yield self._finish(first_sample + taken, muted)

    def _finish(self, end_sample: int, muted: bool) -> Block:
        data = self._rows.copy()
        finite = np.isfinite(data).all(axis=0)
        if not finite.all():
            data[:, ~finite] = self._held[~finite]
        self._held = data[-1].copy()
        usable = self._screen.update(data) & finite
        block = Block(
            data,
            end_sample / self._spec.sample_rate,
            usable,
            self._bridged / self._size,
            self._broken,
            muted or not usable.any(),
        )
        self._filled, self._bridged, self._broken = 0, 0, False
        return block
