"""Finding the face of a piece of furniture to pull up to. All in the chair's frame."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from hbci_core.chair import Chair, Pose, wrap
from hbci_wheelchair.perception._assumed import lone
from hbci_wheelchair.planning._path import pose_in_parent

_REACH_AHEAD, _REACH_ASIDE = 2.5, 1.5  # metres from the footprint within which something is pulled up to
_FURTHER_ON = 0.3  # metres to the side that count as much as a metre further on, between two things at the side
END_GAP = 0.15  # metres that are left before whatever ends a berth
_SAME_EDGE = 0.15, 0.35  # metres and radians by which an edge may differ when it is fitted again
_SLANTS = np.radians(np.arange(-45, 46, 1.5))  # between the chair and the edges that are considered
_EDGE_SPAN = 0.8  # metres each way from the nearest point over which an edge is fitted
_ON_EDGE = 0.03  # metres from an edge within which a point belongs to it
_EDGE_BIN = 0.08  # metres of edge that count once, however many points they hold
_SHORTEST_EDGE = 0.25  # metres; anything less, such as a post, has no direction
_EDGE_BREAK = 0.5  # metres without a point at which an edge ends
_SHORT_EDGE, _WALLS_WITHIN = 1.0, 1.5  # metres
_CORRECTIONS = np.radians(np.arange(-14, 15))
_LEG_SPACING = 2.0  # metres, of the widest table
LEG_INSET = 0.1  # metres by which a table top that no sensor sees is taken to overhang its legs


@dataclass(frozen=True)
class Edge:
    """The face of a piece of furniture. `frame` lies on it, and its x axis points into the furniture."""

    frame: Pose
    ends: tuple[float, float]  # along the frame's y axis


def find_edge(chair: Chair, points: np.ndarray, side: int) -> Edge | None:
    """The nearest face ahead (side 0), on the left (1) or on the right (−1), in the chair's frame."""
    if side:
        out, along = side * points.imag - chair.width / 2, points.real
        sought = (out > 0) & (out < _REACH_ASIDE) & (along > 0) & (along < chair.front + _REACH_ASIDE)
        sought &= along < along[(np.abs(points.imag) < chair.width / 2) & (along > 0)].min(initial=np.inf) - END_GAP
        ranks = out + _FURTHER_ON * np.maximum(along - chair.front, 0)
    else:
        ranks = points.real - chair.front
        sought = (np.abs(points.imag) < chair.width / 2) & (ranks > 0) & (ranks < _REACH_AHEAD)
        if table := _between_legs(chair, points, ranks[sought].min(initial=_REACH_AHEAD) + chair.front):
            return table
    if not sought.any():
        return None
    return _fit(points, complex(points[sought][ranks[sought].argmin()]), side * math.pi / 2)


def find_again(points: np.ndarray, before: Pose) -> Edge | None:
    """From close by an edge is fitted again, but it must be the same edge, and not the wall that it ends at."""
    local = before.to_local(points)
    within = np.where(points.real > 0, _REACH_ASIDE, _SAME_EDGE[0])  # what was only assumed may have gone
    on_line = local[(np.abs(local.real) < _SAME_EDGE[0]) & (np.abs(local.imag) < within)]
    if not len(on_line):
        return None
    near = on_line[np.abs(on_line) < np.abs(on_line).min() + _SAME_EDGE[0]]
    edge = _fit(points, before.to_parent(complex(near[near.real.argmin()])), before.yaw)
    return edge if abs(wrap(edge.frame.yaw - before.yaw)) < _SAME_EDGE[1] else None


