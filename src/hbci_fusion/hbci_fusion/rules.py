"""Rules that fuse several decoders' estimates into one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from hbci_core.evidence import IDLE, Estimate
from hbci_core.profiles import Model


class FusionRule(ABC):
    """Keeps each source's newest estimate. With one source, that estimate passes unchanged."""

    def __init__(self, sources: Sequence[str], models: Mapping[str, Model]) -> None:
        self.sources = tuple(sources)
        self.models = models
        self.latest: dict[str, Estimate] = {}

    def update(self, source: str, estimate: Estimate) -> Estimate:
        self.latest[source] = estimate
        if len(self.sources) == 1:
            return estimate
        # Each device counts its own samples, so the result keeps to the clock of the first source present.
        time = next(self.latest[name].time for name in self.sources if name in self.latest)
        usable = {name: one for name, one in self.latest.items() if one.reliability > 0}
        if not usable:
            return Estimate(time, {IDLE: 1.0}, 0.0)
        return Estimate(time, self.combine(usable), max(one.reliability for one in usable.values()))

    def forget(self, source: str) -> None:
        """The source has vanished."""
        self.latest.pop(source, None)

    @abstractmethod
    def combine(self, estimates: Mapping[str, Estimate]) -> Mapping[str, float]:
        """The fused probability of each label, idle included."""


class EqualWeights(FusionRule):
    def combine(self, estimates: Mapping[str, Estimate]) -> Mapping[str, float]:
        labels = dict.fromkeys(label for one in estimates.values() for label in one.probabilities)
        return {
            label: sum(one.probabilities.get(label, 0.0) for one in estimates.values()) / len(estimates)
            for label in labels
        }


RULES: dict[str, type[FusionRule]] = {"equal": EqualWeights}
DEFAULT_RULE = "equal"
