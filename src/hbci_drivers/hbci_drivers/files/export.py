"""Writing a recording as EDF+ or BDF+ with annotations, through edfio."""

import math
import os
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hbci_core.errors import HbciError, one_line, require
from hbci_core.recording import Event, Recording
from hbci_core.signals import Array
from hbci_drivers.files.columns import BIOSIGNALS, distinct
from hbci_drivers.files.contents import GAP_LABEL, Contents

MAX_VALUES = 150_000_000  # edfio builds the file in memory
_COARSE_MICROVOLTS = 1.0
_LABEL_LENGTH = 16
_LARGEST_MICROVOLTS = 9_999_999  # what a header field can hold


def export(contents: Contents, path: Path) -> list[str]:
    """Write the biosignals, events, modes and intents to a new file. Returns warnings."""
    kind = path.suffix[1:].capitalize()
    if kind not in ("Edf", "Bdf"):
        raise HbciError(f"{path} must end in .edf or .bdf")
    if os.path.lexists(path):
        raise HbciError(f"{path} exists already; choose another name")
    streams = {signal: contents.streams[signal] for signal in BIOSIGNALS if signal in contents.streams}
    if not streams:
        raise HbciError("the recording holds no EEG or EMG to export")
    values = sum(stream.sample_count * len(stream.spec.channels) for stream in streams.values())
    if values > MAX_VALUES:
        raise HbciError(f"the recording has {values:,} values, and the limit for export is {MAX_VALUES:,}")
    edfio = require("edfio", "exporting")
    if not hasattr(edfio, kind):
        raise HbciError("this edfio is too old to write BDF: hbci exec pip install --upgrade edfio")
    seconds = _record_seconds([stream.spec.sample_rate for stream in streams.values()])
    records = math.ceil(max(stream.duration for stream in streams.values()) / seconds - 1e-9)
    names = [name for stream in streams.values() for name in stream.spec.channels]
    labels = distinct(_printable(name)[:_LABEL_LENGTH] for name in names)
    signals: list[Any] = []
    gaps: dict[str, list[Event]] = {}
    for signal, stream in streams.items():
        per_record = stream.spec.samples(seconds)
        data, missing = _filled(stream, records * per_record)
        gaps[signal] = _spans(missing, per_record / seconds)
        for column in data:
            low, high = math.floor(column.min()), math.floor(column.max()) + 1
            if max(-low, high) > _LARGEST_MICROVOLTS:
                raise HbciError("the recording reaches 10 V, which no body signal does; check its unit")
            channel = getattr(edfio, f"{kind}Signal")(
                column.astype(float),
                per_record / seconds,
                label=labels[len(signals)][-_LABEL_LENGTH:],
                transducer_type=f"{signal.upper()} electrode",
                physical_dimension="uV",
                physical_range=(low, high),
            )
            signals.append(channel)
    events = [*contents.events, *contents.decisions, *_label_gaps(gaps)]
    notes = [
        edfio.EdfAnnotation(round(e.onset, 6), round(e.duration, 6) or None, _without_controls(e.label)) for e in events
    ]
    try:
        _write_new(getattr(edfio, kind)(signals, data_record_duration=seconds, annotations=notes), path)
    except (OSError, ValueError) as error:
        raise HbciError(f"cannot write {path}: {getattr(error, 'strerror', '') or one_line(error)}") from None
    step = max(
        (signal.physical_max - signal.physical_min) / (signal.digital_max - signal.digital_min) for signal in signals
    )
    coarse = kind == "Edf" and step > _COARSE_MICROVOLTS
    return [f"EDF's 16 bits give steps of {step:.2g} µV here; a .bdf is 256 times finer"] if coarse else []


def _record_seconds(rates: list[float]) -> float:
    """A length of data record that holds a whole number of samples at every rate."""
    for seconds in (1.0, 2.0, 4.0, 5.0, 10.0, round(max(1, round(rates[0])) / rates[0], 6)):
        if all(abs(rate * seconds - round(rate * seconds)) < 1e-5 * rate * seconds for rate in rates):
            return seconds
    raise HbciError(f"the rates {' and '.join(f'{rate:g}' for rate in rates)} Hz do not fit in one EDF or BDF")


def _filled(stream: Recording, length: int) -> tuple[Array, Array]:
    """Microvolts as (channels, samples), with straight lines where they are missing, and a mask of the gaps."""
    data = np.full((len(stream.spec.channels), length), np.nan, np.float32)
    for chunk in stream.chunks():
        rows = chunk.data[: max(0, length - chunk.first_sample)]
        data[:, chunk.first_sample : chunk.first_sample + len(rows)] = rows.T * 1e6
    missing = np.ones(length, bool)
    for column in data:
        known = np.isfinite(column)
        missing &= ~known
        column[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), column[known]) if known.any() else 0
    return data, missing


def _spans(missing: Array, rate: float) -> list[Event]:
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).tolist()
    return [
        Event(start / rate, (end - start) / rate, GAP_LABEL) for start, end in zip(edges[::2], edges[1::2], strict=True)
    ]


def _label_gaps(gaps: dict[str, list[Event]]) -> list[Event]:
    """MNE skips all channels in a gap, so one that only the EEG or only the EMG has is merely marked as bad."""
    shared = set.intersection(*map(set, gaps.values()))
    own = [replace(gap, label=f"BAD_no_{name}") for name, found in gaps.items() for gap in found if gap not in shared]
    return [*shared, *own]


def _printable(name: str) -> str:
    return "".join(letter if " " <= letter <= "~" else "_" for letter in name)


def _without_controls(label: str) -> str:
    """Control characters would end an annotation."""
    return "".join(letter if letter.isprintable() else " " for letter in label)


def _write_new(file: Any, path: Path) -> None:
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".hbci-") as folder:
        draft = Path(folder, path.name)
        file.write(draft)
        path.touch(exist_ok=False)
        draft.replace(path)