def _fit(points: np.ndarray, nearest: complex, facing: float) -> Edge:
    """A Hough transform over the lines through `nearest`, then least squares on the best line's points."""
    around = _foremost(points[np.abs(points - nearest) < _EDGE_SPAN] - nearest, facing)
    local = around * np.exp(-1j * (facing + _SLANTS))[:, None]
    slant, point = np.nonzero(np.abs(local.real) < _ON_EDGE)
    covered = np.zeros((len(_SLANTS), math.ceil(2 * _EDGE_SPAN / _EDGE_BIN) + 1), bool)
    covered[slant, ((local.imag[slant, point] + _EDGE_SPAN) / _EDGE_BIN).astype(int)] = True
    best = int((covered.sum(axis=1) - np.abs(_SLANTS)).argmax())
    frame = Pose(nearest.real, nearest.imag, facing + _SLANTS[best])
    for width in (2 * _ON_EDGE, _ON_EDGE):
        on = frame.to_local(around + nearest)
        on = on[np.abs(on.real) < width]
        if len(on) < 3 or np.ptp(on.imag) < _SHORTEST_EDGE:
            return Edge(Pose(nearest.real, nearest.imag, facing), (0.0, 0.0))
        slope, offset = np.polyfit(on.imag, on.real, 1)
        frame = pose_in_parent(frame, Pose(float(offset), 0.0, -math.atan(slope)))
    local = frame.to_local(points)
    along = np.sort(np.append(local.imag[np.abs(local.real) < 2 * _ON_EDGE], 0.0))
    run = next(run for run in np.split(along, np.flatnonzero(np.diff(along) > _EDGE_BREAK) + 1) if run[-1] >= 0)
    edge = Edge(frame, (float(run[0]), float(run[-1])))
    return _squared(edge, points) if run[-1] - run[0] < _SHORT_EDGE else edge


def _squared(edge: Edge, points: np.ndarray) -> Edge:
    """A short edge, such as a toilet's side, gives its direction poorly. Nearly square to the walls, it is square."""
    local = edge.frame.to_local(points)
    turned = local[np.abs(local) < _WALLS_WITHIN] * np.exp(-1j * _CORRECTIONS)[:, None]
    # Walls make sharp peaks among the points' offsets, along one axis or the other.
    bins = ((np.concatenate([turned.real, turned.imag + 2 * _WALLS_WITHIN], 1) + _WALLS_WITHIN) / _ON_EDGE).astype(int)
    turn = float(_CORRECTIONS[np.argmax([(np.bincount(row) ** 2).sum() for row in bins])])
    first, last = edge.ends
    frame = pose_in_parent(edge.frame, Pose(0.0, (first + last) / 2, turn))
    local = frame.to_local(points)
    on = _foremost(local[np.abs(local) < (last - first) / 2], 0.0, _ON_EDGE)
    if abs(turn) == _CORRECTIONS[-1] or not len(on):
        return edge
    offset = float(np.clip(np.median(on.real), -_EDGE_BIN, _EDGE_BIN))
    return Edge(frame.moved(offset, 0.0), ((first - last) / 2, (last - first) / 2))


def _foremost(points: np.ndarray, facing: float, depth: float = _EDGE_BIN) -> np.ndarray:
    """Those that nothing stands before, looking that way. A camera marks the whole top of a bed, not just its edge."""
    local = points * cmath.rect(1, -facing)
    strip = ((local.imag + _EDGE_SPAN) / _EDGE_BIN).astype(int)
    first = np.full(strip.max(initial=0) + 1, np.inf)
    np.minimum.at(first, strip, local.real)
    return np.asarray(points[local.real < first[strip] + depth])


def _between_legs(chair: Chair, points: np.ndarray, before: float) -> Edge | None:
    """A laser sees only a table's legs. Two lone posts, one on each side of the way, are taken for its front."""
    points = np.unique(np.round(points / _ON_EDGE)) * _ON_EDGE
    ahead = points[(points.real > chair.front) & (points.real < before - LEG_INSET) & (abs(points.imag) < _LEG_SPACING)]
    posts = lone(ahead, points[np.abs(points) < before + 2 * _LEG_SPACING])
    pairs = [(left, right) for left in posts[posts.imag > 0] for right in posts[posts.imag < 0]]
    pairs = [
        (left, right)
        for left, right in pairs
        if chair.width < abs(left - right) < _LEG_SPACING and abs(cmath.phase((left - right) / 1j)) < _SLANTS[-1]
    ]
    if not pairs:
        return None
    left, right = min(pairs, key=lambda pair: (pair[0] + pair[1]).real)
    yaw, half = cmath.phase((left - right) / 1j), abs(left - right) / 2
    middle = (left + right) / 2 - cmath.rect(LEG_INSET, yaw)
    return Edge(Pose(middle.real, middle.imag, yaw), (-half, half))
