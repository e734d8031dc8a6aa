"""The geometry of two driven wheels: velocities to motor power, and encoder counts to odometry."""

import math
from collections import deque
from dataclasses import dataclass

from hbci_core.chair import Pose, Velocity
from hbci_core.settings import Settings, setting

Pair = tuple[float, float]

_SPEED_WINDOW = 0.12  # seconds; over less, the serial link's jitter would show as speed
_COUNTER_RANGE = 2**32


@dataclass(frozen=True)
class Wheels(Settings):
    separation: float = setting(0.56, "metres between the middles of the drive wheels", above=0.1, most=2.0)
    radius: float = setting(0.17, "metres, with the rider seated", above=0.01, most=1.0)
    full_speed: float = setting(1.7, "m/s of a wheel at full power, on a full battery", least=0.2, most=10.0)
    counts_per_turn: float = setting(4096.0, "encoder counts in one turn of a wheel", least=1)
    invert_left: bool = setting(False, "positive power turns the left wheel backwards")
    invert_right: bool = setting(False, "positive power turns the right wheel backwards")
    swap: bool = setting(False, "motor 1 is the right wheel")

    def powers(self, velocity: Velocity) -> Pair:
        """For motors 1 and 2, from -1 to 1. A command that is too fast keeps its arc."""
        turn = velocity.angular * self.separation / 2
        left, right = velocity.linear - turn, velocity.linear + turn
        scale = max(self.full_speed, abs(left), abs(right))
        left, right = self._signed(left / scale, right / scale)
        return (right, left) if self.swap else (left, right)

    def motion(self, first: float, second: float) -> Velocity:
        """The chair's movement, for that of the rims on motors 1 and 2."""
        left, right = self._signed(*((second, first) if self.swap else (first, second)))
        return Velocity((left + right) / 2, (right - left) / self.separation)

    def _signed(self, left: float, right: float) -> Pair:
        return -left if self.invert_left else left, -right if self.invert_right else right


@dataclass(frozen=True)
class Odometry:
    time: float
    pose: Pose
    velocity: Velocity
    rim_speeds: Pair  # m/s on motors 1 and 2


class Odometer:
    def __init__(self, wheels: Wheels) -> None:
        self._wheels = wheels
        self._metres = math.tau * wheels.radius / wheels.counts_per_turn
        self._pose = Pose()
        self._last: tuple[float, tuple[int, int]] | None = None
        self._steps: deque[tuple[float, float, float]] = deque()  # seconds, and metres on each motor

    def restart(self) -> None:
        """The counters may have been zeroed; the pose stays."""
        self._last = None
        self._steps.clear()

    def update(self, now: float, counts: tuple[int, int]) -> Odometry | None:
        """None for the first counts, and for a jump that no wheel could have made."""
        last, self._last = self._last, (now, counts)
        if last is None or (seconds := now - last[0]) <= 0:
            return None
        first, second = (
            math.remainder(new - old, _COUNTER_RANGE) * self._metres for new, old in zip(counts, last[1], strict=True)
        )
        if max(abs(first), abs(second)) > 3 * self._wheels.full_speed * max(seconds, _SPEED_WINDOW):
            return None
        self._pose = self._pose.moved(*self._wheels.motion(first, second))
        self._steps.append((seconds, first, second))
        while sum(step[0] for step in self._steps) - self._steps[0][0] >= _SPEED_WINDOW:
            self._steps.popleft()
        seconds, first, second = (sum(column) for column in zip(*self._steps, strict=True))
        speeds = first / seconds, second / seconds
        return Odometry(now, self._pose, self._wheels.motion(*speeds), speeds)
