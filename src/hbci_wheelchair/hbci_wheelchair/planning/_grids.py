"""Grids over the floor: the distance to the nearest obstacle, and the cost of the way to a goal."""

import math
from collections.abc import Generator
from typing import Generic, TypeVar

import numpy as np

from hbci_wheelchair.geometry import thinned

T = TypeVar("T")
# Long work is a generator that yields after each slice of about half a millisecond, so that it can be spread over
# many control periods with no thread and no clock, and gives the same result on any computer.
Work = Generator[None, None, T]

_SLICES_PER_PERIOD = 16
_LEVELS = 120  # steps into which a field's reach is cut, so that the sum of two squares fits in 16 bits
_CELLS_PER_SLICE = 2500  # of a wavefront
_ROUND_COST = 250  # cells that could be expanded in the time that one round's calls to NumPy take
_BUCKET = 3.0  # cells' worth of cost that one round of a wavefront covers
_NEIGHBOURS = np.array([1, -1, 1j, -1j, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])


class Job(Generic[T]):
    """Runs `Work` a control period's share at a time."""

    result: T

    def __init__(self, work: Work[T]) -> None:
        self._work = work

    def advance(self) -> bool:
        """True once `result` is there."""
        try:
            for _ in range(_SLICES_PER_PERIOD):
                next(self._work)
        except StopIteration as end:
            self.result = end.value
            return True
        return False


class Grid:
    """`values[row, column]` belongs to the point `low + cell · (column + i · row)`."""

    def __init__(self, values: np.ndarray, low: complex, cell: float) -> None:
        self.values, self.low, self.cell = values, low, cell

    def index(self, points: np.ndarray) -> np.ndarray:
        """Into the flattened values. A point beyond the grid takes the nearest cell."""
        rows, columns = self.values.shape
        scaled = (points - self.low) * (1 / self.cell) + (0.5 + 0.5j)
        column = np.minimum(np.maximum(scaled.real, 0), columns - 1).astype(np.intp)
        return np.asarray(np.minimum(np.maximum(scaled.imag, 0), rows - 1).astype(np.intp) * columns + column)

    def at(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(self.values.take(self.index(points)))

    def points(self, indices: np.ndarray) -> np.ndarray:
        row, column = np.divmod(indices, self.values.shape[1])
        return np.asarray(self.low + self.cell * (column + 1j * row))

    def pooled(self, factor: int) -> "Grid":
        """Coarser, keeping each block's largest value, so that a narrow door stays open."""
        rows, columns = (size // factor * factor for size in self.values.shape)
        values = np.maximum.reduce([self.values[row:rows:factor, :columns] for row in range(factor)])
        values = np.maximum.reduce([values[:, column::factor] for column in range(factor)])
        return Grid(values, self.low + (1 + 1j) * self.cell * (factor - 1) / 2, self.cell * factor)


def distance_field(points: np.ndarray, low: complex, high: complex, cell: float, reach: float) -> Grid:
    """Metres to the nearest point, up to `reach`, over the rectangle from `low` to `high`.

    The squared distance is separable: min over rows r of (d_r(x)² + (y − r)²), where d_r is the distance within row r
    (Felzenszwalb and Huttenlocher 2012, "Distance transforms of sampled functions").
    """
    columns, rows = round((high - low).real / cell) + 1, round((high - low).imag / cell) + 1
    span, levels_per_cell = int(reach / cell), _LEVELS * cell / reach
    scaled = (points - low) / cell
    near = (np.abs(scaled.real - columns / 2) < columns / 2 + span) & (scaled.imag > -span)
    scaled = thinned(scaled[near & (scaled.imag < rows - 1 + span)], 0.5)[:, None]
    column = np.minimum(np.maximum(np.rint(scaled.real) + np.arange(-span, span + 1), 0), columns - 1)
    squares = np.minimum(((column - scaled.real) * levels_per_cell) ** 2, _LEVELS**2).astype(np.int16)
    in_row = np.full((rows + 2 * span) * columns, _LEVELS**2, np.int16)
    np.minimum.at(in_row, ((np.rint(scaled.imag) + span) * columns + column).astype(np.intp).ravel(), squares.ravel())

    def shifted(by: int) -> np.ndarray:
        return in_row[(span + by) * columns : (span + by + rows) * columns]

    field, nearer = shifted(0).copy(), np.empty(rows * columns, np.int16)
    for by in range(1, span + 1):
        np.minimum(shifted(by), shifted(-by), out=nearer)
        nearer += round((by * levels_per_cell) ** 2)
        np.minimum(field, nearer, out=field)
    return Grid((np.sqrt(field) * np.float32(reach / _LEVELS)).reshape(rows, columns), low, cell)


def wavefront(effort: Grid, sources: np.ndarray, until: int | None = None) -> Work[Grid]:
    """The least cost from each cell to any of the cells `sources`; inf where there is no way.

    `effort` is the cost of a metre in each cell: at least 1, and inf where it is blocked. This is Dijkstra's algorithm
    by buckets (Meyer and Sanders 2003, "Δ-stepping"). It ends early once the cell `until` is settled.
    """
    prices = effort.values.astype(np.float32)
    prices[[0, -1]] = prices[:, [0, -1]] = np.inf
    offsets, lengths = _offsets(effort), (np.abs(_NEIGHBOURS) * effort.cell).astype(np.float32)
    costs = np.full(prices.size, np.inf, np.float32)
    front = sources[np.isfinite(prices.take(sources))]
    costs[front], spent = 0.0, 0
    while len(front):
        known = costs[front]
        least = known.min()
        if until is not None and least > costs[until]:
            break
        due = known <= least + _BUCKET * effort.cell
        cells = front[due, None] + offsets
        offers = known[due, None] + lengths * prices.take(cells)
        better = offers < costs[cells]
        improved = cells[better]
        np.minimum.at(costs, improved, offers[better])
        front = np.sort(np.concatenate([front[~due], improved]))
        front = front[np.diff(front, prepend=-1) > 0]
        spent += len(cells) + _ROUND_COST
        if spent > _CELLS_PER_SLICE:
            spent = 0
            yield
    return Grid(costs.reshape(prices.shape), effort.low, effort.cell)


def descend(costs: Grid, effort: Grid, start: int) -> Work[np.ndarray]:
    """The points of the cheapest way from a cell that a wavefront has reached, to that wavefront's source."""
    offsets, lengths, values = _offsets(costs), np.abs(_NEIGHBOURS) * costs.cell, costs.values.ravel()
    cells = [start]
    while 0 < values[cells[-1]] < math.inf:
        around = cells[-1] + offsets
        cells.append(int(around[(values[around] + lengths * effort.values.flat[cells[-1]]).argmin()]))
        if len(cells) % (_CELLS_PER_SLICE // 25) == 0:
            yield
    return costs.points(np.array(cells))


def _offsets(grid: Grid) -> np.ndarray:
    return np.asarray(_NEIGHBOURS.real + _NEIGHBOURS.imag * grid.values.shape[1]).astype(np.intp)
