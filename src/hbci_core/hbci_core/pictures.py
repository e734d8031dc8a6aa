"""Picture files and ArUco markers, alike on OpenCV 4.6 and later. Importing this loads OpenCV."""

from functools import cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from hbci_core.errors import HbciError

CARD_MARKER = 99  # on the calibration card; devices have the ones below it
MARKER_CELLS = 6  # along a side, with the black border
MAX_PICTURE_BYTES = 100_000_000

cv2.setNumThreads(1)  # on pictures this small, a pool of threads only takes CPU from the other nodes


def read_grey(path: Path) -> np.ndarray:
    """(height, width) uint8."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_PICTURE_BYTES + 1)
    except OSError as error:
        raise HbciError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_PICTURE_BYTES:
        raise HbciError(f"{path} is larger than the limit of {MAX_PICTURE_BYTES / 1e6:g} MB")
    try:
        picture = cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_GRAYSCALE | cv2.IMREAD_ANYDEPTH)
    except cv2.error:
        picture = None
    if picture is None:
        raise HbciError(f"{path} is not a picture, or is damaged; PNG, JPEG, BMP and TIFF work")
    return picture if picture.dtype == np.uint8 else cv2.normalize(picture, None, 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)


def to_grey(picture: np.ndarray) -> np.ndarray:
    return picture if picture.ndim == 2 else cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)


def marker_cells(marker: int) -> np.ndarray:
    """(6, 6) uint8: 0 for a black cell and 255 for a white one."""
    if not 0 <= marker <= CARD_MARKER:
        raise HbciError(f"markers go from 0 to {CARD_MARKER - 1}, not {marker}")
    draw = getattr(cv2.aruco, "generateImageMarker", None) or cv2.aruco.drawMarker
    return draw(_dictionary(), marker, MARKER_CELLS)


def find_markers(grey: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Each marker's number and its (4, 2) corners, clockwise from its own top left."""
    corners, numbers, _ = _marker_finder()(grey)
    return [(int(number), one[0]) for number, one in zip(np.ravel(numbers), corners, strict=True)] if corners else []


@cache
def _dictionary() -> Any:
    return cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_100)


@cache
def _marker_finder() -> Any:
    modern = hasattr(cv2.aruco, "ArucoDetector")
    parameters = cv2.aruco.DetectorParameters() if modern else cv2.aruco.DetectorParameters_create()
    parameters.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
    parameters.cornerRefinementWinSize = 2  # a wider window strays to the inner cells of a distant marker
    if modern:
        return cv2.aruco.ArucoDetector(_dictionary(), parameters).detectMarkers
    return lambda grey: cv2.aruco.detectMarkers(grey, _dictionary(), parameters=parameters)
