"""How far one source can be believed just now, judged without labels."""

import math
from collections.abc import Mapping, Sequence

from hbci_core.evidence import IDLE, Estimate

Confusion = Mapping[str, Mapping[str, float]]

SUREST = 4.0  # log odds
# Seconds of commands that a source has slept through, at which its silence begins to lose weight, and has lost it.
DOUBTED, IGNORED = 2.0, 4.0
REPAYMENT = 4.0  # each second of its own detection makes up for this many
WAVERING_SECONDS = 5.0
_MOST_FALSE = 0.06  # so that even a poor source can give a command when it is left alone
_QUICK_CHANGE = 1.0  # a rider cannot change their mind in fewer seconds
_UNCALIBRATED_MISSES, _UNCALIBRATED_FALSE = 0.3, 0.05


class Trust:
    """A spent muscle and a resting one look alike. What tells them apart is another source that keeps detecting
    commands, for more of the time than it did at rest in calibration.
    """

    def __init__(self, confusion: Confusion) -> None:
        misses = [row.get(IDLE, 0.0) for label, row in confusion.items() if label != IDLE]
        missed = sum(misses) / len(misses) if misses else _UNCALIBRATED_MISSES
        self.false_share = 1 - confusion.get(IDLE, {}).get(IDLE, 1 - _UNCALIBRATED_FALSE)
        # A source that misses half of the commands has nothing to say when it is silent.
        self._strongest_veto = math.log(max(1.0, 0.5 * (1 - self.false_share) / max(missed, math.exp(-SUREST))))
        # And one that often errs at rest cannot outvote a sound one, however sure it is.
        self._strongest_claim = math.log(
            max(0.5, 1 - missed) / min(max(self.false_share, math.exp(-SUREST)), _MOST_FALSE)
        )
        self._slept = 0.0
        self._changes = 0.0
        self._last_label: str | None = None
        self._since_label = math.inf

    @property
    def steadiness(self) -> float:
        """1, unless the source keeps jumping from one label to another."""
        return 1 / (1 + (self._changes / 3) ** 2)

    @property
    def wakefulness(self) -> float:
        """From 1 to 0: the belief that it would notice a command."""
        return min(1.0, (IGNORED - self._slept) / (IGNORED - DOUBTED))

    def update(self, seconds: float, label: str | None, others: Sequence[tuple["Trust", str | None]]) -> None:
        self._since_label += seconds
        self._changes *= math.exp(-seconds / WAVERING_SECONDS)
        if label:
            self._changes += label != self._last_label and self._since_label < _QUICK_CHANGE
            self._last_label, self._since_label = label, 0.0
            self._slept -= REPAYMENT * seconds
        elif others:
            unanswered = max(trust.steadiness * (bool(seen) - 1.5 * trust.false_share) for trust, seen in others)
            self._slept += seconds * (unanswered - 0.01)
        self._slept = min(max(self._slept, 0.0), IGNORED)

    def log_odds_of_acting(self, estimate: Estimate, contested: bool) -> float:
        """`contested` says that some source detects a command. A silence is then worth only this source's veto."""
        acting = sum(share for label, share in estimate.probabilities.items() if label != IDLE)
        odds = min(self._strongest_claim, math.log(max(acting, 1e-9) / max(1 - acting, 1e-9)))
        if odds >= 0 or not contested:
            return odds
        return max(odds, -self._strongest_veto) * self.wakefulness * estimate.reliability
