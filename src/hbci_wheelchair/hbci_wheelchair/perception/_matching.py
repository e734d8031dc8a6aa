"""Correcting the odometry's drift by laying each scan over a key scan from a little way back.

One Gauss-Newton step of point-to-line ICP (Censi 2008), pairing each return q with the key's return m at its bearing.
With n the surface's normal at m, the shift t and turn θ minimise Σ (n · (q + t + iθq − m))² + λ |t, θ|².
What one step leaves, the next takes up, since the key stays. A chair that comes back the way it went meets its old
keys again, which undoes the drift between them.
"""

from collections import deque

import numpy as np

from hbci_core.chair import Pose, wrap
from hbci_wheelchair.perception._odometry import relative
from hbci_wheelchair.perception._reading import Reading

_GATE, _GATE_ANGLE = 0.05, 0.02  # metres, and radians at its range; a larger residual is something that has moved
_BASELINE, _WIDEST_BASELINE = 0.1, 15  # metres to each side over which a normal is taken, and the most beams
_STRAIGHT = 0.03  # metres by which a return may stand off the line through those beside it
_PRIOR = 10.0 * np.eye(3)  # λ: odometry weighs as much as this many returns, which holds a corridor's length
_STEP, _KEY_DISTANCE, _KEY_ANGLE = 0.05, 0.8, 0.5  # metres and radians between corrections, and between keys
# The most that wheels are taken to err, as shares of the motion. It bounds what a crowd that walks along can do.
_SLIP, _TURN_SLIP, _VEER = 0.15, 0.3, 0.15
_ALL_ROUND, _SKID = 0.5, 1.0  # with this share of the returns paired, the radians of veer for each metre
_KEYS = 20
_LONGEST_LEVER = 4.0  # metres; a return from further off counts as if from here, so that one cannot outvote the rest


class ScanMatcher:
    def __init__(self) -> None:
        self._key: tuple[Reading, np.ndarray] | None = None  # with its normals, NaN where there is none
        self._keys: deque[tuple[Reading, np.ndarray]] = deque(maxlen=_KEYS)
        self._corrected_at = 0.0, 0.0

    def correction(self, reading: Reading, distance: float, rotation: float) -> Pose | None:
        """Where the chair really is, seen from `reading.pose`. `distance` and `rotation` are the odometer's."""
        driven, turned = distance - self._corrected_at[0], rotation - self._corrected_at[1]
        if self._key and driven + turned < _STEP:
            return None
        self._corrected_at, step = (distance, rotation), None
        if self._key:
            motion = relative(self._key[0].pose, reading.pose)
            (x, y, yaw), share = _step(*self._key, reading, motion)
            shift, turn = _SLIP * (driven + turned), _TURN_SLIP * turned + _VEER * driven
            if share > _ALL_ROUND:  # no crowd turns the whole room, so a wheel is slipping
                turn = max(turn, _SKID * driven)
            step = Pose(min(max(x, -shift), shift), min(max(y, -shift), shift), min(max(yaw, -turn), turn))
        if not self._key or abs(motion.position) > _KEY_DISTANCE or abs(motion.yaw) > _KEY_ANGLE:
            self._key = next((key for key in self._keys if _is_near(key[0].pose, reading.pose)), None)
            if self._key is None:
                self._key = reading, _normals(reading)
                self._keys.append(self._key)
        return step


def _is_near(one: Pose, other: Pose) -> bool:
    return abs(one.position - other.position) < _KEY_DISTANCE / 2 and abs(wrap(one.yaw - other.yaw)) < _KEY_ANGLE / 2


def _step(key: Reading, normals: np.ndarray, reading: Reading, motion: Pose) -> tuple[list[float], float]:
    """The shift and turn, and the share of the returns that were paired."""
    returns = reading.local[reading.hit]
    seen = motion.to_parent(returns)
    beams, _, distance = key.locate(seen)
    normals = normals[beams]
    residuals = ((key.local[beams] - seen) * normals.conj()).real
    paired = np.abs(residuals) < _GATE + _GATE_ANGLE * np.minimum(distance, _LONGEST_LEVER)
    normals = Pose(yaw=motion.yaw).to_local(normals[paired])
    jacobian = np.array([normals.real, normals.imag, (normals * returns[paired].conj()).imag])
    weighted = jacobian * np.minimum(_LONGEST_LEVER / distance[paired], 1.0) ** 2
    step = np.linalg.solve(weighted @ jacobian.T + _PRIOR, weighted @ residuals[paired])
    return step.tolist(), jacobian.shape[1] / max(len(returns), 1)


def _normals(reading: Reading) -> np.ndarray:
    points, beams = reading.local, np.arange(len(reading.local))
    apart = np.fmin(_BASELINE / abs(reading.layout.step) / reading.ranges + 1, _WIDEST_BASELINE).astype(np.intp)
    left, right = points.take(beams - apart, mode="wrap"), points.take(beams + apart, mode="wrap")
    normals = 1j * (right - left) * (1 / (np.abs(right - left) + 1e-9))
    lopsided = np.abs(left + right - 2 * points) > 0.5 * np.abs(right - left)  # one of them lies on something else
    straight = (np.abs(((points - left) * normals.conj()).real) < _STRAIGHT) & ~lopsided
    return np.where(straight, normals, np.nan)
