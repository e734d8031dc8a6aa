"""KNX actuators, through a tunnel to a KNX/IP interface."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from hbci_core.errors import HbciError, require
from hbci_home.bridges.async_bridge import AsyncBridge
from hbci_home.bridges.base import Command, State
from hbci_home.bridges.settings import KnxSettings
from hbci_home.devices import Device

xknx = require("xknx", "KNX")
dpt, errors, io, telegram, apci = (
    require(f"xknx.{module}", "KNX") for module in ("dpt", "exceptions", "io", "telegram", "telegram.apci")
)

# DPT 1.001 for switching, and DPT 1.008, in which 0 is up, for shutters.
_BITS = {"on": 1, "off": 0, "open": 0, "close": 1, "lock": 1, "unlock": 0}
_IDLE_SECONDS = 10.0  # the tunnel's own heartbeat takes over a minute to notice a restart


class KnxBridge(AsyncBridge[KnxSettings]):
    settings_type = KnxSettings
    kinds = ("light", "switch", "heater", "shutter", "lock")

    def __init__(self, settings: KnxSettings, devices: Sequence[Device]) -> None:
        for device in devices:
            if _group(device, "address") == _group(device, "state_address"):
                raise HbciError(f"'{device.id}' needs the actuator's own status as state_address, not its address")
        logging.getLogger("xknx").addHandler(logging.NullHandler())  # diagnostics say it once, not at each retry
        super().__init__(settings, devices, f"the KNX interface at {settings.endpoint}")

    async def session(self) -> None:
        config = io.ConnectionConfig(
            connection_type=io.ConnectionType.TUNNELING,
            gateway_ip=self.settings.endpoint.host,
            gateway_port=self.settings.endpoint.port,
            route_back=self.settings.route_back,
            auto_reconnect=False,  # xknx would send the last telegram again through the new tunnel
        )
        bus = xknx.XKNX(connection_config=config, telegram_received_cb=self._on_telegram)
        try:
            await bus.start()
            for device in self.devices:
                await self._read(bus, device)
                await asyncio.sleep(0.05)  # the bus carries about 50 telegrams a second
            await self.serve(partial(self._probe, bus), partial(self._write, bus), _IDLE_SECONDS)
        except errors.CommunicationError:
            self._problem = f"{self._peer} does not answer"
            raise HbciError("does not answer") from None
        finally:
            with suppress(errors.XKNXException):
                await (bus.stop() if bus.started.is_set() else bus.knxip_interface.stop())

    async def _probe(self, bus: Any, command: Command | None) -> None:
        """Reading the state also draws an answer from an actuator that already is as asked."""
        await self._read(bus, command.step.device if command else self.devices[0])

    async def _read(self, bus: Any, device: Device) -> None:
        await bus.cemi_handler.send_telegram(
            telegram.Telegram(destination_address=_group(device, "state_address"), payload=apci.GroupValueRead())
        )

    async def _write(self, bus: Any, command: Command) -> None:
        value = apci.GroupValueWrite(dpt.DPTBinary(_BITS[command.step.action]))
        await bus.cemi_handler.send_telegram(
            telegram.Telegram(destination_address=_group(command.step.device, "address"), payload=value)
        )

    def _on_telegram(self, received: Any) -> None:
        if not isinstance(received.payload, (apci.GroupValueWrite, apci.GroupValueResponse)):
            return
        for device in self.devices:
            if received.destination_address == _group(device, "state_address"):
                self.tell(State(device.id, _read_state(device, received.payload.value.value)))


def _read_state(device: Device, value: int | tuple[int, ...]) -> str:
    if device.kind == "shutter" and isinstance(value, tuple) and len(value) == 1:
        return device.shutter_state(100 - value[0] / 2.55)  # DPT 5.001, in which 255 is shut
    states = [state for action, state in device.outcomes.items() if _BITS[action] == value]
    return states[0] if states else "a value of another type"


def _group(device: Device, key: str) -> Any:
    with suppress(errors.CouldNotParseAddress):
        if (address := telegram.GroupAddress(getattr(device, key))).raw:
            return address
    raise HbciError(f"the {key} of '{device.id}' must be a group address such as 1/2/3")
