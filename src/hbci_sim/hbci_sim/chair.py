"""A simulated powered chair: commands arrive late, speed builds and fades, and walls do not give way."""

import math
from collections import deque
from dataclasses import dataclass

from hbci_core.chair import STILL, Chair, Pose, Velocity
from hbci_core.settings import Settings, setting
from hbci_sim.contact import touches_world
from hbci_sim.world import World

_STEP = 0.05


@dataclass(frozen=True)
class Motors(Settings):
    lag: float = setting(0.1, "seconds before a command reaches the motors", least=0.0)
    response: float = setting(0.15, "the time constant of their speed control, in seconds", above=0.0)
    acceleration: float = setting(0.8, "the most m/s² that they give or take", above=0.0)
    turn_acceleration: float = setting(1.6, "the same in rad/s²", above=0.0)
    timeout: float = setting(0.3, "seconds without a command after which they stop", above=0.0)


class SimChair:
    def __init__(self, world: World, chair: Chair, motors: Motors, start: Pose) -> None:
        self._world, self._chair, self._motors = world, chair, motors
        self.pose, self.velocity = start, STILL
        self.contacts = 0
        self._touched_at = complex(math.inf), 0.0
        self._time = 0.0
        self._on_the_way: deque[tuple[float, Velocity]] = deque()
        self._command, self._commanded_at = STILL, 0.0

    def command(self, velocity: Velocity) -> None:
        usable = all(map(math.isfinite, velocity))
        self._on_the_way.append((self._time + self._motors.lag, velocity if usable else STILL))

    def advance(self, seconds: float) -> None:
        steps = math.ceil(seconds / _STEP - 1e-9)
        for _ in range(steps):
            self._step(seconds / steps)

    def _step(self, seconds: float) -> None:
        motors = self._motors
        while self._on_the_way and self._on_the_way[0][0] <= self._time + 1e-9:
            self._commanded_at, self._command = self._on_the_way.popleft()
        wanted = self._command if self._time - self._commanded_at < motors.timeout else STILL
        self._time += seconds
        share = 1 - math.exp(-seconds / motors.response)

        def approach(speed: float, target: float, limit: float) -> float:
            speed += min(max((target - speed) * share, -limit * seconds), limit * seconds)
            return speed if target or abs(speed) > 1e-3 else 0.0

        self.velocity = Velocity(
            approach(self.velocity.linear, wanted.linear, motors.acceleration),
            approach(self.velocity.angular, wanted.angular, motors.turn_acceleration),
        )
        if self.velocity != STILL:
            self._move_to(self.pose.moved(*self.velocity.scaled(seconds)))

    def _move_to(self, pose: Pose) -> None:
        if not touches_world(self._world, self._chair, pose):
            self.pose = pose
            return
        self.velocity = STILL
        position, yaw = self._touched_at
        if abs(pose.position - position) + abs(pose.yaw - yaw) > 0.05:  # leaning on a wall is one contact
            self.contacts += 1
            self._touched_at = pose.position, pose.yaw
