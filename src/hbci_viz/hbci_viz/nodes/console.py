"""The node that serves the rider's and the carer's page."""

import json
import math
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from std_msgs.msg import Empty

from hbci_core.chair import Chair
from hbci_core.errors import HbciError
from hbci_core.evidence import frequency_label
from hbci_core.ros import topics
from hbci_core.ros.images import message_to_picture
from hbci_core.ros.node import OK, WARN, HbciNode
from hbci_core.settings import Settings, setting
from hbci_core.signals import Array
from hbci_viz.console.access import Access
from hbci_viz.console.board import Board
from hbci_viz.console.buttons import Buttons
from hbci_viz.console.server import Server
from hbci_viz.watching import OnDemand

PERIOD = 0.1


@dataclass(frozen=True)
class ConsoleSettings(Settings):
    port: str = setting("auto", "the page's port; `auto` is 8642 if that is free, and 0 is any free one")
    address: str = setting("127.0.0.1", "the address to listen on; any but loopback needs a token")
    host_names: tuple[str, ...] = setting((), "names, besides localhost, by which browsers may ask for the page")
    token_file: str = setting("", "a file that holds the token, in place of HBCI_CONSOLE_TOKEN")
    frequencies: tuple[float, ...] = setting((13.0, 17.0, 21.0), "the flicker targets, in Hz", above=0)
    simulated: bool = setting(False, "the rider's body is simulated, so a visitor may work it by keyboard")
    chair: Chair = setting(Chair(), "the chair's lasers")

    def check(self) -> None:
        if self.port != "auto" and not (self.port.isdecimal() and int(self.port) < 1 << 16):
            raise HbciError(f"the port must be a number up to 65535, `auto` or `off`, not '{self.port}'")


class ConsoleNode(HbciNode[ConsoleSettings]):
    default_name = "console"
    settings_type = ConsoleSettings

    def __init__(self, name: str = "", **options: Any) -> None:
        super().__init__(name, **options)
        settings = self.settings
        self._board, self._buttons = Board(settings.chair, self.now), Buttons(self, settings.simulated)
        OnDemand(self, self._board.standing_feeds()).want(True)
        self._rider_feeds = OnDemand(self, self._board.rider_feeds())
        self._carer_feeds = OnDemand(self, self._board.carer_feeds())
        self._requests: deque[dict[str, Any]] = deque(maxlen=100)
        self._display_trouble = ("", -math.inf)
        self._carer_view: dict[str, Any] = {}
        self._ticks = 0
        self._pulse = self.publisher(topics.CONSOLE_PULSE)
        self._access = Access(settings.address, settings.host_names, settings.token_file)
        port = None if settings.port == "auto" else int(settings.port)
        self.server = Server(settings.address, port, self._access, self._on_request, self._picture)
        self.every(PERIOD, self._tick)

    def close(self) -> None:
        self.server.close()

    def _on_request(self, request: dict[str, Any]) -> None:
        if request.get("button") == "stop":
            self._requests.clear()  # a release that is still waiting must not undo this stop
            self._buttons.stop_chair()
        self._requests.append(request)

    def _picture(self) -> Array | None:
        image = self._board.newest.get(topics.GAZE_IMAGE, 1.5)
        return message_to_picture(image) if image else None

    def _handle_requests(self) -> None:
        while request := self._next_request():
            button = str(request.get("button"))
            if button == "stop":
                self._stop_everything()
            elif button == "answer_call":
                self._board.newest.forget(topics.CARER_CALL)
            elif button == "display":
                self._display_trouble = (
                    str(request.get("trouble", ""))[:300].encode(errors="replace").decode(),
                    self.now(),
                )
            else:
                self._buttons.press(button, request)

    def _next_request(self) -> dict[str, Any] | None:
        with suppress(IndexError):  # the server's thread may have cleared the queue
            return self._requests.popleft()
        return None

    def _stop_everything(self) -> None:
        """Switching off, and pausing a calibration, also end the flicker."""
        self._buttons.stop_chair()
        mode, cue = self._board.newest.get(topics.MODE), self._board.newest.get(topics.CUE)
        if mode and mode.modes:
            self._buttons.press("mode", {"name": mode.modes[0]})
        if cue and cue.phase in ("prepare", "task", "rest") and cue.decoder != "gaze":
            self._buttons.press("calibrate", {"action": "pause"})

    def _tick(self) -> None:
        if not self.server.alive:
            raise HbciError("the page's server has failed, and with it the carer's stop button")
        self._pulse.publish(Empty())
        self._handle_requests()
        if not self._ticks:
            token = "?token=YOUR_TOKEN" if self._access.needs_token else ""
            print(f"The rider's and carer's page: {self.server.url}{token}", flush=True)
        self._ticks += 1
        browsers = self.server.browsers
        carer_present = any(browser.carer for browser in browsers)
        self._rider_feeds.want(bool(browsers))
        self._carer_feeds.want(carer_present)
        trouble, when = self._display_trouble
        if trouble and self.now() - when < 3.0:
            self.report(WARN, trouble, url=self.server.url, pages=len(browsers))
        else:
            self.report(OK, "serving the page", url=self.server.url, pages=len(browsers))
        if not browsers:
            return
        state = self._board.for_rider()
        state["targets"] = [frequency_label(frequency) for frequency in self.settings.frequencies]
        state["buttons"], state["notice"] = self._buttons.available, self._buttons.notice
        if carer_present and (self._ticks % 2 or not self._carer_view):
            self._carer_view = self._board.for_carer()
        for browser in browsers:
            self.server.send(browser, json.dumps({**state, "carer": self._carer_view} if browser.carer else state))


NODE = ConsoleNode
