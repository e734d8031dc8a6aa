"""Simulated devices, which take a moment to act and then report their state."""

from collections.abc import Sequence

from hbci_core.settings import Settings
from hbci_home.bridges.base import Bridge, Command, Failure, State
from hbci_home.devices import Device

_SECONDS = {"shutter": 2.0, "lock": 1.0}
_OTHER_SECONDS = 0.2
_AT_FIRST = ("off", "closed", "locked")


class SimBridge(Bridge[Settings]):
    def __init__(self, settings: Settings, devices: Sequence[Device]) -> None:
        super().__init__(settings, devices)
        self._under_way: dict[str, Command] = {}
        for device in devices:
            for state in set(device.outcomes.values()).intersection(_AT_FIRST):
                self.tell(State(device.id, state))

    def send(self, command: Command) -> None:
        self._under_way[command.step.device.id] = command

    def poll(self, now: float) -> list[State | Failure]:
        for device_id, command in list(self._under_way.items()):
            step = command.step
            if now - command.time >= min(_SECONDS.get(step.device.kind, _OTHER_SECONDS), step.device.patience):
                del self._under_way[device_id]
                self.tell(State(device_id, step.outcome))
        return super().poll(now)
