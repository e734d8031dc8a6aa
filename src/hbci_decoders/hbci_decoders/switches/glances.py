"""Finding where the eyes jump away and back, and measuring the shape of that excursion."""

from dataclasses import dataclass

import numpy as np

from hbci_core.buffers import SlidingWindow
from hbci_core.filters import CausalFilter, lowpass, notches
from hbci_core.signals import Array, SignalSpec
from hbci_decoders.blocks import Block
from hbci_decoders.switches.eye_axes import EyeMontage
from hbci_decoders.switches.levels import RestingLevels

STEP_SECONDS = 0.05
LONGEST_SECONDS = 1.2  # a longer look is the rider looking at something
JUMP_SECONDS = 0.05  # about one saccade
JUMP = 4.5  # a jump is this many times the usual change over that time
REST_SECONDS = 20.0


@dataclass(frozen=True)
class Excursion:
    direction: Array  # a unit vector: rightward, upward
    size: float  # over the usual change at rest
    squareness: float  # about 0.4 for a blink, which is pointed and fades; 0.7 for a glance, which rests and jumps back


@dataclass(frozen=True)
class _Jump:
    start: int
    end: int
    speed: float  # at its fastest
    shift: float  # from its start to its end

    def undoes(self, earlier: "_Jump", rate: float) -> bool:
        # Two jumps far apart may be chance, so they must match better.
        slack = 3.0 if self.start - earlier.end < 0.2 * rate else 1.5
        return self.start - earlier.start <= LONGEST_SECONDS * rate and 1 / slack < -self.shift / earlier.shift < slack


class ExcursionMeter:
    """Each axis is searched by itself, since a blink often comes with a sideways glance."""

    def __init__(self, spec: SignalSpec) -> None:
        self._rate = spec.sample_rate
        self._montage = EyeMontage(spec)
        self._filter = CausalFilter(lowpass(22, self._rate, order=2), notches(self._rate, width=20.0))
        self._lag = max(1, spec.samples(JUMP_SECONDS))
        self._window = SlidingWindow(spec.samples(LONGEST_SECONDS + 0.4), len(spec.channels))
        self._rest = RestingLevels(round(REST_SECONDS / STEP_SECONDS), 2, (0.5,), least=3)
        self.restart()

    def restart(self) -> None:
        self._filter.reset()
        self._window.clear()
        self._unread = np.zeros(2, int)  # on each axis, the samples that no excursion has used
        self.readable = np.zeros(2, bool)

    def measure(self, block: Block) -> Excursion | None:
        """The excursion that has just ended, if one has."""
        self._window.push(self._filter(block.data))
        self._unread += len(block.data)
        weights = self._montage.weights(block.usable)
        position = self._window.latest() @ weights
        change = position[self._lag :] - position[: -self._lag]
        if not len(change):
            return None
        alive = np.abs(weights).T @ np.ptp(block.data, axis=0) > 0
        self._rest.add(np.where(alive, np.sqrt(np.mean(change[-len(block.data) :] ** 2, axis=0)), np.nan))
        self.readable = weights.any(axis=0) & (self._rest.quantiles[0] > 0)
        found = [self._search(position, change, int(axis)) for axis in np.flatnonzero(self.readable)]
        return max(filter(None, found), key=lambda excursion: excursion.squareness, default=None)

    def _search(self, position: Array, change: Array, axis: int) -> Excursion | None:
        first = max(0, len(change) - self._unread[axis])
        jumps = _jumps(change[first:, axis] / self._rest.quantiles[0, axis], self._lag)
        for index, back in enumerate(jumps):
            for out in reversed(jumps[max(0, index - 2) : index]):
                if back.undoes(out, self._rate):
                    self._unread[axis] = len(change) - first - back.end
                    return self._describe(position[first + out.start : first + back.end + self._lag], axis, out, back)
        return None

    def _describe(self, path: Array, axis: int, out: _Jump, back: _Jump) -> Excursion | None:
        """None for the echo of a larger movement on the other axis."""
        along = (path[:, axis] - path[0, axis]) * np.sign(out.shift)
        height = np.quantile(along, 0.95)
        if height <= 0:
            return None
        away = np.median((path - (path[0] + path[-1]) / 2)[along > height / 2], axis=0)
        if abs(away[axis]) <= abs(away[1 - axis]):
            return None
        low, half, high = (max(1, int(np.sum(along > share * height))) for share in (0.3, 0.5, 0.8))
        briskness, width = min(1.5, back.speed / out.speed), min(half / self._rate, 0.4)
        squareness = high / low + 0.2 * np.log(briskness) + 0.1 * np.log(width / 0.12)
        return Excursion(away / np.linalg.norm(away), float(height / self._rest.quantiles[0, axis]), float(squareness))


def _jumps(change: Array, lag: int) -> list[_Jump]:
    """The finished stretches of fast movement one way, in order of time. `change` is over the usual one."""
    left, jumps = change.copy(), []
    while (speed := abs(left[peak := int(np.abs(left).argmax())])) > JUMP:
        slow = left * np.sign(left[peak]) < max(JUMP / 2, 0.15 * speed)
        before, after = np.flatnonzero(slow[:peak]), peak + np.flatnonzero(slow[peak:])
        start, end = int(before[-1]) + 1 if len(before) else 0, int(after[0]) if len(after) else len(left)
        left[start:end] = 0
        if len(after):
            jumps.append(_Jump(start, end, float(speed), float(change[start:end].sum() / lag)))
    largest = max((abs(jump.shift) for jump in jumps), default=0.0)
    kept = (jump for jump in jumps if abs(jump.shift) > largest / 5)  # not a large one's skirts
    return sorted(kept, key=lambda jump: jump.start)
