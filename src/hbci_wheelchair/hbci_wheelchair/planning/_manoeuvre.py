"""A manoeuvre: search for a path to a goal, follow it, and search again if it proves to be blocked."""

import math
from dataclasses import replace

import numpy as np

from hbci_core.chair import STILL, Chair, Pose, Velocity, wrap
from hbci_wheelchair.geometry import distances, pace
from hbci_wheelchair.perception.surroundings import View
from hbci_wheelchair.planning._band import Tension, clearances
from hbci_wheelchair.planning._follower import LEAST_ROOM, Follower, creeping, is_allowed, lasting_unseen, soon
from hbci_wheelchair.planning._footprint import MOVES
from hbci_wheelchair.planning._grids import Job
from hbci_wheelchair.planning._hybrid_astar import Bounds, Found, Goal, search
from hbci_wheelchair.planning._path import Path, lever, pose_in_frame
from hbci_wheelchair.safety.braking import Braking
from hbci_wheelchair.safety.smoothing import within_limits

MANOEUVRE_TIME = 4.0  # multiples of `run_time` after its command at which even a manoeuvre ends
_SEARCHES = 12  # for one goal, after which it counts as out of reach
_STALLED = 3  # searches that gained nothing, after which the rider's next command is weighed afresh
_FAILURES = 1  # searches that may come to nothing, unless the chair can look round for more floor
_LENIENT_MARGIN = -0.008  # metres, after a failure: the grid may have closed a gap that the exact points leave open
_REFUSAL_PATIENCE = 0.5  # seconds for which the guard may refuse a path before another is sought
_TOO_CLOSE = 0.5  # metres of travel: a path that touches something further on may yet be bent clear of it
_SETTLING = 1.0  # seconds for which a new path is followed even so
_PROMISING = -0.03  # metres of clearance, an overlap, from which the band can still free a guess
_FIRST_ROOM = 0.08  # metres that the guard must allow of a path's first move, if it allows so much of any
_NO_HEADWAY = 0.15  # metres plus radians that the last path must have gained, or the next begins with a nudge
_NUDGE_TIME, _LOOK_TIME = 1.2, 3.0  # seconds for which a single move is held: as a nudge, and to look round
_HEMMED_IN = 0.25  # metres between the chair and unseen floor, within which it is worth looking round
_LOOK_ROOM, _LOOK_PACE = 0.5, 0.3  # metres of room beyond which more is no better for that, and its m/s


