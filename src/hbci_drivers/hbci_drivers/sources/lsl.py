"""Any Lab Streaming Layer stream with a regular rate."""

import time
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from hbci_core.device_thread import Unavailable
from hbci_core.errors import HbciError, one_line, require
from hbci_core.settings import setting
from hbci_core.signals import Array, SignalSpec
from hbci_drivers.files.columns import BIOSIGNALS, VOLTS, Column, describe, distinct, having, known_unit
from hbci_drivers.sources.base import READ_SECONDS, DeviceSettings, Reading, Source, numbered

_SEARCH_SECONDS = 1.0
_ANSWER_SECONDS = 3.0
_BUFFER_SECONDS = 30
_SIGNAL_TYPES = ("", "eeg", "emg", "exg", "eog")


@dataclass(frozen=True)
class LslSettings(DeviceSettings):
    stream: str = setting("EEG", "the stream's name, source id or type; exactly one stream must match")
    unit: Literal["auto", "v", "mv", "uv", "nv"] = setting("auto", "`auto` is the stream's own, or else microvolts")


class StampSteps:
    """Reads losses from a stream's time stamps, while these lie on the grid of its rate.

    Many programs stamp samples as they send them instead, and that jitter must not be taken for loss.
    """

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._last: float | None = None
        self._on_grid = 0

    def push(self, stamps: Array) -> Array:
        first = stamps[0] - 1 / self._rate if self._last is None else self._last
        periods, self._last = np.diff(stamps, prepend=first) * self._rate, stamps[-1]
        steps = np.round(periods)
        fits = (np.abs(periods - steps) < 0.05) & (steps >= 1) & (steps < self._rate)
        self._on_grid = self._on_grid + len(stamps) if fits.all() else 0
        return steps.astype(np.int64) if self._on_grid > self._rate else np.ones(len(stamps), np.int64)


class LslStream(Source[LslSettings]):
    settings_type = LslSettings
    silence_advice = "check the program that sends the LSL stream, and its headset"
    _inlet: Any = None

    def open(self) -> SignalSpec:
        self._library = require("pylsl", "source:=lsl")
        found = self._find()
        if found.nominal_srate() <= 0 or found.channel_format() == self._library.cf_string:
            raise HbciError(f"the LSL stream '{found.name()}' holds markers or has no regular rate")
        try:
            # We reconnect ourselves, so that an outage shows as a gap.
            self._inlet = self._library.StreamInlet(found, max_buflen=_BUFFER_SECONDS, recover=False)
            columns = _columns(self._inlet.info(_ANSWER_SECONDS))
            self._inlet.open_stream(_ANSWER_SECONDS)
        except RuntimeError as error:
            raise self._lost(error) from None
        self._columns = having(columns, *BIOSIGNALS)
        if not self._columns:
            raise HbciError(f"the LSL stream '{found.name()}' has no EEG or EMG channels")
        kept, unit = [columns[index] for index in self._columns], self.settings.unit
        self._volts = np.array([VOLTS.get(column.unit if unit == "auto" else unit, VOLTS["uv"]) for column in kept])
        self._steps = StampSteps(found.nominal_srate())
        return SignalSpec(found.nominal_srate(), distinct(column.name for column in kept))

    def read(self) -> Reading:
        time.sleep(READ_SECONDS)
        try:
            rows, stamps = self._inlet.pull_chunk(max_samples=4096)
        except RuntimeError as error:
            raise self._lost(error) from None
        if not len(stamps):
            return Reading(np.empty((0, len(self._columns))))
        return Reading(np.asarray(rows)[:, self._columns] * self._volts, self._steps.push(np.asarray(stamps)))

    def close(self) -> None:
        inlet, self._inlet = self._inlet, None
        if inlet is not None:
            inlet.close_stream()

    def _find(self) -> Any:
        wanted, streams = self.settings.stream, self._library.resolve_streams(_SEARCH_SECONDS)
        named = [stream for stream in streams if wanted in (stream.name(), stream.source_id())]
        matches = named or [stream for stream in streams if stream.type().lower() == wanted.lower()]
        if len(matches) == 1:
            return matches[0]
        if matches:  # one of them may be on somebody else's head
            raise HbciError(f"several LSL streams match '{wanted}': choose with stream:= from {_listed(matches)}")
        seen = f"choose with stream:= from {_listed(streams)}" if streams else "start the program that sends it"
        raise Unavailable(f"there is no LSL stream '{wanted}': {seen}")

    def _lost(self, error: Exception) -> Unavailable:
        return Unavailable(f"the LSL stream broke off ({one_line(error)}): {self.silence_advice}")


def _listed(streams: list[Any]) -> str:
    return ", ".join(sorted(f"{stream.name()} (id {stream.source_id() or 'none'})" for stream in streams))


def _columns(info: Any) -> list[Column]:
    columns, channel = [], info.desc().child("channels").child("channel")
    for number in numbered(info.channel_count()):
        column = describe(channel.child_value("label").strip() or number)
        role = column.role if channel.child_value("type").lower() in _SIGNAL_TYPES else "other"
        columns.append(Column(column.name, role, _unit(channel.child_value("unit")) or column.unit))
        channel = channel.next_sibling()
    return columns


def _unit(text: str) -> str:
    """MNE-LSL writes a unit as its power of ten."""
    return known_unit(text) or {"0": "v", "-3": "mv", "-6": "uv", "-9": "nv"}.get(text.strip(), "")
