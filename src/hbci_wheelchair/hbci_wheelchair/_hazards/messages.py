"""Reading depth images, point clouds and masks, and drawing hazards as a grid."""

import array
import math

import numpy as np
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import CameraInfo, Image, PointCloud2, PointField

from hbci_core._hazards import Hazard
from hbci_core._maps import MAX_CELLS, GridMap
from hbci_core.errors import HbciError
from hbci_core.ros.messages import to_stamp
from hbci_core.ros.motion import message_to_pose
from hbci_wheelchair._hazards.marks import RADIUS
from hbci_wheelchair._hazards.panorama import MOST_CLOUD_POINTS, Intrinsics

_PICTURE_CELL = 0.05
_ENCODINGS = {"16UC1": ("u2", 0.001), "mono16": ("u2", 0.001), "32FC1": ("f4", 1.0)}  # REP 118: type, and metres a unit
_COORDINATES = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}
_LENS_MODELS = ("", "none", "plumb_bob", "rational_polynomial")
_FARTHEST = 1e4  # metres; beyond it a coordinate is no reading, and its square would overflow


def read_image(message: Image) -> tuple[np.ndarray, float]:
    """The depths, (height, width), and their unit in metres."""
    if message.encoding not in _ENCODINGS:
        raise HbciError(f"its pictures are {message.encoding}. Name its depth topic, which is 16UC1 or 32FC1.")
    kind, unit = _ENCODINGS[message.encoding]
    dtype = np.dtype((">" if message.is_bigendian else "<") + kind)
    height, width, step = message.height, message.width, message.step or message.width * dtype.itemsize
    if min(height, width) < 8 or step < width * dtype.itemsize or len(message.data) < height * step:
        raise HbciError(f"{len(message.data)} bytes do not make a picture of {width} by {height} depths.")
    return np.ndarray((height, width), dtype, message.data, strides=(step, dtype.itemsize)), unit


def read_intrinsics(info: CameraInfo, width: int, height: int, rectified: bool) -> Intrinsics:
    """For a picture of this size, which may have been cropped, binned or scaled since the calibration."""
    matrix = np.array(info.k, float).reshape(3, 3)
    if (rectified or not matrix[0, 0]) and info.p[0]:
        matrix = np.array(info.p, float).reshape(3, 4)[:, :3]
    terms = tuple(map(float, info.d)) if any(info.d) and not rectified else ()
    if terms and info.distortion_model not in _LENS_MODELS:
        raise HbciError(f"its lens model, {info.distortion_model}, is not known. Use its rectified depth image.")
    across = width / (info.roi.width or info.width or width)
    down = height / (info.roi.height or info.height or height)
    fx, cx = matrix[0, 0] * across, (matrix[0, 2] - info.roi.x_offset + 0.5) * across - 0.5
    fy, cy = matrix[1, 1] * down, (matrix[1, 2] - info.roi.y_offset + 0.5) * down - 0.5
    if not (np.isfinite([*matrix.ravel(), *terms]).all() and width / 20 < min(fx, fy) <= max(fx, fy) < 20 * width):
        raise HbciError("its camera_info holds no usable focal length. Calibrate the camera.")
    return Intrinsics(width, height, float(fx), float(fy), float(cx), float(cy), terms)


def read_cloud(message: PointCloud2) -> np.ndarray:
    """An even share of its real points, as float32 (3, n)."""
    fields, count = {field.name: field for field in message.fields}, message.height * message.width
    if not count:
        return np.empty((3, 0), np.float32)
    if not all(axis in fields and fields[axis].datatype in _COORDINATES for axis in "xyz"):
        raise HbciError("its cloud lacks x, y and z as floating-point fields.")
    stride = math.ceil(count / MOST_CLOUD_POINTS)
    while math.gcd(stride, message.width) > 1:  # or whole columns of a camera's picture would be skipped
        stride += 1
    size, row_size = message.point_step, message.width * message.point_step
    points = np.empty((3, math.ceil(count / stride)), np.float32)
    try:
        for row, axis in zip(points, "xyz", strict=True):
            dtype = (">" if message.is_bigendian else "<") + _COORDINATES[fields[axis].datatype]
            strides = max(message.row_step, row_size), size
            values = np.ndarray((message.height, message.width), dtype, message.data, fields[axis].offset, strides)
            row[:] = values.reshape(-1)[::stride]
    except (TypeError, ValueError):
        raise HbciError(f"{len(message.data)} bytes do not make a cloud of {count} points.") from None
    extent = np.abs(points).max(axis=0)
    return points.compress((extent > 0) & (extent < _FARTHEST), axis=1)


def read_mask_message(message: OccupancyGrid) -> GridMap:
    info, origin = message.info, message_to_pose(message.info.origin)
    if not 0 < info.width * info.height == len(message.data) <= MAX_CELLS:
        raise HbciError(f"the mask is {info.width} by {info.height} with {len(message.data)} cells")
    if not (0 < info.resolution < math.inf and all(map(math.isfinite, origin))):
        raise HbciError("the mask has no usable resolution or origin")
    return GridMap(np.asarray(message.data, np.int8).reshape(info.height, info.width), info.resolution, origin)


def hazards_to_picture(hazards: dict[Hazard, np.ndarray], stamp: float, frame: str) -> OccupancyGrid:
    side = round(2 * RADIUS / _PICTURE_CELL)
    cells = np.zeros((side, side), np.int8)
    for hazard, points in sorted(hazards.items()):
        # Far marks, and those of a turned mask, lie more than a cell apart; widening them closes the gaps.
        spread = (points[:, None] + _PICTURE_CELL / 3 * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])).ravel()
        spread = (spread[np.abs(spread) < RADIUS] + complex(RADIUS, RADIUS)) / _PICTURE_CELL
        cells[spread.imag.astype(np.intp), spread.real.astype(np.intp)] = hazard
    grid = OccupancyGrid(data=array.array("b", cells.tobytes()))
    grid.header.stamp, grid.header.frame_id = to_stamp(stamp), frame
    grid.info.width, grid.info.height, grid.info.resolution = side, side, _PICTURE_CELL
    grid.info.origin.position.x = grid.info.origin.position.y = -RADIUS
    return grid
