"""Mora's self-paced CCA, as the paper gives it."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from hbci_core.buffers import SlidingWindow
from hbci_core.filters import CausalFilter, bandpass, notches
from hbci_core.signals import Array, SignalSpec
from hbci_decoders.blocks import Block

WINDOWS = (2.0, 2.5, 3.0, 3.5, 4.0)
HARMONICS = 2
SMOOTHED_STEPS = 5
VOTES_NEEDED = 4
BAND = (5.0, 46.0)  # the paper names no filter


def sinusoids(frequency: float, rate: float, samples: int) -> Array:
    """(samples, 2 × harmonics): a sine and a cosine for each harmonic; zeros for one above Nyquist."""
    harmonics = frequency * np.arange(1, HARMONICS + 1)
    phase = 2 * np.pi * np.outer(np.arange(samples) / rate, harmonics)
    return np.hstack([np.sin(phase), np.cos(phase)]) * np.tile(harmonics < rate / 2, 2)


def orthonormal(columns: Array) -> Array:
    """An orthonormal basis of the centred columns. Flat and dependent ones become zeros."""
    centred = columns - columns.mean(axis=0)
    powers, directions = np.linalg.eigh(centred.T @ centred)
    scale = np.divide(1, np.sqrt(np.abs(powers)), out=np.zeros(len(powers)), where=powers > 1e-10 * abs(powers[-1]))
    return np.asarray(centred @ (directions * scale))


def correlations(window: Array, references: Array) -> Array:
    """The largest canonical correlation of `window` with each of `references`, which are orthonormal rows."""
    return np.asarray(np.linalg.svd(references @ orthonormal(window), compute_uv=False)[:, 0])


class MarginCca:
    """CCA against each target's sinusoids; d is the largest correlation less the second largest.

    The window grows from 2 to 4 s until d exceeds the margin, and a label needs 4 of the last 5 decisions.
    Mora, De Munari, Ciampolini 2015 and 2016.
    """

    def __init__(self, spec: SignalSpec, frequencies: Sequence[float], margin: float) -> None:
        rate = spec.sample_rate
        self._margin = margin
        low, high = min(BAND[0], 0.8 * min(frequencies)), max(BAND[1], 1.1 * max(frequencies))
        self._filter = CausalFilter(bandpass(low, high, rate), notches(rate))
        self._references = {
            size: np.array([orthonormal(sinusoids(frequency, rate, size)).T for frequency in frequencies])
            for size in map(spec.samples, WINDOWS)
        }
        self._window = SlidingWindow(max(self._references), len(spec.channels))
        self._targets = np.arange(len(frequencies))
        self._votes: deque[int] = deque(maxlen=SMOOTHED_STEPS)

    def restart(self) -> None:
        self._filter.reset()
        self._window.clear()
        self._votes.clear()

    def step(self, block: Block) -> tuple[Array, float]:
        """Each target's probability, above 0.5 from the fourth vote on, and the reliability."""
        self._window.push(self._filter(block.data))
        if block.disturbed:
            self._window.clear()
        self._votes.append(self._decide(block.usable))
        votes = np.equal.outer(self._targets, self._votes).sum(axis=1)
        return np.interp(
            votes, (0, VOTES_NEEDED - 1, VOTES_NEEDED, SMOOTHED_STEPS), (0, 0.45, 0.8, 1)
        ), 1 - block.bridged

    def _decide(self, usable: Array) -> int:
        """The index of the target, or -1 for none."""
        for size, references in self._references.items():
            if len(self._window) < size:
                break
            scores = correlations(self._window.latest(size)[:, usable], references)
            second, best = np.sort(np.append(scores, 0.0))[-2:]
            if best - second > self._margin:
                return int(scores.argmax())
        return -1
