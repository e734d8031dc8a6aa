"""Head motion from the variance of a gyro (Kim and Jo), during which EEG is not to be trusted."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hbci_core.evidence import Estimate
from hbci_core.recording import Recording
from hbci_core.settings import Settings, setting
from hbci_decoders.base import Decoder

WINDOW_SECONDS = 0.8
CHECK_SECONDS = 0.1
HOLD_SECONDS = 0.4  # bridges the moment at which a nod turns round
FEWEST_SAMPLES, MOST_SAMPLES = 4, 1000


@dataclass(frozen=True)
class HeadMotionSettings(Settings):
    enabled: bool = setting(True, "pause decoding while hbci/gyro shows head motion; a switch is never paused")
    threshold: float = setting(0.14, "rad/s: the gyro's deviation above which the head moves", above=0)


class HeadMotion:
    """The deviation is taken about a straight line, so neither a gyro's bias nor a chair's smooth turn counts."""

    def __init__(self, settings: HeadMotionSettings) -> None:
        self._threshold = settings.threshold
        self._samples: deque[tuple[float, ...]] = deque(maxlen=MOST_SAMPLES)
        self._checked = self._last_moved = -math.inf

    def add(self, time: float, rates: Sequence[float]) -> None:
        """One sample: seconds, and rad/s about three axes."""
        if not math.isfinite(time + sum(rates)):
            return
        if self._samples and time < self._samples[-1][0] - WINDOW_SECONDS:  # the stream or its clock restarted
            self._samples.clear()
            self._checked = self._last_moved = -math.inf
        self._samples.append((time, *rates))
        while self._samples[0][0] < time - WINDOW_SECONDS:
            self._samples.popleft()
        if time - self._checked >= CHECK_SECONDS:
            self._checked = time
            if self.deviation() > self._threshold:
                self._last_moved = time

    def deviation(self) -> float:
        """In rad/s, over the last window and all axes."""
        if len(self._samples) < FEWEST_SAMPLES:
            return 0.0
        samples = np.array(self._samples)
        centred = samples - samples.mean(axis=0)
        times, rates = centred[:, :1], centred[:, 1:]
        residual = rates - times @ (times.T @ rates) / (np.sum(times**2) + 1e-12)
        return math.sqrt(np.sum(residual**2) / len(residual))

    def moving(self) -> bool:
        """As of the last sample."""
        return bool(self._samples) and self._samples[-1][0] - self._last_moved <= HOLD_SECONDS


def motion_over_time(gyro: Recording, settings: HeadMotionSettings) -> Iterator[tuple[float, bool]]:
    """The time of each of a recorded gyro's samples, and whether the head was moving by then."""
    head = HeadMotion(settings)
    for chunk in gyro.chunks():
        for index, rates in enumerate(chunk.data.tolist(), chunk.first_sample):
            head.add(index / gyro.spec.sample_rate, rates)
            yield index / gyro.spec.sample_rate, head.moving()


def run_beside_gyro(decoder: Decoder[Any], recording: Recording, gyro: Recording | None) -> Iterator[Estimate]:
    """As `Decoder.run`, but paused by head motion as it would be live."""
    if gyro is None or not decoder.muted_by_head_motion:
        yield from decoder.run(recording)
        return
    motion = motion_over_time(gyro, HeadMotionSettings())
    last, coming = (-math.inf, False), next(motion, None)
    for chunk in recording.chunks(CHECK_SECONDS):
        now = chunk.end_sample / chunk.spec.sample_rate
        while coming and coming[0] <= now:
            last, coming = coming, next(motion, None)
        decoder.head_moving = last[1] and now - last[0] < WINDOW_SECONDS
        yield from decoder.process(chunk)
