"""Finding the floor in a panorama: its tilt near the chair, then its height outwards along each column.

The second step is ground segmentation by sectors (Himmelsbach, Hundelshausen and Wuensche 2010), with a slope limit
in place of line fits.
"""

from dataclasses import dataclass

import numpy as np

STEP = 0.04  # metres: between a 2 cm sill on a rug, and a 6 cm drop or a foot
_SILL = 0.015  # what a sill leaves once the slope limit has taken up some of it
_SIGMAS, _SIGMAS_PER_METRE = 2.4, 1.15  # the second takes over far off, where a false mark costs more than a late one
_SLOPE = 0.11  # a 1:12 ramp, and what the tilt's fit leaves
_LONGEST_GAP = 1.0  # metres of hidden floor over which the slope may add up
_LOW = 0.2  # metres; a surface this near the floor's height hides no ramp behind it
_TRACED = 0.15  # metres of unbroken floor that show a ramp from the far side of a step

# Hypotheses for the floor's rise to the front and to the left. Together they cover rocking and a ramp's foot.
_TILTS = np.array(np.meshgrid(np.linspace(-0.1, 0.1, 21), np.linspace(-0.06, 0.06, 9)), np.float32).reshape(2, -1)
_USUAL_TILT = 0.02
_PRIOR = 1 / (1 + (_TILTS**2).sum(axis=0) / _USUAL_TILT**2)
_ON_PLANE = 0.025  # metres
_NEAR_FLOOR = 0.5  # metres over which a point's weight falls to 1/e
_HALF_LANE, _OUTSIDE_LANE = 0.35, 0.05  # metres, and the weight beyond
_DAMPING = 0.3  # of the least squares, against few points
_FIT_POINTS = 200


def fit_tilt(x: np.ndarray, y: np.ndarray, z: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """The (a, b) of the plane z = a·x + b·y, under the wheels, on which most of the nearest points lie.

    A vote among fixed hypotheses, then least squares. A wall has points at every height, so it sways no vote.
    """
    low = np.flatnonzero(np.abs(z) < _TILTS[0].max() * np.hypot(x, y) + _ON_PLANE)
    if len(low) < 10:
        return np.zeros(2)
    low = low[np.linspace(0, len(low) - 1, min(len(low), _FIT_POINTS)).astype(np.intp)]
    plan, z, distance = np.array([x.ravel()[low], y.ravel()[low]]), z.ravel()[low], distance.ravel()[low]
    weights = np.exp((distance.min() - distance) / _NEAR_FLOOR)
    # The floor that counts is the one in the chair's lane, such as a narrow ramp and not the ground beside it.
    weights *= _OUTSIDE_LANE + 1 / (1 + (plan[1] / _HALF_LANE) ** 4)
    weights /= weights.max()
    votes = np.maximum(1 - ((_TILTS.T @ plan - z) / _ON_PLANE) ** 2, 0) @ weights
    tilt = _TILTS[:, (votes * _PRIOR).argmax()]
    for _ in range(2):
        weighted = plan * (weights * (np.abs(tilt @ plan - z) < _ON_PLANE))
        tilt = tilt + np.linalg.solve(weighted @ plan.T + _DAMPING * np.eye(2), weighted @ (z - tilt @ plan))
    return np.asarray(tilt)


def height_noise(z: np.ndarray, ranges: np.ndarray) -> float:
    """The floor's σ in height, for each metre of range: a range's σ grows with its square as the ray flattens.

    It is 0 if too little floor is in view.
    """
    apart = 4  # columns, since neighbouring readings share their error
    near = np.abs(z) < _LOW
    pairs = (np.abs(z[:, apart:] - z[:, :-apart]) / ranges[:, apart:])[near[:, apart:] & near[:, :-apart]]
    if len(pairs) < 20:
        return 0.0
    return float(np.partition(pairs, len(pairs) // 2)[len(pairs) // 2]) * 1.4826 / 2**0.5


def step_threshold(noise: float, ranges: np.ndarray) -> np.ndarray:
    return np.asarray(np.maximum(STEP, _SILL + np.maximum(_SIGMAS, _SIGMAS_PER_METRE * ranges) * noise * ranges))


@dataclass(frozen=True, eq=False)
class Ground:
    """Arrays of the shape of the rows that were traced."""

    height: np.ndarray  # of the floor at which each ray aims
    floor: np.ndarray  # the ray ends on it
    off: np.ndarray  # the ray ends clearly above or below it
    traced: np.ndarray  # floor, and joined to floor nearer the chair


def trace_ground(
    distance: np.ndarray, z: np.ndarray, sensor_height: float, threshold: np.ndarray, in_view: np.ndarray
) -> Ground:
    """Follow each column outwards. The floor's height g may change by `_SLOPE` for each metre that it advances:

        floor  if |z − g| < threshold + slope · advance,  and then  g ← g + clip(z − g, ± slope · advance)

    So g follows a ramp, ignores noise, and cannot climb a shoe. Beyond hidden floor a step and a ramp look alike: such
    a column says nothing about low things until it is back on the plane.
    """
    rows, columns = z.shape
    height, advances = np.zeros((2, rows, columns), np.float32)
    floor = np.zeros((rows, columns), bool)
    on_plane = np.abs(z) < threshold
    back_on_plane = on_plane & np.roll(on_plane, -1, axis=0)  # one low reading must not pull a ramp down
    start = float(distance[on_plane].min()) if on_plane.any() else 0.0
    ground, reached = np.zeros(columns, np.float32), np.full(columns, start - _TRACED, np.float32)
    first, last = in_view.argmax(axis=1).tolist(), (columns - 1 - in_view[:, ::-1].argmax(axis=1)).tolist()
    # A ray's advance is where it would meet the floor. Its reading's noise would make it long whenever it is low.
    run, farthest = distance / np.maximum(sensor_height - z, 1e-3), distance + _TRACED
    for row in range(rows):
        height[row] = ground
        aim = np.minimum((sensor_height - ground) * run[row], farthest[row])
        advance = np.minimum(np.maximum(aim - reached, 0), _LONGEST_GAP, out=advances[row])
        slack, rise = advance * _SLOPE, z[row] - ground
        size = np.abs(rise)
        near = np.less(size, threshold[row] + slack, out=floor[row])
        np.add(ground, np.copysign(np.minimum(size, slack), rise), out=ground, where=near)
        np.copyto(ground, z[row], where=back_on_plane[row] > near)
        np.fmax(reached, aim, out=reached, where=size < _LOW)
        for state in (ground, reached):  # a column that comes into view starts from its neighbour
            state[: first[row]], state[last[row] + 1 :] = state[first[row]], state[last[row]]
    floor |= on_plane
    rise = np.abs(z - height)
    guessed = floor & ~on_plane & (rise > threshold + _SLOPE * _TRACED)
    unsure = _latest(guessed) > _latest(on_plane)
    off = (rise > 0) & ~floor & (~unsure | (rise > _LOW))
    floor &= ~unsure
    along = np.cumsum(np.where(floor, np.minimum(advances, _TRACED / 3), 0), axis=0)
    broken = np.maximum.accumulate(np.where(off, along, 0), axis=0)
    return Ground(height, floor, off, floor & (along - broken > _TRACED + _TRACED / 3))


def _latest(mask: np.ndarray) -> np.ndarray:
    """The number, from 1, of the last row so far in which each column was true."""
    return np.maximum.accumulate(mask * np.arange(1, len(mask) + 1, dtype=np.int16)[:, None], axis=0)
