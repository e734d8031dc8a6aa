"""Fixations by dispersion: the gaze has stayed within a small circle for long enough."""

from collections import deque

import numpy as np

SMOOTHING = 0.4  # seconds of a fixation that are averaged; a longer gap also ends it


class Fixations:
    def __init__(self, radius: float, seconds: float) -> None:
        self._radius, self._seconds = radius, seconds
        self._recent: deque[tuple[float, np.ndarray]] = deque()
        self._began = 0.0

    def update(self, time: float, gaze: np.ndarray) -> tuple[np.ndarray, bool]:
        """The gaze, averaged within a fixation but never across a jump, and whether it is fixating."""
        while self._recent and not 0 <= time - self._recent[0][0] <= SMOOTHING:
            self._recent.popleft()
        if not self._recent or np.linalg.norm(gaze - self._mean()) > self._radius:
            self._recent.clear()
            self._began = time
        self._recent.append((time, gaze))
        return self._mean(), time - self._began >= self._seconds

    def _mean(self) -> np.ndarray:
        return np.asarray(np.mean([gaze for _, gaze in self._recent], axis=0))
