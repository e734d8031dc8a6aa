"""The path that a command would take the chair along."""

from hbci_core.chair import Pose

ARC_SECONDS = 3.0
_STEPS = 15


def planned_arc(linear: float, angular: float) -> list[Pose]:
    poses = [Pose()]
    for _ in range(_STEPS):
        poses.append(poses[-1].moved(linear * ARC_SECONDS / _STEPS, angular * ARC_SECONDS / _STEPS))
    return poses
