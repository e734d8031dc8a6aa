"""Whether the rider is looking at a target, and since when."""

import numpy as np

from hbci_core.signals import Array

ENDING = 0.05  # the chance, each step, that a look ends
SLIPPING = 0.03  # and that it goes on with a new phase or amplitude
# Commands come in runs: for about ten seconds after a look, another is more likely.
EAGERNESS, CALMING = 4.0, 0.02
_LARGEST_LOG = 200.0


class LookTracker:
    """The forward pass of a hidden semi-Markov model: idle, or a stretch of steady response that began n steps ago.

    Every possible beginning is weighed, so a strong response is found early and a weak one late. The targets compete,
    and a look is dropped as soon as its having ended explains the signal better.
    """

    def __init__(self, targets: int, longest: int, beginning: float) -> None:
        """`beginning` is the chance, each step, that an idle rider begins to look at a target."""
        self._beginning = beginning / targets
        self._lengths = np.arange(1.0, longest + 1)
        self._lasting = (1 - ENDING - SLIPPING) ** self._lengths
        self._slipping = np.append(np.full(longest - 1, SLIPPING), 1 - ENDING)
        self._starts = np.zeros((targets, longest))  # the weight of each stretch when it began
        self._earlier = np.zeros((targets, longest))  # and how long its look had lasted by then
        self._idle, self._eager = 1.0, 0.0  # the second is part of the first

    def clear(self) -> None:
        self._starts[:] = 0
        self._idle, self._eager = 1.0, 0.0

    def update(self, log_factors: Array) -> tuple[Array, Array]:
        """From (targets, variants, n): each target's probability, and the steps that its look would have lasted."""
        factors = np.exp(np.minimum(log_factors, _LARGEST_LOG)).sum(axis=1) / log_factors.shape[1]
        stretches = self._starts * factors * self._lasting
        scale = 1 / (self._idle + stretches.sum())
        stretches *= scale
        probabilities = stretches.sum(axis=1)
        lasted = stretches * (self._earlier + self._lengths)
        ended = ENDING * probabilities.sum()
        self._idle, self._eager = self._idle * scale + ended, self._eager * scale * (1 - CALMING) + ended
        starts = self._beginning * (self._idle + EAGERNESS * self._eager) + stretches @ self._slipping
        self._starts[:, 1:], self._starts[:, 0] = self._starts[:, :-1] * scale, starts
        self._earlier[:, 1:], self._earlier[:, 0] = self._earlier[:, :-1], lasted @ self._slipping / starts
        return probabilities, lasted.sum(axis=1) / np.maximum(probabilities, 1e-300)
