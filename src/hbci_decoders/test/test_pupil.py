import cv2
import numpy as np
import pytest

from hbci_decoders.pupil.methods import METHODS, make_detector


def eye(x=170, y=110, lid=0, size=1):
    """A slanted pupil in an iris, with a glint on its edge and skin down to the row `lid`."""
    picture = np.full((240, 320), 190, np.uint8)
    cv2.circle(picture, (x, y), 45, 120, cv2.FILLED)
    cv2.ellipse(picture, (x, y), (19, 14), 30, 0, 360, 50, cv2.FILLED)
    cv2.circle(picture, (x + 14, y + 9), 2, 255, cv2.FILLED)
    picture[:lid] = 170
    picture = cv2.resize(cv2.GaussianBlur(picture, (0, 0), 1), None, fx=size, fy=size)
    return np.uint8(np.clip(picture + np.random.default_rng(x).normal(0, 2, picture.shape), 0, 255))


def shut_eye():
    picture = eye(lid=240)
    for left in range(60, 260, 7):
        cv2.line(picture, (left, 120), (left + left % 5, 132 + left % 9), 90, 2)
    return cv2.GaussianBlur(cv2.line(picture, (50, 120), (270, 120), 70, 5), (0, 0), 1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [0.5, 1, 3])
def test_the_ellipse_is_found_at_any_picture_size(method, size):
    pupil = make_detector(method)(eye(size=size)).scaled(1 / size)
    assert (pupil.x, pupil.y) == pytest.approx((170, 110), abs=1)
    assert (pupil.major, pupil.minor) == pytest.approx((19, 14), abs=2 if method == "default" else 4)
    assert np.degrees(pupil.angle) % 180 == pytest.approx(30, abs=10)


def test_a_lid_over_part_of_the_pupil_hardly_moves_its_centre():
    pupil = make_detector("default")(eye(lid=102))
    assert (pupil.x, pupil.y) == pytest.approx((170, 110), abs=3)


@pytest.mark.parametrize(
    "picture",
    [
        shut_eye(),
        np.zeros((240, 320), np.uint8),
        np.full((240, 320), 255, np.uint8),
        np.tile(np.arange(256, dtype=np.uint8), (200, 1)),
        np.random.default_rng(0).integers(0, 256, (240, 320), np.uint8),
        np.zeros((1, 1), np.uint8),
        np.zeros((2, 900), np.uint8),
    ],
)
def test_there_is_no_pupil_without_an_open_eye(picture):
    assert make_detector("default")(picture) is None


def test_tracking_follows_drift_jumps_blinks_and_a_change_of_picture_size():
    detect = make_detector("default")
    for x in (170, 172, 175, 90, None, None, 250, 251):
        pupil = detect(eye(x) if x else shut_eye())
        assert (pupil and pupil.x) == (x and pytest.approx(x, abs=1))
    assert detect(eye(60)[:, :120]).x == pytest.approx(60, abs=1)
