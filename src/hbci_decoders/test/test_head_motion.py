import numpy as np
import pytest

from hbci_decoders.head_motion import HeadMotion, HeadMotionSettings


def follow(yaw, rate=50, seconds=8):
    head, times, moving = HeadMotion(HeadMotionSettings()), np.arange(seconds * rate) / rate, []
    for time, rates in zip(times, np.random.default_rng(0).normal(0.2, 0.01, (len(times), 3)), strict=True):
        head.add(time, rates + np.array([0, 0, yaw(time)]))
        moving.append(head.moving())
    return times[moving]


@pytest.mark.parametrize("rate", [10, 26, 128])
def test_one_turn_of_the_head_is_noticed_soon_and_forgotten_soon(rate):
    moving = follow(lambda time: 2 * np.sin(np.pi * np.clip((time - 3) / 0.6, 0, 1)) ** 2, rate)
    assert 3 < moving[0] < 3.35 and 3.6 < moving[-1] < 5


def test_a_biased_gyro_on_a_chair_that_turns_one_way_and_then_the_other_is_still():
    assert not len(follow(lambda time: np.interp(time, [1, 1.67, 3, 4.33, 6, 6.3], [0, 0.6, 0.6, -0.6, -0.6, 0])))


def test_bad_samples_are_skipped_and_a_clock_that_jumps_back_starts_afresh():
    head = HeadMotion(HeadMotionSettings())
    for index in range(40):
        head.add(100 + index / 20, (np.nan if index % 5 == 0 else (-1) ** index, 0, 0))
    assert head.moving()
    head.add(1.0, (0, 0, 0))
    assert not head.moving()
