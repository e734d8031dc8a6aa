"""From a driver's ranges to a full circle of denoised beams, and what a laser's earlier scans say about each."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hbci_core.chair import Chair, Laser

DEGREES = 360
_FINEST = math.radians(1.0)  # finer beams are merged to about this, so that a denser laser costs no more
_NEIGHBOURS = np.arange(-3, 4)[:, None]
_SMOOTHING_RADIUS = 0.025  # metres along a surface; less than a table leg is wide
_SAME_SURFACE = 3.5  # standard deviations of the noise
# Metres to each side over which a corner is sought, and the most beams; metres of depth at which the surface has ended.
_CORNER_SPAN, _WIDEST_CORNER, _CORNER_DEPTH = 0.06, 12, 0.25
_CORNER_SHARE = 0.6  # of a bulge, that averaging has taken away
_NOISE_RANGE = (0.002, 0.04)  # metres; an estimate outside this shows the scene, not the laser
_AT_AXLE = 0.05
_DEEP_IN_CHAIR, _LIMBS = 0.45, 0.1  # a beam that is this far inside the outline after so many metres is likely shadowed


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the beams point, in the chair's frame. A fan is padded to the full circle with beams that never return."""

    origin: complex
    first: float
    step: float  # negative for a laser that is upside down
    merged: int  # the driver's beams in each of ours
    real: np.ndarray  # bool (beams,): not padding
    directions: np.ndarray  # complex (beams,)
    degrees: np.ndarray  # int (beams,): each beam's bearing, by which it is known from scan to scan
    order: np.ndarray  # (beams,): from −0.5 for the driver's first beam to 0.5 for its last
    through_chair: np.ndarray  # bool (beams,)
    neighbours: np.ndarray  # int (7, beams)

    def position(self, bearings: np.ndarray) -> np.ndarray:
        """Bearings as fractional beam numbers."""
        turns = (bearings - self.first) * (math.copysign(1, self.step) / math.tau)
        return np.asarray(np.minimum((turns - np.floor(turns)) * (math.tau / abs(self.step)), len(self.real) - 1e-6))


@lru_cache(maxsize=64)
def layout_of(chair_box: tuple[float, float, float], mount: Laser, angle_min: float, step: float, count: int) -> Layout:
    """`chair_box` is the chair's front, rear and half width."""
    merged = max(1, int(_FINEST / abs(step) + 1e-3))
    handedness = -1 if mount.upside_down else 1
    first, step = mount.yaw + handedness * (angle_min + step * (merged - 1) / 2), handedness * step * merged
    used = math.ceil(count / merged)
    beams = np.arange(max(used, round(math.tau / abs(step))))
    bearings = first + step * beams
    origin, directions = complex(mount.x, mount.y), np.exp(1j * bearings)
    front, rear, side = (extent - _LIMBS for extent in chair_box)
    probe = origin + _DEEP_IN_CHAIR * directions
    # A scan centred on the axle is merged from lasers elsewhere, so the chair does not stand in its way.
    through_chair = (probe.real < front) & (probe.real > -rear) & (np.abs(probe.imag) < side) & (abs(origin) > _AT_AXLE)
    degrees = np.rint(np.degrees(bearings)).astype(np.intp) % DEGREES
    order = (np.minimum(beams, used - 1) - (used - 1) / 2) / used
    neighbours = (beams + _NEIGHBOURS) % len(beams)
    return Layout(origin, first, step, merged, beams < used, directions, degrees, order, through_chair, neighbours)


def box_of(chair: Chair) -> tuple[float, float, float]:
    return chair.front, chair.rear, chair.width / 2


def estimate_noise(ranges: np.ndarray) -> float | None:
    """The standard deviation of a range. On a smooth surface the second difference has √6 times as much."""
    bends = np.abs(ranges[2:] + ranges[:-2] - 2 * ranges[1:-1])
    bends = np.sort(bends[bends >= 0])
    if len(bends) < 20:
        return None
    return float(min(max(bends[len(bends) // 2] / (0.6745 * math.sqrt(6)), _NOISE_RANGE[0]), _NOISE_RANGE[1]))


def denoised(ranges: np.ndarray, layout: Layout, noise: float) -> np.ndarray:
    """The driver's ranges (NaN for none) as the layout's beams, each averaged with its neighbours on the same surface.

    This is Lee's sigma filter (1983): a thin leg, whose neighbours lie far behind it, keeps its range.
    """
    gate, beams = _SAME_SURFACE * noise, len(layout.real)
    if len(ranges) < beams * layout.merged:
        ranges = np.concatenate([ranges, np.full(beams * layout.merged - len(ranges), np.nan)])
    if layout.merged > 1:
        groups = np.ascontiguousarray(ranges.reshape(beams, layout.merged).T)
        nearest = np.fmin.reduce(groups)
        ranges = nearest + _mean_where(groups - nearest, groups - nearest < gate)
    offsets = ranges[layout.neighbours] - ranges
    close = np.abs(_NEIGHBOURS) * ranges < _SMOOTHING_RADIUS / abs(layout.step)
    return _with_corners(ranges + _mean_where(offsets, close & (np.abs(offsets) < gate)), layout, noise)


def _with_corners(ranges: np.ndarray, layout: Layout, noise: float) -> np.ndarray:
    """Averaging rounds a corner off. So where a surface bulges by more than noise explains, it is brought nearer."""
    beams = np.arange(len(ranges))
    apart = np.fmin(_CORNER_SPAN / abs(layout.step) / ranges + 1, _WIDEST_CORNER).astype(np.intp)
    sides = ranges.take([beams - apart, beams + apart], mode="wrap") - ranges
    bulge = np.where(np.abs(sides) < _CORNER_DEPTH, sides, np.nan).sum(axis=0) / 2
    return np.asarray(ranges - np.fmin(np.fmax(_CORNER_SHARE * (bulge - noise), 0.0), noise))


def _mean_where(values: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return np.asarray(np.where(chosen, values, 0.0).sum(axis=0) / np.maximum(chosen.sum(axis=0), 1))


class BeamHistory:
    """What one laser's scans have shown so far, for each degree of bearing."""

    def __init__(self) -> None:
        self.noise = 0.01
        self.scans = 0
        self.proven = np.zeros(DEGREES, bool)  # has returned from outside the chair, so it is no fixed shadow
        self.own_at = np.full(DEGREES, -np.inf)  # when it last returned from the chair itself
        self.last = np.full(DEGREES, np.nan)  # its range in the previous scan

    def note_noise(self, ranges: np.ndarray) -> None:
        if self.scans % 8 == 0 and (noise := estimate_noise(ranges)):
            self.noise = noise if self.scans == 0 else 0.7 * self.noise + 0.3 * noise
        self.scans += 1
