"""The simulated rider of `gaze_home` and both of their cameras. It calibrates, switches each device, and tells it."""

import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from hbci_core.ros import topics
from hbci_core.ros.images import picture_to_message
from hbci_core.ros.messages import to_stamp
from hbci_core.ros.node import OK, HbciNode
from hbci_core.ros.spin import Finished
from hbci_core.settings import Settings, setting
from hbci_interfaces.msg import Cue, Gaze, Intent, Menu, Mode, SimAction
from hbci_sim.action import REST
from hbci_sim.gaze_eye import SimulatedEye
from hbci_sim.gaze_head import Head
from hbci_sim.gaze_rider import GazeView, GazingRider, things_in_home
from hbci_sim.gaze_scene import SimulatedScene
from hbci_sim.rider import Script

EYE_PERIOD = 1 / 15
EYE_FRAMES_A_SCENE = 2


@dataclass(frozen=True)
class GazeRiderSettings(Settings):
    file: str = setting("", "the home file; its devices with a `marker` stand in the simulated room")
    errands: int = setting(3, "how many of them to switch", least=0)
    mode: str = setting("gaze", "the mode in which to do so")
    off_mode: str = setting("off", "the mode in which to end")
    exit_when_done: bool = setting(False, "end the system afterwards")
    seed: int = setting(0, "seed of the eye's shape and movements", least=0)


class GazeRiderNode(HbciNode[GazeRiderSettings]):
    default_name = "gaze_rider"
    settings_type = GazeRiderSettings

    def __init__(self, name: str = "", **options: Any) -> None:
        super().__init__(name, **options)
        random = np.random.default_rng(self.settings.seed)
        self._things = things_in_home(Path(self.settings.file))
        self._eye, self._scene, self._head = SimulatedEye(160, 120, random), SimulatedScene(480, 360), Head(random)
        self._view = GazeView(now=self.now())
        self._rider = GazingRider(self._view, self._head, lambda thought: self._tell("rider", thought))
        self._script = self._errands()
        self._started, self._frames = self.now(), 0
        self._aimed_at = self._home_action = ""
        self._sent = (REST, -math.inf)
        self._actions = self.publisher(topics.SIM_ACTION)
        self._eyes, self._scenes = self.publisher(topics.EYE_IMAGE), self.publisher(topics.SCENE_IMAGE)
        self.subscribe(topics.MODE, self._on_mode)
        self.subscribe(topics.PROBABILITIES, self._on_probabilities)
        self.subscribe(topics.CUE, self._on_cue)
        self.subscribe(topics.GAZE, self._on_gaze)
        self.subscribe(topics.INTENT, self._on_intent)
        self.subscribe(topics.MENU, self._on_menu)
        self.every(EYE_PERIOD, self._step)
        self.report(OK, "the rider and the cameras are simulated")

    def _errands(self) -> Script:
        settings, rider = self.settings, self._rider
        yield from rider.settle_in()
        yield from rider.calibrate()
        yield from rider.enter(settings.mode)
        yield from rider.just_look(self._things[-1])
        for thing in self._things[: settings.errands]:
            yield from rider.switch(thing, settings.mode)
        if self._view.switch:
            yield from rider.enter(settings.off_mode)
        self._tell("rider", "is done")
        if settings.exit_when_done:
            raise Finished
        while True:
            yield from rider.calibrate()
            yield REST

    def _step(self) -> None:
        now, head = self.now(), self._head
        head.advance(now - self._view.now)
        self._view.now = now
        action = replace(next(self._script), head_moving=head.moving)
        if action != self._sent[0] or now - self._sent[1] > 0.3:
            self._sent, message = (action, now), SimAction(**asdict(action))
            message.header.stamp = to_stamp(self.ros_now())
            self._actions.publish(message)
        eye = self._eye.picture(head.sight(), 0.0 if action.eyes_closed else head.openness)
        self._eyes.publish(picture_to_message(eye, self.ros_now(), "eye_camera"))
        self._frames += 1
        if self._frames % EYE_FRAMES_A_SCENE == 0:
            card = [self._rider.card] if self._rider.card else []
            scene = self._scene.picture(head.direction, self._things + card)
            self._scenes.publish(picture_to_message(scene, self.ros_now(), "scene_camera"))

    def _tell(self, who: str, what: str) -> None:
        print(f"{self.now() - self._started:6.1f} s  {who:<8}{what}", flush=True)

    def _on_mode(self, mode: Mode) -> None:
        view = self._view
        if mode.name != view.mode:
            self._tell("mode", f"{mode.name}: {mode.reason}")
        view.mode, view.switch, view.decoder = mode.name, mode.switch_name, next(iter(mode.decoders), "")
        view.labels = dict(zip(mode.commands, mode.labels, strict=True))
        view.exits = dict(zip(reversed(mode.destinations), reversed(mode.gestures), strict=True))

    def _on_probabilities(self, _: object) -> None:
        self._view.decoding = True

    def _on_cue(self, cue: Cue) -> None:
        if cue.decoder == "gaze":
            self._view.point = cue.trial
            self._tell("gaze", f"{cue.trial} of {cue.trials}: {cue.text}" if cue.trial else cue.text)

    def _on_gaze(self, gaze: Gaze) -> None:
        self._view.gaze_works |= gaze.valid

    def _on_intent(self, intent: Intent) -> None:
        self._view.commands_seen += 1
        self._aimed_at = intent.target or self._aimed_at
        self._tell("decoded", f"{intent.command} {intent.target}".strip() + f" ({' and '.join(intent.sources)})")

    def _on_menu(self, menu: Menu) -> None:
        view = self._view
        if menu.status in ("done", "failed") and (menu.action, menu.status) != (self._home_action, view.outcome):
            view.switched += 1
            self._tell("home", f"{menu.action}: {menu.status}")
            if menu.status == "done":
                self._things = [one.toggled() if one.name == self._aimed_at else one for one in self._things]
        self._home_action, view.outcome = menu.action, menu.status


NODE = GazeRiderNode
