"""A path: the poses that the chair is to pass, forwards, backwards or turning on the spot."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hbci_core.chair import Chair, Pose, wrap

STEP = 0.16  # metres of travel between the poses of a path; less than half the narrowest chair's length
# Metres by which the guard wants an arc to be free beyond where the chair leaves it: on the spot, and straight on.
OVERRUN = (0.035, 0.07)


@dataclass(frozen=True, eq=False)
class Path:
    positions: np.ndarray  # complex, shape (n,)
    yaws: np.ndarray  # radians, shape (n,), with no jumps of 2π

    def __len__(self) -> int:
        return len(self.yaws)

    def __getitem__(self, part: slice | np.ndarray) -> "Path":
        return Path(self.positions[part], self.yaws[part])

    def __add__(self, other: "Path") -> "Path":
        return Path(np.concatenate([self.positions, other.positions]), np.concatenate([self.yaws, other.yaws]))

    def pose(self, index: int) -> Pose:
        position = complex(self.positions[index])
        return Pose(position.real, position.imag, wrap(float(self.yaws[index])))

    def to_parent(self, frame: Pose) -> "Path":
        return Path(frame.to_parent(self.positions), self.yaws + frame.yaw)

    def to_local(self, frame: Pose) -> "Path":
        """Its first yaw comes out between −π and π."""
        return Path(frame.to_local(self.positions), self.yaws - self.yaws[0] + wrap(self.yaws[0] - frame.yaw))

    def motions(self, chair: Chair) -> np.ndarray:
        """Each step as (metres forward) + i · (metres that the turn swings the front), shape (n − 1,).

        The modulus is the step's *travel*, so that a turn on the spot has a length too.
        """
        turns = self.yaws[1:] - self.yaws[:-1]
        chords = (self.positions[1:] - self.positions[:-1]) * np.exp(-1j * (self.yaws[:-1] + turns / 2))
        return np.asarray(chords.real + 1j * lever(chair) * turns)


ORIGIN = Path(np.zeros(1, complex), np.zeros(1))


def lever(chair: Chair) -> float:
    """Metres that the chair's far end moves for each radian of turn."""
    return max(chair.front, chair.rear)


def straight(distance: float) -> Path:
    along = np.linspace(0.0, distance, math.ceil(abs(distance) / STEP) + 1)
    return Path(along.astype(complex), np.zeros(len(along)))


def pivot(chair: Chair, turn: float) -> Path:
    yaws = np.linspace(0.0, turn, math.ceil(abs(turn) * lever(chair) / STEP) + 1)
    return Path(np.zeros(len(yaws), complex), yaws)


def via(chair: Chair, legs: Iterable[tuple[float, float]]) -> Path:
    """Each leg is a turn on the spot, in radians, and then metres straight on or back."""
    path = ORIGIN
    for turn, distance in legs:
        for part in (pivot(chair, turn), straight(distance)):
            path += part.to_parent(path.pose(-1)._replace(yaw=float(path.yaws[-1])))[1:]
    return path


def along_line(line: np.ndarray) -> Path:
    """Forwards along a polyline of at least two points, with the steps of its grid smoothed away."""
    lengths = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(line)))])
    positions = np.interp(np.linspace(0.0, lengths[-1], max(round(lengths[-1] / STEP), 1) + 1), lengths, line)
    positions[1:-1] = (positions[:-2] + 2 * positions[1:-1] + positions[2:]) / 4
    return Path(positions, np.unwrap(np.angle(np.gradient(positions))))


def pose_in_parent(frame: Pose, pose: Pose) -> Pose:
    position = frame.to_parent(pose.position)
    return Pose(position.real, position.imag, wrap(frame.yaw + pose.yaw))


def pose_in_frame(frame: Pose, pose: Pose) -> Pose:
    position = frame.to_local(pose.position)
    return Pose(position.real, position.imag, wrap(pose.yaw - frame.yaw))
