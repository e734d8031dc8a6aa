"""A user's YAML file, laid over a system's defaults with `config:=`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hbci_bringup.systems.arguments import check_ros_name
from hbci_bringup.systems.description import NodeEntry
from hbci_core.errors import HbciError
from hbci_core.settings import Settings, flatten, setting
from hbci_core.textfiles import read_versioned_yaml

VERSION = 1
RESERVED = ("arguments", "remap", "nodes")


@dataclass(frozen=True)
class UserConfig(Settings):
    arguments: dict[str, tuple[str, ...]] = setting({}, "as if given on the command line, which still wins")
    remap: dict[str, str] = setting({}, "topic or service names, for every node")
    nodes: dict[str, NodeEntry] = setting({}, "further nodes to run")
    parameters: dict[str, Any] = setting({}, "every other key: `node.parameter` or `section.parameter`")

    def check(self) -> None:
        for name in (*self.remap, *self.remap.values(), *self.nodes):
            check_ros_name("a ROS name", name)


def load_user_config(path: Path) -> UserConfig:
    content = read_versioned_yaml(path, VERSION)
    reserved = {key: content.pop(key) or {} for key in RESERVED if key in content}
    arguments = reserved.get("arguments")
    if isinstance(arguments, dict):
        reserved["arguments"] = {name: _as_words(value) for name, value in arguments.items()}
    # A standard ROS parameter file has one more level.
    sections = {
        key.lstrip("/"): value.get("ros__parameters", value) if isinstance(value, Mapping) else value
        for key, value in content.items()
    }
    try:
        return UserConfig.from_mapping({**reserved, "parameters": flatten(sections)})
    except HbciError as error:
        raise HbciError(f"{path}: {error}") from None


def _as_words(value: object) -> list[str]:
    return [str(item) for item in (value if isinstance(value, list) else [value]) if item is not None]
