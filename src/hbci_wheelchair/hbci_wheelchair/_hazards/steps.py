"""A straight step, such as a kerb, a stair's head or a ramp's side, goes on further than single rays show it.

It may run out of view. Or it may get too low to tell from noise, while a wheel on it still tips the chair by 5°.
"""

from collections.abc import Callable, Iterator

import numpy as np

_ANGLES = np.exp(1j * np.radians(np.arange(0, 180, 5)))
_ON_LINE, _SAME_LINE = 0.04, 0.15  # metres
_LEAST_BRINKS, _LEAST_LENGTH, _LONGEST_GAP = 6, 0.3, 0.2  # rays, and metres
_MOST_LINES = 3
_STATION, _STATIONS = 0.1, 10  # metres of line that are judged together, and how many of those lie beyond each end
_STRIP = 0.05, 0.25  # metres to each side of the line, between which the floor's height is averaged
_HARMLESS = 0.027  # metres; a sill is lower
_MARKS = np.array([0.25, 0.75])  # shares of a station


def continue_steps(
    brinks: np.ndarray, ground: np.ndarray, heights: np.ndarray, in_view: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Where the lines of `brinks` go on: as a low step between the `heights` of the `ground`, and out of view."""
    low, unseen = [brinks[:0]], [brinks[:0]]
    for end, way in _ends(brinks):
        marks = end + way * _STATION * (np.arange(_STATIONS)[:, None] + _MARKS)
        steps = _step_heights((ground - end) / way, heights)
        is_low = steps > _HARMLESS
        is_unseen = np.isnan(steps) & ~(
            in_view(marks[:, 1] + _STRIP[0] * 1j * way) & in_view(marks[:, 1] - _STRIP[0] * 1j * way)
        )
        goes_on = np.logical_and.accumulate(is_low | is_unseen)
        low.append(marks[goes_on & is_low].ravel())
        unseen.append(marks[goes_on & is_unseen].ravel())
    return np.concatenate(low), np.concatenate(unseen)


def _ends(brinks: np.ndarray) -> Iterator[tuple[complex, complex]]:
    """Both ends of each straight run, with the direction outwards. A Hough vote finds it, and least squares fits it."""
    for _ in range(_MOST_LINES):
        if len(brinks) < _LEAST_BRINKS:
            return
        offsets = (brinks / _ANGLES[:, None]).imag
        cells = ((offsets - offsets.min()) / _ON_LINE).astype(np.intp)
        width = int(cells.max()) + 2
        votes = np.bincount((cells + width * np.arange(len(_ANGLES))[:, None]).ravel())
        angle, cell = divmod(int((votes[:-1] + votes[1:]).argmax()), width)
        line = brinks[(cells[angle] == cell) | (cells[angle] == cell + 1)]
        line = line[(line / _ANGLES[angle]).real.argsort()]
        run = max(np.split(line, np.flatnonzero(np.abs(np.diff(line)) > _LONGEST_GAP) + 1), key=len)
        if len(run) < _LEAST_BRINKS or abs(run[-1] - run[0]) < _LEAST_LENGTH:
            return
        middle = complex(run.mean())
        way = complex(np.exp(0.5j * np.angle(((run - middle) ** 2).sum())))
        along = ((run - middle) / way).real
        yield middle + way * along.max(), way
        yield middle + way * along.min(), -way
        brinks = brinks[np.abs(((brinks - middle) / way).imag) > _SAME_LINE]


def _step_heights(ground: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Across the real axis, at each station along it. NaN where either side has no reading."""
    station, aside = np.floor(ground.real / _STATION).astype(np.intp), np.abs(ground.imag)
    near = (station >= 0) & (station < _STATIONS) & (aside > _STRIP[0]) & (aside < _STRIP[1])
    strips = 2 * station[near] + (ground.imag[near] > 0)
    counts = np.bincount(strips, minlength=2 * _STATIONS)
    means = np.bincount(strips, heights[near], 2 * _STATIONS) / np.where(counts, counts, np.nan)
    return np.asarray(np.abs(means[::2] - means[1::2]))
