"""Where the chair has just been."""

import math

import numpy as np

from hbci_core.chair import Pose, wrap
from hbci_wheelchair.planning._path import STEP, Path, pose_in_frame

_THROUGH, _OPPOSITE = 0.6, 2.4  # metres from a pose, and radians off its heading, at which the chair came the other way


class Track:
    """The last few metres that the chair has driven: floor on which it is known to fit."""

    _LENGTH = 40  # poses

    def __init__(self) -> None:
        self._poses: list[Pose] = []

    def note(self, pose: Pose) -> None:
        last = self._poses[-1] if self._poses else None
        moved = abs(pose.position - last.position) + abs(wrap(pose.yaw - last.yaw)) if last else math.inf
        if moved > 4 * STEP:  # something else has driven it
            self._poses = [pose]
        elif moved > STEP / 2:
            self._poses = [*self._poses[-self._LENGTH :], pose]

    def came_out_of(self, inside: Pose) -> bool:
        """Whether the chair has just left the opening that this pose enters."""
        seen = (pose_in_frame(inside, pose) for pose in self._poses)
        return any(abs(one.position) < _THROUGH and abs(one.yaw) > _OPPOSITE for one in seen)

    def came_through(self, doorway: Pose) -> bool:
        seen = (doorway.to_local(pose.position) for pose in self._poses)
        return any(abs(one) < _THROUGH and one.real < 0 for one in seen)

    def backwards(self, pose: Pose, distance: float) -> Path:
        poses = [pose, *self._poses[-2::-1][: round(2 * distance / STEP)]]
        return Path(np.array([one.position for one in poses]), np.unwrap([one.yaw for one in poses]))
