"""XDF, as LabRecorder writes it, through pyxdf."""

import logging
import os
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from hbci_core.errors import HbciError, require
from hbci_core.recording import Event
from hbci_core.signals import Array
from hbci_drivers.files.assembly import Source, add_streams
from hbci_drivers.files.columns import BIOSIGNALS, Column, describe, having, known_unit
from hbci_drivers.files.contents import CUT_SHORT, PIECE_VALUES, Contents, check_channel_count
from hbci_drivers.files.markers import MarkerTrack
from hbci_drivers.files.options import FileOptions
from hbci_drivers.files.timeline import Clock, Timeline

_TYPES = {"eeg": "eeg", "exg": "eeg", "eog": "eeg", "emg": "emg", "gyro": "gyro", "gyroscope": "gyro"}


class _Spool:
    """A stream's samples in a temporary file, since pyxdf would hold them all in memory."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._descriptor, name = tempfile.mkstemp(prefix="hbci-")
        os.unlink(name)
        weakref.finalize(self, os.close, self._descriptor)

    def append(self, rows: Array) -> None:
        with open(self._descriptor, "ab", closefd=False) as file:
            file.write(rows.astype(np.float64).tobytes())

    def pieces(self, columns: Sequence[int]) -> Iterator[Array]:
        size = 8 * self._width * (PIECE_VALUES // self._width)
        for offset in range(0, os.fstat(self._descriptor).st_size, size):
            yield np.frombuffer(os.pread(self._descriptor, size, offset)).reshape(-1, self._width)[:, list(columns)]


def read_xdf(path: Path, options: FileOptions) -> Contents:
    contents = Contents("XDF")
    streams, spools = _load(path, contents)
    sampled = [stream for stream in streams if stream["info"]["stream_id"] in spools and len(stream["time_stamps"])]
    if not sampled:
        raise HbciError("none of its streams has samples at a regular rate")
    sampled.sort(key=lambda stream: (_text(stream["info"], "type").lower() != "eeg", -len(stream["time_stamps"])))
    known = any(_TYPES.get(_text(stream["info"], "type").lower()) in BIOSIGNALS for stream in sampled)
    if not known:
        contents.warn(f"no stream has the type EEG or EMG, so '{_text(sampled[0]['info'], 'name')}' is taken for EEG")
    main: tuple[Array, Timeline, float] | None = None
    for stream in sampled:
        info, stamps = stream["info"], np.asarray(stream["time_stamps"], float)
        role = _TYPES.get(_text(info, "type").lower(), "other" if known or main else "eeg")
        if role == "other" or role in contents.streams:
            contents.ignored.append(f"stream {_text(info, 'name')}")
            continue
        rate, spool, columns = float(_text(info, "nominal_srate")), spools[info["stream_id"]], _columns(info, role)
        timeline = Timeline(rate, Clock(rate, even=False, seconds=len(stamps) / rate))
        for start in range(0, len(stamps), PIECE_VALUES):
            piece = stamps[start : start + PIECE_VALUES]
            timeline.push(piece, np.full(len(piece), np.nan))
        timeline.finish()
        main = main or (stamps, timeline, rate)
        shift = float(_signal_times(stamps[:1], *main)[0])
        for index in having(columns, "marker"):
            track = MarkerTrack()
            for piece in spool.pieces([index]):
                track.push(piece[:, 0])
            found = track.events(timeline.times_of, "{:.15g}".format)
            contents.events += [replace(event, onset=event.onset + shift) for event in found]
        source = Source(str(path), columns, rate, timeline, spool.pieces, round(shift * rate))
        add_streams(contents, source, options, next(spool.pieces(range(len(columns)))))
    for stream in streams:
        if main and stream["info"]["stream_id"] not in spools:
            onsets = _signal_times(np.asarray(stream["time_stamps"], float), *main).tolist()
            contents.events += map(Event, onsets, [0.0] * len(onsets), map(_label, stream["time_series"]))
    return contents


def _load(path: Path, contents: Contents) -> tuple[list[Any], dict[int, _Spool]]:
    pyxdf = require("pyxdf", "reading XDF")
    spools: dict[int, _Spool] = {}
    failures: list[Exception] = []  # pyxdf would take them for damage, and carry on

    def on_chunk(values: Any, stamps: Array, header: Any, stream_id: int) -> tuple[Any, Array, Any]:
        if not isinstance(values, np.ndarray) or not float(_text(header["info"], "nominal_srate")) > 0:
            return values, stamps, header
        try:
            check_channel_count(values.shape[1])
            if stream_id not in spools:
                spools[stream_id] = _Spool(values.shape[1])
            spools[stream_id].append(values)
        except (HbciError, OSError) as error:
            failures.append(error)
        return np.empty((len(values), 0)), stamps, header

    with _kept_log("pyxdf") as log:
        streams, _ = pyxdf.load_xdf(str(path), on_chunk=on_chunk, dejitter_timestamps=False)
    if failures:
        raise failures[0]
    if any(record.levelno >= logging.ERROR for record in log) or any("footer" not in stream for stream in streams):
        contents.warn(CUT_SHORT)
    return streams, spools


@contextmanager
def _kept_log(name: str) -> Iterator[list[logging.LogRecord]]:
    logger, handler = logging.getLogger(name), BufferingHandler(capacity=1_000_000)
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)


def _children(element: Any, *names: str) -> list[Any]:
    """Down a path of XML elements, which pyxdf gives as lists in dicts, or None when empty."""
    found = [element]
    for name in names:
        found = [child for parent in found if isinstance(parent, dict) for child in parent.get(name, [])]
    return found


def _text(element: Any, name: str) -> str:
    return next((child.strip() for child in _children(element, name) if isinstance(child, str)), "")


def _columns(info: Any, role: str) -> list[Column]:
    described = _children(info, "desc", "channels", "channel")
    columns = []
    for index in range(int(_text(info, "channel_count"))):
        channel = described[index] if index < len(described) else None
        column = describe(_text(channel, "label") or f"ch{index + 1}")
        kind = _text(channel, "type")
        by_type = _TYPES.get(kind.lower()) or (describe(kind).role if kind else "eeg")
        found = next((found for found in (column.role, by_type) if found != "eeg"), role)
        columns.append(Column(column.name, found, known_unit(_text(channel, "unit")) or column.unit))
    return columns


def _signal_times(times: Array, stamps: Array, timeline: Timeline, rate: float) -> Array:
    """Where moments on the recorder's clock fall among a stream's samples, whose own clock drifts against it."""
    rows = np.minimum(np.searchsorted(stamps, times), len(stamps) - 1)
    reach = max(1, round(rate))
    onsets = []
    for time, row in zip(times, rows, strict=True):
        near = np.arange(row, min(len(stamps), row + reach))
        onsets.append(time - np.min(stamps[near] - timeline.samples_of(near) / rate))  # samples are never early
    return np.array(onsets)


def _label(values: Sequence[Any]) -> str:
    return " ".join(value if isinstance(value, str) else f"{value:.15g}" for value in values)
