"""Filters on small two-dimensional arrays. SciPy's would add 30 MB to the node."""

import numpy as np


def neighbours(values: np.ndarray, axis: int, by: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """The values `by` cells before and after each cell; NaN beyond the edge."""
    before, after = np.full((2, *values.shape), np.nan, values.dtype)
    if axis == 0:
        before[by:], after[:-by] = values[:-by], values[by:]
    else:
        before[:, by:], after[:, :-by] = values[:, :-by], values[:, by:]
    return before, after


def minimum_3x3(values: np.ndarray) -> np.ndarray:
    """For a mask, that is erosion. Cells beyond the edge do not count."""
    for _ in range(2):
        least = values.copy(order="K")
        np.minimum(least[1:], values[:-1], out=least[1:])
        np.minimum(least[:-1], values[1:], out=least[:-1])
        values = least.T
    return values


def dilated(mask: np.ndarray) -> np.ndarray:
    return ~minimum_3x3(~mask)


def opened(mask: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """The parts of `mask` into which a window of this size fits."""
    if rows > mask.shape[0] or columns > mask.shape[1] or np.count_nonzero(mask) < rows * columns:
        return np.zeros_like(mask)
    fits = window_sums(mask, rows, columns) == rows * columns
    if not fits.any():
        return np.zeros_like(mask)
    return window_sums(np.pad(fits, ((rows - 1,) * 2, (columns - 1,) * 2)), rows, columns) > 0


def window_sums(mask: np.ndarray, rows: int, columns: int) -> np.ndarray:
    total = np.zeros(np.add(mask.shape, 1), np.int32)
    total[1:, 1:] = mask.cumsum(0, np.int32).cumsum(1)
    sums = total[rows:, columns:] - total[:-rows, columns:] - total[rows:, :-columns] + total[:-rows, :-columns]
    return np.asarray(sums)
