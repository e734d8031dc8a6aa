"""Pulling up: square to a table or counter ahead, or alongside a bed or toilet."""

import math
from dataclasses import replace

import numpy as np

from hbci_core.chair import STILL, Chair, Pose, Velocity, wrap
from hbci_wheelchair.geometry import distances, pace
from hbci_wheelchair.perception.surroundings import View
from hbci_wheelchair.planning._band import Tension
from hbci_wheelchair.planning._edges import END_GAP, LEG_INSET, Edge, find_again, find_edge
from hbci_wheelchair.planning._follower import is_allowed, soon
from hbci_wheelchair.planning._hybrid_astar import ELBOW_ROOM, Bounds, Goal
from hbci_wheelchair.planning._manoeuvre import MANOEUVRE_TIME, Manoeuvre
from hbci_wheelchair.planning._path import pose_in_frame, pose_in_parent
from hbci_wheelchair.safety.braking import Braking
from hbci_wheelchair.safety.smoothing import within_limits

SIDES = {"ahead": 0, "left": 1, "right": -1}
_GAP, _SIDE_GAP = 0.05, 0.048  # metres that are left; ahead, that allows for a camera's error and a lean of 2°
_CLOSE_ENOUGH, _SQUARE, _PARALLEL = 0.062, 0.07, 0.08  # metres beside it; radians, ahead and alongside
_AIM_ASIDE, _AIM_AHEAD, _AIM_TURN = 0.02, 0.15, 0.045  # metres across each kind of berth, and radians, for a search
_ACCEPTABLE = 0.15  # metres; a chair that ends further off has not docked
_RUN_IN = 0.2  # metres that are crept straight ahead, once the chair is square
_TOP_PACE = 0.25  # m/s
_CREEP, _CREEP_RATE = 0.03, 0.5  # m/s at the very end, and more for each metre before it
_HEADING_GAIN = 1.0  # rad/s for each radian off square, while creeping
_STALL = 1.5  # seconds for which the guard may hold the creep
_ATTEMPTS = 7
_NEARLY = 0.25, 0.3  # metres and radians from a berth's line, within which the chair shuffles onto it
_ABREAST, _SHUFFLE = 0.25, 0.7  # metres along that line: within which the chair is in the berth, and that it backs off
_SHUFFLE_SPEED, _JOINING = 0.18, 0.2  # m/s, and the metres in which the leading end gets 63 % nearer the line
_SIDESTEP = 8.0  # metres of shuffling for each metre nearer to something alongside
_ALONGSIDE = Tension(clearance=0.045)
_BOUNDS = Bounds(margin=0.03, overrun=(0.02, 0.02), batches=200)


class _Shuffle:
    """Drives to `until` metres along the berth's line. The leading end is steered onto it, and the axle trails."""

    def __init__(self, chair: Chair, berth: Pose, until: float) -> None:
        self._chair, self._berth, self._until = chair, berth, until
        self._from, self._allowed_at, self.moved = math.nan, math.nan, False

    def step(self, now: float, view: View) -> Velocity | None:
        chair, off = self._chair, pose_in_frame(self._berth, soon(view))
        if math.isnan(self._from):
            self._from, self._allowed_at = off.x, now
        way = math.copysign(1, self._until - self._from)
        to_go, lead = way * (self._until - off.x), chair.front if way > 0 else -max(chair.rear, _JOINING)
        speed = min(_CREEP + 2 * _CREEP_RATE * to_go, _SHUFFLE_SPEED)
        aside = off.y + lead * math.sin(off.yaw)
        velocity = within_limits(
            chair, Velocity(way, -(way * math.sin(off.yaw) + aside / _JOINING) / lead).scaled(speed)
        )
        braking, self.moved = Braking(chair, view, docking=True), abs(off.x - self._from) > _JOINING
        for share in (1.0, 0.5, 0.0):  # the trailing end swings too, and may have no room to
            if to_go > 0 and is_allowed(braking, eased := velocity._replace(angular=share * velocity.angular)):
                self._allowed_at = now
                return eased
        return velocity if to_go > 0 and now - self._allowed_at < _STALL / 3 else None


