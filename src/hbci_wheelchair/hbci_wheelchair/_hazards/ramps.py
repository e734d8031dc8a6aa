"""What tracing each column misses of a ramp: one whose foot lies under the view, and its open sides."""

import numpy as np

from hbci_wheelchair._hazards.floor import STEP
from hbci_wheelchair._hazards.masks import neighbours, window_sums

_GRADIENTS = 0.04, 0.115  # a platform's top is flatter, and nothing steeper is driven on
_NEAR, _HIGHEST = 2.4, 0.35  # metres away, and above the floor, within which the plane is fitted
_FLAT = 0.02  # metres that a surface must lead on from one ray to the next but one; a wall leads nowhere
_LEAST_RAYS, _LEAST_SHARE, _LEAST_SPREAD = 30, 0.6, 0.08  # on the plane; the last is a σ in metres, across it
_ON_PLANE = 0.03  # metres
_FOOT = 0.1  # metres of height up to which a ramp may come into view without its foot having been seen
_BORNE_OUT, _LEAST_BRINK = 0.75, 5  # the share of a step that the readings must show too; rays, among 5 × 5
_SIDE = 0.25  # metres behind a ramp's side that stay marked, so that nothing drives at that side


def find_ramp(
    points: np.ndarray, distance: np.ndarray, threshold: np.ndarray, floor: np.ndarray, raised: np.ndarray
) -> np.ndarray:
    """Which of the `raised` rays end on one gentle slope that can be entered along their column.

    `points` is (3, rows, columns), and the others are (rows, columns), with rows running outwards.
    """
    z, none = points[2], np.zeros_like(raised)
    flat = none.copy()
    flat[:-2] = distance[2:] - distance[:-2] > _FLAT
    flat &= (distance < _NEAR) & (z < _HIGHEST)
    if np.count_nonzero(flat & raised) < _LEAST_RAYS // 5:
        return none
    plane = _fit_plane(points[:, flat & (raised | (floor & (z > _ON_PLANE)))])
    if plane is None:
        return none
    below = plane[0] * points[0] + plane[1] * points[1] + plane[2] - z
    on_plane = np.abs(below) < threshold
    beside = floor & (below > threshold)
    beside[1:] &= beside[:-1]
    past_side = distance - np.maximum.accumulate(np.where(beside, distance, -np.inf), axis=0) > _SIDE
    entered = np.logical_or.accumulate(floor | (on_plane & (z < _FOOT)), axis=0)
    return np.asarray(raised & on_plane & past_side & entered)


def find_incline(points: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Which `floor` rays lie on one rising plane. Far off its gradient is plain, where its height is in doubt."""
    rising = floor & (points[2] > _ON_PLANE)
    if (plane := _fit_plane(points[:, rising])) is None:
        return np.zeros_like(floor)
    return np.asarray(rising & (np.abs(plane[0] * points[0] + plane[1] * points[1] + plane[2] - points[2]) < _ON_PLANE))


def _fit_plane(points: np.ndarray) -> np.ndarray | None:
    """The (a, b, c) of z = a·x + b·y + c, by trimmed least squares, if that is a ramp's."""
    plan, z = np.array([points[0], points[1], np.ones(points.shape[1])]), points[2]
    chosen = np.ones(len(z), bool)
    for width in (2 * _ON_PLANE, _ON_PLANE, _ON_PLANE):
        if np.count_nonzero(chosen) < max(_LEAST_RAYS, _LEAST_SHARE * len(z)):
            return None
        plane = np.linalg.lstsq(plan[:, chosen] @ plan[:, chosen].T, plan[:, chosen] @ z[chosen], rcond=None)[0]
        chosen = np.abs(plane @ plan - z) < width
    if np.count_nonzero(chosen) < _LEAST_RAYS or np.linalg.eigvalsh(np.cov(plan[:2, chosen]))[0] < _LEAST_SPREAD**2:
        return None
    return plane if _GRADIENTS[0] < np.hypot(plane[0], plane[1]) < _GRADIENTS[1] else None


def find_sides(height: np.ndarray, z: np.ndarray, threshold: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The rays on the upper brink of a step between two floors, as at a ramp's open side.

    Each column by itself finds only floor there: up the ramp, along the ground, or up the one and back to the other.
    `height` is the traced floor's, which is steadier than `z`.
    """
    sides = np.zeros_like(floor)
    if height.max(initial=0.0, where=floor) - height.min(initial=0.0, where=floor) < STEP:
        return sides
    height, z = np.where(floor, height, np.nan), np.where(floor, z, np.nan)
    for axis in (0, 1):
        for other_height, other_z in zip(neighbours(height, axis, 2), neighbours(z, axis, 2), strict=True):
            sides |= (height - other_height > threshold) & (z - other_z > _BORNE_OUT * threshold)
    return sides & (window_sums(np.pad(sides, 2), 5, 5) >= _LEAST_BRINK)
