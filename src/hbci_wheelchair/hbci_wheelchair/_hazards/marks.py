"""Marks: what depth sensors have found, averaged in small boxes."""

from dataclasses import dataclass, fields

import numpy as np

from hbci_core._hazards import Hazard
from hbci_core.chair import Pose
from hbci_wheelchair._hazards.masks import dilated

RADIUS = 4.0  # metres from the axle
CELL, LAYER = 0.04, 0.15  # the width and height of the box within which points are averaged
NEAR_CELL = 0.08  # marks in neighbouring cells of this size belong to one thing
LOW, WALL = 0.2, 1.0  # metres of height: up to a laser's, and above a counter, whose plinth a laser would see
BOXES_AROUND = np.array([(x << 24) + (y << 8) for x in range(-2, 3) for y in range(-2, 3) if x * x + y * y <= 5])
_CONFIRM, _CONFIRM_HOLE = 0.03, 0.25  # seconds


@dataclass(eq=False)
class Marks:
    position: np.ndarray  # complex, in the odom frame
    z: np.ndarray
    kind: np.ndarray  # a Hazard: OBSTACLE, DROP or UNSEEN_FLOOR
    key: np.ndarray  # of its box
    since: np.ndarray  # when something was first seen here
    seen: np.ndarray
    travel: np.ndarray  # the chair's, when it was seen
    misses: np.ndarray
    offset: np.ndarray  # from the axle to it, when it was seen

    def __getitem__(self, which: np.ndarray) -> "Marks":
        return Marks(*(getattr(self, field.name)[which] for field in fields(self)))

    def __add__(self, other: "Marks") -> "Marks":
        return Marks(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    @property
    def confirmed(self) -> np.ndarray:
        return np.asarray(self.seen - self.since >= np.where(self.kind == Hazard.UNSEEN_FLOOR, _CONFIRM_HOLE, _CONFIRM))


class Cells:
    """A square grid round the chair, fixed to the odom frame."""

    def __init__(self, centre: complex, size: float) -> None:
        self._size, half = size, round(RADIUS / size) + 4
        self._corner, self.side = (round(centre.real / size) - half, round(centre.imag / size) - half), 2 * half
        self.count = self.side**2

    def index(self, points: np.ndarray) -> np.ndarray:
        x, y = (
            np.minimum(np.maximum(np.floor(part / self._size).astype(np.intp) - corner, 1), self.side - 2)
            for part, corner in zip((points.real, points.imag), self._corner, strict=True)
        )
        return np.asarray(x * self.side + y)

    def around(self, index: np.ndarray) -> np.ndarray:
        """(9, n)."""
        return np.asarray(index + np.add.outer([-self.side, 0, self.side], [-1, 0, 1]).reshape(9, 1))

    def mask(self, index: np.ndarray) -> np.ndarray:
        mask = np.zeros(self.count, bool)
        mask[index] = True
        return mask.reshape(self.side, self.side)

    def beside(self, points: np.ndarray) -> np.ndarray:
        """For each cell, whether one of the points lies in it or next to it."""
        return dilated(self.mask(self.index(points))).ravel()


def averaged(pose: Pose, found: dict[Hazard, np.ndarray], time: float, travel: float) -> Marks:
    """One mark for each box, in the order of their keys."""
    x, y, z = np.concatenate([np.empty((3, 0)), *found.values()], axis=1)
    kind = np.repeat(np.array(list(found), np.int64), [points.shape[1] for points in found.values()])
    position = pose.to_parent(x + 1j * y)
    layer = np.where(kind == Hazard.OBSTACLE, np.floor(z / LAYER), 0)
    keys = kind
    for part, bits in ((position.real / CELL + 2**15, 16), (position.imag / CELL + 2**15, 16), (layer, 8)):
        keys = keys << bits | np.floor(part).astype(np.int64) & (1 << bits) - 1
    key, group, counts = np.unique(keys, return_inverse=True, return_counts=True)
    x, y, z = (np.bincount(group, part) / counts for part in (position.real, position.imag, z))
    now = np.full(len(key), time)
    misses, offset = np.zeros(len(key), np.int8), x + 1j * y - pose.position
    return Marks(x + 1j * y, z, key >> 40, key, now, now, np.full(len(key), travel), misses, offset)
