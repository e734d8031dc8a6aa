"""The SSVEP decoder: its settings, its channels and the choice of method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from hbci_core.channels import present
from hbci_core.errors import HbciError
from hbci_core.evidence import frequency_label
from hbci_core.settings import setting
from hbci_core.signals import SignalSpec
from hbci_decoders.base import Decoder, DecoderSettings
from hbci_decoders.blocks import Block
from hbci_decoders.ssvep.detector import LookDetector
from hbci_decoders.ssvep.reference import MarginCca
from hbci_decoders.ssvep.responses import Responses

CLOSEST_TARGETS = 0.2  # Hz
OCCIPITAL = ("Oz", "O1", "O2", "POz", "PO3", "PO4", "PO7", "PO8", "PO5", "PO6", "PO9", "PO10", "O9", "O10", "Iz")
PARIETAL = ("Pz", "P3", "P4", "P7", "P8", "T5", "T6", "Right AUX", "AUX", "TP9", "TP10")


@dataclass(frozen=True)
class SsvepSettings(DecoderSettings):
    frequencies: tuple[float, ...] = setting((13.0, 17.0, 21.0), "the flicker targets in Hz", least=4.0)
    false_per_minute: float = setting(
        0.05, "false commands a minute to allow while idle; more gives more and quicker hits", least=0.001, most=10.0
    )
    dwell: float = setting(2.0, "seconds that a look must last to count; a shorter one is a glance", least=0, most=10)
    margin: float = setting(0.3, "for `reference`: the least gap between the two best correlations", above=0, most=1)

    def check(self) -> None:
        if not self.frequencies:
            raise HbciError("ssvep needs at least one frequency, as in 13,17,21")
        for low, high in pairwise(sorted(self.frequencies)):
            if low == high:
                raise HbciError(f"the frequency {low:g} Hz is named twice")
            if high - low < CLOSEST_TARGETS - 1e-9:
                raise HbciError(f"{low:g} and {high:g} Hz are too close: keep targets {CLOSEST_TARGETS:g} Hz apart")


class SsvepDecoder(Decoder[SsvepSettings]):
    name = "ssvep"
    settings_type = SsvepSettings

    @classmethod
    def default_channels(cls, spec: SignalSpec) -> Sequence[str]:
        """The electrodes over the visual cortex, with their neighbours if those are few."""
        occipital = present(spec.channels, OCCIPITAL)
        return occipital if len(occipital) >= 6 else present(spec.channels, OCCIPITAL + PARIETAL)

    def prepare(self) -> None:
        settings, nyquist = self.settings, self.spec.sample_rate / 2
        if max(settings.frequencies) >= nyquist:
            raise HbciError(
                f"the frequency {max(settings.frequencies):g} Hz is not below the Nyquist frequency, "
                f"{nyquist:g} Hz at this sample rate"
            )
        self.labels = tuple(map(frequency_label, settings.frequencies))
        self._method: MarginCca | LookDetector
        if settings.method == "reference":
            self._method = MarginCca(self.spec, settings.frequencies, settings.margin)
        else:
            self._method = LookDetector(
                self.spec,
                self.step_samples,
                settings.frequencies,
                settings.false_per_minute,
                settings.dwell,
                Responses.unknown(len(self.labels), len(self.spec.channels)),
            )

    def restart(self) -> None:
        self._method.restart()

    def step(self, block: Block) -> tuple[Mapping[str, float], float]:
        probabilities, reliability = self._method.step(block)
        return dict(zip(self.labels, probabilities.tolist(), strict=True)), reliability
