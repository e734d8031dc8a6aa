"""Receiving `sensor_msgs/Image`, and converting between it and arrays, without cv_bridge."""

import array
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from rclpy.exceptions import NameValidationException
from sensor_msgs.msg import Image

from hbci_core.errors import HbciError, unknown
from hbci_core.ros import topics
from hbci_core.ros.messages import to_seconds, to_stamp
from hbci_core.ros.node import HbciNode

OLDEST_PICTURE = 1.0  # seconds
_GREY, _BGR, _RGB = 0, slice(0, 3), slice(2, None, -1)
# For each encoding: values a pixel, bytes a value, and where the grey or the blue, green and red are.
_LAYOUTS: dict[str, tuple[int, int, int | slice]] = {
    "mono8": (1, 1, _GREY),
    "8UC1": (1, 1, _GREY),
    "mono16": (1, 2, _GREY),
    "16UC1": (1, 2, _GREY),
    "bgr8": (3, 1, _BGR),
    "8UC3": (3, 1, _BGR),
    "rgb8": (3, 1, _RGB),
    "bgra8": (4, 1, _BGR),
    "8UC4": (4, 1, _BGR),
    "rgba8": (4, 1, _RGB),
    "bgr16": (3, 2, _BGR),
    "rgb16": (3, 2, _RGB),
    **dict.fromkeys(("yuv422", "uyvy"), (2, 1, 1)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), (2, 1, 0)),
    **dict.fromkeys(("nv12", "nv21", "nv24"), (1, 1, _GREY)),  # the brightness plane comes first
    **{f"bayer_{order}{8 * size}": (1, size, _GREY) for order in ("rggb", "bggr", "gbrg", "grbg") for size in (1, 2)},
}


def picture_to_message(picture: np.ndarray, stamp: float, frame: str = "") -> Image:
    """`picture` is uint8: (height, width), or (height, width, 3) in the order blue, green, red."""
    height, width = picture.shape[:2]
    message = Image(height=height, width=width, step=picture[0].size, encoding="mono8" if picture.ndim == 2 else "bgr8")
    message.data = array.array("B", picture.tobytes())
    message.header.stamp, message.header.frame_id = to_stamp(stamp), frame
    return message


def message_to_picture(message: Image) -> np.ndarray:
    """The reverse. YUV and Bayer pictures come out grey, and 16-bit ones are scaled to their brightest pixel."""
    if message.encoding not in _LAYOUTS:
        raise unknown("image encoding", message.encoding, _LAYOUTS)
    values, size, wanted = _LAYOUTS[message.encoding]
    height, width, step = message.height, message.width, message.step
    if min(height, width) < 2 or step < width * values * size or len(message.data) < height * step:
        raise HbciError(
            f"an Image's {len(message.data)} bytes do not make {width} by {height} {message.encoding} pixels"
        )
    kind = np.dtype(f"{'>' if message.is_bigendian else '<'}u{size}")
    pixels: np.ndarray = np.ndarray((height, width, values), kind, message.data, strides=(step, values * size, size))
    picture = pixels[..., wanted]
    if message.encoding.startswith("bayer"):  # any two by two block holds all the colours
        padded = np.pad(picture, ((0, 1), (0, 1)), "reflect").astype(np.uint32)
        picture = (padded[:-1, :-1] + padded[1:, :-1] + padded[:-1, 1:] + padded[1:, 1:]) // 4
    if size == 2:
        picture = picture * (255 / max(255, int(picture.max())))
    return np.array(picture, np.uint8, order="C")


class PictureFeed:
    """Gives a node the fresh pictures of one camera, at most `rate` a second, each with its time on `node.now()`."""

    def __init__(
        self, node: HbciNode[Any], camera: str, topic: str, rate: float, use: Callable[[float, np.ndarray], None]
    ) -> None:
        self._node, self._camera, self._period, self._use = node, camera, 1 / rate, use
        self._used = self._due = -math.inf
        self._trouble = f"no pictures from the {camera} camera on {topic}: check its cable"
        self._silence = self._trouble
        try:
            node.subscribe(topics.EYE_IMAGE.named(topic), self._on_image)
        except NameValidationException:
            raise HbciError(f"'{topic}' is not a topic name") from None

    def trouble(self) -> str:
        """Why no pictures come through, in words for a carer; empty while they do."""
        return self._trouble if self._node.now() - self._used > OLDEST_PICTURE + self._period else ""

    def _on_image(self, message: Image) -> None:
        now, stamp = self._node.now(), to_seconds(message.header.stamp)
        if now < self._due - self._period / 4:
            return
        age = self._node.ros_now() - stamp if stamp else 0.0  # a camera that stamps nothing is taken to be on time
        try:
            if abs(age) > OLDEST_PICTURE:
                raise HbciError(f"they are stamped {age:.1f} s ago; check the clocks and the computer's load")
            picture = message_to_picture(message)
        except HbciError as error:
            self._trouble = f"the {self._camera} camera's pictures cannot be used: {error}"
            return
        self._used, self._due, self._trouble = now, max(self._due, now - self._period / 4) + self._period, self._silence
        self._use(now - max(0.0, age), picture)
