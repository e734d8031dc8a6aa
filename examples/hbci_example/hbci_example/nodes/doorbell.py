"""A consumer of our own: rings when the rider selects the bell."""

from typing import Any

from hbci_core.ros import topics
from hbci_core.ros.messages import to_seconds
from hbci_core.ros.node import HbciNode
from hbci_core.settings import Settings
from hbci_interfaces.msg import Intent


class DoorbellNode(HbciNode[Settings]):
    default_name = "doorbell"

    def __init__(self, name: str = "", **options: Any) -> None:
        super().__init__(name, **options)
        self.subscribe(topics.INTENT, self._on_intent)

    def _on_intent(self, intent: Intent) -> None:
        expired = abs(self.ros_now() - to_seconds(intent.header.stamp)) > topics.INTENT_LIFETIME
        if (intent.command, intent.target) == ("select", "bell") and not expired:
            print("ding dong", flush=True)


NODE = DoorbellNode
