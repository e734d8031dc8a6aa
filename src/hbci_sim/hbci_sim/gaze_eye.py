"""The simulated eye camera: an infrared picture of an eyeball, taken from a little below and aside."""

import cv2
import numpy as np

from hbci_sim.gaze_scene import rotation

_BALL, _IRIS = 0.26, 0.13  # radii, in picture widths
_SKIN, _WHITE, _IRIS_GREY, _PUPIL_GREY, _LASHES = 175, 200, 110, 40, 85
_CIRCLE = np.array([np.cos(np.linspace(0, 2 * np.pi, 40)), np.sin(np.linspace(0, 2 * np.pi, 40))]).T
_ALONG_LID = np.linspace(-1, 1, 25)
_SHIFT = 4  # bits of sub-pixel precision for OpenCV's drawing
_NOISE_PICTURES = 16


class SimulatedEye:
    """`random` also picks how the camera sits and how wide the pupil is, so that no calibration can be known ahead."""

    def __init__(self, width: int, height: int, random: np.random.Generator) -> None:
        self._width, self._random = width, random
        self._middle = np.array([0.5, height / width / 2]) + random.uniform(-0.03, 0.03, 2)
        self._camera = rotation(np.radians([random.uniform(-10, 10), random.uniform(-12, -4)]))
        self._pupil = random.uniform(0.036, 0.055)
        self._noise = random.normal(0, 3.0, (_NOISE_PICTURES, height, width)).astype(np.float32)
        self._shading = np.linspace(0.8, 1.1, width, dtype=np.float32)

    def slip(self, right: float, down: float) -> None:
        """The headset moves, by shares of the picture's width."""
        self._middle += (right, down)

    def picture(self, sight: np.ndarray, openness: float = 1.0) -> np.ndarray:
        """`sight` is the line of sight in the head's axes: right, down, forward. `openness` 0 is shut."""
        picture = np.full(self._noise.shape[1:], _WHITE, np.uint8)
        forward = sight @ self._camera / np.linalg.norm(sight)
        across = np.cross((0, 1, 0), forward) / np.hypot(forward[0], forward[2])
        disc = (_CIRCLE @ [across, np.cross(forward, across)])[:, :2] * (-1, 1)  # the camera faces the rider
        centre = _BALL * forward[:2] * (-1, 1)
        self._fill(picture, centre + _IRIS * disc, _IRIS_GREY)
        self._fill(picture, centre + self._pupil * disc, _PUPIL_GREY)
        self._fill(picture, 0.55 * centre + (0.02, 0.035) + 0.008 * _CIRCLE, 255)
        lower, upper = 0.17, 0.17 - openness * (0.34 - 0.4 * centre[1])  # the upper lid follows the eye
        lids = [np.column_stack([0.4 * _ALONG_LID, edge * (1 - _ALONG_LID**2)]) for edge in (upper, lower)]
        for lid, beyond in zip(lids, (-1, 1), strict=True):
            self._fill(picture, np.array([(-1, beyond), (-1, 0), *lid, (1, 0), (1, beyond)]), _SKIN)
        self._fill(picture, np.concatenate([lids[0], lids[0][::-1] - (0, 0.012)]), _LASHES)
        lit = cv2.GaussianBlur(picture, (3, 3), 0) * self._shading + self._noise[self._random.integers(_NOISE_PICTURES)]
        return np.asarray(np.clip(lit, 0, 255), np.uint8)

    def _fill(self, picture: np.ndarray, points: np.ndarray, grey: int) -> None:
        pixels = np.round((points + self._middle) * self._width * 2**_SHIFT).astype(np.int32)
        cv2.fillPoly(picture, [pixels], grey, cv2.LINE_AA, _SHIFT)
