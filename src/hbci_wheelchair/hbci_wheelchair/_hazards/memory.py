"""The marks that depth sensors have made. What is in view is replaced by each sighting; the rest is remembered."""

from dataclasses import replace

import numpy as np

from hbci_core._hazards import Hazard
from hbci_core.chair import Chair, Pose
from hbci_wheelchair._hazards.beside import continued_edge
from hbci_wheelchair._hazards.marks import BOXES_AROUND, LOW, NEAR_CELL, RADIUS, WALL, Cells, Marks, averaged
from hbci_wheelchair._hazards.sighting import Sighting

_TRAVEL = 20.0  # metres driven, after which odometry no longer says where a mark is
_MISSES = 3  # sightings that must pass through a mark, since a thin rod can slip between one's rays
_UNCONFIRMED_LIFE = 0.45  # seconds
_SHOE, _SEAT = 0.15, 0.5  # heights, in metres
_BREAK = 3  # marks
_NEARER = 1.35  # times
_STANDING = 0.25  # metres of height over which a thing must vanish to have stood there


class HazardMemory:
    def __init__(self) -> None:
        self.marks = averaged(Pose(), {}, 0.0, 0.0)

    def update(
        self, time: float, pose: Pose, travel: float, sighting: Sighting, drops: np.ndarray, holes: np.ndarray
    ) -> None:
        found = {Hazard.OBSTACLE: sighting.obstacles(), Hazard.DROP: drops, Hazard.UNSEEN_FLOOR: holes}
        fresh, old, cells = averaged(pose, found, time, travel), self.marks, Cells(pose.position, NEAR_CELL)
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
            coarse = keep & (old.kind == Hazard.OBSTACLE) & (np.abs(old.offset) > _NEARER * np.abs(local))
            coarse &= cells.beside(fresh.position)[where]
            keep[coarse] = ~_is_among(old.key[coarse, None] + BOXES_AROUND, fresh.key).any(axis=1)
        for key in np.unique(old.key[old.key < 0]):  # an assumed edge ends where it is seen through
            edge = np.flatnonzero(old.key == key)
            keep[edge[np.cumsum(old.misses[edge] > 0) > _BREAK]] = False
        keep &= ~_left_with(old, gone & confirmed, cells, where)
        self.marks = old[np.flatnonzero(keep)] + fresh

    def assume_beside(self, chair: Chair, pose: Pose, sighting: Sighting) -> None:
        """Marks the rest of any low overhang's edge that runs out of view beside the chair, until it is looked at."""
        marks, near = self.marks, Cells(pose.position, NEAR_CELL)
        raised, where = marks.confirmed & (marks.kind == Hazard.OBSTACLE), near.index(marks.position)
        lasers_see = near.beside(marks.position[raised & ((marks.z < LOW) | (marks.z > WALL))])
        hanging = marks[raised & ~lasers_see[where]]
        for side in (1, -1):
            if not len(guess := continued_edge(chair, pose.to_local(hanging.position), side)):
                continue
            last = hanging[np.abs(pose.to_local(hanging.position) - guess[0]).argmin().repeat(len(guess))]
            within = np.array([guess.real, guess.imag + side * NEAR_CELL, last.z], np.float32)
            passed, _ = sighting.judge(within, np.zeros(len(guess), bool))
            if not passed.any():
                self.marks += replace(last, position=pose.to_parent(guess), key=-last.key)

    def has_holes(self) -> bool:
        return bool((self.marks.confirmed & (self.marks.kind == Hazard.UNSEEN_FLOOR)).any())


def _is_among(keys: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    return np.asarray(ordered[np.minimum(np.searchsorted(ordered, keys), len(ordered) - 1)] == keys)


def _sort_of(marks: Marks) -> np.ndarray:
    """0 to 3. Only marks of one sort confirm each other."""
    return np.asarray(np.where(marks.kind == Hazard.OBSTACLE, marks.z > _SEAT, 2 + (marks.kind == Hazard.DROP)))


def _left_with(marks: Marks, gone: np.ndarray, cells: Cells, where: np.ndarray) -> np.ndarray:
    """Someone who walks away takes along their feet, below the view, and their head, against a background too far off.

    What was already out of sight when they came stays.
    """
    raised = marks.kind == Hazard.OBSTACLE
    gone = gone & raised & (marks.z > LOW)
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
