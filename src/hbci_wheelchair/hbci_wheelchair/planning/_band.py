"""An elastic band: bends a rough path into a smooth one that the wheels can follow, clear of the exact points.

Quinlan and Khatib 1993, with the terms of Rösmann et al. 2012 ("Trajectory modification considering dynamic
constraints of autonomous robots") but no time. The unknowns are the poses after the first. Gauss–Newton minimises

    Σ (slip / σ)² + (curvature / σ)² + (change of motion / σ)² + (clearance lacking / σ)² + (shift / σ)²,

where slip is a step's motion across the wheels, and each σ is named below. All in the chair's frame.
"""

from dataclasses import dataclass

import numpy as np

from hbci_core.chair import Chair
from hbci_wheelchair.geometry import thinned
from hbci_wheelchair.planning._path import OVERRUN, STEP, Path, lever

_SLIP = 0.001  # metres
_CURVATURE = 2.0  # swing of the front for each metre of travel
_MOTION_CHANGE = 0.3  # from one step to the next, of motions scaled to length 1
_SQUEEZE = 0.04  # metres short of the wanted clearance
_PINCH, _PINCH_FROM = 0.006, 0.06  # the same below this clearance, where it matters more than comfort
_OFF_CENTRE = 0.25  # metres from the middle of a corridor
_SHIFT, _END_SHIFT = 0.3, 0.015  # metres from where a pose was, and the same for a path's goal
_ITERATIONS = 3
_LARGEST_PUSH = 0.12  # metres in one iteration; the linear model holds no further
_WIDEST_CENTRED = 1.7  # metres of room, on both sides together, up to which the chair keeps to the middle
_WALL_DISTANCE = 0.35  # metres that it keeps from a single wall
_POINT_SPACING, _FAR_POINT_SPACING = 0.025, 0.2  # metres between the points that count, near the path and beyond
_BESIDE = 0.8  # the sine of the angle from straight ahead beyond which an obstacle is at the side
_OVERRUN_LENIENCE = 0.02  # metres by which an overrun may come closer than the path itself
_UNSEEN_ALLOWANCE = 0.03  # metres
_LOOKING = 0.1  # metres of the chair's front beside which even a laser at the footrest sees the floor
_NOTHING = 9.0  # metres: the clearance where there is no point


@dataclass(frozen=True)
class Tension:
    clearance: float = 0.10  # metres that the band tries to keep all round
    centring: bool = False
    end_fixed: bool = True
    way: int = 0  # 1 if the chair may only go forwards, and −1 only backwards
    overrun: tuple[float, float] = OVERRUN


def relax(
    chair: Chair, path: Path, points: np.ndarray, unseen: np.ndarray, tension: Tension
) -> tuple[Path, np.ndarray]:
    """The bent path, and its clearance in metres at each pose after the first."""
    obstacles = _Obstacles(chair, path, points, unseen, tension)
    count, arm = len(path), lever(chair)
    motions = path.motions(chair)
    travels = np.maximum(np.abs(motions), STEP / 4)[:, None]
    # The chair stops where it changes between forwards and backwards, so that need not be smooth.
    flowing = ((motions[1:] * motions[:-1].conj()).real > 0)[:, None] / _MOTION_CHANGE
    difference = np.eye(count - 1, count, 1) - np.eye(count - 1, count)
    mean, zero = np.abs(difference) / 2, np.zeros_like(difference)
    stiffness = np.full(count, 1 / _SHIFT**2)
    stiffness[-1] = 1 / (_END_SHIFT if tension.end_fixed else _SHIFT) ** 2
    stiffness[0] = 1e12  # the chair is where it is
    stiffness = np.concatenate([stiffness, stiffness, stiffness * arm**2])
    start = np.concatenate([path.positions.real, path.positions.imag, path.yaws])
    state = start.copy()
    # A corner must not slip past a door jamb between two poses.
    samples, allowances = np.eye(count)[1:], np.zeros(count - 1)
    if not tension.centring:
        overrun = (
            tension.overrun[0] + (tension.overrun[1] - tension.overrun[0]) * np.abs(motions.real)[:, None] / travels
        )
        samples = np.vstack([samples, mean, samples + difference * overrun / travels])
        allowances = np.repeat([0.0, 0.0, _OVERRUN_LENIENCE], count - 1)

    for _ in range(_ITERATIONS):
        x, y, yaws = state.reshape(3, count)
        heading = np.exp(1j * (mean @ yaws))[:, None]
        chords = (difference @ (x + 1j * y))[:, None] / heading
        cos, sin = heading.real * difference, heading.imag * difference
        # Each row is a residual's gradient, then the residual.
        slip = np.hstack([-sin, cos, -chords.real * mean, chords.imag])
        forward = np.hstack([cos, sin, chords.imag * mean, chords.real]) / travels
        swing = np.hstack([zero, zero, difference, (difference @ yaws)[:, None]]) * (arm / travels)
        sample, pushes = obstacles.pushes(samples @ (x + 1j * y), samples @ yaws, allowances)
        squeeze = np.hstack([*(samples[sample] * pushes[:, [axis]] for axis in range(3)), pushes[:, 3:]])
        changes = [(part[1:] - part[:-1]) * flowing for part in (forward, swing)]
        rows = np.vstack([slip / _SLIP, swing / _CURVATURE, *changes, squeeze])
        normal = rows.T @ rows
        hessian, gradient = normal[:-1, :-1] + np.diag(stiffness), normal[:-1, -1] + stiffness * (state - start)
        state -= np.linalg.solve(hessian, gradient)
    x, y, yaws = state.reshape(3, count)
    bent = Path(x + 1j * y, yaws)
    return bent, clearances(chair, bent[1:], obstacles.points)


