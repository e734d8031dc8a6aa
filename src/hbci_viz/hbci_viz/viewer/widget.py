"""The viewer: scrolling traces, spectrum, quality, probabilities and mode."""

import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pyqtgraph.Qt import QtCore, QtWidgets

from hbci_core.errors import HbciError
from hbci_core.ros import topics
from hbci_core.ros.messages import message_to_chunk
from hbci_viz.scope import BANDS, OFFSET_ONLY, Scope
from hbci_viz.viewer.feed import Feed
from hbci_viz.viewer.plots import BACKGROUND, GOOD, TEXT, WARN, ProbabilityPlot, SpectrumPlot, TracePlot, coloured
from hbci_viz.watching import Newest

FRAME_MILLISECONDS = 50
_FRAMES_A_SUMMARY = 5
CHOICES: dict[str, dict[str, Any]] = {
    "Signal": {"EEG": "eeg", "EMG": "emg"},
    "Scale": {"auto": 0.0, **{f"±{size:g} µV": size * 1e-6 for size in (10, 20, 50, 100, 200, 500, 1000, 10000)}},
    "Band": {"usual": None, "8 to 30 Hz": (8.0, 30.0), "5 to 100 Hz": (5.0, 100.0), "all": OFFSET_ONLY},
    "Mains": {"notched": True, "shown": False},
    "Window": {"5 s": 5.0, "2 s": 2.0, "10 s": 10.0},
}


class Viewer(QtWidgets.QWidget):
    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self.setObjectName("HbciViewer")
        self.setWindowTitle("hbci signals")
        self._feed, self._newest = feed, Newest(time.monotonic)
        self.scope: Scope | None = None
        self._swing, self._frames = 0.0, 0
        self.controls = {name: QtWidgets.QComboBox() for name in CHOICES}
        self.mode, self.quality = QtWidgets.QLabel(), QtWidgets.QLabel()
        self.traces, self.spectrum, self.probabilities = TracePlot(), SpectrumPlot(), ProbabilityPlot()
        self._lay_out()
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(FRAME_MILLISECONDS)

    @property
    def choices(self) -> dict[str, str]:
        return {name: box.currentText() for name, box in self.controls.items()}

    def choose(self, choices: Mapping[str, str]) -> None:
        for name, text in choices.items():
            self.controls[name].setCurrentText(text)

    def stop(self) -> None:
        self._timer.stop()
        self._feed.close()

    def refresh(self) -> None:
        """Every sample that has arrived goes into the scope, however late this frame is."""
        signal = self._chosen("Signal")
        for topic, message in self._feed.drain():
            self._newest.keep(topic, message, getattr(message, "source", getattr(message, "signal", "")))
            if topic is topics.SIGNALS[signal]:
                self._push(signal, message)
        quality = self._newest.get(topics.QUALITY, 3.0, signal)
        verdicts = zip(quality.channels, quality.verdicts, quality.advice, strict=False) if quality else ()
        poor = {name: f"{verdict}. {advice}" for name, verdict, advice in verdicts if verdict != "good"}
        if self._frames % _FRAMES_A_SUMMARY == 0 or not self._swing:
            self._summarise(signal, poor if quality else None)
        self._frames += 1
        if self.scope:
            self.traces.draw(self.scope, self._chosen("Scale") or self._swing, poor)

    def _chosen(self, name: str) -> Any:
        return CHOICES[name][self.controls[name].currentText()]

    def _push(self, signal: str, message: Any) -> None:
        with suppress(HbciError):  # the quality node reports a malformed message
            chunk = message_to_chunk(message)
            if self.scope is None or self.scope.spec != chunk.spec:
                band = self._chosen("Band") or BANDS[signal]
                self.scope = Scope(chunk.spec, band, self._chosen("Window"), self._chosen("Mains"))
            self.scope.push(chunk)

    def _summarise(self, signal: str, poor: Mapping[str, str] | None) -> None:
        if self.scope:
            self._swing = self.scope.typical_swing()
            self.spectrum.draw(self.scope, 70.0 if signal == "eeg" else 500.0)
        self.probabilities.draw(self._newest.each(topics.PROBABILITIES, 1.5))
        mode, intent = self._newest.get(topics.MODE, 1.0), self._newest.get(topics.INTENT, 10.0)
        text = coloured(f"{mode.name}: {mode.reason}", GOOD if mode.driving_enabled else TEXT) if mode else "No mode"
        self.mode.setText(f"<big>{text}</big>" + (f"<br>{coloured(f'Last: {intent.command}', TEXT)}" if intent else ""))
        if not self._newest.get(topics.SIGNALS[signal], 1.5):
            lines = [coloured(f"Nothing arrives on {topics.SIGNALS[signal].name}.", WARN)]
        elif poor is None:
            lines = [coloured("No verdict on the electrodes yet.", TEXT)]
        else:
            names = {advice: [name for name in poor if poor[name] == advice] for advice in poor.values()}
            lines = [coloured(f"{', '.join(same)}: {advice}", WARN) for advice, same in names.items()]
        self.quality.setText("<br>".join(lines) or coloured("All electrodes are good.", GOOD))

    def _start_afresh(self) -> None:
        self.scope = None

    def _lay_out(self) -> None:
        bar = QtWidgets.QHBoxLayout()
        for name, box in self.controls.items():
            box.addItems(list(CHOICES[name]))
            if name != "Scale":
                box.currentIndexChanged.connect(self._start_afresh)
            bar.addWidget(QtWidgets.QLabel(name))
            bar.addWidget(box)
            bar.addSpacing(12)
        bar.addStretch()
        grid = QtWidgets.QGridLayout(self)
        grid.setSpacing(2)
        grid.addLayout(bar, 0, 0, 1, 2)
        grid.addWidget(self.traces, 1, 0, 4, 1)
        for row, part in enumerate((self.mode, self.probabilities, self.spectrum, self.quality), 1):
            grid.addWidget(part, row, 1)
        for label in (self.mode, self.quality):
            label.setWordWrap(True)
            label.setStyleSheet(f"background: {BACKGROUND}; color: {TEXT}; padding: 10px")
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 1)
