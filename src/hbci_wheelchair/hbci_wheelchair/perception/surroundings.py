"""What the sensors and the wheels say about the floor round the chair, and whether they can be trusted."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from hbci_core._catalogue import text
from hbci_core.chair import Chair, Laser, Pose, Velocity, _far_from, wrap
from hbci_wheelchair.geometry import NO_POINTS, outline, pace
from hbci_wheelchair.perception._agreement import Agreement, Verdict
from hbci_wheelchair.perception._floor import FloorMemory
from hbci_wheelchair.perception._laser import LaserState
from hbci_wheelchair.perception._layers import Layer, Placer, on_slope
from hbci_wheelchair.perception._obstacles import ObstacleMemory
from hbci_wheelchair.perception._odometry import OdometryTrack, compose, is_resting, relative
from hbci_wheelchair.perception._parking import SPOTS, Parking, clear_of
from hbci_wheelchair.perception._reading import Reading
from hbci_wheelchair.perception.movers import Mover
from hbci_wheelchair.perception.scans import Scan
from hbci_wheelchair.rules import CLOCK_TOLERANCE, Rule, is_recent

_LEAST_RADIUS = 2.6  # metres round a laser in which floor is remembered: a shadow's edge must be seen from afar
_LONGEST_REACTION = 0.8  # seconds that easing and a slow laser may add to the chair's delay
_WATCHED = 0.2  # metres outside the outline at which the floor must be in view for full speed
_UNMOVED = 0.02  # metres
_SAME_MOUNT = 0.03  # metres and radians


@dataclass(frozen=True, eq=False)
class View:
    """The surroundings at one moment. Points are in the chair's frame."""

    pose: Pose
    velocity: Velocity
    points: np.ndarray  # every obstacle: what the newest scans show, what is remembered, and the hazards
    earlier: np.ndarray  # only the guard heeds these: what scans have begun to see through, or may be a ramp
    unseen: np.ndarray  # the edge of the floor that has been shown free, where no obstacle ends it
    movers: list[Mover]
    hazards: dict[Rule, np.ndarray] = field(default_factory=dict)  # those of `points` that have a rule of their own
    slow: np.ndarray = field(default_factory=lambda: NO_POINTS)  # floor that may only be entered slowly
    latency: float = 0.0  # seconds for which the slowest laser may leave something new unreported
    confirmed: bool = True  # no laser's pose is in doubt


