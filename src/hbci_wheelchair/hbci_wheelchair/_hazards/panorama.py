"""Depth images and point clouds in one form: a range for each direction from the sensor.

Rows rise from the steepest direction and columns turn anticlockwise, both in the chair's axes. So a column follows the
floor straight outwards, however the sensor is mounted. Each bin holds the median of its readings, which removes
speckle and small holes.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hbci_wheelchair._hazards.masks import dilated
from hbci_wheelchair._hazards.mounts import OPTICAL_TO_BODY, Mount

_FINEST_STEP = math.radians(0.8)  # 2 cm at the distance of the floor ahead of the footrest
_CLOUD_STEPS = (_FINEST_STEP, *np.radians([1.2, 1.7, 2.4]))  # tried in turn, until a cloud leaves few gaps
_HIGHEST = math.radians(60)  # above the horizon
_NEAREST, _FARTHEST = 0.05, 60.0  # metres; other readings are error codes, such as 65535 mm
_COARSEST_MEDIAN = math.radians(0.75)  # over larger pixels, a median would erase a table's leg
_WIDEST_CAMERA = math.tan(math.radians(75))  # what sees farther from its axis is a scanner
_DISTANCE_BITS = 15  # the other 17 number the bins of a whole sphere
MOST_CLOUD_POINTS = 45_000  # about five to a bin
FEWEST_CLOUD_POINTS = 100


@dataclass(frozen=True)
class Intrinsics:
    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...] = ()  # k1, k2, p1, p2, k3, k4, k5, k6, as far as they are given


@dataclass(frozen=True, eq=False)
class Bins:
    """The directions, from `origin`."""

    origin: np.ndarray
    step: float
    lowest: float
    first_azimuth: float
    shape: tuple[int, int]

    @classmethod
    def all_round(cls, mount: Mount, step: float) -> "Bins":
        behind = math.atan2(mount.axes[1, 0], mount.axes[0, 0]) - math.pi
        shape = math.ceil((math.pi / 2 + _HIGHEST) / step), math.ceil(math.tau / step)
        return cls(mount.origin, step, -math.pi / 2, behind, shape)

    def cropped(self, mask: np.ndarray) -> tuple["Bins", tuple[slice, slice]]:
        rows, columns = (np.flatnonzero(mask.any(axis=axis)) for axis in (1, 0))
        window = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
        lowest, first = self.lowest + rows[0] * self.step, self.first_azimuth + columns[0] * self.step
        return Bins(self.origin, self.step, float(lowest), float(first), mask[window].shape), window

    @cached_property
    def elevations(self) -> np.ndarray:
        return self.lowest + (np.arange(self.shape[0]) + 0.5) * self.step

    @cached_property
    def rays(self) -> np.ndarray:
        """Unit vectors through the bins' middles, (3, rows, columns)."""
        up, round_ = self.elevations[:, None], self.first_azimuth + (np.arange(self.shape[1]) + 0.5) * self.step
        parts = np.cos(up) * np.cos(round_), np.cos(up) * np.sin(round_), np.sin(up) + 0 * round_
        return np.array(parts, np.float32)

    def locate(self, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For offsets from the origin, (3, n): the flat index of each one's bin, or -1, and its range."""
        x, y, z = offsets
        level = x * x + y * y
        turns = (np.arctan2(y, x) - self.first_azimuth) / math.tau
        column = ((turns - np.floor(turns)) * (math.tau / self.step)).astype(np.int32)
        row = np.floor((np.arctan2(z, np.sqrt(level)) - self.lowest) / self.step).astype(np.int32)
        inside = (row >= 0) & (row < self.shape[0]) & (column < self.shape[1])
        return np.where(inside, row * self.shape[1] + column, -1), np.sqrt(level + z * z)


@dataclass(frozen=True, eq=False)
class Panorama:
    bins: Bins
    ranges: np.ndarray  # float32[rows, columns]; NaN is no reading
    rays: np.ndarray  # the direction of each reading, (3, rows, columns)
    in_view: np.ndarray
    expected: np.ndarray  # where a surface would surely give a reading


def _central(across: np.ndarray, down: np.ndarray) -> np.ndarray:
    """The hexagon in a picture that spans -1 to 1. Time-of-flight cameras leave the corners dark."""
    return np.asarray((np.abs(across) + np.abs(down) / 2 < 0.95) & (np.abs(down) < 1))


class ImageSampler:
    def __init__(self, mount: Mount, camera: Intrinsics) -> None:
        pixel = 1 / min(camera.fx, camera.fy)
        sphere = Bins.all_round(mount, max(_FINEST_STEP, pixel))
        to_optical = (mount.axes @ OPTICAL_TO_BODY).T
        right, down, ahead = np.tensordot(to_optical, sphere.rays, 1)
        in_front = ahead > 0.3  # distortion polynomials fold back beyond about 72°
        right, down = (np.where(in_front, part / np.maximum(ahead, 0.3), 0.0) for part in (right, down))
        bent_right, bent_down, unfolded = _distorted(right, down, camera.distortion)
        u, v = bent_right * camera.fx + camera.cx, bent_down * camera.fy + camera.cy
        column, row = np.rint(u).astype(np.intp), np.rint(v).astype(np.intp)
        apart = max(round(sphere.step / 3 / pixel), 1) if pixel < _COARSEST_MEDIAN else 0
        in_view = in_front & unfolded & (np.minimum(column, row) >= apart)
        in_view &= (column < camera.width - apart) & (row < camera.height - apart)
        in_view[0, 0] |= not in_view.any()  # a camera that looks at the ceiling is then simply blind
        self._bins, window = sphere.cropped(in_view)
        self._in_view = in_view[window]
        self._expected = self._in_view & _central(2 * u / camera.width - 1, 2 * v / camera.height - 1)[window]
        # A reading lies on the ray through its pixel's middle, which is not quite the bin's.
        through = np.array([right + (column - u) / camera.fx, down + (row - v) / camera.fy, np.ones_like(right)])
        through = np.tensordot(to_optical.T, through[:, window[0], window[1]], 1)
        stretch = np.linalg.norm(through, axis=0)
        self._rays, self._stretch = (through / stretch).astype(np.float32), stretch[self._in_view].astype(np.float32)
        around = np.unique([-apart, 0, apart])
        middles = (row * camera.width + column)[window][self._in_view]
        self._pixels = middles[:, None] + (around[:, None] * camera.width + around).ravel()

    def sample(self, image: np.ndarray, unit: float) -> Panorama:
        """`image` holds distances along the optical axis, in `unit` metres."""
        depths = image.ravel().take(self._pixels, mode="clip").astype(np.float32)
        usable = (depths > _NEAREST / unit) & (depths < _FARTHEST / unit)
        count, samples = np.einsum("ij->i", usable.view(np.int8)), depths.shape[1]
        depths = np.where(usable, depths, np.inf)
        depths.sort(axis=1)
        median = depths.ravel().take(np.arange(0, depths.size, samples) + (np.maximum(count, 1) - 1) // 2)
        ranges = np.full(self._bins.shape, np.nan, np.float32)
        ranges[self._in_view] = np.where(count > samples // 4, median * self._stretch * np.float32(unit), np.nan)
        self._expected |= ranges > 0
        return Panorama(self._bins, ranges, self._rays, self._in_view, self._expected)


def _distorted(x: np.ndarray, y: np.ndarray, terms: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """OpenCV's rational lens model, and whether each direction lies where that model still grows outwards."""
    k1, k2, p1, p2, k3, k4, k5, k6 = (*terms, *[0.0] * 8)[:8]

    def gain(square: np.ndarray) -> np.ndarray:
        return np.asarray(np.polyval([k3, k2, k1, 1], square) / np.polyval([k6, k5, k4, 1], square))

    square, radii = x * x + y * y, np.linspace(0, 4, 400)
    folds = np.flatnonzero(np.diff(radii * gain(radii**2)) <= 0)
    unfolded = square < (radii[folds[0]] ** 2 if len(folds) else np.inf)
    scale = gain(np.where(unfolded, square, 0.0))
    bent_x = x * scale + 2 * p1 * x * y + p2 * (square + 2 * x * x)
    return bent_x, y * scale + 2 * p2 * x * y + p1 * (square + 2 * y * y), unfolded


class CloudSampler:
    """A cloud does not say where its sensor looks, so the field of view is learned from where points have come.

    A camera's view is taken to be symmetric about its axis. That finds missing floor from the first cloud on.
    """

    def __init__(self, mount: Mount, first: np.ndarray) -> None:
        """`first`, like each later cloud, is float32 (3, n): finite offsets from the sensor, in the chair's axes."""
        for step in _CLOUD_STEPS:
            self._sphere = Bins.all_round(mount, float(step))
            filled = self._filled(first)
            if np.count_nonzero(filled[1:] & filled[:-1]) > 0.85 * np.count_nonzero(filled):
                break
        ahead, left, up = np.tensordot(mount.axes.T, self._sphere.rays, 1)
        self._tangents = np.abs([left, up]) / np.maximum(ahead, 1e-6)
        self._seen = np.zeros(self._sphere.shape, bool)
        self._seen[0, 0] = not filled.any()
        self._widen(filled)

    def sample(self, offsets: np.ndarray) -> Panorama:
        index, distance = self._bins.locate(offsets)
        if not (self._in_view.ravel()[index] & (index >= 0)).all() and (self._filled(offsets) & ~self._seen).any():
            self._widen(self._filled(offsets))
            index, distance = self._bins.locate(offsets)
        ranges, rays = np.full(self._bins.shape, np.nan, np.float32), self._bins.rays.copy()
        medians = _medians(np.where((distance > _NEAREST) & (distance < _FARTHEST), index, -1), distance, ranges.size)
        index, distance = index.take(medians), distance.take(medians)
        ranges.ravel()[index] = distance
        for ray, offset in zip(rays.reshape(3, -1), offsets, strict=True):
            ray[index] = offset.take(medians) / distance
        return Panorama(self._bins, ranges, rays, self._in_view, self._expected)

    def _filled(self, offsets: np.ndarray) -> np.ndarray:
        index, distance = self._sphere.locate(offsets)
        filled = np.zeros(self._sphere.shape, bool)
        filled.ravel()[index[(index >= 0) & (distance > _NEAREST)]] = True
        return filled

    def _widen(self, filled: np.ndarray) -> None:
        self._seen |= filled
        widest = self._tangents[:, self._seen].max(axis=1)
        expected, in_view = self._seen.copy(), ~dilated(~dilated(self._seen))
        if widest.max() < _WIDEST_CAMERA:
            across, down = self._tangents / np.maximum(widest, 1e-6)[:, None, None]
            expected |= _central(across, down)
        in_view |= expected
        self._bins, window = self._sphere.cropped(in_view)
        self._in_view, self._expected = in_view[window].copy(), expected[window].copy()


def _medians(bins: np.ndarray, distance: np.ndarray, count: int) -> np.ndarray:
    """The points that lie at the median distance of their bin, one of `count`. A bin of -1 is none."""
    # One sort orders them by bin and then by distance. Keys of 32 bits sort several times faster than wider ones.
    steps = np.minimum(distance, _FARTHEST) * (((1 << _DISTANCE_BITS) - 1) / _FARTHEST)
    keys = (bins + 1).astype(np.uint32) << _DISTANCE_BITS | steps.astype(np.uint32)
    sizes = np.bincount(bins + 1, minlength=count + 1)
    middles = np.sort(keys).take(np.cumsum(sizes) - sizes // 2 - 1, mode="clip") if len(keys) else keys
    return np.flatnonzero((keys == middles.take(bins + 1)) & (bins >= 0))
