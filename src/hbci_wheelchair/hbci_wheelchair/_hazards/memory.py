"""The marks that depth sensors have made. What is in view is replaced by each sighting; the rest is remembered."""

from dataclasses import dataclass, fields, replace

import numpy as np

from hbci_core._hazards import Hazard
from hbci_core.chair import Chair, Pose
from hbci_wheelchair._hazards.beside import continued_edge
from hbci_wheelchair._hazards.masks import dilated, minimum_3x3
from hbci_wheelchair._hazards.sighting import Sighting
from hbci_wheelchair.geometry import _drawn_in

RADIUS = 4.0  # metres from the axle
_CELL, _LAYER = 0.04, 0.15  # the width and height of the box within which points are averaged
_NEAR_CELL = 0.08  # marks in neighbouring cells of this size belong to one thing
_TRAVEL = 20.0  # metres driven, after which odometry no longer says where a mark is
_MISSES = 3  # sightings that must pass through a mark, since a thin rod can slip between one's rays
_CONFIRM, _CONFIRM_HOLE, _UNCONFIRMED_LIFE = 0.03, 0.25, 0.45  # seconds
_SHOE, _LOW, _SEAT = 0.15, 0.2, 0.5  # heights, in metres
_WALL, _WALL_REACH = 1.0, 2.5  # metres: higher than a counter, whose plinth a laser would see; and from the axle
# Metres up to which a mark is as sure as any, and its doubt for each metre more: of range, and driven since.
_DOUBT_AWAY, _DOUBT_TRAVEL, _MOST_DOUBT = (1.6, 0.035), (3.0, 0.006), 0.06
_BREAK = 3  # marks
_NEARER = 1.35  # times
_BOXES_AROUND = np.array([(x << 24) + (y << 8) for x in range(-2, 3) for y in range(-2, 3) if x * x + y * y <= 5])
_STANDING = 0.25  # metres of height over which a thing must vanish to have stood there


