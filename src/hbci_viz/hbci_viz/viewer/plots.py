"""The viewer's three plots."""

import html
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pyqtgraph as pg

from hbci_viz.scope import Scope

BACKGROUND, TEXT, ACCENT, GOOD, WARN = "#0b0f14", "#a3b0c0", "#5cc8ff", "#5fd38d", "#ffc24b"


class _Plot(pg.PlotWidget):
    def __init__(self, title: str, bottom: str = "") -> None:
        super().__init__(background=BACKGROUND, enableMenu=False)
        self.setTitle(title, color=TEXT)
        self.setLabel("bottom", bottom)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        for side in ("left", "bottom"):
            self.getAxis(side).setTextPen(TEXT)


class TracePlot(_Plot):
    def __init__(self) -> None:
        super().__init__("Waiting for a signal", "seconds")
        self.curves: list[Any] = []
        self._layout: object = None

    def draw(self, scope: Scope, swing: float, poor: Collection[str]) -> None:
        names = scope.spec.channels
        if (layout := (names, scope.seconds, swing, set(poor))) != self._layout:
            self._layout = layout
            self.clear()
            self.curves = [pg.PlotCurveItem(pen=WARN if name in poor else ACCENT) for name in names]
            for curve in self.curves:
                self.addItem(curve)
            self.getAxis("left").setTicks([[(-row, name) for row, name in enumerate(names)]])
            self.setRange(xRange=(-scope.seconds, 0), yRange=(-len(names), 1), padding=0)
            self.setTitle(f"{2 * swing * 1e6:g} µV between rows", color=TEXT)
        traces = np.clip(scope.traces(max(200, self.width())) / (2 * swing), -2, 2)
        times = np.linspace(-scope.seconds, 0, len(traces))
        for row, curve in enumerate(self.curves):
            curve.setData(times, traces[:, row] - row, skipFiniteCheck=True)


class SpectrumPlot(_Plot):
    def __init__(self) -> None:
        super().__init__("Mean and highest spectrum, dB", "Hz")
        self.showGrid(True, True, 0.15)
        self._strongest, self.mean = self.plot(pen="#35627d"), self.plot(pen=ACCENT)

    def draw(self, scope: Scope, highest: float) -> None:
        frequencies, levels = scope.spectrum(highest)
        if len(frequencies):
            self._strongest.setData(frequencies, levels.max(axis=1))
            self.mean.setData(frequencies, 10 * np.log10((10 ** (levels / 10)).mean(axis=1)))
            top = 10 * np.ceil(levels.max() / 10)
            self.setYRange(top - 50, top)


class ProbabilityPlot(_Plot):
    def __init__(self) -> None:
        super().__init__("Probabilities")
        self.bars = pg.BarGraphItem(x0=0, y=[0], width=[0], height=0.7, brush=ACCENT, pen=None)
        self.addItem(self.bars)
        self.addLine(x=0.5, pen=WARN)
        self.setXRange(0, 1)
        self.labels: list[str] = []

    def draw(self, decoders: Mapping[str, Any]) -> None:
        rows = {
            f"{source}: {label}": float(np.nan_to_num(probability))
            for source, message in decoders.items()
            for label, probability in zip(message.labels, message.probabilities, strict=False)
        } or {"no decoder": 0.0}
        if list(rows) != self.labels:
            self.labels = list(rows)
            self.getAxis("left").setTicks([[(-row, label) for row, label in enumerate(rows)]])
            self.setYRange(0.4 - len(rows), 0.6)
        self.bars.setOpts(y=-np.arange(len(rows)), width=np.clip(list(rows.values()), 0, 1))


def coloured(text: str, colour: str) -> str:
    return f'<span style="color: {colour}">{html.escape(text)}</span>'
