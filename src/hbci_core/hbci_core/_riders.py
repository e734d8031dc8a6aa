"""The riders whom a chair knows: for each, a profile, the carer's settings and the consent to flicker.

Each has a folder in `state_dir()/riders`. Until the carer names one, all this is kept for a rider with no name.
"""

import json
import math
import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from hbci_core._catalogue import text
from hbci_core._state import state_dir
from hbci_core.errors import HbciError, one_line
from hbci_core.settings import Settings, setting
from hbci_core.textfiles import _read_versioned_json, write_atomically

VERSION = 1
TOP_SPEED = "chair.max_speed"
SLOWEST = 0.1  # m/s; it holds for a rider whose own top speed cannot be read
LONGEST_NAME = 40
_UNNAMED = "_unnamed"
_MAX_BYTES = 100_000


@dataclass(frozen=True)
class Flicker(Settings):
    allowed: bool = setting(False, "a carer has read the seizure warning, and agreed")
    size: int = setting(80, "of a target, in per cent of the room that it has", least=30, most=100)
    contrast: int = setting(70, "in per cent", least=10, most=100)


@dataclass(frozen=True)
class Rider:
    name: str
    folder: Path
    settings: Mapping[str, str | float | bool] = field(default_factory=dict)  # by argument, or by `node.parameter`
    flicker: Flicker = field(default_factory=Flicker)
    simulated: bool = False
    trouble: str = ""  # why what is stored cannot be read

    @property
    def profile(self) -> Path:
        """What was learned from simulated signals is kept apart, so that it never decodes a person."""
        folder = self.folder if self.name or self.trouble or os.environ.get("HBCI_STATE") else _data_dir()
        return folder / ("simulated_profile.json" if self.simulated else "profile.json")

    @property
    def arguments(self) -> dict[str, str]:
        chosen = {name: str(value) for name, value in self.settings.items() if "." not in name}
        return chosen | ({"profile": str(self.profile)} if self.profile.exists() else {})

    @property
    def parameters(self) -> dict[str, str | float | bool]:
        """Without the top speed, which bounds the engineer's rather than yielding to it."""
        return {name: value for name, value in self.settings.items() if "." in name and name != TOP_SPEED}

    @property
    def top_speed(self) -> float:
        return float(self.settings.get(TOP_SPEED, math.inf))

    def save(self) -> None:
        content = {"name": self.name, "settings": dict(self.settings), "flicker": asdict(self.flicker)}
        _write(self.folder / "rider.json", content)
        if self.trouble:
            choose_rider(self)  # it may be the choice that was damaged


def current_rider(simulated: bool = False) -> Rider:
    """The chosen rider, or the one with no name. It never raises: see `Rider.trouble`."""
    folder, choice = _riders_dir() / _UNNAMED, _riders_dir() / "chosen.json"
    try:
        if os.path.exists(choice):
            folder = _riders_dir() / Path(_read_versioned_json(choice, VERSION, _MAX_BYTES)["folder"]).name
        rider = _load(folder)
    except (HbciError, KeyError, TypeError) as error:
        rider = _unreadable(folder, error)
    return replace(rider, simulated=simulated)


def known_riders() -> list[Rider]:
    """Those with a name, in its order."""
    folders = [path.parent for path in _riders_dir().glob("*/rider.json") if path.parent.name != _UNNAMED]
    return sorted(map(_load, folders), key=lambda rider: rider.name.casefold())


def add_rider(name: str) -> Rider:
    name = unicodedata.normalize("NFC", " ".join(name.split()))
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable()):
        raise HbciError(text("setting.name_length", "en", most=LONGEST_NAME))
    if any(name.casefold() == other.name.casefold() for other in known_riders()):
        raise HbciError(text("setting.name_taken", "en", name=name))
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
    if plain != name.lower():  # so that two names never share a folder
        import hashlib  # OpenSSL would add 4 MB to every process

        plain += "_" + hashlib.sha256(name.encode()).hexdigest()[:6]
    rider = Rider(name, _riders_dir() / plain)
    rider.save()
    return rider


def choose_rider(rider: Rider) -> None:
    _write(_riders_dir() / "chosen.json", {"folder": rider.folder.name})


def loads_by_itself(profile: str) -> bool:
    """Whether this is a rider's own profile. Nobody asked for it, so a fault in it must not end the system."""
    path = Path(profile).expanduser().absolute()
    return path.parent == _data_dir() or path.is_relative_to(_riders_dir())


def _riders_dir() -> Path:
    return state_dir() / "riders"


def _data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share", "hbci").absolute()


def _load(folder: Path) -> Rider:
    path = folder / "rider.json"
    if folder.name == _UNNAMED and not os.path.exists(path):
        return Rider("", folder)
    try:
        content = _read_versioned_json(path, VERSION, _MAX_BYTES)
        settings = dict(content["settings"])
        if not all(isinstance(value, (str, int, float)) for value in settings.values()):
            raise ValueError("a setting is neither a number nor text")
        if not float(settings.get(TOP_SPEED, SLOWEST)) > 0:
            raise ValueError("its top speed is not above 0")
        return Rider(str(content["name"]), folder, settings, Flicker.from_mapping(content["flicker"]))
    except (HbciError, KeyError, TypeError, ValueError, AttributeError) as error:
        return _unreadable(folder, error)


def _unreadable(folder: Path, error: Exception) -> Rider:
    name = "" if folder.name == _UNNAMED else folder.name
    return Rider(name, folder, {TOP_SPEED: SLOWEST}, trouble=f"{folder}: {one_line(error)}")


def _write(path: Path, content: Mapping[str, Any]) -> None:
    write_atomically(path, json.dumps({"version": VERSION, **content}, indent=2, ensure_ascii=False) + "\n")
