"""What a standing chair knows of the floor round it, in a form that outlasts a restart.

A laser at the footrest sees nothing beside or behind it. Started afresh before a table, the chair could neither turn
nor back off, though it had just driven in. All is in the chair's frame.
"""

import base64
import cmath
from dataclasses import dataclass
from typing import Any

import numpy as np

from hbci_wheelchair.perception._floor import CELL
from hbci_wheelchair.perception._reading import Reading

VERSION = 1
_STEPS = np.arange(-70, 71) * CELL
SPOTS = (_STEPS[:, None] + 1j * _STEPS).ravel()  # at which the floor is noted: the version fixes them
_LEAST_RETURNS, _LEAST_FIT = 30, 0.6
# The same scan, as if the chair had been pushed by a little and by more: metres, and radians.
_NUDGES = [(0.06 * way, 0.0) for way in (1, -1, 1j, -1j)] + [(0j, 0.03), (0j, -0.03)]
_PUSHES = [(cmath.rect(0.25, eighth * cmath.pi / 4), 0.0) for eighth in range(8)]
_TELLING = 0.05  # the share of the fit that each push must lose


@dataclass(frozen=True, eq=False)
class Parking:
    returns: dict[str, np.ndarray]  # of each laser's last scan, by which the place is known again
    obstacles: np.ndarray
    heights: np.ndarray  # of the laser that saw each
    seen: np.ndarray  # bool, for each of `SPOTS`

    def is_seen_in(self, readings: dict[str, Reading]) -> bool:
        """Whether the scans show this very spot. One bare wall does not: the chair could stand anywhere along it."""
        if readings.keys() != self.returns.keys() or sum(map(len, self.returns.values())) < _LEAST_RETURNS:
            return False
        shifts, turns = np.array([(0j, 0.0), *_NUDGES, *_PUSHES]).T[:, :, None]
        fits = []
        for name, reading in readings.items():
            before, after, distance = reading.locate(self.returns[name] * np.exp(1j * turns) + shifts)
            ranges = reading.ranges[before], reading.ranges[after]
            residuals = np.fmax(np.fmin(*ranges) - distance, distance - np.fmax(*ranges))
            fits.append(np.exp(-((np.maximum(residuals, 0) / (0.02 + 1.5 * reading.noise)) ** 2)))
        here, *others = np.nan_to_num(np.hstack(fits)).mean(axis=1)
        nudged, pushed = max(others[: len(_NUDGES)]), max(others[len(_NUDGES) :])
        return bool(here > max(_LEAST_FIT, nudged, pushed + _TELLING))

    def to_mapping(self) -> dict[str, Any]:
        return {
            "returns": {name: _pairs(points) for name, points in self.returns.items()},
            "obstacles": _pairs(self.obstacles),
            "heights": self.heights.tolist(),
            "seen": base64.b64encode(np.packbits(self.seen).tobytes()).decode(),
        }

    @classmethod
    def from_mapping(cls, content: dict[str, Any]) -> "Parking":
        """Raises `ValueError` for one that is damaged."""
        try:
            returns = {name: _points(pairs) for name, pairs in content["returns"].items()}
            obstacles, heights = _points(content["obstacles"]), np.array(content["heights"], float)
            seen = np.unpackbits(np.frombuffer(base64.b64decode(content["seen"], validate=True), np.uint8))
        except (KeyError, TypeError, AttributeError, OverflowError) as error:
            raise ValueError(f"{error} is missing or of the wrong kind") from None
        if heights.shape != obstacles.shape or not 0 <= len(seen) - len(SPOTS) < 8:
            raise ValueError("its parts do not fit together")
        return cls(returns, obstacles, heights, seen[: len(SPOTS)].astype(bool))


def clear_of(points: np.ndarray) -> np.ndarray:
    """For each of `SPOTS`, whether none of the points lies in its cell or the next."""
    side, cells = len(_STEPS), (points - SPOTS[0]) / CELL
    x, y = (np.rint(part).astype(np.intp) for part in (cells.real, cells.imag))
    inside = (np.minimum(x, y) > 0) & (np.maximum(x, y) < side - 1)
    clear = np.ones(len(SPOTS), bool)
    clear[(x * side + y)[inside, None] + np.add.outer([-side, 0, side], [-1, 0, 1]).ravel()] = False
    return clear


def _pairs(points: np.ndarray) -> list[list[float]]:
    return list(np.round([points.real, points.imag], 3).T.tolist())


def _points(pairs: Any) -> np.ndarray:
    x, y = np.array(pairs, float).reshape(-1, 2).T
    if not (np.abs([x, y]) < 1e3).all():
        raise ValueError("a point is not a number of metres")
    return np.asarray(x + 1j * y)
