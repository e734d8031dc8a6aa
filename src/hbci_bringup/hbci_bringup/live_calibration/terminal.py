"""`hbci calibrate` with no file: starts a source and the calibrator, shows the cues and takes keys."""

import argparse
import os
import select
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from rclpy.exceptions import InvalidNamespaceException

from hbci_bringup.decoding import SETTING_FLAGS
from hbci_bringup.nodes.calibrator import CalibratorNode
from hbci_bringup.systems.host import make_node
from hbci_bringup.systems.plan import Plan, make_plan
from hbci_core.errors import HbciError, one_line
from hbci_core.ros.node import HbciNode
from hbci_core.ros.spin import Finished, run_nodes
from hbci_core.settings import Settings
from hbci_interfaces.msg import Cue

KEYS = {"p": "pause", "c": "resume", "r": "redo", "q": "cancel"}
HELP = "Type a letter and Enter: p pauses, c continues, r redoes the last trial, q gives up."
PATIENCE = 30.0  # seconds for the first signal to come
_FOREARMS = "jaw,left_flexor,left_extensor,right_flexor,right_extensor"
_SPOKEN = ("prepare", "task", "rest")


class Terminal(HbciNode[Settings]):
    default_name = "calibration_guide"

    def __init__(self, calibrator: CalibratorNode, duration: float | None, **options: Any) -> None:
        super().__init__(**options)
        self.outcome: Cue | None = None
        self._calibrator, self._duration = calibrator, duration
        self._started, self._cued = self.now(), False
        self._keys = [sys.stdin.fileno()] if sys.stdin else []
        calibrator.on_cue = self._on_cue
        self.every(0.1, self._poll)

    def _on_cue(self, cue: Cue) -> None:
        self._cued |= cue.phase in _SPOKEN
        if cue.phase in ("done", "failed"):
            self.outcome = cue
            return
        bell = "\a" * (cue.phase in ("task", "rest") and sys.stderr.isatty())
        text = f"NOW: {cue.text} ({cue.duration:g} s)" if cue.phase == "task" else cue.text
        print(f"{bell}[{cue.trial}/{cue.trials}] {text}", file=sys.stderr, flush=True)

    def _poll(self) -> None:
        if self.outcome:
            raise Finished
        if self._duration and self.now() - self._started > self._duration:
            raise Finished
        if not self._cued and self.now() - self._started > PATIENCE:
            raise HbciError(f"no signal came in {PATIENCE:g} s; try the source with `hbci check`")
        for descriptor in select.select(self._keys, [], [], 0)[0]:
            typed = os.read(descriptor, 1024).decode(errors="replace")
            self._keys = self._keys if typed else []
            for word in typed.lower().split():
                try:
                    self._calibrator.act(KEYS[word[0]])
                except (KeyError, HbciError) as error:
                    print(error if isinstance(error, HbciError) else HELP, file=sys.stderr)


def guide(decoders: Sequence[str], arguments: argparse.Namespace, assignments: Mapping[str, str]) -> None:
    """Returns once the profile holds the new models."""
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    plan = _plan(decoders, arguments, assignments)
    # No decoder runs, so nothing can command a chair.
    wanted = [node for node in plan.nodes if not node.external and node.executable != "decoder"]
    nodes: list[HbciNode[Any]] = []

    def make(node: dict[str, Any]) -> HbciNode[Any]:
        nodes.append(make_node(node, plan.namespace))
        return nodes[-1]

    def make_terminal() -> Terminal:
        calibrator = next(node for node in nodes if isinstance(node, CalibratorNode))
        nodes.append(terminal := Terminal(calibrator, plan.duration, namespace=plan.namespace))
        print(HELP, file=sys.stderr)
        calibrator.act("adapt" if arguments.adapt else "start", ",".join(decoders))
        return terminal

    if any(node.executable == "sim_body" for node in wanted):
        print("The rider is simulated; name a device with source:= to calibrate a person.", file=sys.stderr)
    remaps = [word for old, new in plan.remap.items() for word in ("-r", f"{old}:={new}")]
    try:
        makers = [partial(make, asdict(node)) for node in wanted]
        run_nodes([*makers, make_terminal], ros_arguments=["--ros-args", *remaps])
    except InvalidNamespaceException as error:
        raise HbciError(one_line(error)) from None
    outcome = nodes[-1].outcome
    if outcome.phase == "failed":
        raise HbciError(one_line(HbciError(outcome.text)))


def _plan(decoders: Sequence[str], arguments: argparse.Namespace, assignments: Mapping[str, str]) -> Plan:
    given = {**assignments, "calibrator.profile": str(arguments.profile.absolute())}
    if arguments.trials:
        given["calibrator.trials"] = str(arguments.trials)
    flags = {flag: getattr(arguments, flag) for flag in SETTING_FLAGS if getattr(arguments, flag)}
    values = flags | dict(assignment.split("=", 1) for assignment in arguments.set)
    if "frequencies" in values:
        given["frequencies"] = values.pop("frequencies")
    given |= {f"calibrator.decoders.{name}.{key}": value for name in decoders for key, value in values.items()}
    if "emg_hands" in decoders and "config" not in given:
        given.setdefault("sim_body.emg_channels", _FOREARMS)
    if "ssvep" in decoders:  # the flicker needs fusion and a screen or lights, though no chair
        return make_plan("wheelchair", {**given, "base": "remote", "scheme": "mora", "switch": "clench"})
    return make_plan("signals", given)
