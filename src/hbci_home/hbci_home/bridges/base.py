"""What a bridge is. Another package adds one with an entry point in `hbci.bridges`."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from hbci_core.settings import Settings
from hbci_home.devices import KINDS, Device, Step

S = TypeVar("S", bound=Settings)

# Seconds for which a command may wait for its link. After that it is dropped, since nobody expects it any more.
COMMAND_LIFETIME = 2.0
RETRY_SECONDS = 1.0


@dataclass(eq=False)
class Command:
    step: Step
    time: float  # on the clock that `Bridge.poll` is given
    answered: bool = False


@dataclass(frozen=True)
class State:
    device_id: str
    state: str  # one of the device's outcomes, or any other word
    fresh: bool = True  # False for a stored state, which tells how things were but confirms nothing


@dataclass(frozen=True)
class Failure:
    command: Command
    cause: str


class Bridge(ABC, Generic[S]):
    """No method may block: talk to the network in a thread, and `tell` what you hear.

    The constructor raises `HbciError` for settings or devices that cannot work, but not for a peer that is down.
    """

    settings_type: ClassVar[type[Settings]] = Settings
    kinds: ClassVar[tuple[str, ...]] = tuple(KINDS)

    def __init__(self, settings: S, devices: Sequence[Device]) -> None:
        self.settings = settings
        self.devices = devices
        self._news: deque[State | Failure] = deque()

    @property
    def problem(self) -> str:
        """Why no command can be sent just now; empty if one can."""
        return ""

    @abstractmethod
    def send(self, command: Command) -> None:
        """Send it once, within `COMMAND_LIFETIME`, or not at all."""

    def tell(self, news: State | Failure) -> None:
        """Safe in any thread."""
        self._news.append(news)

    def poll(self, now: float) -> list[State | Failure]:
        return [self._news.popleft() for _ in range(len(self._news))]

    def close(self) -> None:
        """Override to hang up."""
