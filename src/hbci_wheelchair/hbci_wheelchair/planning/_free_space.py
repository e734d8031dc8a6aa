"""Where the free floor leads: the way ahead, and the openings beside it. The chair counts as a disc."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hbci_core.chair import Chair, Pose
from hbci_wheelchair.planning._grids import distance_field

_CELL = 0.03  # metres
_CELLS_PER_ROW = 4
_ROW = _CELL * _CELLS_PER_ROW
_HORIZON = 4.2  # metres
_WIDEST_ANGLE, _STEEPEST = math.radians(85), math.radians(63)  # from the rider's direction: at full help, and ever
_WIDEST_OFFSET = 2.1  # metres to the side, at full help
_LEAST_SLACK = 0.015  # metres beside the disc; the grid's own error takes as much again
_COMFORT = 0.25  # metres beside it, beyond which more is no better
# Costs, in metres of progress.
_ASIDE_COST = 0.3  # for each metre to the side, so that meeting a wall at a slant gains nothing
_SQUEEZE_COST = 0.45  # for each metre with no room at all beside the disc
_CHANGE_COST = 0.1  # for each metre that is driven a metre or more from the way chosen before
_THROUGH_GAIN = 0.6  # for a way that nothing ends within the horizon

_OPENING_ANGLES = np.radians([90, 82, 98, 74, 106, 66, 114, 58, 50])
_OPENING_DEPTH, _SOUNDING = 1.7, 2.5  # metres from the way: how far an opening must lead, and how far it is looked into
_OPENING_SLACK = 0.005  # metres beside the disc; a jamb seen from afar, or a while ago, stands out too far
_WELL_SEEN, _LENIENCE = 1.4, 0.025  # metres ahead, and so much less slack for each metre further
_OPENING_SPAN = 0.8  # metres along the way over which one opening's best axis is sought
_SPACING = 0.04  # metres between the axes that are tried
# Commands land late, so the opening that is meant is often about so many metres ahead, and may have been passed.
_USUALLY_AHEAD, _PASSED_COST = 0.6, 1.0  # the second is for each metre behind the axle
_MOUTH = 1.0  # metres from the way up to which an opening that has been passed must have been seen
# What makes one axis through an opening better than another, in metres of clearance.
_SLANT_COST, _FURTHER_COST, _DEPTH_GAIN = 0.2, 0.05, 0.04  # for each radian off square, metre on and metre of depth
_PAST_THE_JAMB, _LEAST_ENTRY = 0.2, 0.9  # metres: of the axle behind the narrowest spot, and of the axle from the way
_END_GAP = 0.2  # metres between the footrest and whatever ends an opening


@dataclass(frozen=True, eq=False)
class Way:
    line: np.ndarray  # complex points, from the axle on
    through: bool  # nothing ends it within the horizon


def way_ahead(chair: Chair, points: np.ndarray, direction: float, help_level: float, before: np.ndarray) -> Way:
    """The line that gets furthest in `direction` for the least swerving and squeezing, changing little from `before`.

    It never turns back, so dynamic programming finds it, row by row across the direction.
    """
    half, turn = chair.width / 2, cmath.rect(1, direction)
    side = max(round(help_level * _WIDEST_OFFSET / _CELL), 1)
    most = max(round(math.tan(min(help_level * _WIDEST_ANGLE, _STEEPEST)) * _CELLS_PER_ROW), 1)
    field = distance_field(points / turn, -1j * side * _CELL, complex(_HORIZON, side * _CELL), _CELL, half + _COMFORT)
    slack = field.values[:, ::_CELLS_PER_ROW].T - half  # shape (rows ahead, cells across)
    ahead, across = np.arange(len(slack)) * _ROW, np.arange(-side, side + 1) * _CELL
    prices = _ROW * _SQUEEZE_COST * (1 - slack / _COMFORT) ** 2
    if len(before):
        before = before / turn
        change = np.abs(across - np.interp(ahead, before.real, before.imag)[:, None])
        prices += _ROW * _CHANGE_COST * np.minimum(change, 1.0)
    prices[slack < min(_LEAST_SLACK, slack[0, side] - _CELL / 2)] = np.inf
    shifts = np.abs(np.arange(-most, most + 1)) * _CELL
    swerves = np.hypot(_ROW, shifts) - _ROW + _ASIDE_COST * shifts

    padded = np.full((len(slack), len(across) + 2 * most), np.inf)
    costs, windows = padded[:, most:-most], sliding_window_view(padded, len(across), axis=1)
    costs[0, side] = 0.0
    for row in range(1, len(slack)):
        costs[row] = (windows[row - 1] + swerves[:, None]).min(axis=0) + prices[row]
    merits = ahead[:, None] - costs
    merits[-1] += _THROUGH_GAIN
    last, cell = divmod(int(merits.argmax()), len(across))
    cells = [cell]
    for row in range(last - 1, -1, -1):
        cells.append(cells[-1] + int((windows[row, :, cells[-1]] + swerves).argmin()) - most)
    return Way((ahead[: last + 1] + 1j * across[cells[::-1]]) * turn, last == len(slack) - 1)


@dataclass(frozen=True)
class Opening:
    ahead: float  # metres along the way to its axis; negative if that has been passed
    inside: Pose  # on its axis, with the whole chair through it


class FreeFloor:
    """Answers questions about straight strips of floor, within `reach` metres ahead of the chair."""

    def __init__(self, chair: Chair, points: np.ndarray, unseen: np.ndarray, reach: float) -> None:
        self._chair, self._unseen = chair, unseen
        low, high = -_SOUNDING * (1 + 1j), complex(max(reach, 0.0) + _SOUNDING, _SOUNDING)
        self._field = distance_field(points, low - 1j, high + 1j, _CELL, chair.width / 2 + _COMFORT)

    def slack(self, angles: np.ndarray, depth: float) -> np.ndarray:
        """Metres to spare beside a strip as wide as the chair, straight out from the axle at each angle."""
        spots = np.exp(1j * angles)[:, None] * np.arange(self._chair.front, depth, _ROW)
        return np.asarray(self._field.at(spots).min(axis=1, initial=np.inf) - self._chair.width / 2)

    def opening(
        self, line: np.ndarray, side: int, first: float, last: float, course: float | None = None
    ) -> Opening | None:
        """The likeliest opening on `side` of `line`, whose axis lies from `first` to `last` metres along it."""
        chair = self._chair
        if course is None:
            course = cmath.phase(line[min(len(line) - 1, round(_SOUNDING / _ROW))]) if len(line) > 1 else 0.0
        ahead, starts = self._stations(line, first, last, course)
        depths = np.arange(_ROW, _SOUNDING, _ROW / 2)
        angles = course + side * _OPENING_ANGLES
        slack = self._field.at(starts[:, None, None] + np.exp(1j * angles)[:, None] * depths) - chair.width / 2
        least = _OPENING_SLACK - _LENIENCE * np.maximum(ahead - _WELL_SEEN, 0.0)[:, None, None]
        free_depth = depths[np.minimum(np.logical_and.accumulate(slack >= least, 2).sum(2), len(depths) - 1)]
        fits = free_depth > _OPENING_DEPTH
        # Behind the chair there may be a wall that no laser has ever faced.
        for passed in np.flatnonzero(fits.any(axis=1) & (ahead < 0)):
            mouth = starts[passed] + np.exp(1j * angles)[:, None, None] * depths[depths < _MOUTH, None]
            fits[passed] &= np.abs(mouth - self._unseen).min(axis=(1, 2), initial=np.inf) > _ROW
        if not fits.any():
            return None
        distance = np.abs(ahead - _USUALLY_AHEAD) - _PASSED_COST * np.minimum(ahead, 0.0)
        nearest = np.where(fits.any(axis=1), distance, np.inf).argmin()
        in_mouth = slack[:, :, depths < _OPENING_DEPTH - chair.width / 2]
        merits = in_mouth.min(axis=2) + _DEPTH_GAIN * free_depth - _SLANT_COST * np.abs(_OPENING_ANGLES - math.pi / 2)
        apart = np.abs(ahead - ahead[nearest])[:, None]
        merits = np.where(fits & (apart <= _OPENING_SPAN), merits - _FURTHER_COST * apart, -np.inf)
        station, angle = divmod(int(merits.argmax()), len(angles))
        jamb = depths[in_mouth[station, angle].argmin()]
        deepest = free_depth[station, angle] + chair.width / 2 - chair.front - _END_GAP
        inside = starts[station] + cmath.rect(min(max(jamb + _PAST_THE_JAMB, _LEAST_ENTRY), deepest), angles[angle])
        return Opening(float(ahead[station]), Pose(inside.real, inside.imag, float(angles[angle])))

    def _stations(self, line: np.ndarray, first: float, last: float, course: float) -> tuple[np.ndarray, np.ndarray]:
        """Metres along the line, and the points there. Behind the chair, it runs straight back along its course."""
        lengths = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(line)))])
        ahead = np.arange(first, min(last, lengths[-1] + _ROW), _SPACING)
        starts = np.interp(ahead, lengths, line) + np.minimum(ahead, 0) * cmath.rect(1, course)
        walled = (self._field.at(starts) < self._chair.width / 4) & (ahead < 0)
        reachable = ahead > ahead[walled].max(initial=-np.inf)
        return ahead[reachable], starts[reachable]
