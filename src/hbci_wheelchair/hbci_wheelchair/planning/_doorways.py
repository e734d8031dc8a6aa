"""Finding the doorways that the chair can make for. All in the chair's frame.

A doorway is a saddle of the distance to the nearest obstacle: that falls away on both sides, and does not along the way
through. A gap between pieces of furniture is one too, so at least one jamb must be the end of a wall.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from hbci_core.chair import Chair, Pose, wrap
from hbci_wheelchair.geometry import NO_POINTS
from hbci_wheelchair.planning._grids import Grid, distance_field
from hbci_wheelchair.planning._path import Path, via

_CELL = 0.04  # metres
_WIDEST = 0.7  # metres more than the chair's width
_LEAST_SLACK = 0.01  # metres beside the chair; the grid's own error takes as much again
_ACROSS = np.exp(1j * np.radians(np.arange(0, 180, 7.5)))  # the directions from jamb to jamb that are tried
_PROBE, _LEAST_FALL = 0.2, 0.15  # metres to each side, and by which the distance must fall there
_ALONG, _LEAST_WIDENING = 0.5, 0.06  # metres before the doorway, and by which the distance must have grown there
_WALL, _ON_WALL = np.array([0.25, 0.5, 0.75, 1.0]), 0.22  # metres from a jamb, and from the wall that goes on there
_ROUND_JAMB = 0.8 * np.exp(1j * np.radians(np.arange(-90, 91, 10)))  # where more of a jamb must stand, in metres
_BEYOND = np.arange(0.1, 1.6, 0.1)  # metres through the doorway at which the floor is sounded
_VEERS = np.exp(1j * np.radians([0, 4, -4]))[:, None]  # of the lines that are sounded; a door's handle juts into one
# An open leaf hides the wall at its hinge. Metres along it, the last beyond its end, and its angles to that wall.
_LEAF, _LONGEST_LEAF = np.array([0.25, 0.5, 0.7, 1.15]), 1.0
_LEAF_ANGLES = np.exp(1j * np.radians([90, 75, 60, 45, -90, -75, -60, -45]))[:, None]
_LEAST_BEYOND, _DEEP = 0.7, 1.05  # the second is a small lift's
_SIDEWAYS = np.array([[1], [-1]]) * np.arange(0.2, 1.3, 0.2)  # metres along a hall that lies across a doorway
# Two slanting lines beyond a doorway. A hall ends both, even where another door lies opposite.
_FORKS = 0.5 + np.array([[1 + 1j], [1 - 1j]]) * np.arange(0.3, 0.85, 0.1)
# A wider hall shows as a wall that faces the doorway: metres beyond it, and along it.
_FACING = np.arange(1.4, 2.6, 0.05)[:, None] + 1j * np.arange(-1.2, 1.25, 0.1)
_ON_FACING, _LEAST_FACING, _LEAST_SPAN = 0.07, 12, 15  # metres from it; spots on it, and from its first to its last
_JUST_THROUGH = 0.7  # metres past a doorway's middle up to which the chair still counts as in it
_BRUSHING = 0.15  # metres by which the straight line to a doorway may overlap things; the search goes round them
_APART = 0.7  # metres between two doorways
_RUN_IN = 0.3  # metres between the footrest and a doorway at which the chair squares up to it
_ENTRY = 0.1  # metres that the axle goes into it; what lies beyond is not yet in view


@dataclass(frozen=True)
class Doorway:
    middle: Pose  # facing through it
    depth: float  # metres that the chair's axle could go straight on from the middle, as far as that was sounded
    leads_into_hall: bool
    is_ramp: bool
    is_framed: bool  # a wall or a leaf goes on from both jambs, unlike a gap beside furniture
    is_wide: bool  # more so than a single door; a hall that goes on past a crossing looks like this

    @property
    def distance(self) -> float:
        return abs(self.middle.position)

    @property
    def bearing(self) -> float:
        return cmath.phase(self.middle.position)

    @property
    def is_passed(self) -> bool:
        """The axle is just through it."""
        return self.middle.to_local(0j).real > 0

    def approach(self, chair: Chair) -> Path:
        """The plain way there: turn on the spot, go to a point before the doorway, turn again and enter."""
        run_in = min(max(-self.middle.to_local(0j).real, _ALONG), chair.front + _RUN_IN)
        before = self.middle.moved(-run_in, 0.0)
        bearing = cmath.phase(before.position) if abs(before.position) > _PROBE else 0.0
        return via(chair, [(bearing, abs(before.position)), (wrap(before.yaw - bearing), run_in + _ENTRY)])


def find_doorways(chair: Chair, points: np.ndarray, reach: float, drops: np.ndarray = NO_POINTS) -> list[Doorway]:
    """`drops` are among the `points`. The gap between two of them is the end of a ramp, and needs no wall."""
    half, corner = chair.width / 2, (reach + _BEYOND[-1]) * (1 + 1j)
    field = distance_field(points, -corner, corner, _CELL, half + _WIDEST / 2 + _PROBE)
    values = field.values
    # A ridge is a maximum along the rows or along the columns.
    ridge = (values[1:-1, 1:-1] >= half + _LEAST_SLACK) & (values[1:-1, 1:-1] <= half + _WIDEST / 2)
    ridge &= (values[1:-1, 1:-1] >= np.maximum(values[2:, 1:-1], values[:-2, 1:-1])) | (
        values[1:-1, 1:-1] >= np.maximum(values[1:-1, 2:], values[1:-1, :-2])
    )
    spots = field.points(np.flatnonzero(np.pad(ridge, 1)))
    spots = spots[np.abs(spots) < reach]
    room = field.at(spots)
    sides = [field.at(spots[:, None] + way * _PROBE * _ACROSS) for way in (1, -1)]
    spot, angle = np.nonzero(np.maximum(*sides) < room[:, None] - _LEAST_FALL)
    spots, room, across = spots[spot], room[spot], _ACROSS[angle]
    is_in = (np.abs(spots) < _JUST_THROUGH) & (np.abs(across.real) < 0.6) & (np.abs((spots / across).real) < half)
    through = 1j * across * np.copysign(1, (np.where(is_in, 1, spots) / (1j * across)).real)
    walls = [field.at(spots[:, None] + way * (room[:, None] + _WALL) * across[:, None]) for way in (1, -1)]
    sounded = field.at(spots[:, None, None] + through[:, None, None] * _VEERS * _BEYOND) >= half
    depth = np.logical_and.accumulate(sounded, axis=2).sum(axis=2).max(axis=1) * _BEYOND[0]
    good = np.minimum(*(wall.max(axis=1) for wall in walls)) < _ON_WALL
    left, right = (wall[:, :2].max(axis=1) < _ON_WALL / 2 for wall in walls)
    jambs = [(spots + way * room * across, way * across) for way in (1, -1)]  # each, and the way on along its wall
    leaves = [_has_leaf(field, jamb, outwards) for jamb, outwards in jambs]
    wide = 2 * room > _LONGEST_LEAF
    hung = ((left & leaves[1]) | (right & leaves[0])) & ~wide
    framed = (left & right) | hung
    for jamb, outwards in jambs:  # neither is a stool that the chair could as well go round
        good &= field.at(jamb[:, None] + outwards[:, None] * _ROUND_JAMB).min(axis=1) < _ON_WALL / 2
    on_ramp: np.ndarray = np.zeros(len(spots), bool)
    if len(drops):
        to_drop = distance_field(drops, -corner, corner, 2 * _CELL, 2 * _ON_WALL)
        sides_of_ramp = (spots + _ALONG * through)[:, None] + room[:, None] * across[:, None] * np.array([1, -1])
        on_ramp = to_drop.at(sides_of_ramp).max(axis=1) < _ON_WALL
    good |= on_ramp
    good &= (depth >= _LEAST_BEYOND) & (hung | (field.at(spots - _ALONG * through) > room + _LEAST_WIDENING))
    # A nook between furniture and a wall leads nowhere.
    turning_off = (spots + (depth - _BEYOND[1]) * through)[:, None, None] + across[:, None, None] * _SIDEWAYS
    leads_aside = (field.at(turning_off).min(axis=2) >= half - _BRUSHING).any(axis=1)
    good &= on_ramp | (depth >= _DEEP) | leads_aside
    good &= _is_in_reach(field, spots - _ALONG * through, half) | (np.abs(spots) < _ALONG)
    # The truest axis is square to the walls, and in the middle of the gap.
    faults = np.minimum(*(wall.mean(axis=1) for wall in walls)) + np.abs(sides[0] - sides[1])[spot, angle]
    faults = np.where(on_ramp, _BEYOND[-1] - depth - room, faults)
    doorways: list[Doorway] = []
    for index in np.flatnonzero(good)[faults[good].argsort()]:
        middle = Pose(float(spots[index].real), float(spots[index].imag), cmath.phase(through[index]))
        if all(abs(middle.position - other.middle.position) > _APART for other in doorways):
            beyond = middle.to_local(points)
            beyond = beyond[beyond.real > _LONGEST_LEAF]
            walled = (np.abs(_FORKS[..., None] - beyond).min(axis=(1, 2), initial=np.inf) < half).all()
            is_lift = depth[index] < _BEYOND[-2] and not leads_aside[index]
            into_hall = (walled or depth[index] < _BEYOND[-2] or _faces_wall(field, middle)) and not (
                on_ramp[index] or is_lift
            )
            kinds = map(bool, (into_hall, on_ramp[index], framed[index], wide[index]))
            doorways.append(Doorway(middle, float(depth[index]), *kinds))
    return doorways


def _has_leaf(field: Grid, jambs: np.ndarray, outwards: np.ndarray) -> np.ndarray:
    on = field.at(jambs[:, None, None] + outwards[:, None, None] * _LEAF_ANGLES * _LEAF) < _ON_WALL / 2
    return np.asarray((on[..., :-1].all(axis=2) & ~on[..., -1]).any(axis=1))


def _faces_wall(field: Grid, middle: Pose) -> bool:
    on_wall = field.at(middle.to_parent(_FACING)) < _ON_FACING
    spans = on_wall.shape[1] - on_wall.argmax(axis=1) - on_wall[:, ::-1].argmax(axis=1)
    return bool(((on_wall.sum(axis=1) >= _LEAST_FACING) & (spans >= _LEAST_SPAN)).any())


def _is_in_reach(field: Grid, spots: np.ndarray, half: float) -> np.ndarray:
    steps = math.ceil(np.abs(spots).max(initial=1.0) / _PROBE)
    return np.asarray(field.at(spots[:, None] * np.linspace(0, 1, steps)).min(axis=1) > half - _BRUSHING)
