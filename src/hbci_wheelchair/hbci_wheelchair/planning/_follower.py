"""Following a path: keep it clear of what the sensors show now, and ask only for arcs that the guard allows."""

import cmath
import math
from itertools import pairwise

import numpy as np

from hbci_core.chair import STILL, Chair, Pose, Velocity
from hbci_wheelchair.geometry import distances, pace
from hbci_wheelchair.perception.surroundings import View
from hbci_wheelchair.planning._band import Tension, relax
from hbci_wheelchair.planning._path import ORIGIN, STEP, Path, lever, pose_in_frame
from hbci_wheelchair.rules import Rule
from hbci_wheelchair.safety.braking import Braking
from hbci_wheelchair.safety.smoothing import within_limits

LEAST_ROOM = 0.015  # metres of usable travel below which an arc counts as refused
_LEAD = 0.35  # seconds by which steering looks ahead, for the lag of the smoothing and the base
_RELAX_PERIOD = 0.45  # seconds
_TIGHT_RELAX_PERIOD, _TIGHT, _NEXT_POSES = 0.25, 0.08, 4  # the same where the next few poses have so few metres clear
_NEAR_POSES, _TIGHT_TURN = 11, 0.7  # over so many poses, a turn of so many radians
_BAND_POSES = 18  # nearly 3 m of path when cruising
_FINE_STEP = 0.12  # metres between the poses of a manoeuvre
_TOUCHING = 0.0  # metres of clearance below which a path is no way through
_LOOK_AHEAD, _LOOK_AHEAD_TIME = 0.08, 0.45  # metres of travel to the pose steered for, and seconds more
_ARRIVED = 0.025  # metres of travel from the end of a leg
_NEAR_ENOUGH = 0.10  # the same, when the guard allows no more
_CREEP, _APPROACH_RATE = 0.05, 0.9  # m/s at the end of a leg, and m/s more for each metre before it
_TIGHT_PACE, _PACE_PER_CLEARANCE = 0.12, 2.4  # m/s with no clearance at all, and more for each metre of it
_SLOWING = 0.6  # the share of the chair's acceleration with which it slows for what lies ahead
_SWERVES = (0.12, -0.12, 0.3, -0.3, 0.55, -0.55)  # radians between a refused motion and those tried in its place
_SHARP_SWERVES = 1.0, 1.4
CREEP_PACE, _CREEP_ROOM = 0.145, 0.13  # m/s of the fastest corner, where an arc has fewer metres of room than this
_NEAR_UNSEEN = 0.15  # metres from the outline
_TURNING_BACK = -0.2  # the cosine between two motions below which the chair stops between them


def soon(view: View) -> Pose:
    """Where the chair will be when a velocity that is asked for now takes effect."""
    return view.pose.moved(*view.velocity.scaled(_LEAD))


def lasting_unseen(chair: Chair, view: View) -> np.ndarray:
    """The unseen floor to plan round. What lies further ahead will come into view on the way there."""
    return np.asarray(
        view.unseen[(view.unseen.real < chair.front / 2) | (distances(chair, view.unseen) < _NEAR_UNSEEN)]
    )


def creeping(chair: Chair, velocity: Velocity) -> Velocity:
    return velocity.scaled(min(1.0, CREEP_PACE / max(pace(chair, velocity), 1e-9)))


def is_allowed(braking: Braking, velocity: Velocity) -> bool:
    return braking.room(velocity, 2 * LEAST_ROOM)[0] > LEAST_ROOM


