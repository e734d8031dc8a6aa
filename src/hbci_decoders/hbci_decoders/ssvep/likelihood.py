"""How much better a look at each target explains the last blocks than the background alone."""

import numpy as np

from hbci_core.signals import Array
from hbci_decoders.ssvep.lines import HARMONICS, KEPT_BLOCKS, Lines, adjoint

COMPONENTS = 8
LOUD = 2.0  # a block with more than this times the usual power weighs less
LEVEL_TRUST = 2.5  # how many blocks' worth of trust the background's level gets against the look's own


class Likelihood:
    """The Bayes factor of a steady amplitude, unknown but Gaussian, over the last n blocks.

    Spatial filters whiten the noise and make the expected response diagonal, with strengths λ. With S the sum of a
    component's amplitudes in phase and v the noise level among them, each component of each harmonic adds

        |S|² / (n v) × g / (1 + g) − log(1 + g),  where g = n λ / v.

    Under noise alone the factor's mean is at most 1 whatever response is expected, so learning a wrong one costs
    hits and brings no false commands.
    """

    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self._sum_in_phase = (lines.turns[:, :, None] * np.tri(KEPT_BLOCKS)).astype(np.complex64)
        self._sum_in_phase = self._sum_in_phase.reshape(len(lines.turns), -1, KEPT_BLOCKS)
        self._heard = lines.heard / lines.heard.sum()
        self._blocks = np.arange(1, KEPT_BLOCKS + 1) + LEVEL_TRUST
        self.weights = np.ones((len(lines.turns), KEPT_BLOCKS))  # (lines, ages): below 1 for artefacts

    def tune(self, whitening: Array, expected: Array) -> None:
        strengths, directions = np.linalg.eigh(expected)
        self._strengths = np.maximum(strengths[:, None, -COMPONENTS:], 0).astype(np.float32)
        self._filters = (adjoint(directions[:, :, -COMPONENTS:]) @ whitening).swapaxes(1, 2).copy()

    def log_factors(self) -> Array:
        """(targets, detunings, n)."""
        components = self._lines.amplitudes @ self._filters
        count = components.shape[-1]
        power = _sum_last(np.square(components.view(float))) / (count * self._lines.block_variance)
        if count < COMPONENTS:  # too few to tell a response from a rise of the noise, so ask the other lines too
            power += (1 - count / COMPONENTS) * (self._heard @ power - power)
        self.weights = LOUD / np.maximum(power, LOUD)
        level = (LEVEL_TRUST + (self.weights * power).cumsum(axis=1)) / self._blocks
        blocks = self.weights.cumsum(axis=1)
        gain = self._strengths * (blocks / level).astype(np.float32)[:, :, None]
        sums = self._sum_in_phase @ (components * self.weights[:, :, None]).astype(np.complex64)
        energy = np.square(sums.real) + np.square(sums.imag)
        spread = 1 + gain
        fit = energy.reshape(len(gain), -1, KEPT_BLOCKS, count) * (gain / spread)[:, None]
        factors = _sum_last(fit) / (blocks * level)[:, None] - _sum_last(np.log(spread))[:, None]
        return np.asarray(factors.reshape(-1, HARMONICS, *factors.shape[1:]).sum(axis=1))


def _sum_last(values: Array) -> Array:
    """As one matrix product, which is several times quicker than `sum` over a short axis."""
    count = values.shape[-1]
    return (values.reshape(-1, count) @ np.ones(count, values.dtype)).reshape(values.shape[:-1])
