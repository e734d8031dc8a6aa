"""Choosing a file's reader, and turning whatever goes wrong in it into one line."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from hbci_core.errors import HbciError, one_line
from hbci_core.recording import Recording
from hbci_core.signals import Chunk
from hbci_drivers.files.contents import MAX_FILE_BYTES, Contents
from hbci_drivers.files.mne_formats import read_edf, read_with_mne
from hbci_drivers.files.opensignals import read_opensignals
from hbci_drivers.files.options import FileOptions
from hbci_drivers.files.tables import read_table
from hbci_drivers.files.xdf import read_xdf

Reader = Callable[[Path, FileOptions], Contents]


def _read_bag(path: Path, _options: FileOptions) -> Contents:
    from hbci_drivers.bags.reader import read_bag  # the only reader that needs ROS

    return read_bag(path)


# For each suffix, how such a file begins, and its reader.
_FORMATS: dict[str, tuple[tuple[bytes, ...], Reader]] = {
    ".edf": ((b"0       ", b"0\0"), read_edf),
    ".bdf": ((b"\xffBIOSEMI",), read_edf),
    ".gdf": ((b"GDF ",), read_with_mne),
    ".fif": ((b"\0\0\0\x64\0\0\0\x1f",), read_with_mne),
    ".fif.gz": ((), read_with_mne),
    ".vhdr": ((b"Brain Vision Data", b"BrainVision Data"), read_with_mne),
    ".xdf": ((b"XDF:",), read_xdf),
    ".h5": ((b"\x89HDF",), read_opensignals),
    ".hdf5": ((b"\x89HDF",), read_opensignals),
    ".mcap": ((b"\x89MCAP",), _read_bag),
    ".db3": ((), _read_bag),
}
_EARLIEST_EVENT = 0.5  # seconds before the first sample; such a marker counts as given at the start
_BRAINVISION_PARTS = (".eeg", ".vmrk")


def read_file(path: Path | str, options: FileOptions | None = None) -> Contents:
    """All that a file holds. Its warnings are returned rather than printed."""
    path = Path(path)
    with _explained(path):
        if path.suffix.lower() in _BRAINVISION_PARTS and path.with_suffix(".vhdr").exists():
            path = path.with_suffix(".vhdr")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the libraries' remarks are for programmers
            contents = _choose_reader(path)(path, options or FileOptions())
        if not any(stream.sample_count for stream in contents.streams.values()):
            others = f", only {', '.join(contents.ignored[:8])}" if contents.ignored else ""
            raise HbciError(f"it holds no EEG, EMG or gyro samples{others}")
    end = max(stream.duration for stream in contents.streams.values())
    inside = dict.fromkeys(event for event in contents.events if -_EARLIEST_EVENT < event.onset < end)
    contents.events = sorted((replace(e, onset=max(0.0, e.onset)) for e in inside), key=lambda event: event.onset)
    for signal, stream in contents.streams.items():
        contents.streams[signal] = replace(stream, events=tuple(contents.events), read=partial(_read, path, stream))
    return contents


def _read(path: Path, stream: Recording) -> Iterator[Chunk]:
    with _explained(path):
        yield from stream.read()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except HbciError as error:
        raise HbciError(f"{path}: {error}") from None
    except OSError as error:
        other = f" ({error.filename})" if error.filename and str(error.filename) != str(path) else ""
        raise HbciError(f"cannot read {path}: {error.strerror or one_line(error)}{other}") from None
    except Exception as error:  # the libraries answer a damaged file with errors of every type
        raise HbciError(f"{path}: it is damaged or cut short ({one_line(error)[:200]})") from error


def _choose_reader(path: Path) -> Reader:
    if path.is_dir() or path.name == "metadata.yaml":
        return _read_bag
    size = path.stat().st_size
    if not path.is_file():
        raise HbciError("it is a pipe or a device; save its contents to a file first")
    if not size:
        raise HbciError("it is empty")
    if size > MAX_FILE_BYTES:
        raise HbciError(f"it has {size / 1e9:.0f} GB, and the limit is {MAX_FILE_BYTES / 1e9:.0f} GB")
    name = path.name.lower()
    if name.endswith(("-eve.fif", "_eve.fif")):
        raise HbciError("it holds only events; give the _raw.fif beside it")
    with path.open("rb") as file:
        start = file.read(256)
    named = next((suffix for suffix in _FORMATS if name.endswith(suffix)), "")
    # A table of numbers padded with blanks can begin like an EDF, but has a line break soon after.
    shown = [suffix for suffix, (marks, _) in _FORMATS.items() if start.startswith(marks)]
    if (
        shown
        and named not in shown
        and (shown != [".edf"] or (b"\n" not in start and start[184:192].strip().isdigit()))
    ):
        raise HbciError(f"it is a {shown[0]} file inside; give it that ending")
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise HbciError("it is a spreadsheet or an archive; save it as CSV, or unpack it")
    if named and not shown and named not in (".fif.gz", ".db3", ".vhdr"):
        raise HbciError(f"it does not begin as a {named} file does, so it is damaged or of another kind")
    return _FORMATS[named][1] if named else read_table
