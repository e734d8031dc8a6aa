"""Reading text and YAML files as people really save them, and writing files whole or not at all."""

import codecs
import json
import os
import re
from pathlib import Path
from typing import Any

import yaml

from hbci_core.errors import HbciError, one_line

MAX_YAML_BYTES = 1_000_000
_MAX_YAML_DEPTH = 32
_MAX_YAML_VALUES = 50_000  # with aliases written out, since a few lines of those can stand for billions
# Text copied from a web page has no-break spaces, which YAML would take for part of a name.
_PASTED_SPACES = re.compile(r"^[ \xa0]+|(?<=[:-])\xa0+", re.MULTILINE)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(start: bytes) -> str:
    """The encoding that a file's first bytes show; UTF-8 if they show none."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if len(start) >= 2 and (start[0] == 0) != (start[1] == 0):
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8"


def read_text(path: Path, max_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except OSError as error:
        raise HbciError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > max_bytes:
        raise HbciError(f"{path} is larger than the limit of {max_bytes / 1e6:g} MB")
    try:
        return content.decode(detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise HbciError(f"{path}, line {line}: not UTF-8 text; save the file as UTF-8") from None


def _refusal(problem: str, event: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)


class _Loader(yaml.SafeLoader):
    """YAML in which `on`, `off`, `yes` and `no` stay words, and a repeated key is an error."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = self._deepest = self._values = 0
        self._extents: dict[int, tuple[int, int]] = {}  # by node: its values and its levels

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Counts as it goes, so that a file beyond the limits is refused before it is read to its end."""
        event, values, deepest = self.peek_event(), self._values, self._deepest  # type: ignore[no-untyped-call]
        if isinstance(event, yaml.AliasEvent):
            node = super().compose_node(parent, index)
            if id(node) not in self._extents:
                raise _refusal("a YAML alias holds itself", event)
            self._count(*self._extents[id(node)], event)
            return node
        self._deepest = 0
        self._count(1, 1, event)
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        self._extents[id(node)] = (self._values - values, self._deepest - self._depth)
        self._deepest = max(deepest, self._deepest)
        return node

    def _count(self, values: int, levels: int, event: Any) -> None:
        self._values, self._deepest = self._values + values, max(self._deepest, self._depth + levels)
        if self._deepest > _MAX_YAML_DEPTH:
            raise _refusal(f"it is nested deeper than the limit of {_MAX_YAML_DEPTH} levels", event)
        if self._values > _MAX_YAML_VALUES:
            raise _refusal(f"it holds more than the limit of {_MAX_YAML_VALUES:,} values", event)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_RETYPED = ("tag:yaml.org,2002:bool", "tag:yaml.org,2002:int", "tag:yaml.org,2002:timestamp")
_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag not in _RETYPED]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(_RETYPED[0], re.compile(r"^(?:true|false)$", re.IGNORECASE), list("tTfF"))
# Decimal and hexadecimal only: YAML 1.1 would read 010 as eight and 1:30 as ninety.
_Loader.add_implicit_resolver(_RETYPED[1], re.compile(r"^[-+]?(?:0|[1-9]\d*|0x[\da-fA-F]+)$"), list("-+0123456789"))


def read_yaml(path: Path) -> dict[str, Any]:
    """A YAML file whose top level is a mapping. An empty file is an empty mapping."""
    text = _PASTED_SPACES.sub(lambda match: " " * len(match[0]), read_text(path, MAX_YAML_BYTES))
    try:
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = "a tab; YAML needs spaces here" if "character '\\t'" in str(error.problem) else error.problem
        raise HbciError(f"{path}, line {line}: {problem}") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError, TypeError) as error:  # tags such as !!int
        raise HbciError(f"{path} is not YAML: {one_line(error)}") from None
    if content is not None and not isinstance(content, dict):
        raise HbciError(f"{path} must hold `name: value` lines, not a list or a single value")
    return {str(key): value for key, value in (content or {}).items()}


def read_versioned_yaml(path: Path, version: int) -> dict[str, Any]:
    """One of our YAML formats, less its `version` key. A file that names no version is version 1."""
    content = read_yaml(path)
    check_version(path, content.pop("version", 1), version)
    return content


def _read_versioned_json(path: Path, version: int, max_bytes: int) -> dict[str, Any]:
    try:
        content = dict(json.loads(read_text(path, max_bytes)))
    except (ValueError, TypeError, RecursionError) as error:
        raise HbciError(f"{path} is damaged: {one_line(error)}") from None
    check_version(path, content.get("version"), version)
    return content


def check_version(path: Path, found: object, newest: int) -> None:
    if str(found) not in [str(known) for known in range(1, newest + 1)]:
        raise HbciError(f"{path} is format version {found}, and this hbci reads up to version {newest}")


def write_atomically(path: Path, text: str) -> None:
    """After a crash or a full disk, `path` holds either all of the old text or all of the new."""
    import tempfile  # with what it imports, a megabyte that most processes never need

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".hbci-") as folder:
            draft = Path(folder, path.name)
            with draft.open("w", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        raise HbciError(f"cannot write {path}: {error.strerror}") from None
