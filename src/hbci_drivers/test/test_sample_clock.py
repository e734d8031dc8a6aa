"""The sample clock and the pacer, fed with given arrival times."""

import numpy as np
import pytest

from hbci_drivers.sources.clock import PATIENCE, SampleClock
from hbci_drivers.sources.counter import PacketCounter
from hbci_drivers.sources.pacing import Pacer

RATE = 250.0


def receive(numbers, arrivals, cycle=256):
    """Reads every 20 ms, as the acquisition thread does. Each sample's value is its true number."""
    clock, counter, pacer = SampleClock(RATE, cycle), PacketCounter(cycle), Pacer(RATE)
    numbers, arrivals = np.asarray(numbers), np.maximum.accumulate(arrivals)
    delivered, taken = [], 0
    for now in np.arange(0.001, arrivals[-1] + 1, 0.02):
        batch = numbers[taken : (taken := np.searchsorted(arrivals, now))]
        rows = batch[:, None].astype(float)
        pacer.put(now, clock.push(now, *(counter.push(batch % cycle, rows) if cycle > 1 else (rows,))))
        delivered += [(now, run) for run in pacer.take(now)]
    return clock, delivered


def indices(delivered):
    return np.concatenate([run.first_sample + np.arange(len(run.data)) for _, run in delivered])


def stamp_errors(delivered):
    return np.array([run.time - run.data[0, 0] / RATE for _, run in delivered])


def test_every_eleventh_packet_lost_is_counted_and_time_is_not_squeezed():
    numbers = np.array([number for number in range(2500) if number % 11 != 10])
    clock, delivered = receive(numbers, numbers / RATE)
    assert indices(delivered).tolist() == numbers.tolist()
    assert clock.lost == 2500 - len(numbers)
    assert np.abs(stamp_errors(delivered)).max() < 0.01


@pytest.mark.parametrize("lost", [100, 255, 256, 257, 300, 512])
def test_a_loss_of_whole_counter_turns_is_exposed_by_the_clock(lost):
    numbers = np.r_[0:1000, 1000 + lost : 3000]
    jitter = np.random.default_rng(1).uniform(0, 0.016, len(numbers))
    clock, delivered = receive(numbers, numbers / RATE + jitter)
    assert indices(delivered).tolist() == np.concatenate([run.data[:, 0] for _, run in delivered]).tolist()
    assert clock.lost in (lost, lost + 1)  # after 255, the next packet looks like a repeat
    assert np.abs(stamp_errors(delivered)).max() < 0.03


@pytest.mark.parametrize("cycle", [1, 256])
@pytest.mark.parametrize("drain", [0.0, 1 / 350], ids=["at once", "at the speed of the line"])
def test_a_hold_up_as_long_as_a_counter_turn_is_no_loss(cycle, drain):
    numbers = np.arange(3000)
    backlog = np.where(numbers >= 1000, 5.024 + (numbers - 1000) * drain, 0)
    clock, delivered = receive(numbers, np.maximum(numbers / RATE, backlog), cycle)
    assert clock.lost == 0
    assert indices(delivered).tolist() == numbers.tolist()
    assert np.abs(stamp_errors(delivered)).max() < 0.02


def test_without_a_counter_a_loss_shows_by_timing():
    numbers = np.r_[0:1000, 1200:2000]
    clock, _ = receive(numbers, numbers / RATE, cycle=1)
    assert clock.lost == pytest.approx(200, abs=5)


def test_old_samples_from_an_overflowed_buffer_keep_their_old_time():
    numbers = np.r_[0:1124, 1700:2500]
    _, delivered = receive(numbers, np.where(numbers < 1000, numbers, np.maximum(numbers, 1700)) / RATE)
    assert indices(delivered).tolist() == numbers.tolist()


