import cv2
import numpy as np
import pytest

from hbci_core.errors import HbciError
from hbci_core.ros import topics
from hbci_core.ros.images import message_to_picture
from hbci_drivers.camera import Camera, CameraSettings
from hbci_drivers.nodes.camera import CameraNode


@pytest.fixture
def video(tmp_path):
    """Five frames that grow brighter, with a white left half."""
    writer = cv2.VideoWriter(str(tmp_path / "film.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 20, (128, 96))
    for frame in range(5):
        writer.write(np.hstack([np.full((96, 64, 3), level, np.uint8) for level in (255, 40 * frame)]))
    writer.release()
    return str(tmp_path / "film.avi")


def test_a_video_loops_scaled_turned_and_grey(graph, video):
    images = graph.listen(topics.EYE_IMAGE)
    graph.start(CameraNode, device=video, topic=topics.EYE_IMAGE.name, width=64, rotate=90, grey=True, loop=True)
    graph.wait_for(lambda: len(images) > 7)
    pictures = [message_to_picture(image) for image in images]
    assert {picture.shape for picture in pictures} == {(64, 48)}
    assert all(picture[:20].min() > 240 for picture in pictures)
    assert len({int(picture[-5, 5]) for picture in pictures}) > 1


def test_the_end_of_a_video_is_told(graph, video):
    node = graph.start(CameraNode, device=video)
    graph.wait_for(lambda: "ended" in node.health.message)


def test_what_is_no_video_is_named(tmp_path):
    (tmp_path / "notes.avi").write_text("no film")
    for name, cause in (("missing.avi", "no camera or video file"), ("notes.avi", "not a video")):
        with pytest.raises(HbciError, match=cause):
            Camera(CameraSettings(str(tmp_path / name)))
