"""The node around any decoder."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

from hbci_core.errors import HbciError
from hbci_core.profiles import Model, load_profile
from hbci_core.ros import topics
from hbci_core.ros.messages import estimate_to_message, message_to_chunk, to_seconds
from hbci_core.ros.node import ERROR, OK, WARN, HbciNode
from hbci_core.settings import Settings, setting
from hbci_core.signals import SignalSpec
from hbci_decoders.base import Decoder
from hbci_decoders.registry import DECODERS
from hbci_interfaces.msg import Biosignal

SILENT_SECONDS = 1.5


@dataclass(frozen=True)
class DecoderNodeSettings(Settings):
    decoder: str = setting("ssvep", "which decoder to run; its own settings are parameters too")
    signal: Literal["auto", "eeg", "emg"] = setting("auto", "the topic to decode; `auto` takes the best one present")
    profile: str = setting("", "a rider's profile; used if it holds a model for this decoder")


class DecoderNode(HbciNode[DecoderNodeSettings]):
    default_name = "decoder"
    settings_type = DecoderNodeSettings
    hosts_plugin = True

    def __init__(self, name: str = "", **options: Any) -> None:
        super().__init__(name, **options)
        self._type = DECODERS.load(self.settings.decoder)
        self._decoder_settings = self.plugin_settings(self._type.settings_type)
        self._model = self._load_model()
        self._signals = self._type.signals if self.settings.signal == "auto" else (self.settings.signal,)
        self._rank = len(self._signals)
        self._spec: SignalSpec | None = None
        self._decoder: Decoder[Any] | None = None
        self._heard = self.now()
        self._probabilities = self.publisher(topics.PROBABILITIES)
        for rank, signal in enumerate(self._signals):
            self.subscribe(topics.SIGNALS[signal], partial(self._on_signal, rank))
        self.report(WARN, "waiting for a signal")
        self.every(1.0, self._notice_silence)

    def _load_model(self) -> Model | None:
        name, profile = self.settings.decoder, self.settings.profile
        model = load_profile(Path(profile)).get(name) if profile else None
        if model is None and self._type.needs_model:
            raise HbciError(f"{name} needs a profile: run `hbci calibrate {name} --profile PATH`, add profile:=PATH")
        if model and model.validation and not model.validation.fit:
            raise HbciError(f"the {name} model in {profile} is unfit for live use: {model.validation.verdict}")
        return model

    def _on_signal(self, rank: int, message: Biosignal) -> None:
        if rank > self._rank:
            return  # once the better signal has been heard, its loss must show rather than be papered over
        try:
            chunk = message_to_chunk(message)
        except HbciError as error:
            self.report(ERROR, str(error))
            return
        self._rank, self._heard = rank, self.now()
        if self._decoder is None or chunk.spec != self._spec:
            self._spec, self._decoder = chunk.spec, self._type(chunk.spec, self._decoder_settings, self._model)
        start = to_seconds(message.header.stamp) - chunk.first_sample / chunk.spec.sample_rate
        for estimate in self._decoder.process(chunk):
            now = self.ros_now()
            stamp = min(start + estimate.time, now)  # a fast replay would run into the future
            self._probabilities.publish(estimate_to_message(estimate, self.settings.decoder, stamp))
            values = {"reliability": round(estimate.reliability, 2), "delay_ms": round((now - stamp) * 1e3)}
            if estimate.reliability > 0:
                self.report(OK, "decoding", **values)
            else:
                self.report(WARN, "the signal cannot be used just now: keep still, and check the electrodes", **values)

    def _notice_silence(self) -> None:
        if self._decoder and self.now() - self._heard > SILENT_SECONDS:
            self.report(WARN, "the signal has stopped: check the headset and its battery")


NODE = DecoderNode
