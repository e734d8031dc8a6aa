"""One reader for every kind of recording."""

from collections.abc import Sequence
from pathlib import Path

from hbci_core.errors import HbciError
from hbci_core.recording import Recording
from hbci_drivers.files.mne_formats import read_mne
from hbci_drivers.files.options import FileOptions, add_file_options, file_options
from hbci_drivers.files.tables import read_table

__all__ = ["FileOptions", "add_file_options", "file_options", "read_recording", "read_streams"]


def read_streams(path: Path | str, options: FileOptions | None = None) -> dict[str, Recording]:
    """Whichever of `eeg`, `emg` (volts) and `gyro` (x, y, z in rad/s) the file holds, on one time axis."""
    path = Path(path)
    if path.suffix.lower() in (".fif", ".edf", ".bdf", ".gdf", ".vhdr"):
        return read_mne(path)
    try:
        return read_table(path, options or FileOptions()).streams
    except HbciError as error:
        raise HbciError(f"{path}: {error}") from None


def read_recording(
    path: Path | str, options: FileOptions | None = None, prefer: Sequence[str] = ("eeg", "emg")
) -> Recording:
    """The file's biosignal. Of a file with both EEG and EMG, the one that comes first in `prefer`."""
    streams = read_streams(path, options)
    for signal in (*prefer, "eeg", "emg"):
        if signal in streams:
            return streams[signal]
    raise HbciError(f"{path} holds no EEG or EMG, only a gyro")
