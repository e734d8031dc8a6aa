"""EDF, BDF, GDF, FIF and BrainVision, through MNE."""

from collections.abc import Iterator
from pathlib import Path

from hbci_core.errors import require
from hbci_core.recording import Event, Recording
from hbci_core.signals import Chunk, SignalSpec


def read_mne(path: Path) -> dict[str, Recording]:
    mne = require("mne", f"reading {path.name}")
    raw = mne.io.read_raw(path, verbose="error")
    rate = float(raw.info["sfreq"])
    picks = [index for index, kind in enumerate(raw.get_channel_types()) if kind != "stim"]
    picks = [index for index in picks if not raw.ch_names[index].startswith("ECG")]
    spec = SignalSpec(rate, tuple(raw.ch_names[index].strip(" .").removeprefix("EEG ") for index in picks))
    events = [
        Event(float(n["onset"] - raw.first_time), float(n["duration"]), n["description"]) for n in raw.annotations
    ]
    beside = path.with_name(path.stem.removesuffix("_raw") + "-eve.fif")
    if beside.is_file():
        rows = mne.read_events(beside, verbose="error")
        events += [Event(float(sample - raw.first_samp) / rate, 0.0, str(code)) for sample, _, code in rows]

    def read() -> Iterator[Chunk]:
        for start in range(0, raw.n_times, 32768):
            yield Chunk(spec, start, raw.get_data(picks, start, min(raw.n_times, start + 32768), verbose="error").T)

    return {"eeg": Recording(str(path), spec, int(raw.n_times), read, tuple(events))}
