"""Dimension Engineering's Sabertooth in packet serial mode. It never answers."""

from typing import Any

from hbci_wheelchair.motors.controller import Controller
from hbci_wheelchair.motors.wheels import Pair

_FORWARD = (0, 4)  # for motors 1 and 2; the next command up is backwards
_TIMEOUT = 14
_FULL_POWER = 126  # as in the maker's library


def frame(address: int, command: int, data: int) -> bytes:
    return bytes([address, command, data, (address + command + data) & 127])


class Sabertooth(Controller):
    """The autobaud byte is left out on purpose: the first-generation units that wait for it have no timeout."""

    def __init__(self, port: Any, timeout: float, address: int) -> None:
        super().__init__(port, timeout)
        self._address = address

    def arm(self) -> None:
        self.stop()

    def drive(self, powers: Pair) -> None:
        # The timeout goes before every command: a dip in power clears it, and we would never be told.
        frames = [frame(self._address, _TIMEOUT, self._timeout_ms // 100)]
        for forward, power in zip(_FORWARD, powers, strict=True):
            level = round(power * _FULL_POWER)
            frames.append(frame(self._address, forward + (level < 0), abs(level)))
        self._port.write(b"".join(frames))

    def stop(self) -> None:
        self.drive((0.0, 0.0))
