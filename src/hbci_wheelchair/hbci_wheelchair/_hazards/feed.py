"""Listening to one depth sensor, whichever type its topic has."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import CameraInfo, Image, PointCloud2

from hbci_core._catalogue import text
from hbci_core.chair import Chair
from hbci_core.errors import HbciError
from hbci_core.ros import topics
from hbci_core.ros.messages import to_seconds
from hbci_core.ros.node import HbciNode
from hbci_wheelchair._hazards.messages import read_cloud, read_image, read_intrinsics
from hbci_wheelchair._hazards.mounts import OPTICAL_TO_BODY, Mount, cloud_is_optical, image_is_optical, resolve_mount
from hbci_wheelchair._hazards.panorama import FEWEST_CLOUD_POINTS, CloudSampler, ImageSampler, Intrinsics, Panorama
from hbci_wheelchair._tf import TransformTree
from hbci_wheelchair.rules import CLOCK_TOLERANCE, TIMEOUT, Rule

_LEAST_PERIOD = 0.145  # seconds between the pictures that are used: every third at 15 Hz, as in the driving benchmark
_TYPES = {"sensor_msgs/msg/Image": Image, "sensor_msgs/msg/PointCloud2": PointCloud2}
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_SAME_MOUNT = 0.02  # metres or radians; the fit to the floor takes up less


class DepthFeed:
    """Calls `use(stamp, panorama)` for its pictures, and `use(stamp, None)` for one that it cannot use."""

    def __init__(
        self,
        node: HbciNode[Any],
        chair: Chair,
        name: str,
        tree: TransformTree,
        use: Callable[[float, Panorama | None], None],
    ) -> None:
        self._node, self._chair, self._name, self._tree, self._use = node, chair, name, tree, use
        self._topic = node.resolve_topic_name(chair.depth_sensors[name].topic)
        self._info_topic = f"{self._topic.rpartition('/')[0]}/camera_info"
        self.mount: Mount | None = None
        self.fault: Rule | None = None  # of a picture that came and was refused
        self._cause = ""
        self._type: Any = None
        self._info: bytes | None = None
        self._camera: Intrinsics | None = None
        self._images: ImageSampler | None = None
        self._clouds: CloudSampler | None = None
        self._optical: bool | None = None
        self._used_at, self._stamp = -math.inf, math.nan
        self._search = node.every(0.1, self._find_type)

    def trouble(self) -> str:
        """Why no pictures come through, in words for a carer; empty while they do."""
        if self._cause:
            return text("hazards.unusable", "en", name=self._name, cause=self._cause)
        silent = not 0 <= self._node.now() - self._used_at <= TIMEOUT
        return text("hazards.silent", "en", name=self._name, topic=self._topic) if silent else ""

    def _find_type(self) -> None:
        """One process cannot subscribe to a topic under two types, so the publisher's is looked up first."""
        peers = self._node.get_publishers_info_by_topic(self._topic)
        self._type = next((_TYPES[peer.topic_type] for peer in peers if peer.topic_type in _TYPES), None)
        if not self._type:
            self._cause = f"{self._topic} is a {peers[0].topic_type}, not an Image or a PointCloud2." if peers else ""
            return
        self._search.cancel()
        self._cause = ""
        # One lost fragment loses a whole picture, so it is asked for again wherever the publisher allows that.
        reliable = all(peer.qos_profile.reliability == ReliabilityPolicy.RELIABLE for peer in peers)
        self._node.subscribe(
            topics.Topic(self._topic, self._type, topics.PICTURES if reliable else _NEWEST), self._on_picture
        )
        for qos in (_NEWEST, topics.LATCHED) if self._type is Image else ():
            quiet = SubscriptionEventCallbacks(incompatible_qos=lambda _event: None)
            self._node.create_subscription(
                CameraInfo, self._info_topic, self._on_info, qos, event_callbacks=quiet, raw=True
            )

    def _on_info(self, content: bytes) -> None:
        self._info = content  # it is only unpacked for the pictures that are used

    def _on_picture(self, message: Any) -> None:
        now = self._node.now()
        if 0 <= now - self._used_at < _LEAST_PERIOD:
            return
        stamp = to_seconds(message.header.stamp)
        if stamp == self._stamp:
            return
        self._stamp, self._used_at, self.fault, self._cause = stamp, now, Rule.STALE_DEPTH, ""
        try:
            if abs(age := self._node.ros_now() - stamp) > CLOCK_TOLERANCE:
                raise HbciError(f"its pictures are stamped {age:.1f} s ago. Check the clocks and the computer's load.")
            panorama = self._from_image(message) if self._type is Image else self._from_cloud(message)
            self.fault = None
        except HbciError as error:
            panorama, self._cause = None, str(error)
        self._use(stamp, panorama)

    def _from_image(self, message: Image) -> Panorama:
        depths, unit = read_image(message)
        if not self._info:
            raise HbciError(f"nothing has come on {self._info_topic}. Its driver must publish that too.")
        info, frame = deserialize_message(self._info, CameraInfo), message.header.frame_id
        camera = read_intrinsics(info, message.width, message.height, "rect" in self._topic.rpartition("/")[2])
        transform = self._sensor_transform(frame)
        mount = self._place(transform, transform is None or image_is_optical(frame, transform))
        if not self._images or camera != self._camera:
            self._images, self._camera = ImageSampler(mount, camera), camera
        return self._images.sample(depths, unit)

    def _from_cloud(self, message: PointCloud2) -> Panorama | None:
        points, frame = read_cloud(message), message.header.frame_id
        if points.shape[1] < FEWEST_CLOUD_POINTS:
            return self._clouds.sample(points[:, :0]) if self._clouds else None
        if self._optical is None:
            self._optical = cloud_is_optical(frame, points)
        mount = self._place(self._sensor_transform(frame), self._optical)
        if (to_base := self._chair_transform(frame)) is None:
            offsets = (mount.axes @ OPTICAL_TO_BODY if self._optical else mount.axes).astype(np.float32) @ points
        else:
            offsets = (to_base[:3, :3] @ points + (to_base[:3, 3] - mount.origin)[:, None]).astype(np.float32)
        self._clouds = self._clouds or CloudSampler(mount, offsets)
        return self._clouds.sample(offsets)

    def _transform(self, frame: str) -> np.ndarray | None:
        """To the base frame, with heights from the floor: where there is a base_footprint, base_link lies above it."""
        found, footprint = self._tree.transform(frame), self._tree.transform("base_footprint")
        if found is not None and footprint is not None:
            found = found.copy()
            found[2, 3] -= footprint[2, 3]
        return found

    def _chair_transform(self, frame: str) -> np.ndarray | None:
        """For a frame of the chair itself, such as base_footprint, which says nothing of where the sensor is."""
        frame = frame.lstrip("/")
        if frame not in self._tree.base_frames:
            return None
        found = self._transform(frame)
        return np.eye(4) if found is None else found

    def _sensor_transform(self, frame: str) -> np.ndarray | None:
        return self._transform(frame) if self._chair_transform(frame) is None else None

    def _place(self, transform: np.ndarray | None, optical: bool) -> Mount:
        try:
            mount = resolve_mount(self._chair, self._name, transform, optical)
        except HbciError:
            self.fault = Rule.BAD_MOUNT
            raise
        old = self.mount
        if not old or max(np.abs(mount.origin - old.origin).max(), np.abs(mount.axes - old.axes).max()) > _SAME_MOUNT:
            self.mount, self._images, self._clouds = mount, None, None
        return self.mount or mount
