"""The lifecycle node that publishes intents and the mode."""

from pathlib import Path
from typing import Any

from rclpy.lifecycle import LifecycleNodeMixin, LifecycleState, TransitionCallbackReturn

from hbci_core.errors import HbciError
from hbci_core.profiles import load_profile
from hbci_core.ros import topics
from hbci_core.ros.messages import message_to_estimate, to_seconds, to_stamp
from hbci_core.ros.node import ERROR, OK, WARN, HbciNode
from hbci_fusion.arbiter import Arbiter, Status
from hbci_fusion.scheme import NO_SWITCH, load_scheme
from hbci_fusion.settings import FusionSettings
from hbci_interfaces.msg import ClassProbabilities, Cue, Intent, Mode
from hbci_interfaces.srv import SetMode

TICK = 0.05  # the heartbeat goes out on every second tick
EVIDENCE_LIFETIME = 1.5
_CUED_PHASES = ("prepare", "task", "rest")
_CALIBRATING_PHASES = (*_CUED_PHASES, "paused", "training")


class FusionNode(LifecycleNodeMixin, HbciNode[FusionSettings]):
    """Configuring loads the scheme and starts listening. Only while active does it publish."""

    default_name = "fusion"
    settings_type = FusionSettings

    def __init__(self, name: str = "", **options: Any) -> None:
        HbciNode.__init__(self, name, **options)
        LifecycleNodeMixin.__init__(self)
        self._arbiter: Arbiter | None = None
        self._active = False
        self._ticks = 0
        self._status: Status | None = None
        self._complaint = ("", 0.0)
        self._intents = self.publisher(topics.INTENT)
        self._modes = self.publisher(topics.MODE)
        self.subscribe(topics.PROBABILITIES, self._on_probabilities)
        self.subscribe(topics.CUE, self._on_cue)
        self.subscribe(topics.CONSOLE_PULSE, self._on_console_pulse)
        self.create_service(SetMode, topics.SET_MODE, self._on_set_mode)
        self.every(TICK, self._tick)
        self._refuse_invalid_transitions()
        self.report(WARN, "not configured")
        if self.settings.autostart:
            self._load()  # outside the transition, where an error ends the system with its cause
            self.trigger_configure()
            self.trigger_activate()

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        try:
            self._arbiter = self._load()
        except HbciError as error:
            self.report(ERROR, str(error))
            return TransitionCallbackReturn.FAILURE
        self.report(WARN, "inactive: no command goes out")
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        assert self._arbiter
        self._arbiter.reset()
        self._active = True
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        self.close()
        self.report(WARN, "inactive: no command goes out")
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        self.close()
        self._arbiter = None
        self.report(WARN, "not configured")
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_cleanup

    def close(self) -> None:
        """The last mode stays latched, so it must not be one that allows driving."""
        if self._active and self._arbiter:
            last = Mode(name=self._arbiter.scheme.start, reason="fusion has stopped")
            last.header.stamp = to_stamp(self.ros_now())
            self._modes.publish(last)
        self._active, self._status = False, None

    def _load(self) -> Arbiter:
        if not self.settings.scheme:
            raise HbciError("fusion needs the parameter `scheme`: a file such as hbci_bringup's config/modes/mora.yaml")
        models = load_profile(Path(self.settings.profile)) if self.settings.profile else {}
        return Arbiter(load_scheme(Path(self.settings.scheme)), self.settings, models)

    def _refuse_invalid_transitions(self) -> None:
        """Jazzy's rclpy lets a transition that the state does not allow raise out of the executor."""
        service = self._service_change_state
        change_state = service.callback

        def checked(request: Any, response: Any) -> Any:
            possible = [transition[0] for transition in self._state_machine.available_transitions]
            return (
                change_state(request, response)
                if request.transition.label or request.transition.id in possible
                else response
            )

        service.callback = checked

    def _on_console_pulse(self, _: object) -> None:
        if self._arbiter:
            self._arbiter.console.hear(self.now())

    def _on_probabilities(self, message: ClassProbabilities) -> None:
        if self._arbiter is None or not self._arbiter.listens_to(message.source):
            return
        try:
            estimate = message_to_estimate(message)
        except HbciError as error:
            self._complaint = (str(error), self.now())
            return
        age = self.ros_now() - to_seconds(message.header.stamp)
        fresh = abs(age) <= EVIDENCE_LIFETIME
        if not fresh:
            self._complaint = (f"{message.source} is {age:.1f} s behind; its commands are ignored", self.now())
        decisions = self._arbiter.hear(message.source, estimate, self.now(), fresh)
        if not self._active:
            return
        self._publish_mode()
        for decision in decisions:
            intent = Intent(
                command=decision.command,
                target=decision.target,
                confidence=float(decision.confidence),
                sources=list(decision.sources),
                signal_time=float(decision.signal_time),
            )
            intent.header.stamp = to_stamp(self.ros_now())
            self._intents.publish(intent)

    def _on_cue(self, cue: Cue) -> None:
        if self._arbiter:
            self._arbiter.set_calibrating(
                cue.phase in _CALIBRATING_PHASES, cue.decoder == "ssvep" and cue.phase in _CUED_PHASES
            )

    def _on_set_mode(self, request: SetMode.Request, response: SetMode.Response) -> SetMode.Response:
        try:
            if not (self._active and self._arbiter):
                raise HbciError("fusion is not active")
            self._arbiter.set_mode(request.name, self.now())
        except HbciError as error:
            response.message = str(error)
            return response
        self._publish_mode()
        response.success = True
        return response

    def _tick(self) -> None:
        if self._active and self._arbiter:
            self._arbiter.tick(self.now())
            self._ticks += 1
            self._publish_mode(heartbeat=self._ticks % 2 == 0)

    def _publish_mode(self, heartbeat: bool = False) -> None:
        arbiter = self._arbiter
        assert arbiter
        status = arbiter.status(self.now())
        if status == self._status and not heartbeat:
            return
        self._status = status
        exits = arbiter.scheme.exits(status.name, arbiter.switch)
        mode = Mode(
            name=status.name,
            reason=status.reason,
            driving_enabled=status.driving_enabled,
            stimuli_on=status.stimuli_on,
            decoders=list(arbiter.scheme.modes[status.name].decoders),
            labels=list(arbiter.meanings),
            commands=list(arbiter.meanings.values()),
            reliability=float(arbiter.reliability),
            modes=list(dict.fromkeys([arbiter.scheme.start, *arbiter.scheme.modes])),
            gestures=list(exits),
            destinations=list(exits.values()),
            switch_name="" if arbiter.switch == NO_SWITCH else arbiter.switch,
        )
        mode.header.stamp = to_stamp(self.ros_now())
        self._modes.publish(mode)
        complaint, when = self._complaint
        if complaint and self.now() - when < 2.0:
            self.report(WARN, complaint, mode=status.name)
        else:
            self.report(WARN if status.held else OK, f"{status.name}: {status.reason}", mode=status.name)


NODE = FusionNode
