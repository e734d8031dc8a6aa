"""The part of MCAP (mcap.dev/spec) that a recording needs.

The libraries hold a megabyte back and cannot open a file that was never closed. This file is whole after every append.
"""

import os
import struct
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from hbci_core.errors import HbciError
from hbci_core.textfiles import check_version

VERSION = 1  # of what hbci keeps in a bag
_LIBRARY = "hbci recording "
_MAGIC = b"\x89MCAP0\r\n"
_HEADER, _FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _STATISTICS, _DATA_END = 1, 2, 3, 4, 5, 6, 11, 15
_FRAME = struct.Struct("<BQ")  # opcode, length
_MESSAGE_START = struct.Struct("<HIQQ")  # channel, sequence, log time, publish time
_CHUNK_START = struct.Struct("<QQQI")  # first and last time, size, checksum
_LONGEST_RECORD = 256_000_000


def _record(opcode: int, *fields: bytes) -> bytes:
    content = b"".join(fields)
    return _FRAME.pack(opcode, len(content)) + content


def _sized(*items: str | bytes) -> bytes:
    encoded = (item.encode() if isinstance(item, str) else item for item in items)
    return b"".join(struct.pack("<I", len(item)) + item for item in encoded)


class McapWriter:
    """Writes no chunks, as rosbag2's `fastwrite` preset does. Each append overwrites the ending and adds a new one."""

    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o644)
        self._schemas: dict[str, bytes] = {}
        self._channels: list[bytes] = []
        self._unwritten = _MAGIC + _record(_HEADER, _sized("ros2", f"{_LIBRARY}{VERSION}"))
        self._ending = b""
        self.size = 0  # without the ending
        self.counts: Counter[int] = Counter()  # messages by channel
        self.start = self.end = 0  # nanoseconds

    def add_channel(self, topic: str, type_name: str, definition: str) -> int:
        if type_name not in self._schemas:
            number = struct.pack("<H", len(self._schemas) + 1)
            self._schemas[type_name] = _record(_SCHEMA, number, _sized(type_name, "ros2msg", definition))
            self._unwritten += self._schemas[type_name]
        numbers = struct.pack("<HH", len(self._channels) + 1, list(self._schemas).index(type_name) + 1)
        self._channels.append(_record(_CHANNEL, numbers, _sized(topic, "cdr", _sized("offered_qos_profiles", ""))))
        self._unwritten += self._channels[-1]
        return len(self._channels)

    def append(self, messages: Iterable[tuple[int, int, bytes]]) -> None:
        """Messages are (channel, nanoseconds, CDR). After an `OSError` the file is as before, and only fit to close."""
        records, counts, start, end = [self._unwritten], self.counts.copy(), self.start, self.end
        for channel, time, data in messages:
            end = max(end, time)  # readers need the order, even if the clock is set back
            start = start or end
            counts[channel] += 1
            records.append(_record(_MESSAGE, _MESSAGE_START.pack(channel, counts[channel] % 2**32, end, end), data))
        body = b"".join(records)
        ending = self._make_ending(self.size + len(body), counts, start, end)
        try:
            self._write(body + ending)
        except OSError:
            with suppress(OSError):
                os.ftruncate(self._descriptor, self.size + len(self._ending))
                self._write(self._ending)
            raise
        self._unwritten, self._ending, self.size = b"", ending, self.size + len(body)
        self.counts, self.start, self.end = counts, start, end
        os.fsync(self._descriptor)

    def close(self) -> None:
        os.close(self._descriptor)

    def _write(self, data: bytes) -> None:
        written = 0
        while written < len(data):
            written += os.pwrite(self._descriptor, data[written:], self.size + written)

    def _make_ending(self, offset: int, counts: Counter[int], start: int, end: int) -> bytes:
        data_end = _record(_DATA_END, bytes(4))
        totals = struct.pack("<QHIIIIQQ", counts.total(), len(self._schemas), len(self._channels), 0, 0, 0, start, end)
        statistics = _record(
            _STATISTICS, totals, _sized(b"".join(struct.pack("<HQ", *item) for item in counts.items()))
        )
        footer = _record(_FOOTER, struct.pack("<QQI", offset + len(data_end), 0, 0))
        return b"".join([data_end, *self._schemas.values(), *self._channels, statistics, footer, _MAGIC])


class Compressed(Exception):
    """The file has compressed chunks, which are left to the rosbags library."""


class McapReader:
    """Yields (topic, type name, CDR) from the file's start to its end, or to where it is cut short."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.complete = False

    def __iter__(self) -> Iterator[tuple[str, str, bytes]]:
        types: dict[bytes, str] = {}
        channels: dict[bytes, tuple[str, str]] = {}
        with self._path.open("rb") as file:
            if not _MAGIC.startswith(file.read(len(_MAGIC))):
                raise HbciError(f"{self._path.name} is not an MCAP file")
            for opcode, content in _records(file):
                if opcode == _MESSAGE and content[:2] in channels:
                    yield *channels[content[:2]], content[_MESSAGE_START.size :]
                elif opcode == _SCHEMA:
                    types[content[:2]] = _text(content, 2)
                elif opcode == _CHANNEL:
                    channels[content[:2]] = (_text(content, 4), types.get(content[2:4], ""))
                elif opcode == _HEADER and (library := _text(content, 8)).startswith(_LIBRARY):
                    check_version(Path(self._path.name), library.removeprefix(_LIBRARY), VERSION)
                elif opcode in (_DATA_END, _FOOTER):
                    self.complete = True
                    return


def _records(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    while len(frame := file.read(_FRAME.size)) == _FRAME.size:
        opcode, length = _FRAME.unpack(frame)
        if opcode == _CHUNK:  # without compression, its records simply follow
            length = _CHUNK_START.size + 4 + 8
        if not opcode or length > _LONGEST_RECORD or len(content := file.read(length)) < length:
            return
        if opcode == _CHUNK and any(content[_CHUNK_START.size :][:4]):
            raise Compressed
        yield opcode, content


def _text(content: bytes, offset: int) -> str:
    length = int.from_bytes(content[offset : offset + 4], "little")
    return content[offset + 4 : offset + 4 + length].decode(errors="replace")
