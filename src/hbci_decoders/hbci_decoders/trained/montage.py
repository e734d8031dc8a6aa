"""What electrode names tell: which carry EEG, their neighbours, and their twins across the midline."""

import re
from collections.abc import Sequence

import numpy as np

from hbci_core.channels import canonical
from hbci_core.signals import Array

_ROWS = ("fp", "af", "f", "fc", "c", "cp", "p", "po", "o")
_TEMPORAL = {"ft": "fc", "t": "c", "tp": "cp"}
_SITE = re.compile(r"([a-z]{1,2}?)(z|\d{1,2})")
_NOT_BRAIN = re.compile(r"ecg|ekg|eog|emg|aux|a2-a1|a1-a2")


def brain_channels(channels: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for name in channels if not _NOT_BRAIN.search(name.lower()))


def grid_position(name: str) -> tuple[int, int] | None:
    """Row from the front and column from the midline, negative on the left, of a 10-10 name."""
    site = _SITE.fullmatch(canonical(name))
    if not site or (row := _TEMPORAL.get(site[1], site[1])) not in _ROWS:
        return None
    number = 0 if site[2] == "z" else int(site[2])
    return _ROWS.index(row), -(number + 1) // 2 if number % 2 else number // 2


def mirror_order(channels: Sequence[str]) -> list[int] | None:
    """The column of each channel's twin, if every channel has one. A midline channel is its own."""
    places = [grid_position(name) for name in channels]
    twins = [place and (place[0], -place[1]) for place in places]
    if None in places or len(set(places)) < len(places) or set(twins) != set(places):
        return None
    return [places.index(twin) for twin in twins]


def laplacian(channels: Sequence[str]) -> Array:
    """A matrix that takes from each channel the mean of the nearest ones in its row and column."""
    places = {column: place for column, name in enumerate(channels) if (place := grid_position(name))}
    matrix = np.eye(len(channels))
    for column, (row, side) in places.items():
        distances = {
            other: abs(place[0] - row) + abs(place[1] - side)
            for other, place in places.items()
            if (place[0] == row) != (place[1] == side)
        }
        neighbours = [other for other, distance in distances.items() if distance == min(distances.values())]
        matrix[neighbours, column] -= 1 / max(1, len(neighbours))
    return matrix
