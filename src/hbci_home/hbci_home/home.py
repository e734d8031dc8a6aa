"""A home file from `config/homes`: devices, scenes and the tree of the menu."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hbci_core.errors import HbciError, unknown
from hbci_core.settings import Settings
from hbci_core.textfiles import read_versioned_yaml
from hbci_home.devices import NO_MARKER, Device, Step, check_id, in_words
from hbci_home.secrets import refuse_written_secrets

VERSION = 1
TOP, MORE, BACK, CALL_CARER = "Home", "More", "Back", "Call carer"
_KEYS = ("devices", "scenes", "menu", "targets", "carer")
_MOST_DEVICES_UNFOLDED = 3  # a room with more gets a page for each device


@dataclass(frozen=True)
class Task:
    """What one item of the menu does."""

    label: str  # on its page
    name: str  # anywhere else: with its room
    steps: tuple[Step, ...]
    risky: bool = False


@dataclass(frozen=True)
class Group:
    label: str
    entries: tuple["Task | Group", ...]

    def __post_init__(self) -> None:
        labels = Counter([MORE, BACK, CALL_CARER, *(entry.label for entry in self.entries)])
        for label, count in labels.items():
            if count > 1:
                raise HbciError(f"'{self.label}' would show two items called '{label}'; rename one")
        if not self.entries:
            raise HbciError(f"'{self.label}' holds nothing")


@dataclass(frozen=True)
class Home:
    devices: dict[str, Device]
    menu: Group
    direct: bool  # each entry of the menu has a target to itself, as far as there are targets
    carer: Task


@dataclass(frozen=True)
class _Scene(Settings):
    do: tuple[str, ...]
    name: str = ""
    room: str = ""


def device_task(device: Device, action: str, in_its_room: bool = False) -> Task:
    suffix = f" {action}" if len(device.outcomes) > 1 else ""
    name = device.full_name + suffix
    return Task(device.short_name + suffix if in_its_room else name, name, (Step(device, action),), device.risky)


def load_home(path: Path) -> Home:
    content = read_versioned_yaml(path, VERSION)
    with _inside(str(path)):
        return parse_home(content, path.parent)


def parse_home(content: Mapping[str, Any], folder: Path) -> Home:
    """`folder` is where photos are looked for."""
    try:
        refuse_written_secrets(content)
    except RecursionError:
        raise HbciError("a YAML alias holds itself") from None
    for key in content:
        if key not in _KEYS:
            raise unknown("key", key, _KEYS)
    if "menu" in content and "targets" in content:
        raise HbciError("give `menu` or `targets`, not both")
    devices = {name: _device(name, fields, folder) for name, fields in _section(content, "devices").items()}
    if not devices:
        raise HbciError("there are no `devices`")
    _refuse_shared_markers(devices)
    things = _Things(devices, _section(content, "scenes"))
    layout = "targets" if "targets" in content else "menu"
    with _inside(layout):
        menu = things.group(TOP, content[layout]) if layout in content else things.by_room()
        if layout == "targets" and any(isinstance(entry, Group) for entry in menu.entries):
            raise HbciError("each target is one action; groups go in `menu`")
    with _inside("carer"):
        carer = Task(CALL_CARER, CALL_CARER, things.steps(_as_list(content.get("carer", []))))
        if any(step.device.risky for step in carer.steps):
            raise HbciError("a call is never confirmed, so it cannot work a device that asks for confirmation")
    return Home(devices, menu, layout == "targets", carer)


class _Things:
    """Turns the names of devices and scenes into entries of the menu."""

    def __init__(self, devices: dict[str, Device], scenes: Mapping[str, Mapping[str, Any]]) -> None:
        self._devices = devices
        self._scenes: dict[str, Task] = {}
        self._rooms = {name: device.room for name, device in devices.items()}
        for name, fields in scenes.items():
            with _inside(f"scene '{name}'"):
                self._add_scene(name, _Scene.from_mapping(fields))

    def steps(self, lines: Sequence[object]) -> tuple[Step, ...]:
        steps = tuple(self._step(str(line)) for line in lines)
        if len({step.device.id for step in steps}) < len(steps):
            raise HbciError("a device is named twice")
        return steps

    def by_room(self) -> Group:
        entries: list[Task | Group] = []
        for room in dict.fromkeys(filter(None, self._rooms.values())):
            entries.append(Group(in_words(room), self._room_entries(room)))
        return Group(TOP, (*entries, *self._room_entries("")))

    def group(self, label: str, items: object) -> Group:
        entries: list[Task | Group] = []
        for item in _as_list(items):
            if isinstance(item, Mapping):
                entries += [self.group(in_words(str(name)), inner) for name, inner in item.items()]
            else:
                entries += self._tasks(str(item), label)
        return Group(label, tuple(entries))

    def _add_scene(self, name: str, scene: _Scene) -> None:
        check_id(name)
        if name in self._devices:
            raise HbciError("a device has the same id")
        if not (steps := self.steps(scene.do)):
            raise HbciError("it does nothing")
        label = scene.name or in_words(name)
        self._scenes[name] = Task(label, label, steps, any(step.device.risky for step in steps))
        self._rooms[name] = scene.room

    def _room_entries(self, room: str) -> tuple[Task | Group, ...]:
        names = [name for name, its_room in self._rooms.items() if its_room == room]
        folded = sum(name in self._devices for name in names) > _MOST_DEVICES_UNFOLDED
        entries: list[Task | Group] = []
        for name in names:
            tasks = self._tasks(name, in_words(room))
            entries += [Group(self._devices[name].short_name, tasks)] if folded and len(tasks) > 1 else tasks
        return tuple(entries)

    def _tasks(self, line: str, group: str) -> tuple[Task, ...]:
        """`SCENE`, `DEVICE ACTION`, or `DEVICE` for all its actions."""
        if line in self._scenes:
            return (self._scenes[line],)
        if line in self._devices:
            steps = [Step(self._devices[line], action) for action in self._devices[line].outcomes]
        elif " " in line:
            steps = [self._step(line)]
        else:
            raise unknown("device or scene", line, self._rooms)
        return tuple(device_task(step.device, step.action, in_words(step.device.room) == group) for step in steps)

    def _step(self, line: str) -> Step:
        name, _, action = " ".join(line.split()).partition(" ")
        if name not in self._devices:
            raise unknown("device", name, self._devices)
        if action not in self._devices[name].outcomes:
            raise unknown(f"action of {name}", action, self._devices[name].outcomes)
        return Step(self._devices[name], action)


def _device(name: str, fields: Mapping[str, Any], folder: Path) -> Device:
    given = {**fields, "id": name}
    if isinstance(confirm := fields.get("confirm"), bool):
        given["confirm"] = "always" if confirm else "never"
    if isinstance(outline := fields.get("outline"), list) and all(isinstance(point, list) for point in outline):
        given["outline"] = [number for point in outline for number in point]
    with _inside(f"device '{name}'"):
        device = Device.from_mapping(given)
    return replace(device, photo=str(folder / os.path.expanduser(device.photo))) if device.photo else device


def _refuse_shared_markers(devices: Mapping[str, Device]) -> None:
    owners: dict[int, str] = {}
    for name, device in devices.items():
        if device.marker != NO_MARKER and owners.setdefault(device.marker, name) != name:
            raise HbciError(f"'{owners[device.marker]}' and '{name}' both have marker {device.marker}")


def _section(content: Mapping[str, Any], key: str) -> dict[str, Mapping[str, Any]]:
    section = content.get(key) or {}
    if not (isinstance(section, Mapping) and all(isinstance(fields, Mapping) for fields in section.values())):
        raise HbciError(f"`{key}` must hold lines such as `id: {{key: value}}`")
    return {str(name): fields for name, fields in section.items()}


def _as_list(value: object) -> list[object]:
    return value if isinstance(value, list) else [] if value is None else [value]


@contextmanager
def _inside(place: str) -> Iterator[None]:
    try:
        yield
    except HbciError as error:
        raise HbciError(f"{place}: {error}") from None
