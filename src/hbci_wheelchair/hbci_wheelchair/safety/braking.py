"""How fast the chair may follow an arc and still stop short of what it sees."""

import math

import numpy as np

from hbci_core.chair import STILL, Chair, Velocity
from hbci_wheelchair.geometry import distances, free_travel, pace, seen_along
from hbci_wheelchair.perception.surroundings import View
from hbci_wheelchair.rules import Rule

SIDE_GAP = 0.03  # nothing may come closer than this to any side
# Unless something is that close already: then the chair may still get away on a curve, or slide straight along it.
_LEAST_GAP, _SLIDING_GAP = 0.018, 0.012
# Metres of travel that are still free when the chair has stopped.
_TURN_RESERVE, _DRIVE_RESERVE, _DOCKING_RESERVE, _UNSEEN_RESERVE = 0.05, 0.13, 0.01, 0.06
# A tight manoeuvre, as from a hall through a side door, creeps along curves: m/s, radians a metre, and its reserve.
_CREEP, _CREEP_CURVATURE, _CREEP_RESERVE = 0.15, 0.1, 0.02
_GIVE = 0.003  # metres by which the nearest thing may come nearer, since it never lies quite parallel
_UNSEEN_GAP = 1e-3
_MOVER_RADIUS, _MOVER_SPREAD = 0.3, 0.1  # metres, and metres more for each second of the forecast
_ALONGSIDE = 0.3, 0.45  # someone beside the lane who nears it slower than these m/s, or this share of their speed
_ARMS_LENGTH = 0.7
_CRAWL = 0.015  # m/s below which wheels do not turn reliably
_EASING = 0.5  # seconds that the limit on jerk adds to an ordinary stop
_USUAL_LATENCY = 0.2  # seconds of a laser's period and delay that `chair.delay` includes
_SLOW_SPEED, _SLOW_WITHIN = 0.2, 0.35  # m/s at which the outline may near floor that is out of view, from this far
_UNCONFIRMED = Velocity(0.2, 0.4)  # the top speeds while a laser's pose is in doubt


