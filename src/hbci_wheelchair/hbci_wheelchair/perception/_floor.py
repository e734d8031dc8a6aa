"""The floor that has been seen, as a grid that moves with the chair. What stands on it is kept elsewhere."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from hbci_core.chair import Chair, Pose
from hbci_wheelchair.geometry import distances
from hbci_wheelchair.perception._beams import DEGREES
from hbci_wheelchair.perception._reading import Reading

CELL = 0.05
_KEPT = 7.0  # metres round the chair, besides the lasers' radius: the deepest dead end that it can reverse out of
_RECENTRED_EVERY = 1.0  # metres
_LIFETIME = 30.0  # metres of travel, after which drift has made it worthless. Standing still costs nothing
_BEARINGS = np.radians(np.arange(DEGREES))
_FAR_DOUBT = (np.arange(DEGREES) + np.arange(-1, 2)[:, None]) % DEGREES  # each bearing's neighbours, to 1°
_NEAR_DOUBT, _NEAR = (np.arange(DEGREES) + np.arange(-2, 3, 2)[:, None]) % DEGREES, 1.0  # and to 3° within 1 m
_BEFORE_RETURN = 0.04  # metres
# What is taken on trust at the start, where no laser can look: a strip at each side, unless something is seen within
# `_WALL_BESIDE` of that side, and the blind corners of the lane ahead, where that lane is in view further on.
_START_STRIP, _WALL_BESIDE, _START_SKIN = 0.06, 0.2, 0.01
_START_LANE, _LANE_IN_VIEW = 0.7, 1.3


class FloorMemory:
    """Each cell holds the chair's travel when it was last seen. `radius` is how far from a laser cells are marked."""

    def __init__(self, chair: Chair, radius: float) -> None:
        self._chair, self._span = chair, math.ceil(radius / CELL)
        self._half = self._span + math.ceil((_KEPT + _RECENTRED_EVERY) / CELL)
        self._seen = np.full((2 * self._half + 1,) * 2, -np.inf, np.float32)  # [x, y]
        self._centre = 0j  # in cells
        stride = len(self._seen)
        self._around = np.array([[x * stride + y] for x in (-1, 0, 1) for y in (-1, 0, 1)])

    def add(self, reading: Reading, travel: float) -> None:
        self._follow(reading.pose.position)
        layout, pose = reading.layout, reading.pose
        origin = pose.to_parent(layout.origin)
        beams = reading.locate_bearings(_BEARINGS - pose.yaw)
        degrees, ranges = _polar(self._span)
        window, _ = self._window(origin, self._span)
        if reading.lost is not None:
            outside = distances(self._chair, pose.to_local(self._centres(origin, self._span))) > _START_SKIN
            window[reading.lost[beams][degrees % DEGREES] & outside] = -np.inf
        # Errors would wear an object's shadow away scan by scan, so each shadow is widened: most near the laser.
        far = reading.reach[beams].astype(np.float32)[_FAR_DOUBT].min(axis=0)
        np.putmask(window, np.concatenate([far, far[_NEAR_DOUBT].min(axis=0)]).take(degrees) > ranges, travel)
        # The cells round a return are as well known as the grid can tell, and must not narrow a door.
        returns = (reading.local - _BEFORE_RETURN * layout.directions)[reading.ranges < self._span * CELL]
        self._seen.ravel()[self._index(pose.to_parent(returns)) + self._around] = travel

    def start(self, readings: list[Reading], pose: Pose, travel: float) -> None:
        chair, side = self._chair, self._chair.width / 2
        span = math.ceil((chair.swing + _START_LANE) / CELL)
        spots = pose.to_local(self._centres(pose.position, span))
        trusted = distances(chair, spots) <= _START_SKIN
        points = pose.to_local(np.concatenate([reading.points for reading in readings]))
        points = points[(points.real > -chair.rear) & (points.real < chair.front + _WALL_BESIDE)]
        lengthwise = (spots.real > -chair.rear) & (spots.real < chair.front + _START_LANE)
        in_view = np.zeros(spots.shape, bool)
        for reading in readings:
            before, after, distance = reading.locate(chair.front + _LANE_IN_VIEW + 1j * spots.imag)
            in_view |= ~(reading.wide[before] & reading.wide[after]) | (reading.reach[before] > distance)
        for way in (1, -1):
            walled = (np.abs(way * points.imag - side) < _WALL_BESIDE).any()
            within = (way * spots.imag >= 0) & (way * spots.imag <= side + (_START_SKIN if walled else _START_STRIP))
            trusted |= lengthwise & within & (in_view | (spots.real <= chair.front))
        self._window(pose.position, span)[0][trusted] = travel

    def add_from(
        self, shows_free: Callable[[np.ndarray], np.ndarray], pose: Pose, radius: float, travel: float
    ) -> None:
        """Ask another sensor about the cells near the chair that no laser has seen."""
        span = math.ceil(radius / CELL)
        window, corner = self._window(pose.position, span)
        x, y = np.nonzero(window < travel - _LIFETIME)
        free = shows_free(corner + (x + 1j * y) * CELL)
        window[x[free], y[free]] = travel

    def is_seen(self, points: np.ndarray, travel: float) -> np.ndarray:
        """For points within the memory's reach of the chair."""
        return np.asarray(self._seen.take(self._index(points)) >= travel - _LIFETIME)

    def recall(self, points: np.ndarray, travel: float) -> None:
        """Floor that was seen before a restart."""
        np.maximum.at(self._seen.ravel(), self._index(points), travel - _LIFETIME / 2)

    def frontier(self, pose: Pose, radius: float, travel: float) -> np.ndarray:
        """The middles of the unseen cells that border on seen ones, outside the chair and within `radius` of it."""
        window, corner = self._window(pose.position, math.ceil(radius / CELL) + 1)
        seen = window >= travel - _LIFETIME
        borders = (seen[2:, 1:-1] | seen[:-2, 1:-1] | seen[1:-1, 2:] | seen[1:-1, :-2]) > seen[1:-1, 1:-1]
        x, y = np.divmod(np.flatnonzero(borders), len(borders))
        spots = corner + (x + 1j * y + (1 + 1j)) * CELL
        under = distances(self._chair, pose.to_local(spots)) == 0
        if under.any():  # the chair stands there, so it is free; look again for what borders on that
            window[x[under] + 1, y[under] + 1] = travel
            return self.frontier(pose, radius, travel)
        return np.asarray(spots)

    def stand(self, pose: Pose, travel: float) -> None:
        """The floor under the axle is free, however long ago it was seen, so that there is always a frontier."""
        self._follow(pose.position)
        self._window(pose.position, 0)[0][:] = travel

    def _index(self, points: np.ndarray) -> np.ndarray:
        cells = points / CELL - self._centre
        flat = (np.rint(cells.real) + self._half) * len(self._seen) + np.rint(cells.imag) + self._half
        return np.asarray(flat.astype(np.intp))

    def _window(self, middle: complex, span: int) -> tuple[np.ndarray, complex]:
        """The cells round a spot, and the middle of the first."""
        x, y = round(middle.real / CELL) - span, round(middle.imag / CELL) - span
        left, bottom = x - int(self._centre.real) + self._half, y - int(self._centre.imag) + self._half
        return self._seen[left : left + 2 * span + 1, bottom : bottom + 2 * span + 1], complex(x, y) * CELL

    def _centres(self, middle: complex, span: int) -> np.ndarray:
        steps = np.arange(2 * span + 1) * CELL
        return np.asarray(self._window(middle, span)[1] + steps[:, None] + 1j * steps)

    def _follow(self, position: complex) -> None:
        shift = position / CELL - self._centre
        if abs(shift) * CELL < _RECENTRED_EVERY:
            return
        x, y, size = round(shift.real), round(shift.imag), len(self._seen)
        moved = np.full_like(self._seen, -np.inf)
        if max(abs(x), abs(y)) < size:
            kept = self._seen[max(x, 0) : size + min(x, 0), max(y, 0) : size + min(y, 0)]
            moved[max(-x, 0) : size + min(-x, 0), max(-y, 0) : size + min(-y, 0)] = kept
        self._seen, self._centre = moved, self._centre + complex(x, y)


@lru_cache(maxsize=4)
def _polar(span: int) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's bearing from the middle of a window, in whole degrees and 360 more if near, and its range."""
    steps = np.arange(-span, span + 1)
    offsets = (steps[:, None] + 1j * steps) * CELL
    ranges = np.where(np.abs(offsets) <= span * CELL, np.abs(offsets), np.inf).astype(np.float32)
    return np.rint(np.degrees(np.angle(offsets))).astype(np.intp) % DEGREES + DEGREES * (ranges < _NEAR), ranges
