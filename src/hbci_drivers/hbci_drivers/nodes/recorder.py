"""The node that records a session. Until it is asked to, it subscribes to nothing."""

import errno
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from std_srvs.srv import SetBool

from hbci_core.errors import HbciError
from hbci_core.ros import topics
from hbci_core.ros.node import ERROR, OK, HbciNode
from hbci_core.settings import Settings, setting
from hbci_drivers.bags.writer import BagWriter

RECORDED = (
    topics.EEG,
    topics.EMG,
    replace(topics.GYRO, qos=topics.STREAM),  # the sensor queue would drop most of a burst
    topics.GAZE,
    topics.QUALITY,
    topics.PROBABILITIES,
    topics.INTENT,
    topics.MODE,
    topics.CUE,
)


@dataclass(frozen=True)
class RecorderSettings(Settings):
    record: str = setting("", "a folder to record in from the start; one that is not empty gets a dated folder inside")
    folder: str = setting("~/hbci-recordings", "where the hbci/record service records when `record` is not given")


class RecorderNode(HbciNode[RecorderSettings]):
    default_name = "recorder"
    settings_type = RecorderSettings

    def __init__(self, name: str = "", **options: Any) -> None:
        super().__init__(name, **options)
        self._bag: BagWriter | None = None
        self._unsubscribers: list[Callable[[], None]] = []
        self.report(OK, "not recording", recording="")
        self.create_service(SetBool, topics.RECORD, self._on_request)
        self._watch = self.every(0.5, self._check_bag)
        self._watch.cancel()
        if self.settings.record:
            try:
                self._start()
            except HbciError as error:
                if getattr(error.__cause__, "errno", 0) not in (errno.ENOSPC, errno.EDQUOT):
                    raise  # a mistyped folder; a full disk must not keep the chair from starting
                self.report(ERROR, str(error), recording="")

    def close(self) -> None:
        if self._bag:
            self._bag.close()

    def _on_request(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        """The answer's message is the bag's path, or why there is none."""
        try:
            bag = self._bag or (self._start() if request.data else None)
        except HbciError as error:
            response.message = str(error)
            self.report(ERROR, response.message, recording="")
            return response
        if not request.data:
            self._stop()
            self.report(OK, "not recording", recording="")
        response.success, response.message = True, str(bag.path) if bag else "not recording"
        return response

    def _start(self) -> BagWriter:
        bag = self._bag = BagWriter(Path(self.settings.record or self.settings.folder), dated=not self.settings.record)
        self._unsubscribers = [self.subscribe(topic, partial(self._keep, topic)) for topic in RECORDED]
        self._watch.reset()
        self.report(OK, "recording", recording=bag.path)
        return bag

    def _stop(self) -> None:
        while self._unsubscribers:
            self._unsubscribers.pop()()
        self._watch.cancel()
        if self._bag:
            self._bag.close(wait=False)
        self._bag = None

    def _keep(self, topic: topics.Topic, message: Any) -> None:
        if self._bag:
            self._bag.write(topic, message, self.ros_now())

    def _check_bag(self) -> None:
        bag = self._bag
        if bag and bag.error:
            self._stop()
            self.report(ERROR, f"recording has stopped: {bag.error}. All before is kept in {bag.path}", recording="")
        elif bag:
            self.report(OK, "recording", recording=bag.path, megabytes=round(bag.size / 1e6, 1))


NODE = RecorderNode
