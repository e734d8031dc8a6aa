"""What a motor controller's protocol provides."""

from abc import ABC, abstractmethod
from typing import Any

from hbci_wheelchair.motors.wheels import Pair


class Controller(ABC):
    """Its methods may block briefly, and raise `HbciError` when the controller cannot be trusted to drive."""

    warning = ""

    def __init__(self, port: Any, timeout: float) -> None:
        self._port = port
        self._timeout_ms = round(timeout * 1000)

    @abstractmethod
    def arm(self) -> None:
        """Stop the motors, and set the controller to stop them itself when we fall silent."""

    @abstractmethod
    def drive(self, powers: Pair) -> tuple[int, int] | None:
        """Set motors 1 and 2, from -1 to 1. Returns the encoder counts, if there are any."""

    @abstractmethod
    def stop(self) -> None:
        """Send zero, and wait for no answer."""
