"""EDF, BDF, GDF, FIF and BrainVision, through MNE."""

import bisect
import re
import tempfile
import warnings
import weakref
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hbci_core.errors import HbciError, one_line, require
from hbci_core.recording import Event
from hbci_core.signals import Array
from hbci_drivers.files.assembly import Source, add_streams
from hbci_drivers.files.columns import BIOSIGNALS, VOLTS, Column, describe, having, known_unit
from hbci_drivers.files.contents import CUT_SHORT, GAP_LABEL, PIECE_VALUES, Contents, check_channel_count
from hbci_drivers.files.edf_header import EdfChannel, read_edf_header
from hbci_drivers.files.gdf_repair import copy_whole_records
from hbci_drivers.files.markers import MarkerTrack
from hbci_drivers.files.options import FileOptions
from hbci_drivers.files.timeline import Timeline

_ROLES = {"eeg": "eeg", "eog": "eeg", "seeg": "eeg", "ecog": "eeg", "emg": "emg", "stim": "marker"}
_SCALED_BY_MNE = {"uV": 1e-6, "µV": 1e-6, "mV": 1e-3}  # in EDF it passes any other unit on unchanged
_TRIGGER_BITS = 0xFFFF  # a BioSemi keeps its own status above them


def read_edf(path: Path, options: FileOptions) -> Contents:
    """EDF and BDF. Each rate is read on its own, since MNE would resample them all to the highest."""
    contents = Contents(path.suffix[1:].upper())
    header = read_edf_header(path, 3 if contents.format == "BDF" else 2)
    if header.cut_short:
        contents.warn(CUT_SHORT)
    if header.discontinuous:
        contents.warn("it is marked as discontinuous (EDF+D); its records are read as if they had no pauses")
    rates = [channel.rate for channel in header.channels if _edf_column(channel).role in BIOSIGNALS]
    for rate in sorted({channel.rate for channel in header.channels}, key=lambda rate: (-rates.count(rate), -rate)):
        group = [channel for channel in header.channels if channel.rate == rate]
        others = [channel.label for channel in header.channels if channel.rate != rate]
        raw = _open(path, contents, exclude=others, stim_channel="auto" if contents.format == "BDF" else None)
        if len(raw.ch_names) != len(group):
            raise HbciError("channels of different sample rates have the same name")
        kinds = zip(group, raw.get_channel_types(), strict=True)
        undo = [1.0 if kind == "stim" else 1 / _SCALED_BY_MNE.get(channel.unit, 1.0) for channel, kind in kinds]
        _add(contents, path, raw, [_edf_column(channel) for channel in group], undo, options)
    return contents


def read_with_mne(path: Path, options: FileOptions) -> Contents:
    contents = Contents({".gdf": "GDF", ".vhdr": "BrainVision"}.get(path.suffix.lower(), "FIF"))
    raw = _open_gdf(path, contents) if contents.format == "GDF" else _open(path, contents)
    check_channel_count(len(raw.ch_names))
    roles = [_ROLES.get(kind, "other") for kind in raw.get_channel_types()]
    if not set(roles) & set(BIOSIGNALS):  # saved without channel types
        roles = ["eeg" if kind == "misc" else role for kind, role in zip(raw.get_channel_types(), roles, strict=True)]
    named = (replace(describe(name), unit="v") for name in raw.ch_names)
    columns = [
        column if role == "eeg" else replace(column, role=role) for column, role in zip(named, roles, strict=True)
    ]
    if contents.format == "FIF":
        contents.events += _events_beside(path, raw, contents)
    _add(contents, path, raw, columns, [1.0] * len(columns), options)
    return contents


def _edf_column(channel: EdfChannel) -> Column:
    column = replace(describe(channel.label), unit=known_unit(channel.unit))
    if column.role == "eeg" and "emg" in channel.transducer.lower():
        return replace(column, role="emg")
    unitless = re.fullmatch(r"|n/a|a\.?u\.?|counts?|adc", channel.unit.lower())
    return replace(column, role="other") if column.role == "eeg" and not (column.unit in VOLTS or unitless) else column


