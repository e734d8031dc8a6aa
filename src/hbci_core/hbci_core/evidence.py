"""Class probabilities over time, and the rule that turns them into commands."""

from collections.abc import Mapping
from dataclasses import dataclass

IDLE = "idle"


@dataclass(frozen=True)
class Estimate:
    time: float  # end of the window, in seconds of signal
    probabilities: Mapping[str, float]  # includes IDLE
    reliability: float = 1.0  # 0 means do not use

    def detected(self, threshold: float = 0.5) -> str | None:
        """The label that is more likely than `threshold`, unless it is idle or the estimate is unusable."""
        label = max(self.probabilities, key=self.probabilities.__getitem__)
        return label if label != IDLE and self.reliability > 0 and self.probabilities[label] > threshold else None


@dataclass(frozen=True)
class Command:
    time: float
    label: str
    confidence: float


class CommandGate:
    """A command is the onset of a detection; the same label counts again only after `rearm` seconds without it.

    The fusion node, `hbci decode` and `hbci evaluate` all use this gate, so they agree.
    """

    def __init__(self, threshold: float = 0.5, rearm: float = 1.0) -> None:
        self._threshold = threshold
        self._rearm = rearm
        self._last_seen: dict[str, float] = {}
        self._previous: str | None = None

    def update(self, estimate: Estimate) -> Command | None:
        label = estimate.detected(self._threshold)
        previous, self._previous = self._previous, label
        if label is None:
            return None
        last_seen = self._last_seen.get(label)
        self._last_seen[label] = estimate.time
        # Time runs backwards when a stream restarts.
        rested = last_seen is None or not 0 <= estimate.time - last_seen <= self._rearm
        return Command(estimate.time, label, estimate.probabilities[label]) if rested and label != previous else None


def frequency_label(frequency: float) -> str:
    """The label of a flicker target: "13", or "8.57"."""
    return f"{frequency:g}"
