"""The link to the LED stimulator. Its protocol is described in hardware/stimulator/stimulator.ino."""

import math
import re
import time
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from hbci_core.device_thread import DeviceThread, Unavailable
from hbci_core.serial_ports import open_port

BAUD = 115200
PERMIT_SECONDS = 0.5
MOST_LEDS = 12  # what fits in the sketch's line
_PERIOD = 0.1
_BOOT_SECONDS = 4.0  # an Arduino restarts when its port is opened
_ANSWER_SECONDS = 1.5
_ANSWER = re.compile(rb"LEDS (\d{1,3})\r?\n")


def command(frequencies: Sequence[float]) -> bytes:
    """The line that makes the LEDs flicker; with no frequencies, dark."""
    millihertz = [round(frequency * 1000) for frequency in frequencies]
    return " ".join(["F", *map(str, millihertz), f"={sum(millihertz)}\n"]).encode()


class Stimulator(DeviceThread):
    """Flickers only while `permit` is renewed, and only once the board has said that it has enough LEDs."""

    def __init__(self, port: str, frequencies: Sequence[float]) -> None:
        super().__init__("stimulator")
        self.ready = self.lit = False
        self._path, self._frequencies = port, frequencies
        self._port: Any = None
        self._lit_until = self._answer_by = -math.inf
        self._heard = b""

    def permit(self, on: bool) -> None:
        self._lit_until = time.monotonic() + PERMIT_SECONDS if on else -math.inf

    def connect(self) -> None:
        self._port = open_port(self._path, BAUD, "stimulator")
        self._answer_by = time.monotonic() + _BOOT_SECONDS

    def work(self) -> None:
        self.lit = self.ready and time.monotonic() < self._lit_until
        self._port.write(command(self._frequencies if self.lit else ()))
        self.stopping.wait(_PERIOD)
        self._heard = self._heard[-16:] + self._port.read(4096)
        if answers := _ANSWER.findall(self._heard):
            self._heard = self._heard.rpartition(b"\n")[2]
            if (leds := int(answers[-1])) < len(self._frequencies):
                raise Unavailable(f"the stimulator has {leds} LEDs for {len(self._frequencies)} frequencies")
            self.ready, self.trouble, self._answer_by = True, "", time.monotonic() + _ANSWER_SECONDS
        elif time.monotonic() > self._answer_by:
            raise Unavailable(f"no stimulator answers on {self._path}: check the port, and upload stimulator.ino")

    def disconnect(self) -> None:
        port, self._port = self._port, None
        self.ready = self.lit = False
        if port:
            with closing(port):
                port.write(command(()))
