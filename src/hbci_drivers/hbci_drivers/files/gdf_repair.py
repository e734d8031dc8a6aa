"""MNE needs the event table at the end of a GDF, so it cannot open one that is cut short."""

import shutil
import struct
from pathlib import Path

from hbci_core.errors import HbciError
from hbci_drivers.files.contents import check_channel_count

_BLOCK = 256
_RECORD_COUNT_AT = 236
_BYTES_BY_TYPE = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}


def copy_whole_records(path: Path, copy: Path) -> None:
    """Write a valid GDF with the data records that `path` holds, and no events."""
    with path.open("rb") as file:
        general = file.read(_BLOCK).ljust(_BLOCK, b"\0")
        (count,) = struct.unpack_from("<H", general, 252)
        check_channel_count(count)
        fields = file.read(_BLOCK * count)
    if not count or len(fields) < _BLOCK * count:
        raise HbciError("it is cut short inside its header")
    is_first_version = general.startswith(b"GDF 1")
    header = int.from_bytes(general[184:192] if is_first_version else b"\0" + general[184:186], "little")
    samples, types = (struct.unpack_from(f"<{count}I", fields, offset * count) for offset in (216, 220))
    record = sum(size * _BYTES_BY_TYPE[kind] for size, kind in zip(samples, types, strict=True))
    (promised,) = struct.unpack_from("<q", general, _RECORD_COUNT_AT)
    held = (path.stat().st_size - header) // record
    records = min(held, promised) if promised > 0 else held
    if records < 1:
        raise HbciError("it is cut short before its first whole data record")
    shutil.copyfile(path, copy)
    with copy.open("r+b") as file:
        file.seek(_RECORD_COUNT_AT)
        file.write(struct.pack("<q", records))
        file.seek(file.truncate(header + records * record))
        file.write(bytes(8))  # an event table with nothing in it
