"""The scene picture with the outlines and the gaze drawn on it."""

from collections.abc import Mapping, Sequence

import cv2
import numpy as np

_SEEN, _WATCHED, _READY, _GAZE = (230, 160, 60), (0, 200, 255), (80, 220, 60), (60, 60, 255)


def draw_overlay(
    picture: np.ndarray,
    outlines: Mapping[str, np.ndarray],
    gaze: Sequence[float] | None,
    watched: str,
    ready: bool,
    caption: str,
) -> np.ndarray:
    """The watched device is yellow, and green and thick once a trigger would fire it."""
    canvas = cv2.cvtColor(picture, cv2.COLOR_GRAY2BGR) if picture.ndim == 2 else picture.copy()
    size = np.array(canvas.shape[1::-1])
    for device, outline in outlines.items():
        corners = (outline * size).astype(np.int32)
        colour, thickness = (_SEEN, 2) if device != watched else (_READY, 5) if ready else (_WATCHED, 2)
        cv2.polylines(canvas, [corners], True, colour, thickness, cv2.LINE_AA)
        _write(canvas, device, *(corners.min(axis=0) - (0, 10)).tolist())
    if gaze is not None and np.abs(gaze).max() < 2:
        centre = tuple((size * gaze).astype(int).tolist())
        cv2.circle(canvas, centre, 9, (255, 255, 255), 4, cv2.LINE_AA)
        cv2.circle(canvas, centre, 9, _GAZE, 2, cv2.LINE_AA)
    if caption:
        _write(canvas, caption, 8, int(size[1]) - 10)
    return np.asarray(canvas)


def _write(canvas: np.ndarray, text: str, left: int, bottom: int) -> None:
    (width, height), below = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, 0.5, 1)
    cv2.rectangle(canvas, (left - 2, bottom - height - 2), (left + width + 2, bottom + below), (30, 30, 30), cv2.FILLED)
    cv2.putText(canvas, text, (left, bottom), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (255, 255, 255), 1, cv2.LINE_AA)
