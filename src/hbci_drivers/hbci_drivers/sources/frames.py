"""Finding frames of a fixed size in a stream of bytes, and reading whole numbers out of them."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from hbci_core.signals import Array

_LONGEST_STEP = 8  # of the counter between two frames that vouch for each other


class FrameFinder:
    """A header can also occur in the data or in garbage, and many devices send no checksum.

    So after garbage a frame counts only if a neighbour vouches for it, and a frame that is followed by garbage is
    dropped if a better one starts inside it, which is how a frame that lost some bytes looks.
    """

    def __init__(
        self,
        size: int,
        header: bytes,
        is_intact: Callable[[bytes], bool],
        counter: Callable[[bytes], int] | None = None,
        cycle: int = 256,
    ) -> None:
        self._size, self._header, self._is_intact = size, header, is_intact
        self._counter, self._cycle = counter, cycle
        self._buffer = b""
        self._last = b""
        self._in_step = False

    def push(self, data: bytes) -> Array:
        """The frames found, as (frames, size) bytes. Push nothing when the line is quiet, to get the last one."""
        self._buffer += data
        frames, at = [], 0
        while len(self._buffer) - at >= self._size:
            verdict = self._judge(at, more_coming=bool(data))
            if verdict == "wait":
                break
            self._in_step = verdict == "keep"
            if self._in_step:
                self._last = self._buffer[at : at + self._size]
                frames.append(self._last)
                at += self._size
            else:
                found = self._buffer.find(self._header, at + 1)
                at = found if found >= 0 else max(at + 1, len(self._buffer) - len(self._header) + 1)
        self._buffer = self._buffer[at:]
        return np.frombuffer(b"".join(frames), np.uint8).reshape(-1, self._size)

    def _judge(self, at: int, more_coming: bool) -> Literal["keep", "drop", "wait"]:
        if not (frame := self._frame(at)):
            return "drop"
        following = self._frame(at + self._size)
        if following and (self._in_step or self._follows(frame, following)):
            return "keep"
        in_hand = len(self._buffer) - at
        if not (self._in_step or (self._counter and self._last and self._follows(self._last, frame))):
            return "wait" if in_hand < 2 * self._size else "drop"
        if more_coming and in_hand < 3 * self._size:
            return "wait"
        return "drop" if any(self._starts_pair(inside) for inside in range(at + 1, at + self._size)) else "keep"

    def _frame(self, at: int) -> bytes:
        frame = self._buffer[at : at + self._size]
        return frame if len(frame) == self._size and frame.startswith(self._header) and self._is_intact(frame) else b""

    def _starts_pair(self, at: int) -> bool:
        first, second = self._frame(at), self._frame(at + self._size)
        return bool(first and second) and self._follows(first, second)

    def _follows(self, first: bytes, second: bytes) -> bool:
        return not self._counter or 0 < (self._counter(second) - self._counter(first)) % self._cycle <= _LONGEST_STEP


def whole_numbers(columns: Array, width: int, big_endian: bool = True, signed: bool = True) -> Array:
    """(frames, n * width) bytes as (frames, n) numbers."""
    weights = 256 ** np.arange(width, dtype=np.int64)
    digits = columns.reshape(len(columns), columns.shape[1] // width, width)
    values: Array = digits @ (weights[::-1] if big_endian else weights)
    half = 256**width // 2
    return (values + half) % (2 * half) - half if signed else values
