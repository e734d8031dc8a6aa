"""Finding decoders, devices and bridges by name, ours and other packages'."""

from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Generic, TypeVar, cast

from hbci_core.errors import HbciError, one_line, unknown

T = TypeVar("T")


class Registry(Generic[T]):
    """Maps names to `module:attribute`. Another package adds to it with an entry point in `group`.

    Nothing is imported until it is asked for, so heavy libraries load only where they are used.
    """

    def __init__(self, kind: str, group: str, built_in: Mapping[str, str]) -> None:
        self._kind = kind
        self._group = group
        self._built_in = {name: EntryPoint(name, target, group) for name, target in built_in.items()}

    def names(self) -> list[str]:
        return list(self._all())

    def load(self, name: str) -> T:
        entry = self._built_in.get(name) or self._all().get(name)
        if entry is None:
            raise unknown(self._kind, name, self.names())
        try:
            return cast(T, entry.load())
        except (ImportError, AttributeError) as error:
            raise HbciError(f"the {self._kind} '{name}' cannot be loaded: {one_line(error)}") from None

    def _all(self) -> dict[str, EntryPoint]:
        added = {entry.name: entry for entry in entry_points(group=self._group) if entry.name not in self._built_in}
        return self._built_in | added