def clearances(chair: Chair, path: Path, points: np.ndarray) -> np.ndarray:
    """Metres from the footprint at each pose to the nearest point; negative where one is inside."""
    return np.asarray(_gaps(chair, _seen_from(path.positions, path.yaws, points)).min(axis=1, initial=_NOTHING))


def _seen_from(positions: np.ndarray, yaws: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.asarray((points - positions[:, None]) * np.exp(-1j * yaws)[:, None])


def _beyond_edges(chair: Chair, local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    along = np.abs(local.real - (chair.length / 2 - chair.rear)) - chair.length / 2
    return along, np.abs(local.imag) - chair.width / 2


def _gaps(chair: Chair, local: np.ndarray) -> np.ndarray:
    along, across = _beyond_edges(chair, local)
    return np.asarray(np.where((along > 0) & (across > 0), np.sqrt(along**2 + across**2), np.maximum(along, across)))


class _Obstacles:
    """Each quarter of the footprint is pushed by its nearest point alone, so a table leg counts as much as a wall."""

    def __init__(self, chair: Chair, path: Path, points: np.ndarray, unseen: np.ndarray, tension: Tension) -> None:
        self._chair, self._tension = chair, tension
        points = thinned(points, _POINT_SPACING)
        middles = (path.positions + (chair.length / 2 - chair.rear) * np.exp(1j * path.yaws))[::-3, None]
        away = np.abs(points - middles).min(axis=0)
        near = chair.swing + tension.clearance
        far = points[(away >= near) & (away < chair.width / 2 + _WIDEST_CENTRED)] if tension.centring else points[:0]
        self.points = np.concatenate([points[away < near], thinned(far, _FAR_POINT_SPACING)])
        unseen = unseen[np.abs(unseen - middles).min(axis=0) < near]
        self._all = np.concatenate([self.points, unseen, [complex(_NOTHING, _NOTHING)]])

    def pushes(self, positions: np.ndarray, yaws: np.ndarray, allowances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pose that each residual belongs to, and the residuals: the gradient by x, y and yaw, then the value."""
        chair, poses = self._chair, np.arange(len(yaws))[:, None]
        local = _seen_from(positions, yaws, self._all)
        gaps, middle = _gaps(chair, local), chair.length / 2 - chair.rear
        # The footrest looks where it goes. The rest may go nearly up to unseen floor.
        unseen = np.s_[:, len(self.points) :]
        gaps[unseen] += np.where(local[unseen].real < chair.front - _LOOKING, _UNSEEN_ALLOWANCE, _NOTHING)
        quarter = 2 * (local.imag > 0) + (local.real > middle)
        by_quarter = np.where(quarter[:, None] == np.arange(4)[:, None], gaps[:, None], _NOTHING)
        nearest = by_quarter.argmin(axis=2)
        gap, point = by_quarter[poses, np.arange(4), nearest] + allowances[:, None], local[poses, nearest]
        along, across = _beyond_edges(chair, point)
        corner = (along > 0) & (across > 0)
        normal = np.where(corner, along, along > across) * np.copysign(1, point.real - middle)
        normal = normal + 1j * np.where(corner, across, along <= across) * np.copysign(1, point.imag)
        normal /= np.abs(normal)
        outward = normal * np.exp(1j * yaws)[:, None]
        rows = np.stack([-outward.real, -outward.imag, (normal.conj() * point).imag], axis=2)
        wanted = self._tension.clearance
        hinges = [(wanted - gap, _SQUEEZE), (min(wanted, _PINCH_FROM) - gap, _PINCH)]
        if self._tension.centring:
            beside = np.where((np.abs(normal.imag) > _BESIDE) & (nearest < len(self.points)), gap, _NOTHING)
            room = (beside[:, :2].min(axis=1) + beside[:, 2:].min(axis=1))[:, None]
            hinges.append((np.where(room < _WIDEST_CENTRED, room / 2, _WALL_DISTANCE) - beside, _OFF_CENTRE))
        lacking, sigmas = np.array([one for one, _ in hinges]), np.array([sigma for _, sigma in hinges])
        hinge, pose, part = np.nonzero(lacking > 0)
        values = -np.minimum(lacking[hinge, pose, part], np.maximum(sigmas[hinge], _LARGEST_PUSH))
        return pose, np.column_stack([rows[pose, part], values]) / sigmas[hinge, None]
