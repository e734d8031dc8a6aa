"""The chair's rectangle against points, along arcs. Points are complex numbers in the chair's frame."""

import math

import numpy as np

from hbci_core.chair import Chair, Velocity

NO_POINTS = np.empty(0, complex)
_STEP = 0.02  # metres between the poses that are checked along an arc
_GRAIN = 0.002  # metres to which a travel between two of them is rounded down
_CELL_ROW = 1 << 24
_FIRM_DOUBT, _NEVER_NEARER, _OUTSIDE = 0.025, 0.04, 0.005  # metres


def distances(chair: Chair, points: np.ndarray) -> np.ndarray:
    """From the footprint to each point; 0 inside it."""
    along = np.maximum(np.abs(points.real - (chair.length / 2 - chair.rear)) - chair.length / 2, 0.0)
    across = np.maximum(np.abs(points.imag) - chair.width / 2, 0.0)
    return np.asarray(np.sqrt(along * along + across * across))


def _drawn_in(chair: Chair, points: np.ndarray, doubt: np.ndarray) -> np.ndarray:
    """Each point, nearer to the footprint by its doubt in metres.

    Doubt must not wedge the chair. Up to `_FIRM_DOUBT` it may bring a point right up to the outline, so the guard keeps
    that much further off. The rest only brings it to `_NEVER_NEARER`, which steers the planner clear where it can be.
    """
    nearest, side = np.empty(len(points), complex), chair.width / 2
    nearest.real = np.minimum(np.maximum(points.real, -chair.rear), chair.front)
    nearest.imag = np.minimum(np.maximum(points.imag, -side), side)
    offsets = points - nearest
    away = np.maximum(np.abs(offsets), _OUTSIDE)
    firm = np.minimum(np.minimum(doubt, _FIRM_DOUBT), away - _OUTSIDE)
    return np.asarray(points - offsets * (np.maximum(np.minimum(doubt, away - _NEVER_NEARER), firm) / away))


def _outside(chair: Chair, assumed: np.ndarray) -> np.ndarray:
    """Where the chair stands, there is nothing. What is left is as firm as a wall, or the chair could edge into it."""
    return np.asarray(assumed[distances(chair, assumed) > 2 * _OUTSIDE])


def pace(chair: Chair, velocity: Velocity) -> float:
    """The speed of the fastest corner. Travel along an arc is measured by it, so a turn on the spot travels too."""
    turn = abs(velocity.angular)
    return math.hypot(abs(velocity.linear) + turn * chair.width / 2, turn * max(chair.front, chair.rear))


def seen_along(points: np.ndarray, velocity: Velocity, times: np.ndarray) -> np.ndarray:
    """The points as the chair sees them after each time at this velocity, shaped (times, points)."""
    if abs(velocity.angular) < 1e-6:
        return np.asarray(points - velocity.linear * times[:, None])
    pivot = 1j * velocity.linear / velocity.angular
    return np.asarray((points - pivot) * np.exp(-1j * velocity.angular * times)[:, None] + pivot)


def free_travel(chair: Chair, points: np.ndarray, velocity: Velocity, gap: float, horizon: float) -> float:
    """How far the chair can follow the arc before a point comes within `gap`; inf if beyond the horizon.

    A point that is within the gap already only counts if it comes closer still, so the chair can always move away.
    """
    points = points[_in_swept_band(chair, points, velocity, gap)]
    if not len(points):
        return math.inf
    now = distances(chair, points)
    near = now < horizon + gap
    if not near.any():
        return math.inf
    travels = _STEP * np.arange(1, max(math.ceil(horizon / _STEP), 1) + 1)
    later = distances(chair, seen_along(points[near], velocity, travels / pace(chair, velocity)))
    limits = np.minimum(now[near] - 1e-6, gap)
    spare = (later - limits).min(axis=1)
    first = int((spare < 0).argmax())
    if spare[first] >= 0:
        return math.inf
    before = spare[first - 1] if first else (now[near] - limits).min()
    return math.floor((first + before / (before - spare[first])) * _STEP / _GRAIN) * _GRAIN


def _in_swept_band(chair: Chair, points: np.ndarray, velocity: Velocity, gap: float) -> np.ndarray:
    side = chair.width / 2
    if abs(velocity.angular) < 1e-6:
        return np.asarray(np.abs(points.imag) < side + gap)
    radius = velocity.linear / velocity.angular
    from_pivot = np.abs(points - 1j * radius)
    outer = math.hypot(abs(radius) + side, max(chair.front, chair.rear))
    return np.asarray((from_pivot > abs(radius) - side - gap) & (from_pivot < outer + gap))


def outline(chair: Chair, offset: float, spacing: float) -> np.ndarray:
    """Points round a rectangle that lies `offset` outside the footprint."""
    corners = chair.corners + offset * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    sides = zip(corners, np.roll(corners, -1), strict=True)
    return np.concatenate([np.linspace(a, b, math.ceil(abs(b - a) / spacing), endpoint=False) for a, b in sides])


def _nearest(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The index of the nearest of `others`, by the largest p · o − |o|² / 2."""
    rows = np.array([points.real, points.imag, np.ones(len(points))], np.float32)
    columns = np.array([others.real, others.imag, np.abs(others) ** 2 / -2], np.float32)
    return np.asarray((rows.T @ columns).argmax(axis=1))


def _cell_keys(points: np.ndarray, size: float) -> np.ndarray:
    """One number for the cell that each point lies in. Those of neighbours differ by 1 and by `_CELL_ROW`."""
    x, y = (np.rint(part / size).astype(np.intp) for part in (points.real, points.imag))
    return np.asarray(x * _CELL_ROW + y)


def thinned(points: np.ndarray, spacing: float) -> np.ndarray:
    """Without the points that share a cell with the one before, so that a denser laser costs no more."""
    cells = np.rint(np.ascontiguousarray(points).view(float) / spacing).view(complex)
    keep = np.ones(len(points), bool)
    keep[1:] = cells[1:] != cells[:-1]
    return np.asarray(points[keep])
