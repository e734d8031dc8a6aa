"""The messages of a rosbag2 bag, whether hbci or `ros2 bag record` wrote it."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from hbci_core.errors import HbciError, require
from hbci_drivers.bags.mcap import Compressed, McapReader

_SUFFIXES = (".mcap", ".db3")


class Storage:
    """Yields (topic, type name, CDR). It needs no metadata.yaml, which a killed `ros2 bag` does not leave."""

    def __init__(self, path: Path) -> None:
        self.cut_short = False
        self.later: list[Path] = []  # other recordings inside the same folder
        if path.suffix.lower() in _SUFFIXES and path.is_file():
            self._files = [path]
            return
        folder = path if path.is_dir() else path.parent
        self._files = _files_in(folder)
        self.later = [inside for inside in sorted(folder.iterdir()) if inside.is_dir() and _files_in(inside)]
        if not self._files and len(self.later) == 1:
            self._files = _files_in(self.later.pop())
        if not self._files and self.later:
            raise HbciError(f"it holds {len(self.later)} recordings; name one, such as {self.later[-1]}")
        if not self._files:
            raise HbciError("it is a folder with no .mcap or .db3 recording in it; name a file")

    def __iter__(self) -> Iterator[tuple[str, str, bytes]]:
        for path in self._files:
            yield from self._read_mcap(path) if path.suffix.lower() == ".mcap" else _read_with_rosbags(path)

    def _read_mcap(self, path: Path) -> Iterator[tuple[str, str, bytes]]:
        reader, count = McapReader(path), 0
        try:
            for message in reader:
                count += 1
                yield message
            self.cut_short |= not reader.complete
        except Compressed:
            yield from islice(_read_with_rosbags(path), count, None)


def _files_in(folder: Path) -> list[Path]:
    files = [path for suffix in _SUFFIXES for path in folder.glob(f"*{suffix}")]
    return sorted(files, key=lambda path: [int(number) for number in re.findall(r"\d+", path.stem)])


def _read_with_rosbags(path: Path) -> Iterator[tuple[str, str, bytes]]:
    with require("rosbags.rosbag2", "a compressed or SQLite bag").Reader(path) as reader:
        for connection, _, data in reader.messages():
            yield connection.topic, connection.msgtype, bytes(data)
