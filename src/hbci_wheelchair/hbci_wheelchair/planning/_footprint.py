"""The moves of the search, and the footprint's clearance along them, looked up for thousands of poses at a time."""

import math
from functools import lru_cache

import numpy as np

from hbci_core.chair import Chair, Velocity
from hbci_wheelchair.geometry import pace
from hbci_wheelchair.planning._grids import distance_field
from hbci_wheelchair.planning._path import Path

# Metres forward and degrees turned. The faintest bend lets a chair that is parked at a wall peel away from it.
_BENDS = ((0.16, 2.5), (0.16, 5.0), (0.13, 10.0), (0.06, 10.0), (0.0, 10.0), (-0.11, 5.0), (-0.07, 10.0))
_MOVES = ((0.16, 0.0), (-0.12, 0.0), *((far, side * turn) for far, turn in _BENDS for side in (1, -1)))
MOVES = tuple(Velocity(far, math.radians(turn)) for far, turn in _MOVES)  # each lasts one unit of time
FAR, TURN = np.concatenate([np.array(MOVES), np.array(MOVES) / 2]).T  # whole moves, then halves

# Costs, in metres of driving forwards.
REVERSE_COST = 2.0  # for each metre backwards, which is half as fast
COMFORT, SQUEEZE_COST = 0.12, 12.0  # metres of clearance below which a metre costs more, and how much for each

FIELD_CELL = 0.025  # metres; a third of the room on each side in a 0.80 m door
_DISC_SPACING = 0.12  # metres between the discs down the chair's middle; the outline is then true to 5 mm
_CORNER_DISCS = (0.5, 0.18, 0.0)  # the radii of those in each corner, as shares of half the width
_OVERRUN_LENIENCE = 0.02  # metres; the band will straighten the arcs whose overrun is checked
_LOOKED_ROUND = 2.0, 0.9  # radians of turn after which the lasers will have seen the floor for the rear, and the front
_ENOUGH = 0.15  # metres of clearance beyond which none is measured
_OVERSHOOT = 0.4  # metres by which a move and its overrun may leave the search's radius


def turning_radius(chair: Chair) -> float:
    """Of the smallest free circle in which the chair can shuffle round."""
    return math.hypot(chair.length, chair.width) / 2


class Footprint:
    """The footprint as discs, in a field of distances that reaches `radius` metres from the chair."""

    def __init__(
        self,
        chair: Chair,
        points: np.ndarray,
        unseen: np.ndarray,
        radius: float,
        margin: float,
        overrun: tuple[float, float],
    ) -> None:
        corner, reach = (radius + chair.swing + _OVERSHOOT) * (1 + 1j), chair.width / 2 + _ENOUGH
        self.field = distance_field(points, -corner, corner, FIELD_CELL, max(turning_radius(chair), reach) + FIELD_CELL)
        self._centres, self._radii = _discs(chair.length, chair.width, chair.rear)
        to_unseen = distance_field(unseen, -corner, corner, FIELD_CELL, reach)
        # Unseen floor needs no margin, and the grid's error must not pin the chair to it.
        allowance = margin + max(FIELD_CELL - float((to_unseen.at(self._centres) - self._radii).min()), 0.0)
        self._both = np.stack([self.field.values, np.minimum(self.field.values, to_unseen.values + allowance)])
        swept, self._swept_radii = _swept_discs(chair, overrun)
        self._swept = (swept / FIELD_CELL).astype(np.complex64)
        self._upright = (self._centres / FIELD_CELL).astype(np.complex64)
        self._blind_until = np.tile(np.where(self._centres.real < 0, *_LOOKED_ROUND), 3).astype(np.float32)

    def standing(self, poses: Path) -> np.ndarray:
        """Metres of clearance at each pose."""
        discs = poses.positions[:, None] + np.exp(1j * poses.yaws)[:, None] * self._centres
        return np.asarray((self.field.at(discs) - self._radii).min(axis=1))

    def clearances(self, positions: np.ndarray, yaws: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """The least along each move, from its pose. This is the search's inner loop, so it is in 32 bits."""
        discs = self._swept[moves]
        discs *= np.exp(1j * yaws).astype(np.complex64)[:, None]
        return self._least(discs, positions, yaws)

    def passing(self, positions: np.ndarray, yaws: np.ndarray) -> np.ndarray:
        """As `standing`, for arrays of any shape, and keeping off unseen floor as the moves do."""
        discs = np.exp(1j * yaws.ravel()).astype(np.complex64)[:, None] * self._upright
        return self._least(discs, positions.ravel(), yaws.ravel()).reshape(yaws.shape)

    def _least(self, discs: np.ndarray, positions: np.ndarray, yaws: np.ndarray) -> np.ndarray:
        """`discs` are in cells from each position: those of one pose, or of a whole move."""
        discs += ((positions - self.field.low) / FIELD_CELL + (0.5 + 0.5j)).astype(np.complex64)[:, None]
        cells, count = discs.view(np.float32).astype(np.int32), discs.shape[1]
        index = cells[:, 1::2] * np.int32(self._both.shape[2]) + cells[:, ::2]
        blind = np.abs(yaws).astype(np.float32)[:, None] < self._blind_until[:count]
        index += blind * np.int32(self.field.values.size)
        return np.asarray((self._both.take(index, mode="clip") - self._swept_radii[:count]).min(axis=1))


@lru_cache(maxsize=4)
def _discs(length: float, width: float, rear: float) -> tuple[np.ndarray, np.ndarray]:
    """The centres and radii of discs that fill the footprint."""
    half = min(length, width) / 2
    count = math.ceil(abs(length - width) / _DISC_SPACING) + 1
    middle = length / 2 - rear + np.linspace(-0.5, 0.5, count) * abs(length - width) * (1 if length > width else 1j)
    radii = half * np.array(_CORNER_DISCS)
    corners = (
        Chair(length, width, rear).corners[:, None] - np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])[:, None] * radii
    )
    return np.concatenate([middle, corners.ravel()]), np.concatenate([np.full(count, half), np.tile(radii, 4)])


def _swept_discs(chair: Chair, overrun: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """The discs half-way through each move, at its end and at its overrun: shapes (n_moves, 3 · n) and (3 · n,)."""
    centres, radii = _discs(chair.length, chair.width, chair.rear)
    paces = np.array([pace(chair, Velocity(*move)) for move in zip(FAR, TURN, strict=True)])
    beyond = (overrun[0] + (overrun[1] - overrun[0]) * np.abs(FAR) / paces) / paces
    times = np.stack([np.full(len(FAR), 0.5), np.ones(len(FAR)), 1 + beyond], axis=1)[:, :, None]
    far, turn = FAR[:, None, None] * times, TURN[:, None, None] * times
    swept = far * np.exp(0.5j * turn) + centres * np.exp(1j * turn)
    return swept.reshape(len(FAR), -1), np.concatenate([radii, radii, radii - _OVERRUN_LENIENCE]).astype(np.float32)
