"""Gathering calibration points while the rider looks at a card that the scene camera sees."""

from collections import deque

import numpy as np

NINE_PLACES = (
    "straight ahead",
    "to the left",
    "up and to the left",
    "up",
    "up and to the right",
    "to the right",
    "down and to the right",
    "down",
    "down and to the left",
)
LEAST_APART = 0.12  # between two of the card's places
STEADY_CARD, STEADY_PUPIL = 0.02, 0.008
SETTLING = 0.3  # the share of the hold that the eye gets to arrive


class PointGatherer:
    """Takes a point whenever card and pupil have both been steady for `hold` seconds, with the card in a new place."""

    def __init__(self, wanted: int, hold: float) -> None:
        self.wanted, self._hold = wanted, hold
        self.pupils: list[np.ndarray] = []
        self.targets: list[np.ndarray] = []
        self._cards: list[tuple[float, np.ndarray]] = []  # since it last moved
        self._eyes: deque[tuple[float, np.ndarray | None]] = deque(maxlen=2000)

    @property
    def complete(self) -> bool:
        return len(self.pupils) >= self.wanted

    def see_pupil(self, time: float, pupil: np.ndarray | None) -> None:
        self._eyes.append((time, pupil))

    def see_card(self, time: float, card: np.ndarray) -> bool:
        """True if this completes a point."""
        if self._cards and (time - self._cards[-1][0] > 0.6 or np.linalg.norm(card - self._cards[0][1]) > STEADY_CARD):
            self._cards.clear()
        if self.complete or any(np.linalg.norm(card - target) < LEAST_APART for target in self.targets):
            return False
        self._cards.append((time, card))
        start = time - (1 - SETTLING) * self._hold
        pupil = self._steady_pupil(start) if time - self._cards[0][0] >= self._hold else None
        if pupil is None:
            return False
        self.pupils.append(pupil)
        self.targets.append(np.median([place for when, place in self._cards if when >= start], axis=0))
        self._cards.clear()
        return True

    def undo(self) -> None:
        del self.pupils[-1:], self.targets[-1:]
        self._cards.clear()

    def _steady_pupil(self, start: float) -> np.ndarray | None:
        frames = [pupil for when, pupil in self._eyes if when >= start]
        seen = np.array([pupil for pupil in frames if pupil is not None])
        if len(seen) < 3:
            return None
        middle = np.median(seen, axis=0)
        steady = np.linalg.norm(seen - middle, axis=1) < STEADY_PUPIL
        return seen[steady].mean(axis=0) if steady.sum() >= 0.7 * len(frames) else None
