"""What the chair does between two commands. Each `step` gives a velocity, or None once the behaviour is over."""

import cmath
import math
from typing import Protocol

import numpy as np

from hbci_core.chair import STILL, Chair, Pose, Velocity, wrap
from hbci_wheelchair.geometry import NO_POINTS
from hbci_wheelchair.perception.surroundings import View
from hbci_wheelchair.planning._band import Tension, clearances
from hbci_wheelchair.planning._follower import Follower, is_allowed, soon
from hbci_wheelchair.planning._free_space import FreeFloor, way_ahead
from hbci_wheelchair.planning._hybrid_astar import ELBOW_ROOM, Bounds, Goal
from hbci_wheelchair.planning._manoeuvre import MANOEUVRE_TIME, Manoeuvre
from hbci_wheelchair.planning._path import (
    ORIGIN,
    STEP,
    Path,
    along_line,
    pivot,
    pose_in_frame,
    pose_in_parent,
    straight,
    via,
)
from hbci_wheelchair.planning._track import Track
from hbci_wheelchair.rules import Rule
from hbci_wheelchair.safety.braking import Braking
from hbci_wheelchair.safety.smoothing import within_limits

REPLAN_PERIOD = 0.48  # seconds
CRUISING = Tension(centring=True, end_fixed=False, way=1)
_DOOR_TIME = 1.5  # multiples of `run_time` for which a command lasts, to reach a door and not be left in it
_PATIENCE = 1.2  # seconds for which a blocked chair keeps asking, so that the guard can tell the rider why
_HEADING_GAIN = 1.6  # rad/s of turn for each radian of error, when driving straight
_STOP_GAP = 0.2  # metres between the footrest and whatever ends the way, from which the chair goes straight on
_LAST_STRETCH_SPEED = 0.2  # m/s
_BEND_LENGTH = 1.2  # metres over which a corridor that bends takes the rider's direction with it
_DETOURS = 3  # manoeuvres for one command
_DETOUR_LENGTH, _SHORTEST_DETOUR = 1.7, 0.8  # metres along the way to a detour's goal
_ROOMY = 0.08  # metres of clearance that such a goal should have
_OBSTRUCTED = 0.7  # metres of travel before a path touches something, at which a detour is sought
_SHARPEST_START = 0.9  # radians between the chair and a way, beyond which joining it takes a manoeuvre
_TURN_IN = 1.4  # metres before an opening's axis at which the chair commits to it
_SECOND_TURN_IN = 0.5  # the same, if no way in was found from there; from close by its jambs show better
_ROLLING_ROOM = 0.9  # metres before it down to which the chair rolls on while its path is sought
_OPENING_PATIENCE = 1.5  # seconds for which an opening may be out of sight
_OPENING_DRIFT = 0.6  # metres by which an opening may prove to be elsewhere than first seen
_TURN_TOLERANCE = 0.09  # radians; half the search's smallest turn on the spot
_NEARBY = Bounds(radius=1.3, patience=20)
_FAR_AFIELD = Bounds(radius=3.6, batches=400, patience=150)
# Metres along, metres across and radians within which a detour has joined its way, and an opening has been entered.
_JOINED, _ENTERED = (0.25, 0.25, 0.5), (0.12, 0.2, 0.25)
_DOOR_ROOM = 0.8  # metres beyond the distance to an opening that its search may use
_BACKING = Tension(clearance=0.06, end_fixed=False, way=-1)  # it bends only when it must
_RETRACING = Tension(clearance=0.04)
_ROLLING = 0.1  # m/s
_RETREAT = 1.2  # metres that a chair with no room to turn backs out at a time
_LEAST_TURN = 0.15  # radians, below which a turn has come to nothing
_ROUND = 2.4  # radians, above which it is a turning round


class Behaviour(Protocol):
    @property
    def duration(self) -> float:
        """How long it may go on after its command, as things stand, in multiples of `run_time`."""

    def step(self, now: float, view: View) -> Velocity | None: ...