class Follower:
    """`path` is in the odom frame. With `rolling`, the chair does not slow down for its end."""

    def __init__(
        self, chair: Chair, path: Path, tension: Tension, rolling: bool = False, docking: bool = False
    ) -> None:
        self._chair, self._tension, self._rolling, self._docking = chair, tension, rolling, docking
        self.path = path
        self._clearances = np.full(len(path), np.inf)
        self._relaxed_at = -math.inf
        self.free_travel = math.inf  # metres of travel before the path touches something
        self.refusal: Rule | None = None  # why the guard would not allow the last step

    @property
    def in_gap(self) -> bool:
        return bool(self._clearances[:_NEXT_POSES].min() < _TIGHT)

    @property
    def nears_tight_turn(self) -> bool:
        """Such as that into a side door, which a rough path does not get right."""
        yaws = self.path.yaws[:_NEAR_POSES]
        return bool(self._clearances[:_NEAR_POSES].min() < _TIGHT and abs(yaws[-1] - yaws[0]) > _TIGHT_TURN)

    def step(self, now: float, view: View) -> Velocity | None:
        """None at the end of the path."""
        chair, pose = self._chair, soon(view)
        path = self._from_here(pose)
        if len(path) < 2:
            return None
        if now - self._relaxed_at >= (_TIGHT_RELAX_PERIOD if self.in_gap else _RELAX_PERIOD):
            self._relaxed_at = now
            path = self._relaxed(path, view, pose)
        motions = path.motions(chair)
        leg = _leg_ends(motions)[0]
        travels = np.concatenate([[0.0], np.cumsum(np.abs(motions[:leg]))])
        ahead = _LOOK_AHEAD + _LOOK_AHEAD_TIME * pace(chair, view.velocity)
        motion = complex(np.interp(ahead, travels, np.concatenate([[0], np.cumsum(motions[:leg])])))
        if motion.real * self._tension.way < 0:
            motion = 1j * motion.imag if self._tension.way > 0 else -abs(motion)
        wanted = self._velocity(motion, self._pace(motion, motions[:leg], travels, stops=leg < len(motions)))
        if wanted == STILL:
            return None
        braking = Braking(chair, view, self._docking)
        room, rule = braking.room(wanted, _CREEP_ROOM)
        self.refusal = None
        if room >= _CREEP_ROOM:
            return wanted
        # The guard's margin shrinks at a creep, so that is the faster way through a gap.
        if is_allowed(braking, creep := creeping(chair, wanted)):
            return creep
        if travels[-1] < _NEAR_ENOUGH:
            self._drop(leg)
            return STILL if len(self.path) > 1 else None
        for swerve in self._swerves(motion):
            other = motion * cmath.rect(1, swerve)
            if (
                other.real * (self._tension.way or motion.real) < 0
            ):  # a swerve never changes between forwards and backwards
                other = 1j * other.imag
            if other and is_allowed(braking, velocity := creeping(chair, self._velocity(other, CREEP_PACE))):
                return velocity
        self.refusal = rule
        return wanted  # the guard refuses it, and tells the rider why

    def _swerves(self, motion: complex) -> tuple[float, ...]:
        """A manoeuvre that cannot go on may turn further into its bend, as it must just before a door's far jamb."""
        if self._tension.way or self._docking or abs(motion.imag) > abs(motion.real):
            return _SWERVES
        return *_SWERVES, *(math.copysign(swerve, motion.imag * motion.real) for swerve in _SHARP_SWERVES)

    def _from_here(self, pose: Pose) -> Path:
        """Drops the poses that have been passed. The rest, in the frame of `pose`, after that pose itself."""
        path = self.path.to_local(pose)
        motions, passed = path.motions(self._chair), 0
        to_go = path.positions.real + 1j * lever(self._chair) * path.yaws
        for index, motion in enumerate(motions):
            last = index + 1 == len(motions) or _turns_back(motion, motions[index + 1])
            left = (to_go[index + 1] * motion.conjugate()).real / max(abs(motion), 1e-9)
            if left > (_ARRIVED if last else STEP / 3):
                break
            passed += 1
        self._drop(passed)
        return ORIGIN + path[passed + 1 :]

    def _drop(self, count: int) -> None:
        self.path, self._clearances = self.path[count:], self._clearances[count:]

    def _relaxed(self, path: Path, view: View, pose: Pose) -> Path:
        shift = pose_in_frame(view.pose, pose)
        path = _evened(self._chair, path, STEP if self._tension.centring else _FINE_STEP)
        points, unseen = shift.to_local(view.points), shift.to_local(lasting_unseen(self._chair, view))
        unseen = unseen if self._tension.way >= 0 else unseen[:0]  # no bend makes it safe to back into
        band, clearances = relax(self._chair, path[:_BAND_POSES], points, unseen, self._tension)
        touching = np.flatnonzero(clearances < _TOUCHING)
        self.free_travel = np.abs(band.motions(self._chair)[: touching[0]]).sum() if len(touching) else math.inf
        path = band + path[_BAND_POSES:]
        self.path = path.to_parent(pose)
        self._clearances = np.concatenate([clearances[:1], clearances, np.full(len(path) - len(band), np.inf)])
        return path

    def _pace(self, motion: complex, motions: np.ndarray, travels: np.ndarray, stops: bool) -> float:
        """Metres of travel a second, from which the chair can slow down for each bend and gap ahead."""
        chair, slowing = self._chair, 2 * _SLOWING * self._chair.acceleration * travels[:-1]
        in_gaps = _TIGHT_PACE + _PACE_PER_CLEARANCE * np.maximum(self._clearances[1 : len(travels)], 0)
        in_bends = chair.max_turn_rate * lever(chair) * np.abs(motions.real) / (np.abs(motions.imag) + 1e-9)
        linear = np.sqrt(in_bends**2 + slowing)[1:].min(initial=np.inf)
        allowed = min(np.sqrt(in_gaps**2 + slowing).min(), linear * abs(motion) / (abs(motion.real) + 1e-9))
        if stops or not self._rolling:
            allowed = min(allowed, _CREEP + _APPROACH_RATE * travels[-1])
        return float(min(allowed, chair.max_speed + chair.max_turn_rate * lever(chair)))

    def _velocity(self, motion: complex, travel_rate: float) -> Velocity:
        motion *= travel_rate / max(abs(motion), 1e-9)
        return within_limits(self._chair, Velocity(motion.real, motion.imag / lever(self._chair)))


def _turns_back(motion: complex, following: complex) -> bool:
    return (motion * following.conjugate()).real < _TURNING_BACK * abs(motion) * abs(following)


def _leg_ends(motions: np.ndarray) -> list[int]:
    """The poses at which the chair must stop, to go another way or for good."""
    backs = (motions[:-1] * motions[1:].conj()).real < _TURNING_BACK * np.abs(motions[:-1] * motions[1:])
    return [*(np.flatnonzero(backs) + 1).tolist(), len(motions)]


def _evened(chair: Chair, path: Path, step: float) -> Path:
    """With equal steps in each leg. Left alone, the band's poses would slide out of a tight spot and straddle it."""
    motions = path.motions(chair)
    travels = np.concatenate([[0.0], np.cumsum(np.abs(motions))])
    ends = travels[[0, *_leg_ends(motions)]]
    legs = [np.linspace(a, b, max(round((b - a) / step), 1) + 1)[1:] for a, b in pairwise(ends)]
    at = np.concatenate([[0.0], *legs])
    return Path(np.interp(at, travels, path.positions), np.interp(at, travels, path.yaws))