class Manoeuvre:
    """`goal` and `guess`, a path to try before any search, are in the odom frame.

    With `best_effort`, a goal that is out of reach is approached as far as is worth while.
    """

    duration = MANOEUVRE_TIME

    def __init__(
        self,
        chair: Chair,
        goal: Goal,
        bounds: Bounds,
        *,
        guess: Path | None = None,
        best_effort: bool = False,
        rolling: bool = False,
        docking: Tension | None = None,
    ) -> None:
        self._chair, self.goal, self._bounds, self._guess = chair, goal, bounds, guess
        self._strict = bounds
        self._best_effort, self._rolling, self._docking = best_effort, rolling, docking
        self._follower: Follower | None = None
        self._job: Job[Found] | None = None
        self._searched_from, self._searches, self._failures = Pose(), 0, 0
        self._fruitless = 0
        self._allowed_at = self._found_at = math.nan
        self._held, self._held_until = STILL, -math.inf  # a single move, made before any path
        self._complete, self._is_stuck, self._over = True, False, False
        self.reached = False

    @property
    def starting(self) -> bool:
        """Whether it is still searching for its first path."""
        return self._searches <= 1 and not self.has_moved

    @property
    def has_moved(self) -> bool:
        return not math.isnan(self._found_at)

    @property
    def stalled(self) -> bool:
        """Whether it has searched again and again, and got nowhere."""
        return self._fruitless >= _STALLED

    def step(self, now: float, view: View) -> Velocity | None:
        """None once it is over; `reached` then says how."""
        if self._rolling and self.goal.is_passed_at(view.pose):  # the band may have pushed the path beyond it
            self.reached = True
            return None
        if self._guess:
            guess, self._guess = self._guess, None
            if clearances(self._chair, guess.to_local(view.pose)[1:], view.points).min(initial=1.0) > _PROMISING:
                self._follow(now, guess)
        if self._follower is None and now >= self._held_until:
            self._search(now, view)
        if now < self._held_until:
            for velocity in (self._held, creeping(self._chair, self._held)):
                if is_allowed(self._braking(view), velocity):
                    self._allowed_at = self._found_at = now
                    return velocity
            self._held_until = now
        if self._follower is None:
            return None if self._over else STILL
        if (wanted := self._follower.step(now, view)) is None:
            self.reached = self._complete
            return None
        if not self._follower.refusal:
            self._allowed_at = now
        obstructed = self._follower.free_travel < _TOO_CLOSE and now - self._found_at > _SETTLING
        if obstructed or now - self._allowed_at > _REFUSAL_PATIENCE:
            self._follower = None
            return STILL
        return wanted

    def _follow(self, now: float, path: Path) -> None:
        self._follower = Follower(self._chair, path, self._docking or Tension(), self._rolling, bool(self._docking))
        self._found_at = self._allowed_at = now

    def _braking(self, view: View) -> Braking:
        return Braking(self._chair, view, bool(self._docking))

    def _rooms(self, view: View, horizon: float) -> np.ndarray:
        braking = self._braking(view)
        return np.array([min(braking.room(creeping(self._chair, move), horizon)[0], horizon) for move in MOVES])

    def _search(self, now: float, view: View) -> None:
        """Does this period's share of it."""
        if self._job is None:
            self._over = self._searches >= _SEARCHES
            if self._over:
                return
            gained = pose_in_frame(self._searched_from, view.pose)
            was_stuck = self._is_stuck
            self._is_stuck = self._searches > 0 and abs(gained.position) + abs(gained.yaw) < _NO_HEADWAY
            self._fruitless += self._is_stuck
            if was_stuck and self._is_stuck and not self._docking and self._break_free(now, view, wedged=True):
                self._is_stuck, self._searches, self._failures = False, self._searches + 1, 0
                self._bounds = self._strict
                return
            self._job = self._begin_search(view)
        if not self._job.advance():
            return
        found, self._job = self._job.result, None
        if len(found.path) > 1 and (found.complete or self._best_effort):
            self._complete = found.complete
            self._follow(now, self._ending_at_goal(found))
            if self._is_stuck:
                # The band may bend each path into one that the guard refuses. It has allowed the first move itself.
                first = complex(found.path.motions(self._chair)[0])
                move = Velocity(first.real, first.imag / lever(self._chair)).scaled(1 / abs(first))
                self._held, self._held_until = creeping(self._chair, move), now + _NUDGE_TIME
            return
        self._failures, self._bounds = self._failures + 1, replace(self._bounds, margin=_LENIENT_MARGIN)
        if self._failures > _FAILURES:
            hemmed_in = not self._docking and distances(self._chair, view.unseen).min(initial=math.inf) < _HEMMED_IN
            self._over = not (hemmed_in and self._break_free(now, view, wedged=False))

    def _begin_search(self, view: View) -> Job[Found]:
        self._searches += 1
        start = soon(view)
        shift = pose_in_frame(view.pose, start)
        self._searched_from, rooms = start, self._rooms(view, _FIRST_ROOM)
        allowed = rooms >= (_FIRST_ROOM if rooms.max() >= _FIRST_ROOM else LEAST_ROOM)
        goal = replace(self.goal, pose=pose_in_frame(start, self.goal.pose))
        points, unseen = shift.to_local(view.points), shift.to_local(lasting_unseen(self._chair, view))
        return Job(search(self._chair, points, unseen, goal, self._bounds, allowed))

    def _break_free(self, now: float, view: View, wedged: bool) -> bool:
        """Holds the move with the most room, if there is one: back out of a wedge, or on to show the lasers more."""
        far, turn = np.array(MOVES).T
        towards = turn / turn.max() * math.copysign(1, wrap(self.goal.pose.yaw - view.pose.yaw))
        rooms = self._rooms(view, _LOOK_ROOM) * ((far >= 0) | self._bounds.reversing)
        best = int((rooms * (2 + towards * (not wedged)) * np.where((far < 0) == wedged, 2, 1)).argmax())
        if rooms[best] < 2 * LEAST_ROOM:
            return False
        move = MOVES[best].scaled(_LOOK_PACE / pace(self._chair, MOVES[best]))
        self._held, self._held_until = within_limits(self._chair, move), now + (_NUDGE_TIME if wedged else _LOOK_TIME)
        return True

    def _ending_at_goal(self, found: Found) -> Path:
        """The search ends at the goal's edge. The band can make the last few centimetres and degrees."""
        path, goal = found.path.to_parent(self._searched_from), self.goal
        if found.complete and not self._rolling and goal.turn < math.pi:
            path.yaws[-1] += math.remainder(goal.pose.yaw - path.yaws[-1], math.tau)
        if found.complete and self._docking:
            path.positions[-1] = goal.pose.to_parent(complex(goal.pose.to_local(path.positions[-1]).real))
        return path