def detour(chair: Chair, view: View, path: Path, reversing: bool = True, roaming: bool = False) -> Manoeuvre:
    """A manoeuvre that joins `path` some way on. With `roaming`, it may turn to face it wherever there is room."""
    turn = wrap(path.yaws[min(len(path) - 1, 2)] - view.pose.yaw)
    if is_sharp(path, view.pose) and ((is_free := free_turn(chair, view, turn) == turn) or roaming):
        facing = Goal(view.pose._replace(yaw=view.pose.yaw + turn), turn=_SHARPEST_START / 2)
        guess = pivot(chair, turn).to_parent(view.pose) if is_free else None
        return Manoeuvre(chair, facing, _FAR_AFIELD, guess=guess, rolling=True)
    first = min(round(_DETOUR_LENGTH / STEP), len(path) - 1)
    # The path is a disc's, so not every pose on it suits the footprint.
    room = clearances(chair, path.to_local(view.pose)[first:], view.points)
    path = path[: first + int(np.minimum(room, _ROOMY).argmax()) + 1]
    goal = Goal(path.pose(-1), *_JOINED)
    return Manoeuvre(
        chair,
        goal,
        Bounds(radius=abs(goal.pose.position - view.pose.position) + ELBOW_ROOM, reversing=reversing),
        rolling=True,
    )


def free_turn(chair: Chair, view: View, turn: float) -> float:
    """As much of this turn on the spot as the guard would allow."""
    room = Braking(chair, view).room(Velocity(0.0, math.copysign(1, turn)), abs(turn) * chair.swing)[0]
    return math.copysign(min(max(room, 0.0) / chair.swing, abs(turn)), turn)


def is_sharp(path: Path, pose: Pose) -> bool:
    """Whether joining the path takes a manoeuvre."""
    return abs(wrap(path.yaws[min(len(path) - 1, 2)] - pose.yaw)) > _SHARPEST_START


def is_obstructed(follower: Follower) -> bool:
    return bool(follower.refusal) or follower.free_travel < _OBSTRUCTED


