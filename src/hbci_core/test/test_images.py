import array

import cv2
import numpy as np
import pytest
from sensor_msgs.msg import Image

from hbci_core.errors import HbciError
from hbci_core.pictures import find_markers, marker_cells, read_grey
from hbci_core.ros import topics
from hbci_core.ros.images import PictureFeed, message_to_picture, picture_to_message

COLOUR = np.random.default_rng(0).integers(0, 256, (6, 8, 3), np.uint8)
GREY = COLOUR[..., 0]


def image(pixels, encoding, padding=0, **fields):
    rows = np.pad(np.ascontiguousarray(pixels).view(np.uint8).reshape(6, -1), ((0, 0), (0, padding)))
    data = array.array("B", rows.tobytes())
    return Image(height=6, width=8, step=rows.shape[1], encoding=encoding, data=data, **fields)


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (picture_to_message(COLOUR, 1.0), COLOUR),
        (picture_to_message(np.rot90(GREY), 1.0), np.rot90(GREY)),
        (image(COLOUR[..., ::-1], "rgb8", padding=5), COLOUR),
        (image(np.dstack([COLOUR[..., ::-1], GREY]), "rgba8"), COLOUR),
        (image(COLOUR[..., :2], "yuv422_yuy2"), GREY),
        (image(COLOUR[..., 1::-1], "yuv422"), GREY),
        (image(GREY.astype(">u2"), "mono16", is_bigendian=1), GREY),
        (image(np.tile(np.uint8([[200, 100], [100, 0]]), (3, 4)), "bayer_rggb8"), np.full((6, 8), 100)),
    ],
)
def test_the_usual_encodings_are_read(message, expected):
    np.testing.assert_array_equal(message_to_picture(message), expected)


@pytest.mark.parametrize("message", [image(GREY, "32FC1"), image(GREY, "bgr8"), Image(encoding="mono8")])
def test_a_malformed_image_is_refused(message):
    with pytest.raises(HbciError):
        message_to_picture(message)


def test_files_of_16_bits_are_read_and_other_files_are_named(tmp_path):
    cv2.imwrite(str(tmp_path / "deep.png"), np.uint16([[0, 1023], [0, 1023]]))
    assert read_grey(tmp_path / "deep.png").tolist() == [[0, 255], [0, 255]]
    (tmp_path / "empty.png").touch()
    for name in ("empty.png", "missing.png", ""):
        with pytest.raises(HbciError, match=name or "directory"):
            read_grey(tmp_path / name)


def test_a_drawn_marker_is_found_again():
    picture = np.pad(np.kron(marker_cells(42), np.ones((10, 10), np.uint8)), 30, constant_values=255)
    ((number, corners),) = find_markers(picture)
    assert number == 42
    np.testing.assert_allclose(corners, [(30, 30), (89, 30), (89, 89), (30, 89)], atol=1)
    assert find_markers(np.zeros((50, 50), np.uint8)) == []


def test_a_feed_refuses_old_pictures_and_takes_unstamped_ones_from_a_best_effort_camera(graph):
    used = []
    feed = PictureFeed(graph.probe, "eye", "camera", 100, lambda _, picture: used.append(picture))
    camera = graph.probe.create_publisher(Image, "camera", topics.SENSOR)
    graph.wait_for(lambda: camera.publish(picture_to_message(GREY, 5.0)) or "stamped" in feed.trouble())
    assert not used
    graph.wait_for(lambda: camera.publish(picture_to_message(GREY, 0.0)) or used)
