"""Kinds of device, what each can do, and the state that shows it was done."""

import re
from dataclasses import dataclass
from typing import Literal

from hbci_core.errors import HbciError, unknown
from hbci_core.settings import Settings

NO_MARKER = -1
_END_STOP_PERCENT = 3  # motors rarely report exactly 0 or 100


@dataclass(frozen=True)
class Kind:
    outcomes: dict[str, str]  # each action, and the state that it leads to
    timeout: float = 5.0
    risky: bool = False


_ON_OFF = {"on": "on", "off": "off"}
KINDS = {
    "light": Kind(_ON_OFF),
    "switch": Kind(_ON_OFF),
    "heater": Kind(_ON_OFF, risky=True),
    "shutter": Kind({"open": "open", "close": "closed"}, timeout=45.0),
    "lock": Kind({"lock": "locked", "unlock": "unlocked"}, timeout=15.0, risky=True),
    "scene": Kind({"start": "started"}),  # one that a hub stores
}


@dataclass(frozen=True)
class Device(Settings):
    id: str
    kind: str
    name: str = ""  # by default the id in words, less the room
    room: str = ""
    confirm: Literal["auto", "always", "never"] = "auto"
    timeout: float = 0.0  # seconds to wait for its state; 0 for the kind's own
    bridge: str = ""  # by default MQTT if there is a broker, and else the simulator
    address: str = ""
    state_address: str = ""
    inverted: bool = False  # a shutter that counts its position the other way than is usual on its bridge
    marker: int = NO_MARKER  # for gaze: the ArUco id stuck on it
    photo: str = ""  # for gaze: a picture of it
    outline: tuple[float, ...] = ()  # for gaze: x, y, x, y, …

    def check(self) -> None:
        check_id(self.id)
        if self.kind not in KINDS:
            raise unknown("kind", self.kind, KINDS)
        if self.timeout < 0:
            raise HbciError(f"timeout must be above 0, not {self.timeout:g}")
        if self.marker < NO_MARKER:
            raise HbciError(f"marker must be at least 0, not {self.marker}")
        if self.outline and (len(self.outline) % 2 or len(self.outline) < 6):
            raise HbciError("outline must be three or more [x, y] points")
        if self.inverted and self.kind != "shutter":
            raise HbciError("only a shutter can be inverted")

    @property
    def outcomes(self) -> dict[str, str]:
        return KINDS[self.kind].outcomes

    @property
    def risky(self) -> bool:
        return KINDS[self.kind].risky if self.confirm == "auto" else self.confirm == "always"

    @property
    def patience(self) -> float:
        return self.timeout or KINDS[self.kind].timeout

    @property
    def points(self) -> list[tuple[float, float]]:
        return list(zip(self.outline[::2], self.outline[1::2], strict=True))

    @property
    def short_name(self) -> str:
        """Its name among the things of its own room."""
        return self.name or in_words(self.id.removeprefix(f"{self.room}_"))

    @property
    def full_name(self) -> str:
        room = in_words(self.room)
        return self.short_name if room.lower() in self.short_name.lower() else f"{room}: {self.short_name}"

    def opposite_action(self, state: str) -> str:
        """What a toggle does. In an unknown state that is the first action: on, open or lock."""
        first, last = next(iter(self.outcomes)), next(reversed(self.outcomes))
        return first if state in ("", self.outcomes[last]) else last

    def shutter_state(self, percent_open: float) -> str:
        percent = 100 - percent_open if self.inverted else percent_open
        if percent >= 100 - _END_STOP_PERCENT:
            return "open"
        return "closed" if percent <= _END_STOP_PERCENT else "partly open"


@dataclass(frozen=True)
class Step:
    """One action of one device."""

    device: Device
    action: str

    @property
    def outcome(self) -> str:
        return self.device.outcomes[self.action]


def check_id(name: str) -> None:
    if not re.fullmatch(r"[\w-]+", name):
        raise HbciError("an id holds only letters, digits, _ and -; any other text goes in `name`")


def in_words(name: str) -> str:
    """`living_room` as `Living room`."""
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]
