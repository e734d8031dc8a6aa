"""Checking the `name:=value` arguments of a system."""

import math
import os
import re
from collections.abc import Sequence
from pathlib import Path

from hbci_bringup.paths import config_dir
from hbci_bringup.systems.description import Argument
from hbci_core.errors import HbciError, unknown


def split_assignments(words: Sequence[str]) -> dict[str, str]:
    assignments = {}
    for word in words:
        name, separator, value = word.partition(":=")
        if not (name and separator):
            shown, equals, _ = word.partition("=")  # what follows may be a secret
            raise HbciError(f"arguments are written name:=value, not '{shown}{equals and '=…'}'")
        assignments[name] = value
    return assignments


def checked(name: str, argument: Argument, value: str, folder: Path) -> str:
    """The value in its one spelling. A relative path is taken from `folder`."""
    if argument.kind == "bool" or argument.choices:
        choices = argument.choices or ("true", "false")
        if value.lower() not in choices:
            raise unknown(f"value for {name}:", value, choices)
        return value.lower()
    if not value:
        return value
    if argument.kind == "positive" and not _is_positive(value):
        raise HbciError(f"{name} must be a number above 0, not '{value}'")
    if argument.kind == "ros_name":
        check_ros_name(name, value)
    if argument.kind not in ("file", "path"):
        return value
    shelf = sorted((config_dir() / argument.shipped_in).glob("*.yaml")) if argument.shipped_in else []
    shipped = {path.stem: path for path in shelf}
    path = shipped.get(value) or folder / os.path.expanduser(value)
    if argument.kind == "file" and not os.path.exists(path):
        others = f"; shipped ones are {', '.join(shipped)}" if shipped else ""
        raise HbciError(f"{name}: no such file: {value}{others}")
    return str(path.absolute())


def _is_positive(value: str) -> bool:
    try:
        return 0 < float(value) < math.inf
    except ValueError:
        return False


def check_ros_name(what: str, name: str) -> None:
    if not re.fullmatch(r"/|/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII):
        raise HbciError(f"{what} must be letters, digits and underscores, with no digit first, not '{name}'")
