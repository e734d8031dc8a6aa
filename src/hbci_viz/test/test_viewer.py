import numpy as np
import pytest

from hbci_core.evidence import Estimate
from hbci_core.ros import topics
from hbci_core.ros.messages import chunk_to_message, estimate_to_message
from hbci_core.signals import Chunk, SignalSpec
from hbci_interfaces.msg import Mode, SignalQuality
from hbci_viz.scope import BANDS, Scope

SPEC = SignalSpec(1000.0, tuple(f"E{number}" for number in range(32)))
TIMES = np.arange(5000)[:, None] / 1000
SIGNAL = (20e-6 * np.sin(2 * np.pi * 13 * TIMES) + 1e-4 * np.sin(2 * np.pi * 50 * TIMES) + np.full(32, 0.01)).astype(
    "f4"
)


def test_a_brief_spike_survives_thinning_and_a_loss_keeps_its_length():
    scope, data = Scope(SignalSpec(1000.0, ("a",)), BANDS["emg"]), np.zeros((1000, 1))
    data[503] = 1e-3
    scope.push(Chunk(scope.spec, 0, data))
    scope.push(Chunk(scope.spec, 3000, np.zeros((500, 1))))
    trace = scope.traces(200)[:, 0]
    assert trace.max() > 5e-4
    assert trace.argmax() / len(trace) == pytest.approx(0.4, abs=0.02)


def test_the_widget_shows_every_sample_of_32_channels_at_1_khz(graph):
    try:
        import pyqtgraph as pg
    except ImportError:  # also when it finds no Qt, which `importorskip` takes differently in each pytest
        pytest.skip("needs pyqtgraph and Qt: ./hbci setup view")
    from hbci_viz.viewer.feed import Feed
    from hbci_viz.viewer.widget import Viewer

    pg.mkQApp()
    viewer = Viewer(Feed(graph.probe))
    viewer.show()
    eeg, modes, quality, probabilities = map(
        graph.publisher, (topics.EEG, topics.MODE, topics.QUALITY, topics.PROBABILITIES)
    )

    def play(start):
        for first in range(0, 5000, 40):
            eeg.publish(chunk_to_message(Chunk(SPEC, start + first, SIGNAL[first : first + 40]), 0.0))
        for _ in range(5):
            modes.publish(Mode(name="<b>drive</b>"))
            quality.publish(SignalQuality(signal="eeg", channels=["E3"], verdicts=["flat"], advice=["Wet it"]))
            probabilities.publish(estimate_to_message(Estimate(1.0, {"13": 0.75, "idle": 0.25}), "ssvep", 0.0))
        graph.spin(0.7)
        for _ in range(5):
            viewer.refresh()
        frequencies, levels = viewer.spectrum.mean.getData()
        return frequencies[levels.argmax()]

    assert play(0) == 13
    whole = Scope(SPEC, BANDS["eeg"])
    whole.push(Chunk(SPEC, 0, SIGNAL))
    np.testing.assert_allclose(viewer.scope.traces(10_000), whole.traces(10_000), rtol=0, atol=1e-10)
    assert len(viewer.traces.curves) == 32
    assert "&lt;b&gt;drive" in viewer.mode.text()
    assert "E3: flat. Wet it" in viewer.quality.text()
    assert list(viewer.probabilities.bars.opts["width"]) == [0.75, 0.25]
    assert not viewer.grab().isNull()

    viewer.choose({"Mains": "shown", "Band": "all", "Scale": "±200 µV"})
    assert play(5000) == 50
    assert np.ptp(viewer.traces.curves[0].getData()[1]) == pytest.approx(240 / 400, rel=0.1)
    viewer.stop()
