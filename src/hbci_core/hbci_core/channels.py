"""Matching channel names as different devices spell them."""

import re
from collections.abc import Sequence

from hbci_core.errors import HbciError, unknown

_PREFIX = re.compile(r"^eeg[\s_-]+(?=\D)")
_PADDING = " .\t\0"


def canonical(name: str) -> str:
    """One spelling for `O1`, `o1..` and `EEG O1`."""
    return _PREFIX.sub("", name.strip(_PADDING).lower())


def pick(available: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """The column of each wanted channel."""
    names = [canonical(name) for name in available]
    columns: list[int] = []
    for name in wanted:
        if canonical(name) not in names:
            raise unknown("channel", name, available)
        column = names.index(canonical(name))
        if column in columns:
            raise HbciError(f"channel '{name}' is named twice")
        columns.append(column)
    return columns


def present(available: Sequence[str], preferred: Sequence[str]) -> tuple[str, ...]:
    """Those of `available` that are among `preferred`, each once."""
    wanted = {canonical(name) for name in preferred}
    return tuple({canonical(name): name for name in available if canonical(name) in wanted}.values())
