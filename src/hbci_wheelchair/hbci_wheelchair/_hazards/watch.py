"""A chair's depth sensors and keep-out zones, with no ROS and no clock. Times are the senders' stamps."""

import math
from dataclasses import dataclass, field

import numpy as np

from hbci_core._hazards import Hazard
from hbci_core._maps import GridMap
from hbci_core.chair import Chair, Pose
from hbci_wheelchair._hazards import plan
from hbci_wheelchair._hazards.coverage import Coverage
from hbci_wheelchair._hazards.keep_out import KeepOut
from hbci_wheelchair._hazards.marks import RADIUS
from hbci_wheelchair._hazards.memory import HazardMemory
from hbci_wheelchair._hazards.panorama import Panorama
from hbci_wheelchair._hazards.report import Report
from hbci_wheelchair._hazards.sighting import Sighting, on_ground
from hbci_wheelchair._hazards.track import Track, compose, inverse
from hbci_wheelchair.geometry import NO_POINTS
from hbci_wheelchair.rules import Rule

_BLIND_BELOW, _SUDDEN_FROM = 0.15, 0.35  # shares of the view that answer
_LARGEST_MOUNT_ERROR = math.radians(4)
_FIRST_LOOKS = 10  # sightings whose mean is the first guess of that error
_LOOKED_BESIDE = 3  # sightings after which the first marks are confirmed
_LEARNING_TRAVEL = 5.0  # metres over which it is learned after that; more than a ramp's foot takes
_FIRST_NOISE = 0.008  # until it is measured; a stereo camera has about half of it
_NOISY = 5e-4  # metres of the floor's σ for each metre of range
_FROZEN_TRAVEL = 0.1  # metres, over which a noisy picture cannot stay the same
# The share of each picture in the lean, forward and sideways. A chair pitches at every start, and rolls only on a sill.
_LEAN_GAINS, _UPRIGHT = np.array([0.2, 0.6]), math.radians(0.4)  # the second is a lean that may be noise
_NEAR_WALLS = 2.1  # metres from the axle
_SLOPE_CELL = 0.2  # metres
_USUAL_LASER_HEIGHT = 0.15  # metres
_DEAD_RECKONING = 3.0  # metres that zones are placed by odometry alone


@dataclass
class SensorState:
    fault: Rule | None = None
    mount_error: np.ndarray = field(default_factory=lambda: np.zeros(2))  # the floor's rise to the front and left
    lean: np.ndarray = field(default_factory=lambda: np.zeros(2))  # radians forward and left, less the rocking
    answered: float = 1.0
    noise: float = _FIRST_NOISE
    at_void: bool = False  # little answers, and the chair has seen why
    looks: int = 0
    travel: float = 0.0  # the chair's, at the last picture
    changed_at: float = 0.0  # the same, when the picture last changed
    ranges: bytes = b""
    slope: np.ndarray = field(default_factory=lambda: NO_POINTS)
    last_slope: np.ndarray = field(default_factory=lambda: NO_POINTS)  # in the last picture alone

    def __str__(self) -> str:
        pitch, roll = np.degrees(self.mount_error)
        return (
            f"the floor suggests {pitch:+.1f}° of pitch and {-roll:+.1f}° of roll; {self.answered:.0%} of it answers, "
            f"with {100 * self.noise * 2:.1f} cm of noise at 2 m"
        )


