"""Follows the pupil in the eye pictures, publishes the gaze, and guides its calibration."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped
from std_msgs.msg import String

from hbci_core.errors import HbciError, unknown
from hbci_core.pictures import to_grey
from hbci_core.ros import topics
from hbci_core.ros.images import PictureFeed
from hbci_core.ros.messages import to_stamp
from hbci_core.ros.node import ERROR, OK, WARN, HbciNode
from hbci_core.settings import setting
from hbci_decoders.gaze.mapping import load_gaze_map, save_gaze_map
from hbci_decoders.gaze.tracker import GazeTracker, Progress, TrackerSettings
from hbci_interfaces.msg import Cue, Gaze
from hbci_interfaces.srv import Calibrate

NO_PUPIL_SECONDS = 3.0
RETRY_SECONDS = 5.0  # for which a failure can be read before the card starts another try


@dataclass(frozen=True)
class TrackerNodeSettings(TrackerSettings):
    topic: str = setting(topics.EYE_IMAGE.name, "the eye camera's sensor_msgs/Image topic")
    rate: float = setting(30.0, "the most pictures a second to work on", above=0)
    calibration: str = setting("", "the file that keeps the calibration; empty keeps it only until the end")


class GazeTrackerNode(HbciNode[TrackerNodeSettings]):
    default_name = "gaze_tracker"
    settings_type = TrackerNodeSettings

    def __init__(self, name: str = "", **options: Any) -> None:
        super().__init__(name, **options)
        settings = self.settings
        self._file = Path(settings.calibration).expanduser() if settings.calibration else None
        self._tracker = GazeTracker(settings, load_gaze_map(self._file) if self._file and self._file.exists() else None)
        self._device = self._unsaved = ""
        self._pupil_seen, self._last_cue = self.now(), -math.inf
        self._gaze, self._cues = self.publisher(topics.GAZE), self.publisher(topics.CUE)
        self._feed = PictureFeed(self, "eye", settings.topic, settings.rate, self._on_picture)
        self.subscribe(topics.GAZE_CARD, self._on_card)
        self.subscribe(topics.GAZE_DEVICE, self._on_device)
        self.create_service(Calibrate, topics.CALIBRATE_GAZE, self._on_calibrate)
        self.every(0.5, self._watch)
        self._watch()

    def close(self) -> None:
        if self._tracker.calibrating:
            self._cue(self._tracker.cancel("the gaze tracker stopped"))

    def _on_picture(self, time: float, picture: np.ndarray) -> None:
        sample = self._tracker.see_eye(time, to_grey(picture))
        if sample.confidence >= self.settings.confidence:
            self._pupil_seen = time
        gaze = Gaze(confidence=sample.confidence, fixating=bool(sample.fixating))
        if sample.point is not None:
            gaze.valid, (gaze.x, gaze.y), gaze.target = True, sample.point.tolist(), self._device
        gaze.header.stamp = to_stamp(self.ros_now() - (self.now() - time))
        self._gaze.publish(gaze)

    def _on_device(self, device: String) -> None:
        self._device = device.data

    def _on_card(self, card: PointStamped) -> None:
        tracker, now = self._tracker, self.now()
        if tracker.gaze_map is None and not tracker.calibrating and now - self._last_cue > RETRY_SECONDS:
            self._cue(tracker.start(now))
        progress = tracker.see_card(now, np.array([card.point.x, card.point.y]))
        if progress and progress.phase == "done" and self._file and tracker.gaze_map:
            try:
                save_gaze_map(self._file, tracker.gaze_map)
                self._unsaved = ""
            except HbciError as error:
                self._unsaved = f"the calibration is in use but not saved: {error}"
                progress = Progress("failed", f"{progress.text} But {self._unsaved}.")
        self._cue(progress)

    def _on_calibrate(self, request: Calibrate.Request, response: Calibrate.Response) -> Calibrate.Response:
        actions = {
            "start": lambda: self._tracker.start(self.now()),
            "correct": lambda: self._tracker.start(self.now(), correction=True),
            "redo": lambda: self._tracker.redo(self.now()),
            "cancel": lambda: self._tracker.cancel(),
        }
        try:
            if request.action not in actions:
                raise unknown("action", request.action, actions)
            self._cue(actions[request.action]())
            response.success = True
        except HbciError as error:
            response.message = str(error)
        return response

    def _cue(self, progress: Progress | None) -> None:
        if progress:
            self._last_cue = self.now()
            cue = Cue(
                decoder="gaze", phase=progress.phase, text=progress.text, trial=progress.point, trials=progress.points
            )
            cue.header.stamp = to_stamp(self.ros_now())
            self._cues.publish(cue)

    def _watch(self) -> None:
        tracker = self._tracker
        self._cue(tracker.give_up_if_stuck(self.now()))
        if trouble := self._feed.trouble():
            self.report(WARN, trouble)
        elif self.now() - self._pupil_seen > NO_PUPIL_SECONDS:
            self.report(WARN, "no pupil: if the eye is open, aim and focus the eye camera, and check its infrared lamp")
        elif tracker.calibrating:
            self.report(OK, "calibrating")
        elif tracker.gaze_map is None:
            self.report(WARN, "not calibrated: show the rider the calibration card to begin")
        elif self._unsaved:
            self.report(ERROR, self._unsaved)
        else:
            self.report(OK, "tracking", calibration_error=f"{tracker.gaze_map.error:.1%}")


NODE = GazeTrackerNode
