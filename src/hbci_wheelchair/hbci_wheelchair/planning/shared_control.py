"""Turning a rider's few, slow commands into manoeuvres: the rider says where, and the chair does the fine steering."""

import math
from dataclasses import dataclass

from hbci_core.chair import STILL, Chair, Velocity
from hbci_core.errors import unknown
from hbci_core.settings import Settings, setting
from hbci_wheelchair.perception.surroundings import View
from hbci_wheelchair.planning import _behaviours, _choosing, _docking, _support, _track

PERIOD = 0.1
# How each command begins from rest, whatever the plan turns out to be.
FIRST_MOVES = {
    "forward": Velocity(0.05, 0.0),
    "back": Velocity(-0.05, 0.0),
    "left": Velocity(0.0, 0.05),
    "right": Velocity(0.0, -0.05),
}
_SIDES = {"left": 1, "right": -1}
_SOON_AFTER = 7.0  # seconds within which a second command to the same side means "turn round"
# Round a change of direction the chair goes slowly, for as long as it takes to put a wrong command right.
_WARY_SPEED, _WARY_SECONDS = 0.28, 5.0
_CLEARING_TIME = 3.0  # seconds that are left, at least, to get clear of a door
_BACK_START_TIME, _BACK_TIME = 2.5, 1.5  # seconds to get going, and multiples of the time at top speed


@dataclass(frozen=True)
class Assistance(Settings):
    help: float = setting(
        0.7, "0 drives straight and only stops; 1 bends most and looks furthest", least=0.0, most=1.0, live="yes"
    )
    adaptive: bool = setting(True, "raise the help towards 1 as the decoders' reliability falls", live="yes")
    run_time: float = setting(
        12.0, "seconds after which motion ends unless a command renews it", above=0.0, most=60.0, live="yes"
    )
    turn_step: float = setting(
        45.0, "degrees that left and right turn where there is no opening", least=5.0, most=90.0, live="yes"
    )
    back_step: float = setting(0.5, "metres that back reverses", least=0.05, most=3.0, live="yes")

    def level(self, reliability: float) -> float:
        """A reliability of 0 means unknown. A help of 0 stays 0: it is the choice to have none."""
        if not (self.adaptive and self.help and 0 < reliability < 1):
            return self.help
        return self.help + (1 - self.help) * (1 - reliability)


class SharedControl:
    """Call `step` every `PERIOD` while it is `active`. No call takes long: a search is spread over several."""

    def __init__(self, chair: Chair, assistance: Assistance) -> None:
        self._chair, self._assistance = chair, assistance
        self.reliability = 0.0
        self._behaviour: _behaviours.Behaviour | None = None
        self._track = _track.Track()
        self._began = self._wary_until = -math.inf
        self._seconds, self._looked_again = 0.0, False
        self._level, self._last_side, self._turned_on_spot = 0.0, 0, False
        self._turning_round: _behaviours.Turn | None = None
        self._support = _support.Support()

    @property
    def active(self) -> bool:
        return self._behaviour is not None

    def cancel(self) -> None:
        """A stop. What was asked before it has no bearing on the next command."""
        self._behaviour, self._last_side, self._support = None, 0, _support.Support()

    def command(self, now: float, view: View, command: str, target: str = "") -> None:
        """`forward`, `back`, `left` or `right`; or `dock`, with the target `ahead`, `left` or `right`."""
        settings, seconds = self._assistance, self._assistance.run_time
        self._level = settings.level(self.reliability)
        if _behaviours.is_stalled(self._behaviour):
            self._behaviour = None
        situation = _choosing.Situation(self._chair, view, self._level, self._behaviour, self._track)
        if command == "back":
            self._behaviour = _behaviours.Reverse(self._chair, view.pose, settings.back_step)
            seconds = min(seconds, _BACK_START_TIME + _BACK_TIME * settings.back_step / self._chair.max_reverse_speed)
        elif command == "dock":
            if (target := target or "ahead") not in _docking.SIDES:
                raise unknown("side to dock", target, _docking.SIDES)
            self._behaviour = _docking.Dock(self._chair, target)
        elif command in FIRST_MOVES:
            side = _SIDES.get(command, 0)
            meant = self._sideways(now, situation, side) if side else situation.forward()
            self._behaviour = self._support.choose(now, self._behaviour, meant, side, situation.follows_on(meant))
        else:
            raise unknown("command", command, [*FIRST_MOVES, "dock"])
        self._began, self._seconds, self._looked_again = now, seconds, False
        if self._level and (self._last_side or command in _SIDES):
            self._wary_until = now + _WARY_SECONDS
        self._last_side = _SIDES.get(command, 0)
        self._turned_on_spot = isinstance(self._behaviour, _behaviours.Turn)

    def step(self, now: float, view: View) -> Velocity:
        behaviour, velocity = self._behaviour, None
        self._track.note(view.pose)
        if behaviour and 0 <= now - self._began < behaviour.duration * self._seconds:
            velocity = behaviour.step(now, view)
            if velocity is None and isinstance(behaviour, _behaviours.TakeOpening) and behaviour.reached:
                if behaviour.from_room and self._situation(view).is_entering_hall(behaviour.ends_in_hall):
                    self._behaviour = None
                    return STILL
                self._behaviour = behaviour.onward()
                self._began = max(self._began, now + _CLEARING_TIME - self._behaviour.duration * self._seconds)
                self._began = min(self._began, now)
                return self.step(now, view)
            if velocity is None and isinstance(behaviour, _behaviours.TakeOpening):
                # There is no way through after all, so the command means what it would have meant with no opening.
                situation = self._situation(view)
                step = behaviour.side * math.radians(self._assistance.turn_step)
                self._behaviour = situation.turn(step) if behaviour.side else behaviour.cruise
                if behaviour.side and not behaviour.committed and not self._looked_again:
                    self._behaviour, self._looked_again = situation.sideways(behaviour.side, abs(step), False), True
                return self.step(now, view)
        if velocity is None:
            self._behaviour = None
            return STILL
        if now < self._wary_until and velocity.linear > _WARY_SPEED:
            return velocity.scaled(_WARY_SPEED / velocity.linear)
        return velocity

    def _situation(self, view: View) -> _choosing.Situation:
        return _choosing.Situation(self._chair, view, self._level, None, self._track)

    def _sideways(self, now: float, situation: _choosing.Situation, side: int) -> _behaviours.Behaviour:
        same = side == self._last_side
        if same and self._turning_round and self._behaviour is self._turning_round:
            return self._turning_round
        again = same and (self._turned_on_spot or now - self._began < _SOON_AFTER)
        behaviour = situation.sideways(side, math.radians(self._assistance.turn_step), again)
        self._turning_round = None
        if self._level and isinstance(behaviour, _behaviours.Turn):
            if behaviour.is_round and isinstance(self._behaviour, _behaviours.Turn) and self._behaviour.is_round:
                return self._behaviour  # either way round ends the same
            self._turning_round = behaviour if again else None
        return behaviour
