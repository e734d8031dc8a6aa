"""Emulators of the controllers' documented protocols. They share no code with the drivers."""

import re
import time

from hbci_core.serial_emulator import SerialEmulator


class MotorEmulator(SerialEmulator):
    def __init__(self, path):
        super().__init__(path)
        self.power_cycle()

    def power_cycle(self):
        self.set = [0, 0]  # as last commanded, in the controller's own units
        self.timeout = 0.0
        self.history = []
        self._fed = time.monotonic()
        self._buffer = b""

    @property
    def motors(self):
        """What the motors do now."""
        return [0, 0] if 0 < self.timeout < time.monotonic() - self._fed else self.set

    def _feed(self):
        self._fed = time.monotonic()
        self.history.append((tuple(self.set), self.timeout))


class SabertoothEmulator(MotorEmulator):
    address = 128

    def receive(self, data):
        self._buffer += data
        while len(self._buffer) >= 4:
            address, command, value, checksum = self._buffer[:4]
            if address != self.address or value > 127 or checksum != (address + command + value) & 127:
                self._buffer = self._buffer[1:]
                continue
            self._buffer = self._buffer[4:]
            if command == 14:
                self.timeout = value / 10
            elif command in (0, 1, 4, 5):
                self.set[command // 4] = -value if command % 2 else value
                self._feed()


class RoboteqEmulator(MotorEmulator):
    """At full power a wheel gives `counts_a_second`."""

    counts_a_second = 10000
    silent = False
    takes_watchdog = True

    def power_cycle(self):
        super().power_cycle()
        self.timeout, self.echo, self.faults = 1.0, True, 0
        self.counts, self.encoder_signs = [0.0, 0.0], [1, 1]
        self._ticked = time.monotonic()

    def tick(self):
        before, self._ticked = self._ticked, time.monotonic()
        for index, power in enumerate(self.motors):
            self.counts[index] += (
                power / 1000 * self.counts_a_second * (self._ticked - before) * self.encoder_signs[index]
            )

    def receive(self, data):
        if self.silent:
            return
        self.tick()
        *lines, self._buffer = re.split(rb"[\r_]", self._buffer + data)
        for line in lines:
            self.send((line + b"\r") * self.echo + self._answer(line.decode().upper().split()).encode() + b"\r")

    def _answer(self, words):
        match words:
            case ["!M", first, second] if max(abs(int(first)), abs(int(second))) <= 1000:
                self.set = [int(first), int(second)]
                self._feed()
            case ["^RWD", milliseconds]:
                self.timeout = int(milliseconds) / 1000 * self.takes_watchdog
            case ["^ECHOF", off]:
                self.echo = off == "0"
            case ["~RWD"]:
                return f"RWD={round(self.timeout * 1000)}"
            case ["?C", channel]:
                return f"C={(round(self.counts[int(channel) - 1]) + 2**31) % 2**32 - 2**31}"
            case ["?FF"]:
                return f"FF={self.faults}"
            case _:
                return "-"
        return "+"
