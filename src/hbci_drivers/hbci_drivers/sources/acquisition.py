"""Running any live source: its thread, its clock, its stalls, and how it is doing."""

import math
import threading
import time
from collections import deque
from typing import Any

import numpy as np

from hbci_core.channels import canonical
from hbci_core.device_thread import DeviceThread, Unavailable
from hbci_core.errors import HbciError
from hbci_core.signals import Array, Chunk, SignalSpec
from hbci_drivers.sources.base import Source
from hbci_drivers.sources.clock import SampleClock
from hbci_drivers.sources.feed import PERIOD, Delivery, Status
from hbci_drivers.sources.pacing import BURST, Pacer

STALL_SECONDS = 2.0
FIRST_SAMPLE_SECONDS = 4.0
RECENT_SECONDS = 5.0  # over which loss and delay are judged
HEAVY_LOSS = 0.02
LOW_BATTERY = 15.0
GYRO = SignalSpec(1 / PERIOD, ("x", "y", "z"))


class _Stream:
    """The samples of one layout of channels, from arrival to delivery."""

    def __init__(self, spec: SignalSpec, counter_cycle: int) -> None:
        self.spec = spec
        self.clock = SampleClock(spec.sample_rate, counter_cycle)
        self.pacer = Pacer(spec.sample_rate)


class Acquisition(DeviceThread):
    def __init__(self, source: Source[Any]) -> None:
        super().__init__("headset")
        self._source = source
        self._lock = threading.Lock()
        self._stream: _Stream | None = None
        self._gyro: deque[Array] = deque(maxlen=100)
        self._battery: float | None = None
        self._stalls_at = math.inf
        self._reconnections = 0
        self._recent: deque[tuple[int, float]] = deque(maxlen=round(RECENT_SECONDS / PERIOD))  # (lost, delay)

    def connect(self) -> None:
        spec = self._named(self._source.open())
        if self._stream and self._stream.spec == spec:
            self._stream.clock.restart()
            self._reconnections += 1
        else:
            self._stream = _Stream(spec, self._source.counter_cycle)
        self._stalls_at = time.monotonic() + FIRST_SAMPLE_SECONDS

    def work(self) -> None:
        assert self._stream
        asked = time.monotonic()
        reading, now = self._source.read(), time.monotonic()
        if len(reading.data):
            self._stalls_at, self.trouble = now + STALL_SECONDS, ""
        elif asked > self._stalls_at:
            raise Unavailable(f"no samples come from the headset: {self._source.silence_advice}")
        runs = self._stream.clock.push(now, reading.data[:, : len(self._stream.spec.channels)], reading.steps)
        with self._lock:
            self._stream.pacer.put(now, runs)
            if reading.gyro is not None and len(reading.gyro):
                self._gyro.append(reading.gyro)
        if reading.battery is not None:
            self._battery = reading.battery

    def disconnect(self) -> None:
        self._source.close()

    def poll(self, now: float) -> list[Delivery]:
        self.raise_if_failed()
        if (stream := self._stream) is None:
            return []
        with self._lock:
            runs, turns = stream.pacer.take(now), list(self._gyro)
            self._gyro.clear()
        due = [Delivery("eeg", Chunk(stream.spec, run.first_sample, run.data), run.time) for run in runs]
        if runs:
            self._recent.append((stream.clock.lost, now - runs[0].time))
        if turns:
            # The mean keeps the angle turned, at a fraction of the messages.
            due.append(Delivery("gyro", Chunk(GYRO, 0, np.concatenate(turns).mean(axis=0, keepdims=True)), now))
        return due

    def status(self) -> Status:
        if not (self._stream and self._recent):
            return Status("error", self.trouble) if self.trouble else Status("warn", "connecting to the headset")
        delay = sorted(delay for _, delay in self._recent)[len(self._recent) // 2]
        lost = self._stream.clock.lost
        values: dict[str, object] = {
            "lost_samples": lost,
            "delay_ms": round(delay * 1e3),
            "reconnections": self._reconnections,
        }
        if self._battery is not None:
            values["battery_percent"] = round(self._battery)
        if self.trouble:
            return Status("error", self.trouble, values)
        if self._battery is not None and self._battery < LOW_BATTERY:
            return Status("warn", "the headset's battery is low: charge it soon", values)
        if lost - self._recent[0][0] > HEAVY_LOSS * RECENT_SECONDS * self._stream.spec.sample_rate:
            return Status("warn", "samples are being lost: bring the dongle closer, away from Wi-Fi and USB 3", values)
        if delay > BURST:
            return Status("warn", f"the signal comes {delay:.1f} s late, and so will commands: check the link", values)
        return Status("ok", "receiving", values)

    def _named(self, spec: SignalSpec) -> SignalSpec:
        names = self._source.settings.electrodes
        if len(names) > len(spec.channels):
            raise HbciError(f"electrodes names {len(names)} channels, and the device has {len(spec.channels)}")
        if len(set(map(canonical, names))) < len(names):
            raise HbciError(f"electrodes holds a name twice: {', '.join(names)}")
        return SignalSpec(spec.sample_rate, names or spec.channels)