class Braking:
    """When `docking`, the margin ahead shrinks with the speed to about 5 cm; otherwise the chair stops 16 cm short."""

    def __init__(self, chair: Chair, view: View, docking: bool = False) -> None:
        self._chair, self._view, self._docking = chair, view, docking
        self._delay = chair.delay + max(view.latency - _USUAL_LATENCY, 0.0)
        self._measured_pace = pace(chair, view.velocity)
        fastest = max(pace(chair, Velocity(chair.max_speed, chair.max_turn_rate)), self._measured_pace)
        reach = self._horizon(fastest, self._delay + _EASING, min(chair.acceleration, chair.braking))
        points = np.concatenate([view.points, view.earlier])
        away = distances(chair, points)
        self._points = points[away < reach + _DRIVE_RESERVE + SIDE_GAP]
        self.clearance = float(away.min(initial=math.inf))
        left = points.imag > 0
        self._left, self._right = (float(away[side].min(initial=math.inf)) for side in (left, ~left))

    def gentle(self, velocity: Velocity) -> tuple[Velocity, Rule | None]:
        """The same arc, slow enough for an ordinary stop, and for how little can be seen that way."""
        chair = self._chair
        velocity, caution = self._cautious(velocity)
        velocity, rule = self._limited(velocity, self._delay + _EASING, min(chair.acceleration, chair.braking))
        return velocity, rule or caution

    def safe(self, velocity: Velocity) -> tuple[Velocity, Rule | None]:
        """The same arc, slow enough to stop with the brakes."""
        return self._limited(velocity, self._delay, self._chair.braking)

    def must_brake(self) -> bool:
        """Whether the motion that the wheels measure, whatever was commanded, leaves only just room to stop."""
        speed, chair = self._measured_pace, self._chair
        if speed < 0.05:
            return False
        needed = speed * chair.delay + speed**2 / (2 * chair.braking)
        return self._free_travel(self._points, self._view.velocity, min(needed, 5.0)) < needed

    def room(self, velocity: Velocity, horizon: float) -> tuple[float, Rule]:
        """The travel that may be used along the arc, and what ends it."""
        chair, view = self._chair, self._view
        reserve = self._reserve(velocity)
        free = self._free_travel(self._points, velocity, horizon + reserve)
        # The unseen floor behind an obstacle is that obstacle's doing, so it only counts if it comes first.
        seen = free_travel(chair, view.unseen, velocity, _UNSEEN_GAP, min(horizon + _UNSEEN_RESERVE, free))
        if seen < free:
            return min(seen - _UNSEEN_RESERVE, free - reserve), Rule.UNSEEN
        for rule, points in view.hazards.items() if free < math.inf else ():
            if self._free_travel(points, velocity, horizon + reserve) <= free:
                return free - reserve, rule
        return free - reserve, Rule.OBSTACLE

    def _free_travel(self, points: np.ndarray, velocity: Velocity, horizon: float) -> float:
        """Each side has its own gap, or something near on one, true or not, would let the chair graze the other."""
        least = _SLIDING_GAP if abs(velocity.angular) < _CREEP_CURVATURE * abs(velocity.linear) else _LEAST_GAP
        left, right = (min(max(clearance - _GIVE, least), SIDE_GAP) for clearance in (self._left, self._right))
        if left == right:
            return free_travel(self._chair, points, velocity, left, horizon)
        sides = (points[points.imag > 0], left), (points[points.imag <= 0], right)
        return min(free_travel(self._chair, some, velocity, gap, horizon) for some, gap in sides)

    def _reserve(self, velocity: Velocity) -> float:
        speed = pace(self._chair, velocity)
        if self._docking:
            return _DOCKING_RESERVE
        if speed <= _CREEP + 1e-9 and abs(velocity.angular) >= _CREEP_CURVATURE * abs(velocity.linear):
            return _CREEP_RESERVE
        return _TURN_RESERVE + (_DRIVE_RESERVE - _TURN_RESERVE) * abs(velocity.linear) / speed

    def _cautious(self, velocity: Velocity) -> tuple[Velocity, Rule | None]:
        excess, rule = self._entry_speed(velocity) / _SLOW_SPEED, Rule.OUT_OF_VIEW
        if not self._view.confirmed:
            over = max(abs(velocity.linear) / _UNCONFIRMED.linear, abs(velocity.angular) / _UNCONFIRMED.angular)
            if over >= excess:
                excess, rule = over, Rule.UNCONFIRMED
        return (velocity.scaled(1 / excess), rule) if excess > 1 + 1e-9 else (velocity, None)

    def _entry_speed(self, velocity: Velocity) -> float:
        """The fastest that a side of the chair moves towards slow floor that lies square before it."""
        chair, spots = self._chair, self._view.slow
        if not len(spots):
            return 0.0
        spots = spots[distances(chair, spots) < _SLOW_WITHIN]
        x, y = spots.real, spots.imag
        lengthwise = np.sign(x) * (velocity.linear - velocity.angular * y) * (np.abs(y) < chair.width / 2)
        sideways = np.sign(y) * velocity.angular * x * ((x < chair.front) & (x > -chair.rear))
        return float(np.maximum(lengthwise, sideways).max(initial=0.0))

    def _limited(self, velocity: Velocity, delay: float, deceleration: float) -> tuple[Velocity, Rule | None]:
        speed = pace(self._chair, velocity)
        if speed < 1e-9:
            return STILL, None
        if self._view.movers and self._meets_mover(velocity, delay + 0.6 + self._measured_pace / deceleration):
            return STILL, Rule.CROSSING
        room, rule = self.room(velocity, self._horizon(speed, delay, deceleration))
        if room == math.inf:
            return velocity, None
        # Solves room = speed · delay + speed² / (2 · deceleration).
        lead = deceleration * delay
        allowed = math.sqrt(lead * lead + 2 * deceleration * max(room, 0.0)) - lead
        if allowed < _CRAWL:
            return STILL, rule
        return (velocity, None) if allowed >= speed else (velocity.scaled(allowed / speed), rule)

    def _meets_mover(self, velocity: Velocity, seconds: float) -> bool:
        """Whether something that keeps its course would reach the chair, be it still going or slowing down."""
        chair, times = self._chair, np.arange(0.0, seconds, 0.1)
        for position, course in self._view.movers:
            if self._keeps_company(position, course, velocity):
                continue
            for share in (1.0, 0.5, 0.0):
                seen = seen_along((position + course * times)[:, None], velocity.scaled(share), times)[:, 0]
                if (distances(chair, seen) < _MOVER_RADIUS + _MOVER_SPREAD * times).any():
                    return True
        return False

    def _keeps_company(self, position: complex, course: complex, velocity: Velocity) -> bool:
        """A carer who walks behind or alongside must not stop the chair. They still count as an obstacle."""
        chair = self._chair
        if abs(velocity.linear) <= abs(velocity.angular) * chair.width:
            return False
        follows = position.real < -chair.rear if velocity.linear > 0 else position.real > chair.front
        nearing = -course.imag * math.copysign(1, position.imag)
        parallel = nearing < max(_ALONGSIDE[0], _ALONGSIDE[1] * abs(course))
        # Someone abreast who walks along, and is not overtaking, may sway more than that: their legs take turns.
        abreast = velocity.linear > 0 and position.real < chair.front and course.real < velocity.linear + _ALONGSIDE[0]
        abreast &= abs(position.imag) < chair.width / 2 + _ARMS_LENGTH and nearing < course.real
        turning_in = velocity.angular * math.copysign(1, position.imag) * chair.front > _ALONGSIDE[0] / 2
        beside = abs(position.imag) > chair.width / 2 and (parallel or abreast) and not turning_in
        return beside or (follows and abs(position.imag) < chair.width)

    @staticmethod
    def _horizon(speed: float, delay: float, deceleration: float) -> float:
        return speed * delay + speed**2 / (2 * deceleration) + 0.03
