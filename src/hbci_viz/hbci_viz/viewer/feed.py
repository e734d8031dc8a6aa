"""Passing messages from ROS's thread to the widget's."""

from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from hbci_core.ros import topics

WATCHED = (topics.EEG, topics.EMG, topics.QUALITY, topics.PROBABILITIES, topics.MODE, topics.INTENT)
# Best effort suits either kind of publisher, and a frozen window can hold none of them up.
_QOS = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)


class Feed:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._waiting: deque[tuple[topics.Topic, Any]] = deque(maxlen=5000)
        self._subscriptions = [
            node.create_subscription(topic.type, topic.name, partial(self._keep, topic), _QOS) for topic in WATCHED
        ]

    def drain(self) -> Iterator[tuple[topics.Topic, Any]]:
        for _ in range(len(self._waiting)):
            yield self._waiting.popleft()

    def close(self) -> None:
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())

    def _keep(self, topic: topics.Topic, message: Any) -> None:
        self._waiting.append((topic, message))
