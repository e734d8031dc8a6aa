"""The marks as seen from above: for the guard, and for a picture."""

from typing import NamedTuple

import numpy as np

from hbci_core._hazards import Hazard
from hbci_core.chair import Chair, Pose
from hbci_wheelchair._hazards.marks import CELL, LAYER, LOW, NEAR_CELL, WALL, Cells, Marks
from hbci_wheelchair._hazards.masks import minimum_3x3
from hbci_wheelchair.geometry import _cell_keys, _drawn_in, _outside

_WALL_REACH = 2.5  # metres from the axle
# Metres up to which a mark is as sure as any, and its doubt for each metre more: of range, and driven since.
_DOUBT_AWAY, _DOUBT_TRAVEL, _MOST_DOUBT = (1.6, 0.035), (3.0, 0.006), 0.06
_HEAD, _DEPTHS = 1.2, np.array([0.1, 0.2, 0.3, 0.4])  # metres high, and behind a mark


class Lean(NamedTuple):
    """Radians by which the chair leans each way, as with its drive wheels on a rug, or one of them on a sill."""

    forward: float
    left: float
    right: float

    def towards(self, chair: Chair, points: np.ndarray) -> np.ndarray:
        side = chair.width / 2
        ahead = (points.real > chair.front) & (np.abs(points.imag) < side)
        return np.asarray(self.forward * ahead + self.left * (points.imag > side) + self.right * (points.imag < -side))


def walls(marks: Marks, centre: complex, height: float) -> np.ndarray:
    """Where walls and door frames near the chair were seen at a laser's `height`."""
    near = Cells(centre, NEAR_CELL)
    raised = (marks.kind == Hazard.OBSTACLE) & (np.abs(marks.position - centre) < _WALL_REACH)
    tall = near.beside(marks.position[raised & (marks.z > WALL)])
    level = marks.position[raised & (np.abs(marks.z - height) < LAYER)]
    return np.asarray(level[tall[near.index(level)]])


def outlines(
    marks: Marks, chair: Chair, pose: Pose, travel: float, lean: Lean, walls_within: float
) -> dict[Hazard, np.ndarray]:
    """For the guard, in the chair's frame: each area's outline and a lattice, drawn in by their doubt.

    A chair that leans is nearer to what is high on that side.
    Walls beyond `walls_within` are left to the lasers: at 3 m the camera's error would hide a door.
    """
    fine, near = Cells(pose.position, CELL), Cells(pose.position, NEAR_CELL)
    where = near.index(marks.position)
    low, tall = (_near_obstacles(marks, near, level)[where] for level in (marks.z < LOW, marks.z > WALL))
    is_wall = (marks.kind == Hazard.OBSTACLE) & low & tall
    doubts = _DOUBT_AWAY[1] * np.maximum(np.abs(marks.offset) - _DOUBT_AWAY[0], 0.0)
    doubts += _DOUBT_TRAVEL[1] * np.maximum(travel - marks.travel - _DOUBT_TRAVEL[0], 0.0)
    doubts = np.minimum(doubts, _MOST_DOUBT) * ~is_wall  # the lasers place those
    doubts += lean.towards(chair, pose.to_local(marks.position)) * np.maximum(marks.z, 0.0)
    plan = {}
    for kind, chosen in _by_kind(marks, near).items():
        chosen &= ~is_wall | (np.abs(marks.position - pose.position) < walls_within)
        points = marks.position[chosen]
        cell, group, counts = np.unique(fine.index(points), return_inverse=True, return_counts=True)
        x, y, doubt = (np.bincount(group, part) / counts for part in (points.real, points.imag, doubts[chosen]))
        means, filled = x + 1j * y, fine.mask(cell).ravel()
        inner = filled[cell - 1] & filled[cell + 1] & filled[cell - fine.side] & filled[cell + fine.side]
        inner |= minimum_3x3(near.mask(near.index(means))).ravel()[near.index(means)]
        kept = ~inner | ((cell % fine.side % 3 == 0) & (cell // fine.side % 3 == 0))
        plan[kind] = _drawn_in(chair, pose.to_local(means[kept]), doubt[kept])
    if len(hidden := pose.to_local(_hidden_backs(marks, near))):
        plan[Hazard.OVERHANG] = np.append(plan[Hazard.OVERHANG], _outside(chair, hidden))
    return plan


def _hidden_backs(marks: Marks, near: Cells) -> np.ndarray:
    """A camera cannot look over what hangs at its own height, such as a lampshade. That is given some depth."""
    high = (marks.kind == Hazard.OBSTACLE) & (marks.z > _HEAD) & marks.confirmed
    high &= ~_near_obstacles(marks, near, marks.z < WALL)[near.index(marks.position)]
    backs = (marks.position[high, None] + _DEPTHS * np.exp(1j * np.angle(marks.offset[high, None]))).ravel()
    return np.asarray(backs[np.unique(_cell_keys(backs, NEAR_CELL), return_index=True)[1]])


def picture(marks: Marks, pose: Pose) -> dict[Hazard, np.ndarray]:
    """Every confirmed mark, in the chair's frame."""
    kinds = _by_kind(marks, Cells(pose.position, NEAR_CELL))
    return {kind: pose.to_local(marks.position[chosen]) for kind, chosen in kinds.items()}


def _by_kind(marks: Marks, near: Cells) -> dict[Hazard, np.ndarray]:
    """Masks of the confirmed marks. An obstacle with nothing low near it is an overhang."""
    hangs = (marks.kind == Hazard.OBSTACLE) & ~_near_obstacles(marks, near, marks.z < LOW)[near.index(marks.position)]
    kinds, confirmed = np.where(hangs, Hazard.OVERHANG, marks.kind), marks.confirmed
    return {Hazard(kind): confirmed & (kinds == kind) for kind in np.unique(kinds[confirmed])}


def _near_obstacles(marks: Marks, near: Cells, level: np.ndarray) -> np.ndarray:
    return near.beside(marks.position[level & (marks.kind == Hazard.OBSTACLE)])