class Dock:
    """Once it is over, `cause` is empty if the chair has docked, and otherwise says why not."""

    duration = MANOEUVRE_TIME

    def __init__(self, chair: Chair, target: str) -> None:
        self._chair, self._side = chair, SIDES[target]
        self._berth: Pose | None = None  # where the chair is to end, in the odom frame
        self._edge: Pose | None = None  # the frame of what it pulls up to, likewise
        self._manoeuvre: Manoeuvre | _Shuffle | None = None
        self._was_held = False  # the last shuffle got nowhere
        self._attempts = 0
        self._creeping_at: float | None = None
        self.cause = ""

    def step(self, now: float, view: View) -> Velocity | None:
        if self._creeping_at is not None:
            return self._creep(now, view)
        if self._manoeuvre:
            if (velocity := self._manoeuvre.step(now, view)) is not None:
                return velocity.scaled(min(1.0, _TOP_PACE / max(pace(self._chair, velocity), 1e-9)))
            self._was_held = isinstance(self._manoeuvre, _Shuffle) and not self._manoeuvre.moved
            self._manoeuvre = None
        if pace(self._chair, view.velocity) > _CREEP:
            return STILL  # an edge is best measured from rest
        return self._line_up(now, view)

    def _line_up(self, now: float, view: View) -> Velocity | None:
        chair = self._chair
        if edge := self._edge_in(view):
            self._berth = pose_in_parent(view.pose, self._berth_at(edge, view))
            self._edge = pose_in_parent(view.pose, edge.frame)
        if self._berth is None:
            self.cause = "nothing_to_dock"
            return None
        off, spent = pose_in_frame(self._berth, view.pose), self._attempts == _ATTEMPTS
        if self._side:
            beside = (
                (self._side * view.points.imag > 0)
                & (view.points.real > -chair.rear)
                & (view.points.real < chair.front)
            )
            gap = min(_SIDE_GAP - self._side * off.y, distances(chair, view.points[beside]).min(initial=math.inf))
            close = abs(off.yaw) < _PARALLEL and gap < _CLOSE_ENOUGH
            # The last attempt is not spent on backing off.
            if spent or ((close or self._attempts == _ATTEMPTS - 1) and abs(off.x) < _ABREAST):
                self._judge(gap)
                return None
            if abs(off.y) < _NEARLY[0] and abs(off.yaw) < _NEARLY[1] and not self._was_held:
                self._attempts += 1
                self._manoeuvre = _Shuffle(chair, self._berth, 0.0 if close or off.x < -_ABREAST else -_SHUFFLE)
                return STILL
            goal = Goal(self._berth, along=chair.length / 3, across=_AIM_ASIDE, turn=_AIM_TURN, sidestep=_SIDESTEP)
        elif spent or abs(off.yaw) < _SQUARE:
            self._creeping_at = now
            return STILL
        else:
            # Any spot on the way in will do, if it faces the edge.
            room = max(-off.x, 2 * _RUN_IN)
            goal = Goal(
                self._berth.moved(-(room + _RUN_IN) / 2, 0.0), along=room / 2, across=_AIM_AHEAD, turn=_AIM_TURN
            )
        self._attempts += 1
        bounds = replace(_BOUNDS, radius=abs(off.position) + ELBOW_ROOM, shooting=bool(self._side))
        self._manoeuvre = Manoeuvre(chair, goal, bounds, best_effort=True, docking=_ALONGSIDE)
        return STILL

    def _edge_in(self, view: View) -> Edge | None:
        if self._edge is None:
            return find_edge(self._chair, view.points, self._side)
        return find_again(view.points, pose_in_frame(view.pose, self._edge))

    def _berth_at(self, edge: Edge, view: View) -> Pose:
        """The pose at the edge that is nearest to where the chair is, or is heading."""
        chair, (first, last) = self._chair, edge.ends
        here = pose_in_frame(edge.frame, Pose())
        if self._side:
            middle = chair.length / 2 - chair.rear
            inset = min(chair.length, last - first) / 2
            along = min(max(edge.frame.to_local(self._wanted(view, middle)).imag, first + inset), last - inset)
            berth = Pose(-chair.width / 2 - _SIDE_GAP, along + self._side * middle, -self._side * math.pi / 2)
            lane = berth.to_local(edge.frame.to_local(view.points))
            end = lane.real[(np.abs(lane.imag) < chair.width / 2 - _GAP) & (lane.real > 0)].min(initial=np.inf)
            berth = berth.moved(min(float(end) - chair.front - END_GAP, 0.0), 0.0)
        else:
            inset = min(chair.width, last - first) / 2
            berth = Pose(-chair.front - _GAP, min(max(here.y, first + inset), last - inset), 0.0)
        return pose_in_parent(edge.frame, berth)

    def _wanted(self, view: View, middle: float) -> complex:
        """Where the chair's middle should come to lie, alongside. A camera only assumes the edge that is abreast."""
        if self._berth and self._chair.depth_sensors:
            return view.pose.to_local(self._berth.to_parent(complex(middle)))
        return complex(middle + self._chair.front * bool(self._chair.depth_sensors))

    def _creep(self, now: float, view: View) -> Velocity | None:
        chair, berth = self._chair, self._berth
        assert berth and self._creeping_at is not None
        in_way = view.points[(np.abs(view.points.imag) < chair.width / 2) & (view.points.real > 0)]
        gap = float(distances(chair, in_way).min(initial=np.inf))
        off, coasting = pose_in_frame(berth, soon(view)), abs(soon(view).position - view.pose.position)
        # The points themselves are better than the edge that was fitted from afar, unless that is a table's unseen top.
        to_go = gap - coasting - _GAP if abs(gap - _GAP + off.x) < LEG_INSET else min(-off.x, gap - _GAP)
        velocity = Velocity(min(_CREEP + _CREEP_RATE * to_go, _TOP_PACE, chair.max_speed), 0.0)
        velocity = Velocity(velocity.linear, -_HEADING_GAIN * wrap(off.yaw) * velocity.linear / _TOP_PACE)
        if to_go > 0 and Braking(chair, view, docking=True).gentle(velocity)[0] != STILL:
            self._creeping_at = now
        if to_go <= 0 or now - self._creeping_at > _STALL:
            self._judge(_GAP - off.x)
            return None
        return velocity

    def _judge(self, gap: float) -> None:
        self.cause = "" if gap < _ACCEPTABLE else "cannot_dock"
