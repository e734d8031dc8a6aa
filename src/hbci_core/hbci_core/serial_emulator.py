"""The far end of a serial port, for testing a driver against an emulator of its device."""

import os
import select
import threading
import tty
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

E = TypeVar("E", bound="SerialEmulator")


class SerialEmulator:
    """A pseudo-terminal at `path`. A subclass overrides `receive` and `tick`, which run in a thread."""

    def __init__(self, path: Path) -> None:
        self.path = str(path)
        self._unplugged = threading.Event()
        self._unplugged.set()

    def receive(self, data: bytes) -> None:
        """Bytes from the driver."""

    def tick(self) -> None:
        """Called about every 10 ms."""

    def send(self, data: bytes) -> None:
        with suppress(BlockingIOError):  # a real device does not wait for a reader either
            os.write(self._near, data)

    def plug_in(self) -> None:
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        os.symlink(os.ttyname(self._far), self.path)
        self._unplugged.clear()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        if not self._unplugged.is_set():
            self._unplugged.set()
            self._thread.join()
            os.unlink(self.path)
            os.close(self._near)
            os.close(self._far)

    def __enter__(self: E) -> E:
        self.plug_in()
        return self

    def __exit__(self, *_error: object) -> None:
        self.unplug()

    def _run(self) -> None:
        while not self._unplugged.is_set():
            if select.select([self._near], [], [], 0.01)[0]:
                self.receive(os.read(self._near, 4096))
            self.tick()
