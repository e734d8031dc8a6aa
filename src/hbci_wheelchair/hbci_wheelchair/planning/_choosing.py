"""What `forward`, `left` and `right` mean, given the surroundings and what the chair is doing."""

import cmath
import math
from functools import cached_property

import numpy as np

from hbci_core.chair import Chair, Velocity, wrap
from hbci_wheelchair.geometry import NO_POINTS
from hbci_wheelchair.perception.surroundings import View
from hbci_wheelchair.planning._behaviours import Behaviour, Cruise, TakeOpening, Turn, free_turn
from hbci_wheelchair.planning._doorways import Doorway, find_doorways
from hbci_wheelchair.planning._free_space import FreeFloor, Way, way_ahead
from hbci_wheelchair.planning._path import pose_in_frame, pose_in_parent
from hbci_wheelchair.planning._track import Track
from hbci_wheelchair.rules import Rule
from hbci_wheelchair.safety.braking import Braking

_REACH = 4.5  # metres along a hall within which an opening is taken, at full help
_ROOM_REACH = 5.5  # the same for a doorway across a room
# Metres behind the axle up to which a hall's door is taken, since commands land late: under way, and otherwise.
_JUST_PASSED, _PASSED = 1.7, 2.4
_FURTHEST_STEP, _ABOUT, _LONGEST_TURN, _TURN_GRAIN = map(math.radians, (120, 150, 178, 4))
_SNAPS = np.array([0, 1, -1, 2, -2, 3, -3, 4, -4]) / 11  # shares by which a step may differ, to face along a free way
_OPEN_DEPTH, _OPEN_SLACK = 2.5, 0.17  # metres ahead and beside: open floor or a hall, and more than a door
_DIAGONALS, _ROOM_DEPTH = np.radians([45, 135, -45, -135]), 1.5  # a room has so many metres of it on one; no hall has
_WAY_DEPTH, _WAY_SLACK = 1.5, 0.03  # metres ahead and beside, for any way on
_NEARLY_AHEAD = np.linspace(-0.3, 0.3, 13)  # radians
_DEAD_END = 0.5  # metres of travel ahead
_SLIGHT, _MARKED = 0.25, 0.5  # radians: a turn that has begun, and one that is plain to see
_LINED_UP = 0.65  # radians of bearing and of slant within which the chair is heading through a doorway
_ABREAST, _SIDE_BEARING = 1.75, 2.4  # radians: a doorway beyond the first takes two commands; the second, it is behind
_FORWARD_BEARING = 1.15, 0.85  # radians to a doorway that `forward` makes for: for each unit of help, and at most
_FORWARD_SLANT = 1.25  # radians between the chair and the way through a doorway that `forward` takes
_DOORWAY_COST = 0.3  # radians of bearing that count as much as a metre of distance, between two doorways
_REAL_GAIN = 1.0  # radians by which a ramp or a framed door is likelier meant than a gap
_BEHIND = 2.8  # radians up to which two commands take a framed door
_NOSE_IN, _APPROACHING = 1.1, 2.2  # metres to a doorway that the chair is about to pass: at rest, and on its way