class Surroundings:
    """`now` is on a steady clock; `stamp` is the sender's, and `age` is how old that stamp is.

    What is remembered lies in a frame of its own: the odom frame, less the drift that the scans reveal.
    """

    def __init__(self, chair: Chair) -> None:
        self._chair = chair
        speed = max(chair.max_speed, pace(chair, Velocity(0.0, chair.max_turn_rate)))
        stop = speed * (chair.delay + _LONGEST_REACTION) + speed**2 / (2 * min(chair.acceleration, chair.braking))
        self._horizon = min(chair.swing + stop + 0.2, 8.0)
        self._radius = max(_LEAST_RADIUS, self._horizon)
        self._watched = outline(chair, _WATCHED, 0.12)
        self._odometry = OdometryTrack()
        self._odometry_at = self._odometry_stamp = -math.inf
        self._lasers = {name: LaserState() for name in chair.lasers}
        self._layers: dict[Layer, Placer] = {}
        self._waiting: dict[str, tuple[float, float, Laser, Scan]] = {}  # scans that came before any odometry
        self._frame: Pose | None = None  # the odom frame, seen from the memory's
        self._unverified: set[str] = set()  # lasers that have not scanned since the odometry restarted
        self._recalled: Parking | None = None
        self._view: tuple[float, View] | None = None
        self._forget()

    def add_layer(self, layer: Layer) -> None:
        self._layers[layer] = Placer(self._chair)

    def pose_at(self, time: float) -> Pose:
        """Where the chair was in the odom frame, at a recent time on the steady clock."""
        return self._odometry.pose_at(time)

    def add_odometry(self, now: float, stamp: float, age: float, pose: Pose, velocity: Velocity) -> None:
        if not all(abs(number) < 1e9 for number in (*pose, *velocity)):
            self._odometry_at = -math.inf
        elif stamp != self._odometry_stamp and abs(age) <= CLOCK_TOLERANCE:
            first, before = not self._odometry, self._odometry.pose_at(now - age)
            at_rest = is_resting(self._odometry.velocity) and is_resting(velocity)
            if not self._odometry.add(now - age, pose, velocity):
                if at_rest and self._frame:
                    self._reanchor(before, pose)
                else:
                    self._forget()  # the frame has jumped, so nothing is where it was noted
                for state in () if first else self._lasers.values():
                    state.at = -math.inf
            self._odometry_at, self._odometry_stamp, self._view = now, stamp, None
            while self._waiting:
                self._read(*self._waiting.popitem())

    def add_scan(self, now: float, stamp: float, age: float, laser: str, mount: Laser, scan: Scan) -> None:
        state = self._lasers[laser]
        if stamp == state.stamp or not abs(age) <= CLOCK_TOLERANCE:
            return
        if refusal := _far_from(self._chair, mount):
            self._refuse(now, laser, f"The laser '{laser}' {refusal}.")
            return
        if state.mount and not _same_pose(state.mount, mount):
            state = self._lasers[laser] = LaserState()
            self._forget()
        state.mount, state.refusal = mount, ""
        state.note_arrival(now, stamp, age)
        if self._odometry:
            self._read(laser, (now, age, mount, scan))
        else:
            self._waiting[laser] = now, age, mount, scan

    def fault(self, now: float) -> Rule | None:
        lasers = self._lasers.values()
        if not all(is_recent(now, state.at) for state in lasers):
            return Rule.STALE_SCAN
        if any(state.refusal for state in lasers):
            return Rule.BAD_MOUNT
        if any(state.blind for state in lasers):
            return Rule.BLIND_SCAN
        if not is_recent(now, self._odometry_at):
            return Rule.STALE_ODOMETRY
        if any(state.disagrees(now) for state in lasers):
            return Rule.SCAN_MISMATCH
        return next(filter(None, (layer.fault(now) for layer in self._layers)), None)

    def view(self, now: float) -> View:
        """Only meaningful while there is no fault."""
        if not self._view or self._view[0] != now:
            self._view = now, self._look(now)
        return self._view[1]

    def _refuse(self, now: float, laser: str, why: str) -> None:
        """A scan has come from a laser whose pose cannot be used."""
        state = self._lasers[laser]
        state.at, state.refusal = now, why

    def _cure(self, now: float) -> str:
        """For the present fault, if more can be said than its rule does."""
        for name, state in self._lasers.items():
            if state.refusal or state.contradicted:
                return state.refusal or text("guard.contradicted", "en", name=name)
        return next((getattr(layer, "detail", "") for layer in self._layers if layer.fault(now)), "")

    def _give_another_chance(self) -> None:
        """A carer has looked at the chair: lasers that contradicted the wheels are on probation again."""
        for state in self._lasers.values():
            if state.contradicted:
                state.contradicted, state.agreement = False, Agreement()
                self._forget()

    def _reanchor(self, before: Pose, pose: Pose) -> None:
        """A base that restarts counts from zero again. The memory is kept, if the next scans show the same place."""
        self._frame = compose(self._in_memory(before), relative(pose, Pose()))
        self._unverified = set(self._lasers)
        for layer in self._layers:
            layer.forget()
        for state in self._lasers.values():
            state.agreement.restart()
            state.skew.restart()

    def _forget(self) -> None:
        for layer in self._layers:
            layer.forget()
        for state in self._lasers.values():
            state.forget()
        self._obstacles = ObstacleMemory(self._chair, self._radius + self._chair.swing)
        self._floor = FloorMemory(self._chair, self._radius)
        self._frame = None
        self._started = False
        self._unverified = set()
        self._edges: tuple[np.ndarray, np.ndarray] | None = None
        self._view = None

    @property
    def _travel(self) -> float:
        return self._odometry.distance + self._odometry.rotation * self._chair.swing

    def _in_memory(self, odometry: Pose) -> Pose:
        if self._frame is None:  # the grid begins square to the chair
            self._frame = relative(odometry, Pose())
        return compose(self._frame, odometry)

    def _read(self, laser: str, arrival: tuple[float, float, Laser, Scan]) -> None:
        now, age, mount, scan = arrival
        state, track, travel = self._lasers[laser], self._odometry, self._travel
        odometry, swept = state.skew.place(track, scan, now - age, now, state.period)
        reading = Reading(self._chair, mount, scan, self._in_memory(odometry), now, state.history, swept)
        self._edges = self._view = None
        state.judge_sight(reading, track.distance, track.rotation)
        if state.blind:
            return
        state.skew.learn(track, scan, now - age, state.period, reading, odometry)
        elsewhere = laser in self._unverified and not state.shows_the_same_place(reading)
        self._unverified.discard(laser)
        if state.judge_motion(reading, odometry) is Verdict.MOVED_UNMEASURED or elsewhere:
            self._forget()
            reading.pose = self._in_memory(odometry)
        if state.newest:
            self._obstacles.add(state.newest, state.travel, state.turn_rate, state.moving)
        if drift := state.matcher.correction(reading, track.distance, track.rotation):
            reading.pose = compose(reading.pose, drift)
            self._frame = compose(reading.pose, relative(odometry, Pose()))
        self._obstacles.update(reading, travel)
        if state.shows_new_floor(reading):
            self._floor.add(reading, travel)
        state.tracker.add(reading)
        for mover in state.tracker.movers(now):
            self._obstacles.stir(mover.position)
        state.newest, state.travel, state.turn_rate = reading, travel, track.velocity.angular
        state.moving = state.tracker._moving_points(reading)
        if not self._started and len(readings := self._newest()) == len(self._lasers):
            self._started = True
            self._floor.start(readings, reading.pose, travel)
        if self._recalled and self._started:
            self._recognise(self._recalled, reading.pose)

    def _parking(self, now: float) -> Parking:
        """Only meaningful at rest, while there is no fault."""
        pose = self._in_memory(self._odometry.pose_at(now))
        returns = {name: state.newest.local[state.newest.hit] for name, state in self._lasers.items() if state.newest}
        points, heights = self._obstacles.lasting(pose.position, abs(SPOTS[0]))
        # A camera's marks are not kept, since it may never see through them. So the floor at them is not kept either.
        marks = np.concatenate([NO_POINTS, *self.view(now).hazards.values()])
        seen = self._floor.is_seen(pose.to_parent(SPOTS), self._travel) & clear_of(marks)
        return Parking(returns, pose.to_local(points), heights, seen)

    def _recall(self, parking: Parking) -> None:
        """It counts once the scans show the same spot, if they do before the chair has moved."""
        self._recalled = parking

    def _recognise(self, parking: Parking, pose: Pose) -> None:
        if self._travel > _UNMOVED:
            self._recalled = None
        elif parking.is_seen_in({name: state.newest for name, state in self._lasers.items() if state.newest}):
            self._floor.recall(pose.to_parent(SPOTS[parking.seen]), self._travel)
            self._obstacles.recall(pose.to_parent(parking.obstacles), parking.heights, self._travel)
            self._recalled = None

    def _newest(self) -> list[Reading]:
        return [state.newest for state in self._lasers.values() if state.newest]

    def _look(self, now: float) -> View:
        odometry = self._odometry.pose_at(now)
        pose, lasers = self._in_memory(odometry), self._lasers.values()
        remembered, earlier = self._obstacles.seen_from(pose, self._travel)
        fresh = [relative(pose, reading.pose).to_parent(reading.local[reading.hit]) for reading in self._newest()]
        if self._edges is None:
            self._edges = self._find_unseen(pose, odometry), self._find_unwatched()
        unseen, slow = self._edges
        movers = [
            Mover(pose.to_local(position), velocity * cmath.rect(1, -pose.yaw))
            for state in lasers
            for position, velocity in state.tracker.movers(now)
        ]
        points = np.concatenate([remembered, *fresh])
        hazards: dict[Rule, np.ndarray] = {}
        for layer, placer in self._layers.items():
            findings = layer.findings(now, odometry)
            slow = np.concatenate([slow, odometry.to_local(findings.slow)])
            if len(slope := odometry.to_local(findings.slope)):  # or the chair would steer round a ramp
                doubted = on_slope(points, slope, self._chair.swing + _WATCHED)
                points, earlier = points[~doubted], np.concatenate([earlier, points[doubted]])
                earlier = earlier[~on_slope(earlier, slope, self._horizon)]
                movers = [one for one in movers if not on_slope(np.array([one.position]), slope, self._horizon)[0]]
            placed = placer.obstacles(findings, odometry, points, self._odometry.velocity.angular)
            for rule, found in placed.items():
                hazards[rule] = np.concatenate([hazards.get(rule, NO_POINTS), found])
        return View(
            odometry,
            self._odometry.velocity,
            np.concatenate([points, *hazards.values()]),
            earlier,
            pose.to_local(unseen),
            movers,
            hazards,
            slow,
            max(state.latency for state in lasers),
            not any(state.on_probation for state in lasers),
        )

    def _find_unseen(self, pose: Pose, odometry: Pose) -> np.ndarray:
        self._floor.stand(pose, self._travel)
        for layer in self._layers:

            def shows_free(spots: np.ndarray, layer: Layer = layer) -> np.ndarray:
                return layer.shows_free(odometry.to_parent(pose.to_local(spots)))

            self._floor.add_from(shows_free, pose, self._horizon, self._travel)
        return self._floor.frontier(pose, self._horizon, self._travel)

    def _find_unwatched(self) -> np.ndarray:
        """The spots round the outline that lie in every laser's shadow, where someone could step in unnoticed."""
        spots = self._watched
        for reading in self._newest():
            before, _, distance = reading.locate(spots)
            spots = spots[reading.wide[before] & (reading.reach[before] < distance)]
        return spots


def _same_pose(one: Laser, other: Laser) -> bool:
    apart = math.hypot(one.x - other.x, one.y - other.y)
    return max(apart, abs(wrap(one.yaw - other.yaw))) < _SAME_MOUNT and one.upside_down == other.upside_down
