import numpy as np
import pytest
from scipy import signal

from hbci_core.buffers import SlidingWindow
from hbci_core.evidence import CommandGate, Estimate
from hbci_core.filters import CausalFilter, bandpass, highpass, lowpass, notches


@pytest.mark.parametrize("seed", range(5))
def test_a_window_holds_the_newest_rows_whatever_the_pushes(seed):
    random, window, everything = np.random.default_rng(seed), SlidingWindow(20, 2), np.empty((0, 2))
    for _ in range(100):
        rows = random.normal(size=(random.integers(0, 30), 2))
        window.push(rows)
        everything = np.vstack([everything, rows])
        np.testing.assert_array_equal(window.latest(), everything[-20:])
        np.testing.assert_array_equal(window.latest(7), everything[-7:])


@pytest.mark.parametrize("size", [1, 7, 250])
def test_a_filter_gives_the_same_output_for_any_chunk_size(size):
    data = np.random.default_rng(0).normal(size=(500, 3))
    whole, pieces = (CausalFilter(bandpass(5, 40, 250), notches(250)) for _ in range(2))
    chunked = np.vstack([pieces(data[start : start + size]) for start in range(0, 500, size)])
    np.testing.assert_allclose(chunked, whole(data), atol=1e-11)


@pytest.mark.parametrize("rate", [125.0, 256.0, 2000.0])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_filters_agree_with_scipy(rate, order):
    data = np.random.default_rng(0).normal(0.05, 1e-5, (3000, 2))
    for ours, theirs in (
        (bandpass(0.5, 40, rate, order), signal.butter(order, (0.5, 40), "bandpass", fs=rate, output="sos")),
        (bandpass(8, 12, rate, order), signal.butter(order, (8, 12), "bandpass", fs=rate, output="sos")),
        (highpass(1, rate, order), signal.butter(order, 1, "highpass", fs=rate, output="sos")),
        (lowpass(30, rate, order), signal.butter(order, 30, fs=rate, output="sos")),
        (notches(rate, (50.0,)), np.concatenate(signal.iirnotch(50, 25, fs=rate))[None]),
    ):
        expected, _ = signal.sosfilt(theirs, data, axis=0, zi=signal.sosfilt_zi(theirs)[:, :, None] * data[0])
        np.testing.assert_allclose(CausalFilter(ours)(data), expected, rtol=0, atol=1e-9)


def test_a_50_millivolt_offset_does_not_ring():
    assert np.abs(CausalFilter(bandpass(20, 100, 250))(np.full((250, 1), 0.05))).max() < 1e-9


def test_the_same_label_counts_again_only_after_a_second_without_it():
    gate, steps = CommandGate(), "aaa..aa......aabb"
    estimates = [Estimate(0.2 * i, {"idle": 1.0} if c == "." else {c: 0.9, "idle": 0.1}) for i, c in enumerate(steps)]
    commands = [(round(command.time, 1), command.label) for command in map(gate.update, estimates) if command]
    assert commands == [(0.0, "a"), (2.6, "a"), (3.0, "b")]


def test_an_unreliable_estimate_is_no_command():
    assert CommandGate().update(Estimate(0.0, {"a": 1.0, "idle": 0.0}, reliability=0.0)) is None