class HazardWatch:
    def __init__(self, chair: Chair) -> None:
        self._chair = chair
        self.track = Track()
        self.sensors = {name: SensorState() for name in chair.depth_sensors}
        self._memory, self._coverage = HazardMemory(), Coverage(chair)
        self._keep_out: KeepOut | None = None
        self._on_map, self._located_at = Pose(), -math.inf  # the track's frame, and the travel at which that was known

    def add_panorama(self, name: str, stamp: float, panorama: Panorama | None) -> None:
        """None stands for a picture that cannot be used."""
        state, travel = self.sensors[name], self.track.travel
        if panorama is None:
            state.fault = Rule.BLIND_DEPTH
        if panorama is None or not self.track.newest:
            return
        ranges = panorama.ranges.tobytes()
        # A hung driver can stamp one picture again and again.
        repeated = ranges == state.ranges and state.answered > _BLIND_BELOW
        if repeated and state.noise > _NOISY and travel - state.changed_at > _FROZEN_TRAVEL:
            state.fault = Rule.STALE_DEPTH
            return
        sighting = Sighting(self._chair, panorama, state.mount_error, state.noise)
        # At the edge of a void little answers either. But that comes on slowly, and the chair must be able to back off.
        gradual = state.at_void or _BLIND_BELOW <= state.answered < _SUDDEN_FROM
        state.at_void = sighting.answered < _BLIND_BELOW and gradual and self._memory.has_holes()
        state.fault = Rule.BLIND_DEPTH if sighting.answered < _BLIND_BELOW and not state.at_void else None
        moved, state.travel = travel - state.travel, travel
        state.changed_at = state.changed_at if repeated else travel
        state.answered, state.ranges = sighting.answered, ranges
        if state.fault:
            return
        state.looks += 1
        state.noise += (sighting.noise - state.noise) / min(state.looks, _FIRST_LOOKS)
        state.lean += (sighting.tilt * (state.looks > 1) - state.lean) * _LEAN_GAINS
        gain = 1 / state.looks if state.looks <= _FIRST_LOOKS else min(moved / _LEARNING_TRAVEL, 1 / _FIRST_LOOKS)
        state.mount_error = np.clip(
            state.mount_error + gain * sighting.tilt, -_LARGEST_MOUNT_ERROR, _LARGEST_MOUNT_ERROR
        )

        pose, holes = self.track.pose_at(stamp), sighting.holes(large=False)
        if holes.size:  # floor that was seen before is only doubted over a large stretch
            new = ~self._coverage.covers(travel, pose.to_parent(holes[0] + 1j * holes[1]))
            holes = np.concatenate([holes[:, new], sighting.holes(large=True)], axis=1)
        steps = sighting.unseen_steps
        steps = steps[~self._coverage.covers(travel, pose.to_parent(steps))]
        drops = np.concatenate([sighting.drops(), on_ground(steps)], axis=1)
        self._memory.update(stamp, pose, travel, sighting, drops, holes)
        if state.looks == _LOOKED_BESIDE and not travel:
            self._memory.assume_beside(self._chair, pose, sighting)
        x, y, _ = sighting.slope()
        cells = np.unique(np.round(pose.to_parent(x + 1j * y) / _SLOPE_CELL)) * _SLOPE_CELL
        # A laser goes on meeting a ramp that the camera has turned away from. Two pictures running must have shown it.
        known = state.slope[np.abs(state.slope - pose.position) < RADIUS]
        state.slope, state.last_slope = np.union1d(known, np.intersect1d(cells, state.last_slope, True)), cells
        x, y, _ = sighting.floor()
        self._coverage.add(stamp, travel, pose.to_parent(x + 1j * y))

    def set_mask(self, mask: GridMap | None) -> None:
        self._keep_out = KeepOut(self._chair, mask) if mask else None

    def add_map_pose(self, stamp: float, pose: Pose) -> None:
        if self.track.newest and all(map(math.isfinite, pose)):
            self._on_map, self._located_at = compose(pose, inverse(self.track.pose_at(stamp))), self.track.travel

    @property
    def has_mask(self) -> bool:
        return self._keep_out is not None

    @property
    def located(self) -> bool:
        return self.track.travel - self._located_at < _DEAD_RECKONING

    @property
    def _lean(self) -> plan.Lean:
        forward, left = np.array([np.zeros(2), *(state.lean for state in self.sensors.values())]).T
        return plan.Lean(*(max(float(one.max()) - _UPRIGHT, 0.0) for one in (forward, left, -left)))

    def report(self) -> Report | None:
        """None until there is odometry."""
        if not self.track.newest:
            return None
        stamp, pose = self.track.newest
        faults = [state.fault for state in self.sensors.values() if state.fault]
        if self._chair.keep_out and not (self.has_mask and self.located):
            faults.append(Rule.KEEP_OUT_POSE)
        slope = pose.to_local(np.concatenate([NO_POINTS, *(state.slope for state in self.sensors.values())]))
        uncovered, free = (
            self._coverage.survey(stamp, self.track.travel, pose) if self.sensors else (NO_POINTS, NO_POINTS)
        )
        height = min(laser.z or _USUAL_LASER_HEIGHT for laser in self._chair.lasers.values())
        walls = pose.to_local(plan.walls(self._memory.marks, pose.position, height))
        return Report(stamp, faults[0] if faults else None, self.hazards(pose), uncovered, slope, free, walls)

    def hazards(self, pose: Pose, filled: bool = False) -> dict[Hazard, np.ndarray]:
        """In the frame of a chair at `pose` on the track: outlines for the guard, or `filled` areas for a picture."""
        if filled:
            found = plan.picture(self._memory.marks, pose)
        else:
            walls_within = max(_NEAR_WALLS, self._coverage.reach)
            found = plan.outlines(self._memory.marks, self._chair, pose, self.track.travel, self._lean, walls_within)
        if self._keep_out and self.located:
            found[Hazard.KEEP_OUT] = self._keep_out.near(compose(self._on_map, pose), filled)
        return {kind: points for kind, points in found.items() if len(points)}
