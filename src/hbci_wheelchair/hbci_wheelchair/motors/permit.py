"""Deciding what the motors may do."""

import math

from hbci_core.chair import STILL, Velocity

_ABSURD = 1e3
_CLEAR_SPEED = 0.1  # m/s from which a wheel surely should turn
_TURNING = 0.02
_DISAGREEING_SECONDS = 1.5  # longer than braking from top speed takes


class Permit:
    """A command holds for `timeout`. After a fault, nothing moves until a zero has been commanded.

    So motion that a fault has interrupted does not come back by itself when the fault clears.
    """

    def __init__(self, timeout: float) -> None:
        self.held = False
        self._timeout = timeout
        self._command = (-math.inf, STILL)

    def command(self, now: float, velocity: Velocity) -> None:
        if not all(abs(part) < _ABSURD for part in velocity):  # NaN too
            self.hold()
        elif velocity == STILL or not self.held:
            self._command, self.held = (now, velocity), False

    def hold(self) -> None:
        self.held, self._command = True, (-math.inf, STILL)

    def is_fresh(self, now: float) -> bool:
        return now - self._command[0] <= self._timeout

    def velocity(self, now: float) -> Velocity:
        return self._command[1] if self.is_fresh(now) else STILL


class WheelWatch:
    """Compares a motor's encoder with its command. The guard brakes by that encoder, so it must be true."""

    def __init__(self) -> None:
        self._state, self._since = "", 0.0

    def update(self, now: float, commanded: float, measured: float) -> str:
        """`reversed` or `stuck` once that has lasted; otherwise empty."""
        along = measured * math.copysign(1, commanded)
        state = (
            "" if abs(commanded) < _CLEAR_SPEED or along > _TURNING else "stuck" if along > -_TURNING else "reversed"
        )
        if state != self._state:
            self._state, self._since = state, now
        return state if now - self._since > _DISAGREEING_SECONDS else ""
