"""Pictures from a camera or a video file, read on a thread so that no node waits for the device."""

import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import cv2
import numpy as np

from hbci_core.errors import HbciError
from hbci_core.pictures import to_grey
from hbci_core.settings import Settings, setting

REOPEN_SECONDS = 1.0


@dataclass(frozen=True)
class CameraSettings(Settings):
    device: str = setting("0", "a camera's number, its path under /dev, or a video file")
    width: int = setting(640, "the width to ask of a camera; wider pictures are scaled down to it", least=32)
    height: int = setting(480, "the height to ask of a camera", least=32)
    rate: float = setting(21.0, "the most pictures a second", above=0, most=200)
    grey: bool = setting(False, "leave out colour")
    rotate: Literal["0", "90", "180", "270"] = setting("0", "degrees clockwise, for a camera that is mounted turned")
    loop: bool = setting(False, "start a video file again at its end")


@dataclass(frozen=True)
class Frame:
    picture: np.ndarray
    taken: float  # on time.monotonic()


class Camera:
    """A device that fails is opened again until it works. A file plays at its own speed."""

    def __init__(self, settings: CameraSettings) -> None:
        self._settings = settings
        self._path = Path(
            f"/dev/video{settings.device}" if settings.device.isdecimal() else settings.device
        ).expanduser()
        if not self._path.exists():
            cameras = ", ".join(sorted(map(str, Path("/dev").glob("video*")))) or "none"
            raise HbciError(f"there is no camera or video file {self._path}; cameras here: {cameras}")
        self._is_file = self._path.is_file()
        self._capture = self._open()
        if not (self._capture.isOpened() and self._capture.grab()):
            cause = "a video that OpenCV can read" if self._is_file else "a free camera that you may use (group video)"
            raise HbciError(f"{self._path} is not {cause}")
        self.trouble = ""
        self.ended = False
        self._newest: list[Frame] = []
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._read, daemon=True)
        self._thread.start()

    def take(self) -> Frame | None:
        """The newest frame, once."""
        return self._newest.pop() if self._newest else None

    def close(self) -> None:
        self._stop.set()
        self._thread.join(2.0)

    def _open(self) -> Any:
        if self._is_file:
            return cv2.VideoCapture(str(self._path.absolute()))
        capture = cv2.VideoCapture(str(self._path), cv2.CAP_V4L2)
        # Two uncompressed cameras do not fit on one USB 2 bus.
        capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
        capture.set(cv2.CAP_PROP_FRAME_WIDTH, self._settings.width)
        capture.set(cv2.CAP_PROP_FRAME_HEIGHT, self._settings.height)
        return capture

    def _read(self) -> None:
        self._play(grabbed=True)
        while not self._stop.is_set():
            if self._is_file and not self._settings.loop:
                self.ended = True
                return
            if not self._is_file:
                self.trouble = f"the camera {self._path} has stopped: check its cable"
            if not self._stop.wait(0.01 if self._is_file else REOPEN_SECONDS) and self._path.exists():
                self._capture = self._open()
                self._play(grabbed=self._capture.grab())

    def _play(self, grabbed: bool) -> None:
        """Every frame is grabbed, so that none queue up in the driver; only the wanted ones are decoded."""
        file_rate = self._capture.get(cv2.CAP_PROP_FPS)
        pause = 1 / (file_rate if 0 < file_rate <= 1000 else self._settings.rate) if self._is_file else 0.0
        next_frame = wanted = time.monotonic()
        while grabbed and not self._stop.wait(next_frame - time.monotonic()):
            now = time.monotonic()
            if now >= wanted and (picture := self._capture.retrieve()[1]) is not None:
                self._newest[:], self.trouble = [Frame(self._shaped(picture), now)], ""
                wanted = max(wanted + 1 / self._settings.rate, now)
            next_frame += pause
            grabbed = self._capture.grab()
        self._capture.release()

    def _shaped(self, picture: np.ndarray) -> np.ndarray:
        picture = to_grey(picture) if self._settings.grey else picture
        if (scale := self._settings.width / picture.shape[1]) < 1:
            picture = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        return np.rot90(picture, -int(self._settings.rotate) // 90)
