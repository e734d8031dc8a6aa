"""Obstacles that the lasers have seen and may not be seeing now. Only a return from beyond one clears it."""

import numpy as np

from hbci_core.chair import Chair, Pose
from hbci_wheelchair.geometry import NO_POINTS, _cell_keys, _drawn_in, distances
from hbci_wheelchair.perception._reading import Reading

_CELL = 0.025  # metres; one point is kept in each
_MISSES = 3  # scans that must see through a point, since a thin leg may slip between the beams of one
# Scans after which a point at something's edge gives way to newer ones. A corner lies between two beams, so it takes
# several scans to find how far it juts out.
_GRAZES = 8
_OTHER_HEIGHT = 0.15  # metres between two lasers that may see different things
_TRUST_IN_MEMORY = 0.6  # its weight against a new return from the same surface
_WALKED_ON = 2.0  # seconds after which something that was moving when last seen is no longer where it was
_STRIDE = 0.6  # metres round a mover in which it may have stood
# Metres of doubt for each metre travelled since a point was seen: while scan matching holds it, and after that.
_MATCHED_DRIFT, _MATCHED_TRAVEL, _DRIFT, _MOST_DRIFT = 0.004, 4.0, 0.015, 0.06
_TIMING = 0.025  # seconds by which a scan's stamp may be wrong, which is doubt for what was seen while turning
_RECALLED_DOUBT = 0.025  # metres by which a chair may have been pushed, unnoticed, while it was switched off
_UNMOVED = 0.01  # metres
_SORTED_EVERY = 0.5  # metres
_FARTHEST, _LIFETIME = 15.0, 40.0  # metres away, and metres travelled: both outlast the memory of free floor
# The rows of `_facts`: the travel when it was seen, the laser's height, the scans that saw through it, when it expires,
# whether a mover has been beside it, the metres of doubt that it had from the first, the scans that grazed it, and its
# range then.
_SEEN, _HEIGHT, _MISSED, _EXPIRES, _STIRRED, _BLUR, _GRAZED, _RANGE = range(_FACTS := 8)


