"""Devices behind Zigbee2MQTT, or anything else that uses its topics."""

import json
from collections.abc import Sequence

from hbci_home.bridges.base import Bridge, Command, Failure, State
from hbci_home.bridges.mqtt_link import Message, MqttLink
from hbci_home.bridges.settings import MqttSettings, check_mqtt_topic
from hbci_home.devices import Device

_STATES = {"close": "closed", "lock": "locked", "unlock": "unlocked"}


class MqttBridge(Bridge[MqttSettings]):
    settings_type = MqttSettings
    kinds = ("light", "switch", "heater", "shutter", "lock")

    def __init__(self, settings: MqttSettings, devices: Sequence[Device]) -> None:
        super().__init__(settings, devices)
        topics = list(dict.fromkeys(map(self._topic, devices)))
        for topic in topics:
            check_mqtt_topic(topic)
        questions = [Message(f"{topic}/get", '{"state": ""}') for topic in topics]
        self._link = MqttLink(settings, topics, self._on_state, lambda: questions)
        self._link.start()

    @property
    def problem(self) -> str:
        return self._link.problem

    def send(self, command: Command) -> None:
        message = Message(f"{self._topic(command.step.device)}/set", json.dumps({"state": command.step.action.upper()}))
        self._link.publish(message, lambda: self.tell(Failure(command, self.problem or "the MQTT broker is too slow")))

    def close(self) -> None:
        self._link.close()

    def _topic(self, device: Device) -> str:
        return f"{self.settings.base_topic}/{device.address or device.id}"

    def _on_state(self, message: Message) -> None:
        for device in self.devices:
            if self._topic(device) == message.topic and (state := read_state(device, message.payload)):
                self.tell(State(device.id, state, fresh=not message.retain))


def read_state(device: Device, payload: str) -> str:
    """Empty if the payload does not say."""
    try:
        fields = json.loads(payload)
    except (ValueError, RecursionError):
        fields = payload
    if not isinstance(fields, dict):
        fields = {"state": fields}
    # A shutter says OPEN as soon as it is not shut, and a lock says UNLOCK when it is jammed half way.
    if device.kind == "shutter" and type(fields.get("position")) in (int, float):
        return device.shutter_state(fields["position"])
    word = (device.kind == "lock" and fields.get("lock_state")) or fields.get("state")
    if not (isinstance(word, str) and word.isprintable()):
        return ""
    state = word.strip().lower().replace("_", " ")[:40]
    return _STATES.get(state, state)
