"""How the simulated rider's head and eyes move: turns, imperfect fixations and blinks."""

import math

import numpy as np

from hbci_sim.gaze_scene import rotation

TURN_SPEED = math.radians(40)  # a searching pace, per second
COMFORT = math.radians(12)  # the head turns for anything farther aside than this
EYE_RANGE = np.radians([26, 20])
MISS, TREMOR = math.radians(0.3), math.radians(0.08)  # deviations: of each fixation, and within it
FIXATION_SECONDS = 1.5
BLINK_SECONDS = 0.25


class Head:
    def __init__(self, random: np.random.Generator) -> None:
        self.direction = np.zeros(2)
        self.moving = False
        self._random = random
        self._watched, self._facing, self._miss = np.zeros(2), np.zeros(2), np.zeros(2)
        self._time = self._next_fixation = 0.0
        self._next_blink = random.uniform(2, 6)

    def look(self, direction: np.ndarray, eyes_only: bool = False) -> None:
        self._watched, self._next_fixation = direction, self._time
        if not eyes_only and np.abs(direction - self.direction).max() > COMFORT:
            self._facing, self.moving = direction + self._random.normal(0, COMFORT / 4, 2), True

    def face_ahead(self) -> None:
        """At once, as between the trials of an experiment."""
        self.direction = self._facing = self._watched = np.zeros(2)

    def advance(self, seconds: float) -> None:
        self._time += seconds
        ahead = self._facing - self.direction
        distance = float(np.linalg.norm(ahead))
        self.moving = distance > 1e-9
        if self.moving:
            self.direction = self.direction + ahead * min(1.0, TURN_SPEED * seconds / distance)
        if self._time >= self._next_fixation:
            self._miss = self._random.normal(0, MISS, 2)
            self._next_fixation = self._time + self._random.exponential(FIXATION_SECONDS)
        if self._time > self._next_blink + BLINK_SECONDS:
            self._next_blink = self._time + self._random.uniform(2, 6)

    def sight(self) -> np.ndarray:
        """The line of sight, in the head's axes."""
        aside = np.clip(self._watched - self.direction, -EYE_RANGE, EYE_RANGE)
        direction = self.direction + aside + self._miss + self._random.normal(0, TREMOR, 2)
        return np.asarray(rotation(direction)[:, 2] @ rotation(self.direction))

    @property
    def openness(self) -> float:
        phase = (self._time - self._next_blink) / BLINK_SECONDS
        return max(0.0, 1 - 1.5 * math.sin(math.pi * phase)) if 0 < phase < 1 else 1.0
