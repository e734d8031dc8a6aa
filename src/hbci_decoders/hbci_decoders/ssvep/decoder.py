"""The SSVEP decoder: its settings, its channels, the choice of method, and calibration."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress, pairwise

import numpy as np

from hbci_core.channels import present
from hbci_core.errors import HbciError
from hbci_core.evidence import IDLE, frequency_label
from hbci_core.profiles import Model
from hbci_core.recording import Event, Recording
from hbci_core.settings import setting
from hbci_core.signals import SignalSpec
from hbci_decoders.base import Decoder, DecoderSettings
from hbci_decoders.blocks import Block
from hbci_decoders.ssvep.detector import LookDetector
from hbci_decoders.ssvep.lines import lines_of, near_mains
from hbci_decoders.ssvep.reference import MarginCca
from hbci_decoders.ssvep.responses import Responses

CLOSEST_TARGETS = 0.2  # Hz
OCCIPITAL = ("Oz", "O1", "O2", "POz", "PO3", "PO4", "PO7", "PO8", "PO5", "PO6", "PO9", "PO10", "O9", "O10", "Iz")
NEARBY = ("Pz", "P3", "P4", "P7", "P8", "TP9", "TP10", "Right AUX", "AUX")  # a Muse's spare lead goes to POz
LOWEST_RATE = 100.0  # Hz
ENOUGH_OCCIPITAL = 6
SETTLING = 2.5  # seconds from a cue until enough of the look has passed to learn from


@dataclass(frozen=True)
class SsvepSettings(DecoderSettings):
    frequencies: tuple[float, ...] = setting((13.0, 17.0, 21.0), "the flicker targets in Hz", least=4.0)
    false_per_minute: float = setting(
        0.05, "false commands a minute to allow while idle; more gives more and quicker hits", least=0.005, most=1.0
    )
    dwell: float = setting(2.2, "seconds that a look must last to count; a shorter one is a glance", least=0, most=10)
    margin: float = setting(0.3, "for `reference`: the least gap between the two best correlations", above=0, most=1)

    def check(self) -> None:
        if not self.frequencies:
            raise HbciError("ssvep needs at least one frequency, as in 13,17,21")
        for low, high in pairwise(sorted(self.frequencies)):
            if low == high:
                raise HbciError(f"the frequency {low:g} Hz is named twice")
            if high - low < CLOSEST_TARGETS - 1e-9:
                raise HbciError(f"{low:g} and {high:g} Hz are too close: keep targets {CLOSEST_TARGETS:g} Hz apart")
        for frequency in compress(self.frequencies, near_mains(np.array(self.frequencies))):
            raise HbciError(f"the frequency {frequency:g} Hz cannot be told from mains hum; keep 2 Hz from 50 and 60")


class SsvepDecoder(Decoder[SsvepSettings]):
    """Needs no calibration. A model only gives the default method a head start on what it would learn in use."""

    name = "ssvep"
    settings_type = SsvepSettings

    @classmethod
    def default_channels(cls, spec: SignalSpec) -> Sequence[str]:
        """The electrodes over the visual cortex, with those nearby if they are few."""
        occipital = present(spec.channels, OCCIPITAL)
        return occipital if len(occipital) >= ENOUGH_OCCIPITAL else present(spec.channels, OCCIPITAL + NEARBY)

    def prepare(self) -> None:
        settings, nyquist = self.settings, self.spec.sample_rate / 2
        if max(settings.frequencies) >= nyquist:
            raise HbciError(
                f"the frequency {max(settings.frequencies):g} Hz is not below the Nyquist frequency, "
                f"{nyquist:g} Hz at this sample rate"
            )
        if self.spec.sample_rate < LOWEST_RATE:
            raise HbciError(f"ssvep needs {LOWEST_RATE:g} samples a second, and this signal has {2 * nyquist:g}")
        self.labels = tuple(map(frequency_label, settings.frequencies))
        self._method: MarginCca | LookDetector
        if settings.method == "reference":
            self._method = MarginCca(self.spec, settings.frequencies, settings.margin)
        else:
            self._method = self._detector(self._first_responses())

    def restart(self) -> None:
        self._method.restart()

    def step(self, block: Block) -> tuple[Mapping[str, float], float]:
        probabilities, reliability = self._method.step(block)
        return dict(zip(self.labels, probabilities.tolist(), strict=True)), reliability

    def advice(self) -> str:
        drowned = list(compress(self.labels, self._method.drowned())) if isinstance(self._method, LookDetector) else []
        if not drowned:
            return ""
        return (
            f"{' and '.join(drowned)} Hz has been in the signal for a minute without a pause, and is taken for "
            "interference: look away for ten seconds, or move lamps and chargers away from the leads"
        )

    @classmethod
    def train(cls, recordings: Sequence[Recording], settings: SsvepSettings, previous: Model | None = None) -> Model:
        """Learn the response to each target from its cued looks, also those too weak to be detected."""
        if settings.method == "reference":
            raise HbciError("the reference method of ssvep has nothing to calibrate; leave out --method")
        first = cls(recordings[0].spec, settings, previous)
        responses = first._first_responses()
        for recording in recordings:
            if strange := [event.label for event in recording.events if event.label not in (*first.labels, IDLE)]:
                raise HbciError(
                    f"the label '{strange[0]}' is none of the frequencies {', '.join(first.labels)}; "
                    "give --frequencies, and --labels such as 2=13"
                )
            pupil = cls(recording.spec, replace(settings, channels=first.spec.channels))
            pupil._method = pupil._detector(responses, partial(_cued_target, recording.events, first.labels))
            for chunk in recording.chunks():
                pupil.process(chunk)
        if unseen := [label for at, label in enumerate(first.labels) if not responses.seconds[lines_of(at)].any()]:
            raise HbciError(f"the recordings hold no usable look at {unseen[0]} Hz that lasts {SETTLING + 1:g} s")
        return Model("default", first.spec.sample_rate, first.spec.channels, first.labels, responses.values())

    def _first_responses(self) -> Responses:
        if self.model:
            return Responses.from_model(self.model, self.labels)
        return Responses.unknown(len(self.labels), len(self.spec.channels))

    def _detector(self, responses: Responses, teacher: Callable[[float], int | None] | None = None) -> LookDetector:
        settings = self.settings
        return LookDetector(
            self.spec,
            self.step_samples,
            settings.frequencies,
            settings.false_per_minute,
            settings.dwell,
            responses,
            teacher,
        )


def _cued_target(events: Sequence[Event], labels: Sequence[str], time: float) -> int | None:
    looks = (one for one in events if one.label != IDLE and SETTLING <= time - one.onset <= one.duration + 0.5)
    return next((labels.index(look.label) for look in looks), None)
