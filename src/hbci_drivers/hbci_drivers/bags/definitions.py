"""A message type's definition as a bag stores it, so that programs without hbci can read the bag."""

import importlib
import re
from typing import Any

_FIELD = re.compile(r"(?:sequence<(?P<item>.+)>|(?P<base>[^\[]+)(?P<size>\[\d+\])?)")
_MSG_SPELLING = {"double": "float64", "float": "float32", "boolean": "bool", "octet": "byte"}


def type_name(message_type: Any) -> str:
    return f"{message_type.__module__.partition('.')[0]}/msg/{message_type.__name__}"


def definition(message_type: Any) -> str:
    """The type's fields, then those of each type inside it. Bounded sequences and strings are not covered."""
    inner: list[str] = []
    text = _fields(message_type, inner)
    for name in inner:  # it grows as we go
        package, _, kind = name.partition("/")
        text += f"{'=' * 80}\nMSG: {name}\n{_fields(getattr(importlib.import_module(f'{package}.msg'), kind), inner)}"
    return text


def _fields(message_type: Any, inner: list[str]) -> str:
    lines = []
    for name, kind in message_type.get_fields_and_field_types().items():
        match = _FIELD.fullmatch(kind)
        assert match
        base = match["item"] or match["base"]
        if "/" in base and base not in inner:
            inner.append(base)
        lines.append(f"{_MSG_SPELLING.get(base, base)}{'[]' if match['item'] else match['size'] or ''} {name}\n")
    return "".join(lines)
