"""Finding a device by its photo: ORB features, and the homography that most of them agree on."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from hbci_core.errors import HbciError
from hbci_core.pictures import read_grey

LONGEST_SIDE = 640
LEAST_MATCHES = 15


@dataclass(frozen=True)
class Features:
    points: np.ndarray  # (n, 2)
    descriptors: np.ndarray | None

    @classmethod
    def of(cls, grey: np.ndarray, count: int = 1500, mask: np.ndarray | None = None) -> "Features":
        found, descriptors = cv2.ORB_create(count, edgeThreshold=19, patchSize=19, fastThreshold=12).detectAndCompute(
            grey, mask
        )
        return cls(np.array([feature.pt for feature in found], np.float32).reshape(-1, 2), descriptors)


class Photo:
    """Only the outlined part and its close surroundings count, so a device that has been moved leaves no ghost."""

    def __init__(self, path: Path, outline: np.ndarray) -> None:
        """`outline` is (n, 2) in the photo's pixels; with no points it is the whole photo."""
        grey = read_grey(path)
        height, width = grey.shape
        if not len(outline):
            outline = np.array([(0, 0), (width, 0), (width, height), (0, height)])
        if outline.min() < 0 or np.any(outline > (width, height)):
            raise HbciError(f"the outline reaches beyond {path}, which has {width} by {height} pixels")
        scale = min(1.0, LONGEST_SIDE / max(width, height))
        self._outline = (outline * scale).astype(np.float32)
        grey = cv2.resize(
            grey, (max(1, round(width * scale)), max(1, round(height * scale))), interpolation=cv2.INTER_AREA
        )
        inside = cv2.fillPoly(np.zeros_like(grey), [self._outline.astype(np.int32)], 255)
        mask = cv2.dilate(inside, np.ones((15, 15)))
        self._features = Features.of(grey, 800, mask) if min(grey.shape) > 40 else Features(np.empty((0, 2)), None)
        if len(self._features.points) < 2 * LEAST_MATCHES:
            raise HbciError(f"{path} shows too little detail inside the outline; take a closer photo, or use a marker")

    def locate(self, scene: Features) -> np.ndarray | None:
        """The outline in the scene's pixels."""
        if len(scene.points) < LEAST_MATCHES:
            return None
        pairs = cv2.BFMatcher(cv2.NORM_HAMMING).knnMatch(self._features.descriptors, scene.descriptors, k=2)
        matches = {best.trainIdx: best.queryIdx for best, second in pairs if best.distance < 0.8 * second.distance}
        if len(matches) < LEAST_MATCHES:
            return None
        here, there = self._features.points[list(matches.values())], scene.points[list(matches)]
        homography, agreeing = cv2.findHomography(here, there, cv2.RANSAC, 3.0, maxIters=500)
        if homography is None or agreeing.sum() < LEAST_MATCHES or not self._is_a_view(homography):
            return None
        return np.asarray(cv2.perspectiveTransform(self._outline[None], homography)[0])

    def _is_a_view(self, homography: np.ndarray) -> bool:
        """Chance matches give a mirrored, folded or wildly stretched outline."""
        depths = self._outline @ homography[2, :2] + homography[2, 2]
        middle = self._outline.mean(axis=0)
        origin, *ends = cv2.perspectiveTransform(np.array([[middle, *(middle + np.eye(2))]]), homography)[0]
        stretch = np.array(ends) - origin
        upright = np.linalg.det(stretch) > 0 and np.linalg.cond(stretch) < 3
        return bool(upright and np.all(depths * depths[0] > 0) and np.abs(depths).max() < 2 * np.abs(depths).min())
