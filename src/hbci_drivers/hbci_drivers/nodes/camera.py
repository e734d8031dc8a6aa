"""Publishes the pictures of a camera or a video file."""

import time
from dataclasses import dataclass
from typing import Any

from hbci_core.ros import topics
from hbci_core.ros.images import picture_to_message
from hbci_core.ros.node import ERROR, OK, WARN, HbciNode
from hbci_core.settings import setting
from hbci_drivers.camera import Camera, CameraSettings


@dataclass(frozen=True)
class CameraNodeSettings(CameraSettings):
    topic: str = setting(topics.SCENE_IMAGE.name, "the sensor_msgs/Image topic to publish")


class CameraNode(HbciNode[CameraNodeSettings]):
    default_name = "camera"
    settings_type = CameraNodeSettings

    def __init__(self, name: str = "", **options: Any) -> None:
        super().__init__(name, **options)
        self._pictures = self.publisher(topics.SCENE_IMAGE.named(self.settings.topic))
        self._camera = Camera(self.settings)
        self.every(0.5 / self.settings.rate, self._publish)

    def close(self) -> None:
        self._camera.close()

    def _publish(self) -> None:
        if frame := self._camera.take():
            stamp = self.ros_now() - (time.monotonic() - frame.taken)
            self._pictures.publish(picture_to_message(frame.picture, stamp, self.get_name()))
            self.report(OK, "filming", width=frame.picture.shape[1], height=frame.picture.shape[0])
        elif self._camera.ended:
            self.report(WARN, "the video file has ended")
        elif self._camera.trouble:
            self.report(ERROR, self._camera.trouble)


NODE = CameraNode
