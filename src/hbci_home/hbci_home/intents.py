"""Which intents are fit to act on."""

from collections import deque

from hbci_core.errors import HbciError
from hbci_core.ros.messages import to_seconds
from hbci_core.ros.topics import INTENT_LIFETIME
from hbci_interfaces.msg import Intent

_CLOCK_SLACK = 0.1  # seconds by which another computer's clock may be ahead


class IntentScreen:
    def __init__(self) -> None:
        self._seen: deque[tuple[float, str, str]] = deque(maxlen=100)

    def age(self, intent: Intent, ros_now: float) -> float:
        """Seconds since the decision. Raises for an intent that has expired, is from the future or is a copy."""
        stamp = to_seconds(intent.header.stamp)
        age = ros_now - stamp
        if age > INTENT_LIFETIME:
            raise HbciError("it had expired")
        if age < -_CLOCK_SLACK:
            raise HbciError("its stamp is in the future; check the clocks")
        if (identity := (stamp, intent.command, intent.target)) in self._seen:
            raise HbciError("it arrived twice")
        self._seen.append(identity)
        return max(0.0, age)