@dataclass(eq=False)
class _Marks:
    position: np.ndarray  # complex, in the odom frame
    z: np.ndarray
    kind: np.ndarray  # a Hazard: OBSTACLE, DROP or UNSEEN_FLOOR
    key: np.ndarray  # of its box
    since: np.ndarray  # when something was first seen here
    seen: np.ndarray
    travel: np.ndarray  # the chair's, when it was seen
    misses: np.ndarray
    away: np.ndarray  # metres from the axle, when it was seen

    def __getitem__(self, which: np.ndarray) -> "_Marks":
        return _Marks(*(getattr(self, field.name)[which] for field in fields(self)))

    def __add__(self, other: "_Marks") -> "_Marks":
        return _Marks(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    @property
    def confirmed(self) -> np.ndarray:
        return np.asarray(self.seen - self.since >= np.where(self.kind == Hazard.UNSEEN_FLOOR, _CONFIRM_HOLE, _CONFIRM))


class _Cells:
    """A square grid round the chair, fixed to the odom frame."""

    def __init__(self, centre: complex, size: float) -> None:
        self._size, half = size, round(RADIUS / size) + 4
        self._corner, self.side = (round(centre.real / size) - half, round(centre.imag / size) - half), 2 * half
        self.count = self.side**2

    def index(self, points: np.ndarray) -> np.ndarray:
        x, y = (
            np.minimum(np.maximum(np.floor(part / self._size).astype(np.intp) - corner, 1), self.side - 2)
            for part, corner in zip((points.real, points.imag), self._corner, strict=True)
        )
        return np.asarray(x * self.side + y)

    def around(self, index: np.ndarray) -> np.ndarray:
        """(9, n)."""
        return np.asarray(index + np.add.outer([-self.side, 0, self.side], [-1, 0, 1]).reshape(9, 1))

    def mask(self, index: np.ndarray) -> np.ndarray:
        mask = np.zeros(self.count, bool)
        mask[index] = True
        return mask.reshape(self.side, self.side)


class HazardMemory:
    def __init__(self) -> None:
        self._marks = _averaged(Pose(), {}, 0.0, 0.0)

    def update(
        self, time: float, pose: Pose, travel: float, sighting: Sighting, drops: np.ndarray, holes: np.ndarray
    ) -> None:
        found = {Hazard.OBSTACLE: sighting.obstacles(), Hazard.DROP: drops, Hazard.UNSEEN_FLOOR: holes}
        fresh, old, cells = _averaged(pose, found, time, travel), self._marks, _Cells(pose.position, _NEAR_CELL)
        local, where = pose.to_local(old.position), cells.index(old.position)
        passed, again = sighting.judge(
            np.array([local.real, local.imag, old.z], np.float32), old.kind != Hazard.OBSTACLE
        )
        old.misses += passed
        confirmed = old.confirmed
        gone = old.misses >= np.where(confirmed, _MISSES, 1)

        since = np.full(4 * cells.count, time)
        np.minimum.at(since, (_sort_of(old) * cells.count + where)[~gone], old.since[~gone])
        fresh.since = since[cells.around(_sort_of(fresh) * cells.count + cells.index(fresh.position))].min(axis=0)

        keep = ~gone & ~again & (np.abs(local) < RADIUS) & (travel - old.travel < _TRAVEL)
        keep &= confirmed | (np.abs(time - old.seen) < _UNCONFIRMED_LIFE)
        if len(fresh.key):
            keep &= ~_is_among(old.key, fresh.key)
            # From afar a mark may be 8 cm off, and close a doorway. A nearer look at the same thing replaces it.
            coarse = keep & (old.kind == Hazard.OBSTACLE) & (old.away > _NEARER * np.abs(local))
            coarse &= dilated(cells.mask(cells.index(fresh.position))).ravel()[where]
            keep[coarse] = ~_is_among(old.key[coarse, None] + _BOXES_AROUND, fresh.key).any(axis=1)
        for key in np.unique(old.key[old.key < 0]):  # an assumed edge ends where it is seen through
            edge = np.flatnonzero(old.key == key)
            keep[edge[np.cumsum(old.misses[edge] > 0) > _BREAK]] = False
        keep &= ~_left_with(old, gone & confirmed, cells, where)
        self._marks = old[np.flatnonzero(keep)] + fresh

    def assume_beside(self, chair: Chair, pose: Pose, sighting: Sighting) -> None:
        """Marks the rest of any low overhang's edge that runs out of view beside the chair, until it is looked at."""
        marks, near = self._marks, _Cells(pose.position, _NEAR_CELL)
        raised, where = marks.confirmed & (marks.kind == Hazard.OBSTACLE), near.index(marks.position)
        lasers_see = dilated(near.mask(where[raised & ((marks.z < _LOW) | (marks.z > _WALL))])).ravel()
        hanging = marks[raised & ~lasers_see[where]]
        for side in (1, -1):
            if not len(guess := continued_edge(chair, pose.to_local(hanging.position), side)):
                continue
            last = hanging[np.abs(pose.to_local(hanging.position) - guess[0]).argmin().repeat(len(guess))]
            within = np.array([guess.real, guess.imag + side * _NEAR_CELL, last.z], np.float32)
            passed, _ = sighting.judge(within, np.zeros(len(guess), bool))
            if not passed.any():
                self._marks += replace(last, position=pose.to_parent(guess), key=-last.key)

    def has_holes(self) -> bool:
        return bool((self._marks.confirmed & (self._marks.kind == Hazard.UNSEEN_FLOOR)).any())

    def walls(self, centre: complex, height: float) -> np.ndarray:
        """Where walls and door frames near the chair were seen at a laser's `height`."""
        marks, near = self._marks, _Cells(centre, _NEAR_CELL)
        raised = (marks.kind == Hazard.OBSTACLE) & (np.abs(marks.position - centre) < _WALL_REACH)
        tall = dilated(near.mask(near.index(marks.position[raised & (marks.z > _WALL)]))).ravel()
        level = marks.position[raised & (np.abs(marks.z - height) < _LAYER)]
        return np.asarray(level[tall[near.index(level)]])

    def plan(self, chair: Chair, pose: Pose, travel: float, walls_within: float) -> dict[Hazard, np.ndarray]:
        """For the guard, in the chair's frame: each area's outline and a lattice, drawn in by their doubt.

        Walls beyond `walls_within` are left to the lasers: at 3 m the camera's error would hide a door.
        """
        marks, fine, near = self._marks, _Cells(pose.position, _CELL), _Cells(pose.position, _NEAR_CELL)
        where = near.index(marks.position)
        low, tall = (self._near_obstacles(near, level)[where] for level in (marks.z < _LOW, marks.z > _WALL))
        is_wall = (marks.kind == Hazard.OBSTACLE) & low & tall
        doubts = _DOUBT_AWAY[1] * np.maximum(marks.away - _DOUBT_AWAY[0], 0.0)
        doubts += _DOUBT_TRAVEL[1] * np.maximum(travel - marks.travel - _DOUBT_TRAVEL[0], 0.0)
        doubts = np.minimum(doubts, _MOST_DOUBT) * ~is_wall  # the lasers place those
        plan = {}
        for kind, chosen in self._by_kind(near).items():
            chosen &= ~is_wall | (np.abs(marks.position - pose.position) < walls_within)
            points = marks.position[chosen]
            cell, group, counts = np.unique(fine.index(points), return_inverse=True, return_counts=True)
            x, y, doubt = (np.bincount(group, part) / counts for part in (points.real, points.imag, doubts[chosen]))
            means, filled = x + 1j * y, fine.mask(cell).ravel()
            inner = filled[cell - 1] & filled[cell + 1] & filled[cell - fine.side] & filled[cell + fine.side]
            inner |= minimum_3x3(near.mask(near.index(means))).ravel()[near.index(means)]
            kept = ~inner | ((cell % fine.side % 3 == 0) & (cell // fine.side % 3 == 0))
            plan[kind] = _drawn_in(chair, pose.to_local(means[kept]), doubt[kept])
        return plan

    def picture(self, pose: Pose) -> dict[Hazard, np.ndarray]:
        """Every confirmed mark, in the chair's frame."""
        kinds = self._by_kind(_Cells(pose.position, _NEAR_CELL))
        return {kind: pose.to_local(self._marks.position[chosen]) for kind, chosen in kinds.items()}

    def _by_kind(self, near: _Cells) -> dict[Hazard, np.ndarray]:
        """Masks of the confirmed marks. An obstacle with nothing low near it is an overhang."""
        marks = self._marks
        hangs = (marks.kind == Hazard.OBSTACLE) & ~self._near_obstacles(near, marks.z < _LOW)[
            near.index(marks.position)
        ]
        kinds, confirmed = np.where(hangs, Hazard.OVERHANG, marks.kind), marks.confirmed
        return {Hazard(kind): confirmed & (kinds == kind) for kind in np.unique(kinds[confirmed])}

    def _near_obstacles(self, near: _Cells, level: np.ndarray) -> np.ndarray:
        """For each cell, whether one of these marks is an obstacle in it or next to it."""
        marks = self._marks
        return dilated(near.mask(near.index(marks.position[level & (marks.kind == Hazard.OBSTACLE)]))).ravel()


def _averaged(pose: Pose, found: dict[Hazard, np.ndarray], time: float, travel: float) -> _Marks:
    """One mark for each box, in the order of their keys."""
    x, y, z = np.concatenate([np.empty((3, 0)), *found.values()], axis=1)
    kind = np.repeat(np.array(list(found), np.int64), [points.shape[1] for points in found.values()])
    position = pose.to_parent(x + 1j * y)
    layer = np.where(kind == Hazard.OBSTACLE, np.floor(z / _LAYER), 0)
    keys = kind
    for part, bits in ((position.real / _CELL + 2**15, 16), (position.imag / _CELL + 2**15, 16), (layer, 8)):
        keys = keys << bits | np.floor(part).astype(np.int64) & (1 << bits) - 1
    key, group, counts = np.unique(keys, return_inverse=True, return_counts=True)
    x, y, z = (np.bincount(group, part) / counts for part in (position.real, position.imag, z))
    now = np.full(len(key), time)
    misses, away = np.zeros(len(key), np.int8), np.abs(x + 1j * y - pose.position)
    return _Marks(x + 1j * y, z, key >> 40, key, now, now, np.full(len(key), travel), misses, away)


def _is_among(keys: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    return np.asarray(ordered[np.minimum(np.searchsorted(ordered, keys), len(ordered) - 1)] == keys)


def _sort_of(marks: _Marks) -> np.ndarray:
    """0 to 3. Only marks of one sort confirm each other."""
    return np.asarray(np.where(marks.kind == Hazard.OBSTACLE, marks.z > _SEAT, 2 + (marks.kind == Hazard.DROP)))


def _left_with(marks: _Marks, gone: np.ndarray, cells: _Cells, where: np.ndarray) -> np.ndarray:
    """Someone who walks away takes along their feet, below the view, and their head, against a background too far off.

    What was already out of sight when they came stays.
    """
    raised = marks.kind == Hazard.OBSTACLE
    gone = gone & raised & (marks.z > _LOW)
    if np.count_nonzero(gone) < 3:
        return np.zeros(len(gone), bool)
    top, bottom, came = np.zeros(cells.count), np.full(cells.count, np.inf), np.full(cells.count, -np.inf)
    np.maximum.at(top, where[gone], marks.z[gone])
    np.minimum.at(bottom, where[gone], marks.z[gone])
    np.maximum.at(came, where[gone], marks.since[gone])
    came[top - bottom < _STANDING] = np.inf
    around = cells.around(np.flatnonzero(came < np.inf))
    body, shoes = np.full((2, cells.count), np.inf)
    np.minimum.at(body, around.ravel(), np.tile(came[around[4]], 9))
    around = cells.around(np.flatnonzero(body < np.inf))
    np.minimum.at(shoes, around.ravel() % cells.count, np.tile(body[around[4]], 9))
    return np.asarray(raised & (marks.seen >= np.where(marks.z < _SHOE, shoes[where], body[where])))
