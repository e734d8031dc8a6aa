"""Simulated EEG: 1/f background, rhythms, mains, blinks, and the traces of what the rider does."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hbci_core.channels import pick
from hbci_core.filters import CausalFilter, bandpass, highpass
from hbci_core.signals import Array, SignalSpec
from hbci_sim.action import Action, frequency_of

RATE = 250.0
MICROVOLT = 1e-6

# Seen from above with the nose at +y; the head's radius is 1.
ELECTRODES = {
    "Fp1": (-0.3, 0.9), "Fp2": (0.3, 0.9), "F7": (-0.8, 0.55), "F8": (0.8, 0.55),
    "T7": (-1.0, 0.0), "T8": (1.0, 0.0), "C3": (-0.5, 0.0), "Cz": (0.0, 0.0), "C4": (0.5, 0.0),
    "P3": (-0.4, -0.5), "Pz": (0.0, -0.5), "P4": (0.4, -0.5),
    "O1": (-0.3, -0.9), "Oz": (0.0, -0.95), "O2": (0.3, -0.9), "POz": (0.0, -0.72),
}  # fmt: skip
OLD_NAMES = {"T3": "T7", "T4": "T8"}
_POSITIONS = np.array(list(ELECTRODES.values()))


@dataclass(frozen=True)
class Rhythm:
    frequency: float
    centre: tuple[float, float]
    microvolts: float


RHYTHMS = {
    "alpha": Rhythm(10.2, (0.0, -0.8), 5.0),
    "left_mu": Rhythm(11.5, (-0.5, 0.0), 5.0),
    "right_mu": Rhythm(11.5, (0.5, 0.0), 5.0),
    "left_theta": Rhythm(6.0, (-0.4, -0.4), 1.5),
    "left_beta": Rhythm(19.0, (-0.6, -0.3), 0.8),
    "right_beta": Rhythm(25.0, (0.4, -0.7), 0.8),
    "frontal_beta": Rhythm(23.0, (0.0, 0.6), 0.8),
}
# How much each task scales each rhythm. `counting` leaves no trace, as some tasks do in real people.
TASKS = {
    "left": {"right_mu": 0.25, "left_mu": 2.0},
    "right": {"left_mu": 0.25, "right_mu": 2.0},
    "both": {"left_mu": 0.25, "right_mu": 0.25, "frontal_beta": 6.0},
    "arithmetic": {"left_theta": 7.0, "alpha": 0.7},
    "letter": {"left_beta": 8.0},
    "cube": {"right_beta": 8.0, "alpha": 0.7},
    "counting": {},
    "concentrate": {"frontal_beta": 6.0, "alpha": 0.5},
}
CLOSED_EYES_ALPHA = 8.0
HARMONICS = (1.0, 0.45, 0.2)
BLINK_SECONDS = 0.3


def _around(x: float, y: float, spread: float = 0.4) -> Array:
    return np.asarray(np.exp(-((_POSITIONS - (x, y)) ** 2).sum(axis=1) / (2 * spread**2)))


_EYES = _around(0.0, 1.1, 0.45) / _around(0.0, 1.1, 0.45).max()
_SIDEWAYS = _around(-0.9, 0.7) - _around(0.9, 0.7)
_GLANCES = {"left": 110 * _SIDEWAYS, "right": -110 * _SIDEWAYS, "up": 110 * _EYES, "down": -110 * _EYES}
_JAW = 0.25 + _around(-1.0, 0.1) + _around(1.0, 0.1)
_VISUAL = _around(0.05, -0.95, 0.3)


class Envelope:
    """Levels that approach their targets smoothly, one row a sample."""

    def __init__(self, start: Array | float, seconds: float, rate: float) -> None:
        self.level = np.atleast_1d(start).astype(float)
        self._decay = np.exp(-1 / (seconds * rate))

    def toward(self, target: Array | float, count: int) -> Array:
        levels: Array = target + (self.level - target) * self._decay ** np.arange(1, count + 1)[:, None]
        self.level = levels[-1]
        return levels


class ColouredNoise:
    """Independent channels of filtered noise with unit deviation."""

    def __init__(self, sections: Array, width: int, random: np.random.Generator) -> None:
        self._filter, self._width, self._random = CausalFilter(sections), width, random
        self._filter(np.zeros((1, width)))
        self._gain = 1 / np.linalg.norm(CausalFilter(sections)(np.eye(4000, 1, -1)))
        self.take(1000)

    def take(self, count: int) -> Array:
        return np.asarray(self._gain * self._filter(self._random.standard_normal((count, self._width))))


def _one_over_f() -> Array:
    """Poles and zeros that alternate every half decade give a power slope of 1/f."""
    corners = np.exp(-2 * np.pi * 0.3 * 10 ** (np.arange(6) / 2) / RATE)
    return np.array([[1, -zero, 0, 1, -pole, 0] for pole, zero in corners.reshape(-1, 2)])


class SimulatedEeg:
    """`channels` are electrodes or bipolar pairs such as `P3-T4`; `response` is the SSVEP's amplitude in volts."""

    def __init__(self, channels: Sequence[str], response: float, mains: float, random: np.random.Generator) -> None:
        self.spec = SignalSpec(RATE, tuple(channels or ELECTRODES))
        self._montage = np.column_stack([_derivation(name) for name in self.spec.channels])
        self._response, self._mains, self._random = response / MICROVOLT, mains, random
        self._sample = 0
        width = len(ELECTRODES)
        self._background = ColouredNoise(_one_over_f(), width, random)
        spread = np.array([_around(x, y, 0.3) for x, y in _POSITIONS])
        self._spread = 9.0 * spread / np.linalg.norm(spread, axis=0)
        self._muscle = ColouredNoise(highpass(25.0, RATE), width, random)
        peaks = [bandpass(rhythm.frequency - 0.75, rhythm.frequency + 0.75, RATE, 1) for rhythm in RHYTHMS.values()]
        self._rhythms = [ColouredNoise(np.tile(peak, (2, 1)), 1, random) for peak in peaks]
        self._rhythm_maps = np.array([rhythm.microvolts * _around(*rhythm.centre) for rhythm in RHYTHMS.values()])
        self._rhythm_gains = Envelope(np.ones(len(RHYTHMS)), 0.25, RATE)
        self._flicker: dict[float, Envelope] = {}
        self._gaze = Envelope(np.zeros(width), 0.025, RATE)
        self._clench = Envelope(0.0, 0.02, RATE)
        self._hum = random.uniform(1.0, 3.0, width)
        self._offsets = random.uniform(-500.0, 500.0, width)
        self._next_blink = 3.0

    def take(self, count: int, action: Action, stimuli_on: bool) -> Array:
        """The next `count` samples, in volts."""
        times = (self._sample + np.arange(count))[:, None] / RATE
        self._sample += count
        scalp = self._background.take(count) @ self._spread + self._random.normal(0, 0.7, (count, len(ELECTRODES)))
        scalp += self._offsets + self._hum * np.sin(2 * np.pi * self._mains * times)
        scalp += self._rhythmic(count, action)
        scalp += _VISUAL * self._evoked(
            times, frequency_of(action.look) if stimuli_on and not action.eyes_closed else 0
        )
        scalp += self._gaze.toward(_GLANCES.get(action.glance, 0.0), count) + _EYES * self._blink(times, action)
        scalp += 45.0 * _JAW * self._clench.toward(float(action.clench), count) * self._muscle.take(count)
        return np.asarray(MICROVOLT * scalp @ self._montage)

    def _rhythmic(self, count: int, action: Action) -> Array:
        gains = {"alpha": CLOSED_EYES_ALPHA} if action.eyes_closed else TASKS.get(action.task, {})
        levels = self._rhythm_gains.toward(np.array([gains.get(name, 1.0) for name in RHYTHMS]), count)
        return np.asarray((levels * np.hstack([rhythm.take(count) for rhythm in self._rhythms])) @ self._rhythm_maps)

    def _evoked(self, times: Array, watched: float) -> Array:
        if watched and watched not in self._flicker:
            self._flicker[watched] = Envelope(0.0, 0.3, RATE)
        wave = np.zeros_like(times)
        for frequency, envelope in self._flicker.items():
            level = self._response * envelope.toward(float(frequency == watched), len(times))
            for order, share in enumerate(HARMONICS, 1):
                if order * frequency < RATE / 2:
                    wave += level * share * np.sin(2 * np.pi * order * frequency * times + order)
        self._flicker = {f: one for f, one in self._flicker.items() if f == watched or one.level[0] > 1e-3}
        return wave

    def _blink(self, times: Array, action: Action) -> Array:
        now = float(times[0, 0])
        if now > self._next_blink + BLINK_SECONDS or (now < self._next_blink and (action.eyes_closed or action.glance)):
            self._next_blink = now + self._random.uniform(2.0, 7.0)
        return np.asarray(130.0 * np.sin(np.pi * np.clip((times - self._next_blink) / BLINK_SECONDS, 0, 1)) ** 2)


def _derivation(name: str) -> Array:
    weights = np.zeros(len(ELECTRODES))
    for sign, electrode in zip((1, -1), name.split("-", 1), strict=False):
        weights[pick(list(ELECTRODES), [OLD_NAMES.get(electrode.upper(), electrode)])] += sign
    return weights
