"""The floor that a depth sensor has seen, or the chair has stood on."""

import math

import numpy as np

from hbci_core.chair import Chair, Pose
from hbci_wheelchair._hazards.report import FLOOR_CELL
from hbci_wheelchair._hazards.sighting import REACH
from hbci_wheelchair.geometry import distances

_TRAVEL = 15.0  # metres driven, after which floor counts as unseen again; the marks on it last longer
_SIDE = 256  # cells; the grid wraps round, and is wider than that travel and twice the reach
_FRESH = 1.0  # seconds for which floor counts as free, and not just as known
_EASING = 0.7  # seconds that an ordinary stop takes to begin, beyond the chair's delay


class Coverage:
    def __init__(self, chair: Chair) -> None:
        self._travel, self._time = np.full((2, _SIDE * _SIDE), -np.inf)
        speed = chair.max_speed
        stopping = speed * (chair.delay + _EASING) + speed**2 / (2 * min(chair.acceleration, chair.braking))
        self.reach = chair.swing + stopping  # metres from the axle, within which the guard may need to know
        steps = np.arange(-(half := math.ceil(min(self.reach, REACH + 1) / FLOOR_CELL)), half + 1)
        self._window = (steps[:, None] + 1j * steps) * FLOOR_CELL
        self._away = distances(chair, self._window)

    def add(self, time: float, travel: float, floor: np.ndarray) -> None:
        index = _index(floor)
        self._travel[index], self._time[index] = travel, time

    def covers(self, travel: float, points: np.ndarray) -> np.ndarray:
        return np.asarray(travel - self._travel[_index(points)] < _TRAVEL)

    def survey(self, time: float, travel: float, pose: Pose) -> tuple[np.ndarray, np.ndarray]:
        """In the chair's frame: the uncovered spots round it, and the spots that were just seen."""
        index = _index(pose.to_parent(self._window))
        self._travel[index[self._away == 0]] = travel
        covered = travel - self._travel[index] < _TRAVEL
        return self._window[~covered], self._window[np.abs(time - self._time[index]) < _FRESH]


def _index(points: np.ndarray) -> np.ndarray:
    x, y = (np.floor(part / FLOOR_CELL).astype(np.intp) & _SIDE - 1 for part in (points.real, points.imag))
    return np.asarray(x * _SIDE + y)