class ObstacleMemory:
    """Points within `radius` of the chair are tried against every scan; the others rest until it comes back."""

    def __init__(self, chair: Chair, radius: float) -> None:
        self._chair, self._radius = chair, radius + _SORTED_EVERY
        self.points, self._facts = NO_POINTS, np.empty((_FACTS, 0))
        self._resting, self._resting_facts = NO_POINTS, np.empty((_FACTS, 0))
        self._centre = 0j

    def add(self, reading: Reading, travel: float, turn_rate: float, moving: np.ndarray | None) -> None:
        """The returns of a scan that is no longer its laser's newest. `moving` marks those of a mover."""
        points = reading.points
        near = np.abs(points - self._centre) < self._radius
        facts = np.empty((_FACTS, np.count_nonzero(near)))
        facts.T[:] = travel, reading.mount.z, 0.0, np.inf, 0.0, 0.0, 0.0, 0.0
        facts[_RANGE] = reading.ranges[reading.hit][near]
        facts[_BLUR] = facts[_RANGE] * (abs(reading.layout.step) / 2 + abs(turn_rate) * _TIMING)
        if moving is not None:
            facts[_EXPIRES, moving[near]] = reading.time + _WALKED_ON
        self.points = np.concatenate([points[near], self.points])
        self._facts = np.concatenate([facts, self._facts], axis=1)

    def lasting(self, centre: complex, radius: float) -> tuple[np.ndarray, np.ndarray]:
        """The points round `centre` that were not seen to move, and the height at which each was seen."""
        points, facts = self._all()
        kept = (np.abs(points - centre) < radius) & (facts[_EXPIRES] == np.inf)
        return points[kept], facts[_HEIGHT, kept]

    def recall(self, points: np.ndarray, heights: np.ndarray, travel: float) -> None:
        """What was seen before a restart."""
        facts = np.zeros((_FACTS, len(points)))
        facts[_SEEN], facts[_HEIGHT], facts[_EXPIRES], facts[_BLUR] = travel, heights, np.inf, _RECALLED_DOUBT
        facts[_RANGE] = np.inf
        self.points, self._facts = np.concatenate([self.points, points]), np.concatenate([self._facts, facts], axis=1)

    def stir(self, position: complex) -> None:
        """Something moves there, so what stood beside it may have been that, and open distance may clear it."""
        self._facts[_STIRRED, np.abs(self.points - position) < _STRIDE] = 1.0

    def update(self, reading: Reading, travel: float) -> None:
        """Drop what the scan sees through or sees afresh, and average the latter into its ranges."""
        facts, local = self._facts, reading.pose.to_local(self.points)
        before, after, distance = reading.locate(local)
        tolerance = 0.02 + 1.5 * reading.noise
        level = np.abs(facts[_HEIGHT] - reading.mount.z) < _OTHER_HEIGHT
        first, second = reading.shown[before] - distance, reading.shown[after] - distance
        beyond = np.minimum(first, second)  # NaN unless both returned
        too_near = (distance < reading.near_limit) & (facts[_RANGE] >= reading.near_limit)  # better seen before
        through = (beyond > tolerance * (1 + 2 * too_near)) | (
            reading.open[before] & reading.open[after] & (facts[_STIRRED] > 0)
        )
        if len(missed := np.flatnonzero(through & too_near)):
            through[missed] = _is_clear_beside(reading, local[missed])
        facts[_MISSED] += through & level
        level &= ~too_near
        afresh = level & (np.maximum(np.abs(first), np.abs(second)) <= tolerance)
        facts[_GRAZED] += level & (beyond == beyond) & (np.minimum(np.abs(first), np.abs(second)) <= tolerance)

        residuals = (first + second) / 2
        agrees = afresh & (np.abs(residuals) < 2 * reading.noise)
        beams, count = np.concatenate([before[agrees], after[agrees]]), len(reading.ranges)
        sums = np.bincount(beams, np.tile(residuals[agrees], 2), count)
        reading.shift_ranges(-_TRUST_IN_MEMORY * sums / np.maximum(np.bincount(beams, minlength=count), 1))

        # Until a beam is known to end on the chair, noise may have put its return just outside the outline.
        own = np.fmin(np.abs(reading.own_ranges[before] - distance), np.abs(reading.own_ranges[after] - distance))
        afresh |= (own < 2 * tolerance) & (facts[_SEEN] > travel - _UNMOVED)
        keep = ~afresh & (facts[_MISSED] < _MISSES) & (facts[_GRAZED] < _GRAZES) & (facts[_EXPIRES] > reading.time)
        kept = np.flatnonzero(keep & (distances(self._chair, local) > 0))
        kept = np.concatenate([kept[too_near[kept]], kept[~too_near[kept]]])  # each cell keeps its first
        kept = kept[_one_in_each_cell(self.points[kept])]
        self.points, self._facts = self.points[kept], facts[:, kept]
        if abs(reading.pose.position - self._centre) > _SORTED_EVERY:
            self._sort(reading.pose.position, travel)

    def seen_from(self, pose: Pose, travel: float) -> tuple[np.ndarray, np.ndarray]:
        """The points that stand, and those that a scan has begun to see through, each drawn in by its doubt."""
        since = travel - self._facts[_SEEN]
        drift = _MATCHED_DRIFT * since + _DRIFT * np.maximum(since - _MATCHED_TRAVEL, 0.0)
        doubt = np.minimum(drift + self._facts[_BLUR], _MOST_DRIFT)
        local = _drawn_in(self._chair, pose.to_local(self.points), doubt)
        doubted = self._facts[_MISSED] > 0
        return local[~doubted], local[doubted]

    def _all(self) -> tuple[np.ndarray, np.ndarray]:
        return np.concatenate([self.points, self._resting]), np.concatenate([self._facts, self._resting_facts], axis=1)

    def _sort(self, centre: complex, travel: float) -> None:
        points, facts = self._all()
        away, alive = np.abs(points - centre), travel - facts[_SEEN] < _LIFETIME
        near, resting = alive & (away < self._radius), alive & (away >= self._radius) & (away < _FARTHEST)
        self.points, self._facts = points[near], facts[:, near]
        self._resting, self._resting_facts, self._centre = points[resting], facts[:, resting], centre


def _is_clear_beside(reading: Reading, local: np.ndarray) -> np.ndarray:
    """Whether the beams pass a cell's width to each side too. A corner that is too near to measure is not put back."""
    across = 1j * _CELL * np.exp(1j * np.angle(local - reading.layout.origin))
    before, after, distance = reading.locate(np.concatenate([local + across, local - across]))
    passes = (np.fmax(reading.shown[before], reading.shown[after]) > distance) | reading.open[before]
    return np.asarray(passes.reshape(2, -1).all(axis=0))


def _one_in_each_cell(points: np.ndarray) -> np.ndarray:
    """The index of the first point in each cell, in their order."""
    keys = _cell_keys(points, _CELL)
    order = keys.argsort(kind="stable")
    first = np.ones(len(keys), bool)
    first[order[1:]] = keys[order[1:]] != keys[order[:-1]]
    return np.flatnonzero(first)
