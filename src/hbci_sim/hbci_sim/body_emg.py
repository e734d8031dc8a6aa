"""Simulated EMG of the jaw and forearms, with hands that tire."""

from collections.abc import Sequence

import numpy as np

from hbci_core.channels import pick
from hbci_core.filters import bandpass
from hbci_core.signals import Array, SignalSpec
from hbci_sim.action import Action
from hbci_sim.body_eeg import MICROVOLT, ColouredNoise, Envelope

RATE = 1000.0
# Each muscle's deviation at full effort, in microvolts.
MUSCLES = {"jaw": 150.0, "left_flexor": 200.0, "left_extensor": 90.0, "right_flexor": 200.0, "right_extensor": 90.0}
NOISE_MICROVOLTS = 4.0


class SimulatedEmg:
    def __init__(self, channels: Sequence[str], mains: float, random: np.random.Generator) -> None:
        self._muscles = [list(MUSCLES)[column] for column in pick(list(MUSCLES), channels)]
        self.spec = SignalSpec(RATE, tuple(self._muscles))
        self._mains, self._random = mains, random
        self._sample = 0
        self._fresh = ColouredNoise(bandpass(30.0, 260.0, RATE, 2), len(channels), random)
        self._tired = ColouredNoise(bandpass(20.0, 110.0, RATE, 2), len(channels), random)
        self._effort = Envelope(np.zeros(len(channels)), 0.02, RATE)
        self._full = np.array([MUSCLES[muscle] for muscle in self._muscles])
        self._tires = np.array([muscle != "jaw" for muscle in self._muscles])

    def take(self, count: int, action: Action, fatigue: float) -> Array:
        """The next `count` samples, in volts. As `fatigue` goes from 0 to 1 the forearms slow down and fade out."""
        times = (self._sample + np.arange(count))[:, None] / RATE
        self._sample += count
        working = [
            action.clench if muscle == "jaw" else action.task in ("both", muscle.partition("_")[0])
            for muscle in self._muscles
        ]
        tired = fatigue * self._tires
        activity = np.sqrt(1 - tired) * self._fresh.take(count) + np.sqrt(tired) * self._tired.take(count)
        bursts = self._effort.toward(np.array(working, float), count) * self._full * (1 - tired) * activity
        floor = self._random.normal(0, NOISE_MICROVOLTS, bursts.shape) + 2.0 * np.sin(2 * np.pi * self._mains * times)
        return np.asarray(MICROVOLT * (bursts + floor))