def _open(path: Path, contents: Contents, **arguments: Any) -> Any:
    mne = require("mne", f"reading {contents.format}")
    reader = getattr(mne.io, f"read_raw_{contents.format.lower()}")
    if contents.format in ("EDF", "BDF"):
        try:
            with mne.utils.use_log_level("critical"):
                return reader(path, **arguments)
        except Exception as error:
            if not isinstance(error.__cause__, UnicodeDecodeError):
                raise
        return reader(path, encoding="latin-1", verbose="critical", **arguments)
    with warnings.catch_warnings(record=True) as remarks, mne.utils.catch_logging():
        warnings.simplefilter("always")
        raw = reader(path, verbose="warning")
    if any(re.search("Invalid tag|tag directory missing", str(remark.message)) for remark in remarks):
        contents.warn(CUT_SHORT)
    if contents.format == "BrainVision" and any("outside data range" in str(remark.message) for remark in remarks):
        contents.warn(CUT_SHORT)
    return raw


def _open_gdf(path: Path, contents: Contents) -> Any:
    try:
        raw = _open(path, contents)
        if raw.n_times > 0:
            return raw
    except (IndexError, ValueError):
        pass
    with ExitStack() as cleanup:
        copy = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="hbci-")), "whole.gdf")
        copy_whole_records(path, copy)
        raw = _open(copy, contents)
        weakref.finalize(raw, cleanup.pop_all().close)
    contents.warn(f"{CUT_SHORT}, but its events, which come last, are lost")
    return raw


def _events_beside(path: Path, raw: Any, contents: Contents) -> list[Event]:
    stem = re.sub(r"\.fif(\.gz)?$", "", path.name, flags=re.IGNORECASE)
    stems = (re.sub(r"[-_](raw|eeg)$", "", stem), stem)
    beside = next(
        (p for start in stems for mark in "-_" if (p := path.with_name(f"{start}{mark}eve.fif")).exists()), None
    )
    if beside is None:
        return []
    try:
        rows = require("mne", "reading FIF").read_events(beside, verbose="critical")
    except Exception as error:
        contents.warn(f"its events are left out, since {beside.name} is damaged: {one_line(error)}")
        return []
    return [Event(float(sample - raw.first_samp) / raw.info["sfreq"], 0.0, str(code)) for sample, _, code in rows]


def _add(
    contents: Contents, path: Path, raw: Any, columns: list[Column], gains: list[float], options: FileOptions
) -> None:
    rate, length = float(raw.info["sfreq"]), _readable_length(raw)
    if not length:
        raise HbciError("it is cut short before its first sample")
    if length < raw.n_times:
        contents.warn(CUT_SHORT)
    notes = [
        Event(float(note["onset"] - raw.first_time), float(note["duration"]), str(note["description"]))
        for note in raw.annotations
    ]
    contents.events += [note for note in notes if note.label != GAP_LABEL]
    spans = _recorded_spans([note for note in notes if note.label == GAP_LABEL], rate, length)
    timeline = Timeline(rate)
    for start, end in spans:
        timeline.add(end - start, lost_before=start - timeline.sample_count)
    size = max(round(rate), PIECE_VALUES // len(columns))

    def pieces(indices: Sequence[int]) -> Iterator[Array]:
        for start, end in spans:
            for first in range(start, end, size):
                data = raw.get_data(list(indices), first, min(end, first + size), verbose="critical")
                yield data.T * np.take(gains, indices)

    for index in having(columns, "marker"):
        track = MarkerTrack()
        for piece in pieces([index]):
            codes = np.nan_to_num(piece[:, 0]).round()
            track.push(codes.astype(np.int64) & _TRIGGER_BITS if contents.format == "BDF" else codes)
        contents.events += track.events(timeline.times_of, "{:.0f}".format)
    head = next(pieces(range(len(columns))), np.empty((0, len(columns))))
    stated = all(columns[index].unit for index in having(columns, *BIOSIGNALS))
    add_streams(
        contents, Source(str(path), columns, rate, timeline, pieces), FileOptions() if stated else options, head
    )


def _readable_length(raw: Any) -> int:
    """MNE goes by the header, which promises too much when the file is cut short."""

    def is_missing(sample: int) -> bool:
        try:
            raw.get_data([0], sample, sample + 1, verbose="critical")
        except Exception:
            return True
        return False

    length = int(raw.n_times)
    return bisect.bisect_left(range(length), True, key=is_missing) if length and is_missing(length - 1) else length


def _recorded_spans(gaps: list[Event], rate: float, length: int) -> list[tuple[int, int]]:
    spans, start = [], 0
    for gap in sorted(gaps, key=lambda gap: gap.onset):
        spans.append((start, min(length, round(gap.onset * rate))))
        start = max(start, round((gap.onset + gap.duration) * rate))
    return [(first, end) for first, end in (*spans, (start, length)) if end > first]
