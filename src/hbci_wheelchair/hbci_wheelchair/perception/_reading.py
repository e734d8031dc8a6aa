"""Reading one laser scan: which beams show an obstacle, which show free floor, and which show nothing."""

import math
from dataclasses import dataclass

import numpy as np

from hbci_core.chair import Chair, Laser, Pose, Velocity
from hbci_wheelchair.geometry import distances
from hbci_wheelchair.perception._beams import BeamHistory, Layout, box_of, denoised, layout_of
from hbci_wheelchair.perception._gaps import free_reach

_OWN_SKIN = 0.04  # metres by which noise may put a part of the chair outside its outline
_OWN_SECONDS = 3.0
_LEAST_RETURNS = math.radians(5)
_SUDDEN_LOSS = math.radians(20)  # more than a turn moves into a shadow between two scans
_NEAR_LIMIT = 0.1  # metres above range_min, within which a surface may vanish by coming too near
_AHEAD = 0.5  # the cosine of the bearings within which a declared laser is trusted to see past the chair
_LEAST_SKEW = 0.01  # metres and radians
_FINEST_STEP = 1e-5  # radians; no laser is finer, and the circle would fill the memory


@dataclass(frozen=True)
class Scan:
    ranges: np.ndarray
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    time_increment: float = 0.0  # seconds from one beam to the next; the stamp is the first beam's


class Reading:
    """A scan taken with the chair at `pose`. Its points, and those that it is asked about, are in the frame of that.

    `pose` is for the middle of the scan, and `swept` is the chair's motion from the first beam to the last.
    """

    def __init__(
        self,
        chair: Chair,
        mount: Laser,
        scan: Scan,
        pose: Pose,
        time: float,
        history: BeamHistory,
        swept: Velocity,
    ) -> None:
        self.pose, self.time, self.mount = pose, time, mount
        sound = _is_sound(scan)
        if not sound:
            scan = Scan(np.full(8, np.nan), 0.0, math.tau / 8, 0.0, 1.0)
        self.layout = layout = layout_of(box_of(chair), mount, scan.angle_min, scan.angle_increment, len(scan.ranges))
        ranges = _returns(scan)
        history.note_noise(ranges)
        self.noise = history.noise
        self.ranges = ranges = denoised(ranges, layout, self.noise)  # (beams,), NaN for none
        self._turns: np.ndarray | None = None
        self.swept = swept
        if abs(swept.linear) + abs(swept.angular) > _LEAST_SKEW:
            self._turns, self._shifts = np.exp(1j * swept.angular * layout.order), swept.linear * layout.order
        self.local = self._beam_ends()  # (beams,), in the chair's frame

        away = distances(chair, self.local)
        history.own_at[layout.degrees[layout.neighbours[2:5, away == 0]]] = time
        own = (away < _OWN_SKIN) & (np.abs(time - history.own_at[layout.degrees]) < _OWN_SECONDS)
        self.own_ranges = np.where(own, ranges, np.nan)
        ranges[own] = np.nan
        self.hit = ranges > 0
        self.returned = int(np.count_nonzero(self.hit)) * abs(layout.step)  # radians

        proven = history.proven[layout.degrees]
        self.reach, wide, self.open = free_reach(ranges, layout, scan.range_max, proven, own)
        self.lost = self._suddenly_lost(wide & (history.last[layout.degrees] > scan.range_min + _NEAR_LIMIT))
        self.shown = ranges  # how far each beam surely went
        # Nearer than this, only the returns that noise makes long pass range_min, so a surface seems further off.
        self.near_limit = scan.range_min + 3 * self.noise
        declared = mount.no_return_is_clear and sound
        if declared:
            shadowed = layout.through_chair & (layout.directions.real < _AHEAD) & ~proven
            self.open = wide & layout.real & ~own & ~shadowed & ~_too_near(scan, layout)
            self.reach[self.open] = scan.range_max
            self.shown, self.lost = np.where(self.open, scan.range_max, ranges), None
        self.blind = self.returned < _LEAST_RETURNS and not (declared and self.open.any())
        history.last[layout.degrees] = ranges
        history.proven[layout.degrees[self.hit]] = True
        if self.lost is not None:
            history.proven[layout.degrees[self.lost]] = False
        self.wide = wide

    @property
    def points(self) -> np.ndarray:
        return self.pose.to_parent(self.local[self.hit])

    def saw_past(self, points: np.ndarray, by: float = 0.0) -> np.ndarray:
        """Whether the floor is free beyond each point, along the beams on both sides of it."""
        before, after, distance = self.locate(self.pose.to_local(points))
        return np.asarray(np.minimum(self.reach[before], self.reach[after]) > distance + by)

    def locate(self, local: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For points in the chair's frame: the beams on either side of each, and its distance from the laser."""
        layout = self.layout
        seen = local - layout.origin
        before = layout.position(np.arctan2(seen.imag, seen.real)).astype(np.intp)
        if self._turns is not None:
            seen = (local - self._shifts[before]) * self._turns[before].conj() - layout.origin
            before = layout.position(np.arctan2(seen.imag, seen.real)).astype(np.intp)
        return before, layout.neighbours[4][before], np.abs(seen)

    def locate_bearings(self, bearings: np.ndarray) -> np.ndarray:
        """The nearest beam to each bearing from the laser, given in the chair's frame."""
        layout = self.layout
        if self._turns is not None:
            bearings = bearings - self.swept.angular * layout.order[layout.position(bearings).astype(np.intp)]
        return np.asarray((layout.position(bearings) + 0.5).astype(np.intp) % len(self.reach))

    def _beam_ends(self) -> np.ndarray:
        ends = self.ranges * self.layout.directions + self.layout.origin
        return np.asarray(ends if self._turns is None else ends * self._turns + self._shifts)

    def shift_ranges(self, by: np.ndarray) -> None:
        self.ranges = self.ranges + by
        self.local = self._beam_ends()

    def _suddenly_lost(self, lost: np.ndarray) -> np.ndarray | None:
        """A sector that has just gone dark: something covers the laser there, or stands there and reflects nothing."""
        lost &= ~self.open
        return lost if np.count_nonzero(lost) * abs(self.layout.step) > _SUDDEN_LOSS else None


def _is_sound(scan: Scan) -> bool:
    geometry = math.isfinite(scan.angle_min) and _FINEST_STEP < abs(scan.angle_increment) < 1
    return bool(geometry and len(scan.ranges) and scan.range_max > scan.range_min >= 0)


def _returns(scan: Scan) -> np.ndarray:
    """NaN for every kind of no return. Some drivers send `range_max` itself for none."""
    raw = np.asarray(scan.ranges, float)
    ranges = np.where((raw >= max(scan.range_min, 1e-6)) & (raw < scan.range_max), raw, np.nan)
    near = raw == -np.inf
    if scan.range_min and near.any():  # nearer than it can measure (REP 117); a single such beam is a fault
        ranges[1:-1][near[:-2] & near[1:-1] & near[2:]] = scan.range_min
    return ranges


def _too_near(scan: Scan, layout: Layout) -> np.ndarray:
    """For each beam, whether the driver called it too near or sent nonsense, which no declaration makes clear."""
    flags = np.zeros(len(layout.real), bool)
    flags[np.flatnonzero(np.asarray(scan.ranges) < 0) // layout.merged] = True
    return flags
