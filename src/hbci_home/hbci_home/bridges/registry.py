"""Bridges by name, and which one serves each device. Another package adds one in `hbci.bridges`."""

from collections.abc import Iterable, Mapping
from typing import Any

from hbci_core.errors import HbciError
from hbci_core.plugins import Registry
from hbci_core.settings import Settings
from hbci_home.bridges.base import Bridge
from hbci_home.devices import Device

BRIDGES: Registry[type[Bridge[Any]]] = Registry(
    "bridge",
    "hbci.bridges",
    {
        "sim": "hbci_home.bridges.sim:SimBridge",
        "mqtt": "hbci_home.bridges.mqtt:MqttBridge",
        "home_assistant": "hbci_home.bridges.home_assistant:HomeAssistantBridge",
        "knx": "hbci_home.bridges.knx:KnxBridge",
    },
)


def open_bridge(name: str, devices: Iterable[Device], given: Settings | Mapping[str, Any]) -> Bridge[Any]:
    bridge_type, devices = BRIDGES.load(name), list(devices)
    try:
        for device in devices:
            if device.kind not in bridge_type.kinds:
                raise HbciError(f"'{device.id}' is a {device.kind}, which this bridge cannot work")
        settings = given if isinstance(given, Settings) else bridge_type.settings_type.from_mapping(given)
        if getattr(settings, "url", None) == "":
            raise HbciError(f"'{devices[0].id}' needs its address, as in {name}:=HOST:PORT; or try simulate_home:=true")
        return bridge_type(settings, devices)
    except HbciError as error:
        raise HbciError(f"{name}: {error}") from None