class Situation:
    def __init__(self, chair: Chair, view: View, help_level: float, present: Behaviour | None, track: Track) -> None:
        self._chair, self._view, self._help, self._present, self._track = chair, view, help_level, present, track
        self._on_its_way = isinstance(present, (Cruise, TakeOpening))
        self._course = view.pose.yaw  # the direction in which the rider has been going
        cruise = present.cruise if isinstance(present, TakeOpening) else present
        if isinstance(present, TakeOpening) and present.beyond_door and not self._is_nearly_through(present):
            self._course = present.cruise.direction
        elif isinstance(cruise, Cruise) and not cruise.first and abs(self._relative(cruise.direction)) < _MARKED:
            self._course = cruise.direction

    def forward(self) -> Behaviour:
        """A turn that is under way is finished, and the chair goes on. The search for an opening is called off."""
        chair, present = self._chair, self._present
        if isinstance(present, TakeOpening):
            goes_on = not present.side or present.beyond_door or self._has_begun(present) or not self._way_on(present)
            return present if goes_on else Cruise(chair, self._help, present.cruise.direction)
        if isinstance(present, Turn) and not (present.is_round and self._faces_way):
            return Cruise(chair, self._help, present.direction, first=present)
        if isinstance(present, Cruise) and present.first:
            return Cruise(chair, self._help, present.direction, first=present.first)
        if self._help and (not self._way.through or Rule.DROP in self._view.hazards):
            widest = min(self._help * _FORWARD_BEARING[0], _FORWARD_BEARING[1])
            ahead = [
                one for one in self._doorways if abs(one.bearing) < widest and abs(one.middle.yaw) < _FORWARD_SLANT
            ]
            if ahead := [one for one in ahead if one.is_ramp or not self._way.through]:
                return self._through(min(ahead, key=lambda door: abs(door.bearing)), 0)
        return self._cruise()

    def sideways(self, side: int, step: float, again: bool) -> Behaviour:
        """`step` is the turn, in radians, where there is no opening. `again` is the same side twice running."""
        step *= side
        if not self._help:
            return self.turn(step)
        turns = step * (1 + _SNAPS)
        free = turns[self._floor.slack(turns, _OPEN_DEPTH) >= _OPEN_SLACK]
        chosen = self._amend(side) or self._beyond_door(side, step)
        if not chosen and self._in_hall:
            chosen = self._along_hall(side)
        chosen = chosen or self._across_room(side, step, again, only_near=bool(len(free)) and not again)
        if chosen or again:
            return chosen or self._turn_round(side, step)
        if len(free):
            step = float(free[0])
        elif self._in_hall and self._way.through and self._on_its_way:
            return self._cruise()
        elif self._in_hall and not self._is_askew(side) and free_turn(self._chair, self._view, step) != step:
            return self._turn_round(side, step)  # a step would only wedge it
        elif self._floor.slack(np.array([step]), self._chair.front + _DEAD_END)[0] < 0:
            step = self._next_way(side, step, _FURTHEST_STEP)  # nobody turns to face a wall
        if self._on_its_way and len(free):
            return Cruise(self._chair, self._help, wrap(self._view.pose.yaw + step))
        turn = self.turn(step)
        going_on = self._on_its_way and self._floor.slack(np.array([step]), _WAY_DEPTH)[0] >= _WAY_SLACK
        return Cruise(self._chair, self._help, turn.direction, first=turn) if going_on else turn

    def turn(self, step: float) -> Turn:
        dead_end = Braking(self._chair, self._view).room(Velocity(1.0, 0.0), _DEAD_END)[0] < _DEAD_END
        return Turn(self._chair, self._view, step, dead_end, self._track)

    def is_entering_hall(self, expected: bool) -> bool:
        """From in a doorway it shows better than from across the room."""
        return self._door_ahead.leads_into_hall if self._door_ahead else expected

    def follows_on(self, meant: Behaviour) -> bool:
        """Whether `meant` is what comes after the present manoeuvre, and no objection to it."""
        present, next_opening = self._present, meant if isinstance(meant, TakeOpening) else None
        if not isinstance(present, TakeOpening):
            return next_opening is not None
        inside = pose_in_frame(self._view.pose, present.inside)
        has_passed = abs(inside.yaw) < _LINED_UP and abs(inside.position) < self._chair.rear
        return has_passed or bool(next_opening and next_opening.beyond_door and not present.beyond_door)

    def _amend(self, side: int) -> Behaviour | None:
        """While the chair takes an opening, that side confirms it, and the other takes the turn back."""
        present = self._present
        if not isinstance(present, TakeOpening):
            return None
        if side * self._relative(present.inside.yaw) > _MARKED:
            return present
        if self._is_nearly_through(present) and (door := self._door_ahead) and door.leads_into_hall:
            return None
        if present.side == side and not self._lies_to(-side, present):
            return present
        if present.side == -side and not present.beyond_door and self._has_begun(present) and self._way_on(present):
            return Cruise(self._chair, self._help, present.cruise.direction)
        return None

    def _beyond_door(self, side: int, step: float) -> Behaviour | None:
        """The rider looks ahead: about to pass a door, they say which way to go after it."""
        pose, door = self._view.pose, self._door_ahead
        if door is None or (door.is_wide and self._in_hall and not door.leads_into_hall):
            return None
        through = wrap(pose.yaw + door.middle.yaw)
        if not door.leads_into_hall:
            return Cruise(self._chair, self._help, wrap(through + step)) if door.distance < self._chair.front else None
        line = np.array([door.middle.position, door.middle.moved(door.depth, 0.0).position])
        opening = self._floor.opening(line, side, self._chair.width / 2, math.inf, door.middle.yaw)
        if opening is None:
            return None
        taking = TakeOpening(
            self._chair, Cruise(self._chair, self._help, through), side, pose_in_parent(pose, opening.inside)
        )
        taking.beyond_door = True
        return taking

    def _along_hall(self, side: int) -> Behaviour | None:
        pose = self._view.pose
        if self._way.through and self._is_askew(side):
            return Cruise(self._chair, self._help, wrap(pose.yaw + self._way_course))
        passed = _JUST_PASSED if self._on_its_way and self._way.through else _PASSED
        opening = self._floor.opening(self._way.line, side, -passed, self._help * _REACH)
        if opening is None or side * opening.inside.yaw < _SLIGHT:
            return None
        inside = pose_in_parent(pose, opening.inside)
        if self._track.came_out_of(inside):  # the rider is likelier to have come out the wrong way than to want back
            return self._turn_round(side, side * _ABOUT)
        cruise = Cruise(self._chair, self._help, wrap(pose.yaw + self._way_course))
        return TakeOpening(self._chair, cruise, side, inside, opening.ahead)

    def _across_room(self, side: int, step: float, again: bool, only_near: bool) -> TakeOpening | None:
        """With open floor at the step's angle, a doorway must be `only_near` that angle, or the chair."""

        def is_meant(door: Doorway) -> bool:
            bearing = side * door.bearing
            aside = bearing > _SLIGHT or (bearing > -_SLIGHT and side * door.middle.yaw > _MARKED)
            near = abs(door.bearing - step) < _MARKED or (door.distance < _APPROACHING and bearing < _ABREAST)
            near |= door.is_ramp
            within = self._chair.rear < door.distance < self._help * (_REACH if self._in_hall else _ROOM_REACH)
            furthest = _BEHIND if again and door.is_framed else _SIDE_BEARING
            return aside and bearing < furthest and within and not door.is_passed and (near or not only_near)

        def cost(door: Doorway) -> float:
            return abs(door.bearing) + _DOORWAY_COST * door.distance - _REAL_GAIN * (door.is_ramp or door.is_framed)

        doors = sorted(filter(is_meant, self._doorways), key=cost)
        return self._through(doors[0], side) if doors else None

    def _turn_round(self, side: int, step: float) -> Turn:
        """Until the chair faces a way again."""
        return Turn(self._chair, self._view, self._next_way(side, step, _LONGEST_TURN), True, self._track)

    def _next_way(self, side: int, step: float, furthest: float) -> float:
        turns = side * np.arange(abs(step), furthest, _TURN_GRAIN)
        ways = turns[self._floor.slack(turns, _WAY_DEPTH) >= _WAY_SLACK]
        return float(ways[0]) if len(ways) else step

    def _is_askew(self, side: int) -> bool:
        """Whether the hall itself runs off to that side: here already, and not just at its far end."""
        near = self._way.line[np.abs(self._way.line) < _OPEN_DEPTH]
        return side * self._way_course > _SLIGHT and (len(near) < 2 or side * cmath.phase(near[-1]) > _SLIGHT / 2)

    def _relative(self, yaw: float) -> float:
        return wrap(yaw - self._view.pose.yaw)

    def _has_begun(self, taking: TakeOpening) -> bool:
        return taking.committed and -taking.side * self._relative(taking.cruise.direction) > _SLIGHT

    def _lies_to(self, side: int, taking: TakeOpening) -> bool:
        """A door that was ahead and to the right is on the left, once the chair has turned to get there."""
        inside = pose_in_frame(self._view.pose, taking.inside)
        return side * inside.yaw > _MARKED and side * cmath.phase(inside.position) > -_SLIGHT

    def _is_nearly_through(self, taking: TakeOpening) -> bool:
        inside = pose_in_frame(self._view.pose, taking.inside)
        return abs(inside.yaw) < _LINED_UP and abs(inside.position) < _APPROACHING

    def _way_on(self, taking: TakeOpening) -> bool:
        """Whether the chair could go on past this opening, as it was going before it made for it."""
        direction = self._relative(taking.cruise.direction)
        line = way_ahead(self._chair, self._view.points, direction, self._help, NO_POINTS).line
        turning_off = (self._view.pose.to_local(taking.inside.position) * cmath.rect(1, -direction)).real
        return abs(direction) < math.pi / 2 and abs(line[-1]) > max(turning_off, 0) + _WAY_DEPTH

    def _through(self, door: Doorway, side: int) -> TakeOpening:
        guess = door.approach(self._chair).to_parent(self._view.pose)
        taking = TakeOpening(self._chair, self._cruise(), side, guess.pose(-1), guess=guess)
        taking.ends_in_hall, taking.from_room = door.leads_into_hall, True
        return taking

    def _cruise(self) -> Cruise:
        return Cruise(self._chair, self._help, self._course)

    @cached_property
    def _way(self) -> Way:
        return way_ahead(self._chair, self._view.points, self._relative(self._course), self._help, NO_POINTS)

    @property
    def _way_course(self) -> float:
        line = self._way.line
        return (
            cmath.phase(line[-1] - line[len(line) // 4]) if abs(line[-1]) > _WAY_DEPTH else self._relative(self._course)
        )

    @property
    def _faces_way(self) -> bool:
        return bool(self._floor.slack(_NEARLY_AHEAD, _WAY_DEPTH).max() >= _WAY_SLACK)

    @cached_property
    def _in_hall(self) -> bool:
        return bool(self._floor.slack(self._way_course + _DIAGONALS, _ROOM_DEPTH).max() < _OPEN_SLACK)

    @cached_property
    def _floor(self) -> FreeFloor:
        return FreeFloor(self._chair, self._view.points, self._view.unseen, self._help * _REACH)

    @cached_property
    def _doorways(self) -> list[Doorway]:
        drops = self._view.hazards.get(Rule.DROP, NO_POINTS)
        return find_doorways(self._chair, self._view.points, self._help * _ROOM_REACH, drops)

    @cached_property
    def _door_ahead(self) -> Doorway | None:
        """The doorway that the chair is in, or about to pass."""
        for door in sorted(self._doorways, key=lambda door: door.distance):
            # To turn into a door, the chair may back up to the one opposite.
            if door.is_passed and not self._track.came_through(pose_in_parent(self._view.pose, door.middle)):
                continue
            is_in = door.leads_into_hall if door.is_passed else door.distance < self._chair.rear
            heading_in = abs(door.bearing) < _LINED_UP or is_in
            near = door.distance < (_APPROACHING if self._on_its_way else _NOSE_IN)
            if heading_in and near and abs(door.middle.yaw) < _LINED_UP:
                return door
        return None
