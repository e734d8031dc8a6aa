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
    velocity: Array  # at its fastest
    shift: Array  # from its start to its end

    def undoes(self, earlier: "_Jump", rate: float) -> bool:
        back, out = np.linalg.norm(self.shift), np.linalg.norm(earlier.shift)
        # Two jumps far apart may be chance, so they must match better.
        slack = 3.0 if self.start - earlier.end < 0.2 * rate else 1.5
        soon = self.start - earlier.start <= LONGEST_SECONDS * rate
        return soon and bool(self.shift @ earlier.shift < -0.75 * back * out and 1 / slack < back / out < slack)


class ExcursionMeter:
    def __init__(self, spec: SignalSpec) -> None:
        self._rate = spec.sample_rate
        self._montage = EyeMontage(spec)
        self._filter = CausalFilter(lowpass(22, self._rate, order=2), notches(self._rate, width=20.0))
        self._lag = max(1, spec.samples(JUMP_SECONDS))
        self._window = SlidingWindow(spec.samples(LONGEST_SECONDS + 0.4), len(spec.channels))
        self._rest = RestingLevels(round(REST_SECONDS / STEP_SECONDS), 2, (0.5,), least=3)
        self.readable = np.zeros(2, bool)  # the two axes
        self.restart()

    def restart(self) -> None:
        self._filter.reset()
        self._window.clear()
        self._unread = 0  # samples that no excursion has used

    def measure(self, block: Block) -> Excursion | None:
        """The excursion that has just ended, if one has."""
        self._window.push(self._filter(block.data))
        self._unread += len(block.data)
        weights = self._montage.weights(block.usable)
        position = self._window.latest(self._unread + self._lag) @ weights
        change = position[self._lag :] - position[: -self._lag]
        if not len(change):
            self.readable = np.zeros(2, bool)
            return None
        alive = np.abs(weights).T @ np.ptp(block.data, axis=0) > 0
        self._rest.add(np.where(alive, np.sqrt(np.mean(change[-len(block.data) :] ** 2, axis=0)), np.nan))
        self.readable = weights.any(axis=0) & (self._rest.quantiles[0] > 0)
        usual = np.where(self.readable, self._rest.quantiles[0], np.inf)
        jumps = self._jumps(change, usual)
        for index, back in enumerate(jumps):
            for out in reversed(jumps[max(0, index - 2) : index]):
                if back.undoes(out, self._rate):
                    self._unread = len(change) - back.end
                    return self._describe(position[out.start : back.end + self._lag], out, back, usual)
        return None

    def _jumps(self, change: Array, usual: Array) -> list[_Jump]:
        """The finished stretches of fast movement one way, in order of time."""
        scaled = change / usual
        speed = np.hypot(scaled[:, 0], scaled[:, 1])
        jumps = []
        while speed[peak := int(speed.argmax())] > JUMP:
            slow = (scaled @ scaled[peak] < speed[peak] * max(JUMP / 2, 0.15 * speed[peak])) | (speed == 0)
            before, after = np.flatnonzero(slow[:peak]), peak + np.flatnonzero(slow[peak:])
            start, end = before[-1] + 1 if len(before) else 0, after[0] if len(after) else len(speed)
            speed[start:end] = 0
            if len(after):
                jumps.append(_Jump(int(start), int(end), change[peak], change[start:end].sum(axis=0) / self._lag))
        largest = max((np.linalg.norm(jump.shift / usual) for jump in jumps), default=0.0)
        kept = (jump for jump in jumps if np.linalg.norm(jump.shift / usual) > largest / 5)  # not a big one's skirts
        return sorted(kept, key=lambda jump: jump.start)

    def _describe(self, path: Array, out: _Jump, back: _Jump, usual: Array) -> Excursion:
        direction = (out.shift - back.shift) / np.linalg.norm(out.shift - back.shift)
        along = (path - path[0]) @ direction
        height = np.quantile(along, 0.95)
        low, half, high = (max(1, np.count_nonzero(along > share * height)) for share in (0.3, 0.5, 0.8))
        briskness = min(1.5, float(np.linalg.norm(back.velocity) / np.linalg.norm(out.velocity)))
        squareness = high / low + 0.2 * np.log(briskness) + 0.1 * np.log(min(half / self._rate, 0.4) / 0.12)
        return Excursion(direction, float(height * np.linalg.norm(direction / usual)), float(squareness))
