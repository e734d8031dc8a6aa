"""The KNX bridge against a real knxd. `test_home_knx.py` runs this inside a network namespace."""

import asyncio
import signal
import subprocess
import threading

from xknx import XKNX
from xknx.dpt import DPTArray, DPTBinary
from xknx.io import ConnectionConfig, ConnectionType
from xknx.telegram import GroupAddress, Telegram
from xknx.telegram.apci import GroupValueRead, GroupValueResponse, GroupValueWrite

from hbci_home.bridges.knx import KnxBridge
from hbci_home.bridges.settings import KnxSettings
from hbci_home.devices import Device
from hbci_home.dispatch import Dispatcher
from hbci_home.testing import attempt, find_program, wait_for

LAMP = Device("lamp", "light", address="1/0/1", state_address="1/1/1", timeout=60)
BLIND = Device("blind", "shutter", address="1/0/2", state_address="1/1/2", timeout=60)
ABSENT = Device("absent", "light", address="1/0/3", state_address="1/1/3", timeout=1)


class Actuators:
    """On a tunnel of their own. Like real ones, they send their status when it changes and when it is read."""

    def __init__(self):
        self.writes = []
        self._status = {"1/1/1": DPTBinary(0), "1/1/2": DPTArray(0)}
        loop = asyncio.new_event_loop()
        threading.Thread(target=loop.run_forever, daemon=True).start()
        asyncio.run_coroutine_threadsafe(self._connect(), loop).result(60)

    async def _connect(self):
        config = ConnectionConfig(connection_type=ConnectionType.TUNNELING, gateway_ip="127.0.0.1")
        self._bus = XKNX(connection_config=config, telegram_received_cb=self._hear)
        await self._bus.start()
        self._bus.started.clear()  # or its destructor would try to hang up after knxd has gone

    def _hear(self, telegram):
        address, payload = str(telegram.destination_address), telegram.payload
        if isinstance(payload, GroupValueRead) and address in self._status:
            self._say(address, GroupValueResponse(self._status[address]))
        elif isinstance(payload, GroupValueWrite):
            self.writes.append((address, payload.value.value))
            status = address.replace("1/0/", "1/1/")
            value = DPTArray(255 * payload.value.value) if address == BLIND.address else payload.value
            if self._status.get(status, value) != value:
                self._status[status] = value
                self._say(status, GroupValueWrite(value))

    def _say(self, address, payload):
        self._bus.telegrams.put_nowait(Telegram(destination_address=GroupAddress(address), payload=payload))


def start_knxd():
    knxd = subprocess.Popen([find_program("knxd"), "-e", "0.0.1", "-E", "0.0.2:8", "-T", "-S", "-b", "dummy:"])
    wait_for(lambda: not bridge.problem, "the tunnel")
    return knxd


bridge = KnxBridge(KnxSettings("127.0.0.1"), [LAMP, BLIND, ABSENT])
dispatcher = Dispatcher(dict.fromkeys(("lamp", "blind", "absent"), bridge))
assert "failed (the KNX interface" in attempt(dispatcher, LAMP, "off")
knxd = start_knxd()
actuators = Actuators()
for device, action in ((LAMP, "on"), (LAMP, "on"), (BLIND, "close"), (BLIND, "open")):
    assert attempt(dispatcher, device, action).endswith("done."), dispatcher.message
assert "no answer" in attempt(dispatcher, ABSENT, "on")
expected = [("1/0/1", 1), ("1/0/1", 1), ("1/0/2", 1), ("1/0/2", 0), ("1/0/3", 1)]
wait_for(lambda: actuators.writes == expected, "each write, once")

knxd.send_signal(signal.SIGSTOP)
assert "failed (the KNX interface" in attempt(dispatcher, LAMP, "off")
wait_for(lambda: bridge.problem)
knxd.send_signal(signal.SIGCONT)
wait_for(lambda: not bridge.problem, "the tunnel")
assert attempt(dispatcher, BLIND, "close").endswith("done.")
assert actuators.writes == [*expected, ("1/0/2", 1)], actuators.writes

knxd.kill()
knxd.wait()
assert "failed" in attempt(dispatcher, LAMP, "off")
wait_for(lambda: bridge.problem)
knxd = start_knxd()
actuators = Actuators()
assert attempt(dispatcher, LAMP, "on").endswith("done.")
assert actuators.writes == [("1/0/1", 1)], actuators.writes
bridge.close()
print("all is well")