def test_jitter_leaves_the_stamps_even():
    numbers = np.arange(15000)
    _, delivered = receive(numbers, np.ceil(numbers / RATE / 0.016) * 0.016)
    assert indices(delivered).tolist() == numbers.tolist()
    assert np.abs(np.diff(stamp_errors(delivered))).max() < 5e-5


def test_half_second_bursts_come_out_as_an_even_stream():
    numbers = np.arange(10000)
    clock, delivered = receive(numbers, (numbers // 125 + 1) * 0.5)
    assert clock.lost == 0
    assert indices(delivered).tolist() == numbers.tolist()
    assert np.abs(np.diff(stamp_errors(delivered))).max() < 1e-3
    settled = [(now, run) for now, run in delivered if now > 1.5]
    assert np.diff([now for now, _ in settled]).max() < 0.1
    assert np.median([now - run.time for now, run in settled]) == pytest.approx(0.5, abs=0.05)


def test_one_late_burst_is_still_played_out_evenly():
    numbers = np.arange(2500)
    _, delivered = receive(numbers, (numbers // 125 + 1) * 0.5 + 0.3 * (numbers // 125 == 9))
    silences = np.sort(np.diff([now for now, _ in delivered if now > 1.5]))
    assert silences[-1] < 0.3 + PATIENCE + 0.05 and silences[-2] < 0.1


def test_the_delay_ends_with_the_bursts():
    numbers = np.arange(2500)
    _, delivered = receive(numbers, np.where(numbers < 1000, (numbers // 125 + 1) * 0.5, numbers / RATE))
    assert max(now - run.time for now, run in delivered if now > 5.5) < 0.06


@pytest.mark.parametrize("speed", [0.8, 0.99, 1.01, 3.0])
def test_a_device_far_off_its_rate_loses_nothing_and_never_looks_stale(speed):
    numbers = np.arange(10000)
    clock, delivered = receive(numbers, numbers / RATE / speed, cycle=1)
    assert clock.lost == 0
    assert max(abs(now - run.time) for now, run in delivered) < 1.0
    assert np.diff([run.time for _, run in delivered]).min() > 0


@pytest.mark.parametrize("error", [-2e-4, 2e-4])
def test_eight_hours_with_the_crystal_off(error):
    """Uncorrected, the stamps would end 5.8 s out."""
    clock, block, period = SampleClock(RATE, 256), np.zeros((125, 1)), (1 + error) / RATE
    taken = np.arange(8 * 3600 * 2) * 125 * period
    arrivals = taken + 124 * period + np.random.default_rng(2).uniform(0, 0.016, len(taken))
    stamps = np.array([run.time for now in arrivals.tolist() for run in clock.push(now, block)])
    assert clock.lost == 0
    assert np.abs(stamps - taken).max() < 0.02
    assert np.abs(np.diff(stamps - taken)).max() < 1e-3


def test_after_a_reconnection_the_gap_is_as_long_as_the_outage():
    clock, block = SampleClock(RATE, 256), np.zeros((10, 1))
    clock.push(100.0, block)
    clock.restart()
    [run] = clock.push(105.0, block)
    assert (run.first_sample, clock.lost) == (1250, 1240)
    assert run.time == pytest.approx(105 - 9 / RATE)


@pytest.mark.parametrize(
    ("counts", "kept", "steps"),
    [
        ([254, 255, 0, 1], [254, 255, 0, 1], [1, 1, 1, 1]),
        ([1, 2, 2, 3], [1, 2, 3], [1, 1, 1]),
        ([1, 2, 77, 4, 5], [1, 2, 4, 5], [1, 1, 2, 1]),
        ([1, 3, 5, 7, 8], [1, 3, 5, 7, 8], [1, 2, 2, 2, 1]),
    ],
    ids=["wrap", "repeat", "damaged count", "every other lost"],
)
def test_packet_counter(counts, kept, steps):
    rows, found = PacketCounter(256).push(np.array(counts), np.array(counts)[:, None])
    assert (rows[:, 0].tolist(), found.tolist()) == (kept, steps)
