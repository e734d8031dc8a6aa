"""The simulated scene camera: things around the rider, as seen from a head that turns.

A direction is (to the right, up) in radians.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from hbci_core.pictures import MARKER_CELLS, marker_cells

FIELD_OF_VIEW = math.radians(60)  # from side to side
SQUARE = np.array([(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)])
_WALL, _FLOOR, _OFF, _ON = (196, 205, 210), (110, 135, 160), (125, 120, 115), (120, 235, 255)
_FLOOR_BELOW = math.radians(-19)
_CELL_PIXELS = 6
_SHIFT = 4  # bits of sub-pixel precision for OpenCV's drawing


def rotation(direction: np.ndarray) -> np.ndarray:
    """Its columns are the right, down and forward of whatever faces that way."""
    (sin_right, sin_up), (cos_right, cos_up) = np.sin(direction), np.cos(direction)
    right, forward = (cos_right, 0, -sin_right), (sin_right * cos_up, -sin_up, cos_right * cos_up)
    return np.array([right, (sin_right * sin_up, cos_up, cos_right * sin_up), forward]).T


def direction_of(vector: np.ndarray) -> np.ndarray:
    return np.array([math.atan2(vector[0], vector[2]), math.atan2(-vector[1], math.hypot(vector[0], vector[2]))])


@dataclass(frozen=True)
class Thing:
    """A flat shape with a marker on it or beside it, facing the rider."""

    name: str
    marker: int
    direction: np.ndarray  # of the marker
    marker_width: float  # over its distance
    outline: np.ndarray  # (n, 2) in marker widths from the marker's middle, y downwards
    on: bool = False

    @property
    def middle(self) -> np.ndarray:
        return direction_of(self.rays(self.outline.mean(axis=0, keepdims=True))[0])

    def rays(self, points: np.ndarray) -> np.ndarray:
        """(n, 3) towards points that are given in marker widths."""
        return np.asarray(
            np.column_stack([points * self.marker_width, np.ones(len(points))]) @ rotation(self.direction).T
        )

    def toggled(self) -> "Thing":
        return replace(self, on=not self.on)


class SimulatedScene:
    def __init__(self, width: int, height: int) -> None:
        self._size = np.array([width, height])
        self._focal = width / 2 / math.tan(FIELD_OF_VIEW / 2)

    def picture(self, head: np.ndarray, things: Sequence[Thing]) -> np.ndarray:
        """(height, width, 3), blue first. Later things are in front."""
        width, height = self._size.tolist()
        picture = np.empty((height, width, 3), np.uint8)
        floor = round(height / 2 + self._focal * math.tan(head[1] - _FLOOR_BELOW))
        cv2.rectangle(picture, (0, 0), (width, height), _WALL, cv2.FILLED)
        cv2.rectangle(picture, (0, floor), (width, max(floor, height)), _FLOOR, cv2.FILLED)
        for thing in things:
            rays = thing.rays(np.concatenate([thing.outline, SQUARE * (0.5 + 1 / MARKER_CELLS)])) @ rotation(head)
            if rays[:, 2].min() > 0.3:
                pixels = self._focal * rays[:, :2] / rays[:, 2:] + (self._size - 1) / 2
                shape = np.round(pixels[:-4] * 2**_SHIFT).astype(np.int32)
                cv2.fillPoly(picture, [shape], _ON if thing.on else _OFF, cv2.LINE_AA, _SHIFT)
                _paste_marker(picture, thing.marker, pixels[-4:])
        return picture

    def place(self, ray: np.ndarray) -> np.ndarray:
        """Where a ray, in the head's axes, meets the picture: 0 to 1."""
        return np.asarray(self._focal * ray[:2] / ray[2] / self._size + 0.5)


def _paste_marker(picture: np.ndarray, marker: int, corners: np.ndarray) -> None:
    """`corners` are those of its white margin."""
    left, top = np.maximum(corners.min(axis=0), 0).astype(int).tolist()
    right, bottom = np.maximum(corners.max(axis=0) + 2, 0).astype(int).tolist()
    patch = picture[top:bottom, left:right]
    if patch.size:
        paper = np.kron(np.pad(marker_cells(marker), 1, constant_values=255), np.ones((_CELL_PIXELS,) * 2, np.uint8))
        paper = cv2.cvtColor(cv2.blur(paper, (3, 3)), cv2.COLOR_GRAY2BGR)
        own = (SQUARE + 1) / 2 * len(paper) - 0.5
        warp = cv2.getPerspectiveTransform(own.astype(np.float32), (corners - (left, top)).astype(np.float32))
        patch[:] = cv2.warpPerspective(paper, warp, patch.shape[1::-1], patch.copy(), borderMode=cv2.BORDER_TRANSPARENT)