class Cruise:
    """Follows the free floor in about one direction, after any `first` behaviour. With no help, goes straight."""

    def __init__(
        self, chair: Chair, help_level: float, direction: float, first: Behaviour | None = None, duration: float = 1.0
    ) -> None:
        self._usual_duration = duration
        self._chair, self.help, self.direction, self.first = chair, help_level, direction, first
        self.line = NO_POINTS  # the way last chosen, in the odom frame
        self._follower: Follower | None = None
        self._planned_at, self._allowed_at = -math.inf, math.nan
        self._detours, self._rough, self._is_sharp = _DETOURS, ORIGIN, False

    @property
    def duration(self) -> float:
        if self.first:
            return self.first.duration
        return _DOOR_TIME if self._follower and self._follower.in_gap else self._usual_duration

    def step(self, now: float, view: View) -> Velocity | None:
        if self.first:
            if (velocity := self.first.step(now, view)) is not None:
                return velocity
            self.first, self._planned_at, self._allowed_at = None, -math.inf, now
        if math.isnan(self._allowed_at):
            self._allowed_at = now
        if self.help and now - self._planned_at >= REPLAN_PERIOD:
            self._plan(now, view)
        follower = self._follower
        velocity = follower.step(now, view) if follower else None
        may_detour = self._detours and follower and len(self._rough) * STEP > _SHORTEST_DETOUR
        if follower and may_detour and (self._is_sharp or is_obstructed(follower)):
            self._detours -= 1
            # Floor that no sensor has seen is no reason to reverse.
            reversing = follower.refusal not in (Rule.UNSEEN, Rule.UNSEEN_FLOOR)
            self.first = detour(self._chair, view, self._rough, reversing)
            return self.first.step(now, view) or STILL
        if follower is None or velocity is None:
            velocity = self._straight_on(view)
            allowed = is_allowed(Braking(self._chair, view), velocity)
        else:
            allowed = not follower.refusal
        if allowed:
            self._allowed_at = now
        return velocity if now - self._allowed_at < _PATIENCE else None

    def _straight_on(self, view: View) -> Velocity:
        if self.help:
            return within_limits(self._chair, Velocity(_LAST_STRETCH_SPEED, 0.0))
        error = wrap(self.direction - soon(view).yaw)
        speed = self._chair.max_speed * max(math.cos(2 * error), 0.0)
        return within_limits(self._chair, Velocity(speed, _HEADING_GAIN * error))

    def _plan(self, now: float, view: View) -> None:
        chair, pose = self._chair, view.pose
        direction = wrap(self.direction - pose.yaw)
        way = way_ahead(chair, view.points, direction, self.help, pose.to_local(self.line))
        if len(self.line) and len(way.line) > 2:
            # Round an obstacle, the far half of the way runs in the old direction again. In a bend it does not.
            far = wrap(cmath.phase(way.line[-1] - way.line[len(way.line) // 2]) - direction)
            bend = sorted([0.0, far, -direction])[1]
            self.direction += bend * min(abs(pose.position - self.line[0]) / _BEND_LENGTH, 1.0)
        self._planned_at, self.line, self._follower = now, pose.to_parent(way.line), None
        if len(way.line) > 1:
            path = along_line(self.line)
            overhang = 0 if way.through else round((chair.front - chair.width / 2 + _STOP_GAP) / STEP)
            if len(path) - overhang > 2:
                self._rough = path[: len(path) - overhang]
                self._is_sharp = is_sharp(self._rough, pose)
                self._follower = Follower(chair, self._rough, CRUISING, rolling=True)


class TakeOpening:
    """Manoeuvres through an opening on `side`, to the pose `inside` in the odom frame.

    If that is more than a little way `ahead`, it first goes on with `cruise`, and looks again as it gets nearer.
    """

    def __init__(
        self, chair: Chair, cruise: Cruise, side: int, inside: Pose, ahead: float = 0.0, guess: Path | None = None
    ) -> None:
        self._guess = guess  # a path there, to try before any search
        self._chair, self.cruise, self.side, self.inside, self._ahead = chair, cruise, side, inside, ahead
        self._manoeuvre: Manoeuvre | None = None
        self._seen_at = self._looked_at = math.nan
        self._looked_from, self._turn_in = 0j, _TURN_IN
        self.reached = False
        self.ends_in_hall = False  # so the chair waits to be told which way, and does not cross to a door opposite
        self.from_room = False  # it was picked across a room, and not beside a hall
        self.beyond_door = False  # it is a way along a hall, and a door into that hall comes first

    @property
    def committed(self) -> bool:
        return self._manoeuvre is not None

    @property
    def duration(self) -> float:
        return MANOEUVRE_TIME if self._manoeuvre else _DOOR_TIME

    def is_same(self, other: "TakeOpening") -> bool:
        apart = pose_in_frame(self.inside, other.inside)
        return abs(apart.y) < _OPENING_DRIFT and abs(apart.x) < _TURN_IN and abs(apart.yaw) < _SHARPEST_START

    def onward(self) -> Cruise:
        return Cruise(self._chair, self.cruise.help, self.inside.yaw, duration=_DOOR_TIME)

    def step(self, now: float, view: View) -> Velocity | None:
        if math.isnan(self._seen_at):
            self._seen_at, self._looked_at, self._looked_from = now, now, view.pose.position
        if self._manoeuvre is None:
            if now - self._looked_at >= REPLAN_PERIOD:
                self._look(now, view)
            if now - self._seen_at > _OPENING_PATIENCE:
                return None  # from close by, it was no opening after all
            if self._ahead > self._turn_in and (velocity := self.cruise.step(now, view)) is not None:
                return velocity
            self._looked_at = now
            goal = Goal(self.inside, *_ENTERED)
            bounds = Bounds(radius=abs(self.inside.position - view.pose.position) + _DOOR_ROOM, shooting=True)
            self._manoeuvre = Manoeuvre(self._chair, goal, bounds, guess=self._guess, rolling=True)
        if (velocity := self._manoeuvre.step(now, view)) is not None:
            rolls_on = (
                self._manoeuvre.starting and self._ahead > _ROLLING_ROOM and now - self._looked_at < REPLAN_PERIOD
            )
            return (self.cruise.step(now, view) or STILL) if rolls_on else velocity
        self.reached = self._manoeuvre.reached
        if not (self.reached or self._manoeuvre.has_moved) and min(self._ahead, self._turn_in) > _SECOND_TURN_IN:
            self._manoeuvre, self._turn_in, self._seen_at = None, _SECOND_TURN_IN, now
            return STILL
        return None

    def _look(self, now: float, view: View) -> None:
        pose, cruise = view.pose, self.cruise
        self._ahead -= abs(pose.position - self._looked_from)
        self._looked_at, self._looked_from = now, pose.position
        line = way_ahead(self._chair, view.points, wrap(cruise.direction - pose.yaw), cruise.help, NO_POINTS).line
        floor = FreeFloor(self._chair, view.points, view.unseen, self._ahead + _OPENING_DRIFT)
        if opening := floor.opening(line, self.side, self._ahead - _OPENING_DRIFT, self._ahead + _OPENING_DRIFT):
            self._seen_at, self._ahead, self.inside = now, opening.ahead, pose_in_parent(pose, opening.inside)


class Turn:
    """Turns to a heading: on the spot if there is room, else by a manoeuvre. With no room at all, it backs out.

    With `far`, it may go some metres to find the room, as it must to turn round in a narrow hall.
    """

    duration = MANOEUVRE_TIME

    def __init__(self, chair: Chair, view: View, turn: float, far: bool, track: Track) -> None:
        self._chair, self._track, self._start = chair, track, view.pose
        self.direction = wrap(view.pose.yaw + turn)
        # A rolling chair turns where it comes to rest, and does not back up to where it was.
        speed = view.velocity.linear
        coasting = speed * (chair.delay + abs(speed) / (2 * chair.acceleration)) if abs(speed) > _ROLLING else 0.0
        has_room = abs(free_turn(chair, view, turn)) >= abs(turn)
        guess = via(chair, [(0.0, coasting), (turn, 0.0)]).to_parent(view.pose) if has_room else None
        goal = Goal(view.pose._replace(yaw=self.direction), turn=_TURN_TOLERANCE)
        self._manoeuvre = Manoeuvre(chair, goal, _FAR_AFIELD if far else _NEARBY, guess=guess, best_effort=True)
        self._far, self.is_round = far, abs(turn) > _ROUND
        self._retreat: Reverse | None = None

    def step(self, now: float, view: View) -> Velocity | None:
        if self._retreat is None:
            velocity = self._manoeuvre.step(now, view)
            if velocity is not None or self._manoeuvre.reached:
                return velocity
            moved = abs(view.pose.position - self._start.position) + abs(wrap(view.pose.yaw - self._start.yaw))
            if moved > _LEAST_TURN and not self._far:
                return None
            self._retreat = Reverse(self._chair, view.pose, _RETREAT, self._track)
        return self._retreat.step(now, view)


def is_stalled(behaviour: Behaviour | None) -> bool:
    if isinstance(behaviour, Cruise):
        return is_stalled(behaviour.first)
    if isinstance(behaviour, (TakeOpening, Turn)):
        return is_stalled(behaviour._manoeuvre)
    return isinstance(behaviour, Manoeuvre) and behaviour.stalled


class Reverse:
    """Backs straight away, bending where it must. Given a `track`, it retraces that if it cannot."""

    duration = 1.0

    def __init__(self, chair: Chair, pose: Pose, distance: float, track: Track | None = None) -> None:
        self._chair, self._distance, self._track = chair, distance, track
        self._follower = Follower(chair, straight(-distance).to_parent(pose), _BACKING)
        self._allowed_at = math.nan

    def step(self, now: float, view: View) -> Velocity | None:
        velocity = self._follower.step(now, view)
        if math.isnan(self._allowed_at) or not self._follower.refusal:
            self._allowed_at = now
        elif self._track:
            path, self._track = self._track.backwards(view.pose, self._distance), None
            self._follower = Follower(self._chair, path, _RETRACING)
        return velocity if now - self._allowed_at < _PATIENCE else None
