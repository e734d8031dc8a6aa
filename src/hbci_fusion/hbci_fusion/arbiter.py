"""Deciding, from all the evidence, which mode holds and which commands go out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from hbci_core.errors import HbciError, unknown
from hbci_core.evidence import CommandGate, Estimate
from hbci_core.profiles import Model
from hbci_fusion.gestures import TIMED, GestureReader
from hbci_fusion.liveness import Liveness
from hbci_fusion.rules import RULES
from hbci_fusion.scheme import DRIVING_COMMANDS, NO_SWITCH, ModeSpec, Scheme
from hbci_fusion.settings import FusionSettings

_RELIABILITY_MEMORY = 0.02  # of each new estimate: about ten seconds


@dataclass(frozen=True)
class Decision:
    command: str
    target: str
    confidence: float
    sources: tuple[str, ...]
    signal_time: float


@dataclass(frozen=True)
class Status:
    name: str
    reason: str
    driving_enabled: bool
    stimuli_on: bool
    held: bool  # something that this mode needs is missing


class _Listener:
    """One mode's fusion rule and gate. It hears everything, in every mode, so only a fresh onset can fire."""

    def __init__(self, mode: ModeSpec, settings: FusionSettings, models: Mapping[str, Model]) -> None:
        self.rule = RULES[settings.rule](mode.decoders, models)
        self.gate = CommandGate(settings.confidence)
        tasks = next((models[name].labels for name in mode.decoders if name in models), ())
        self.meanings = mode.meanings(settings.frequencies, tasks)
        self.reliability = 1.0

    def hear(self, source: str, estimate: Estimate) -> Decision | None:
        fused = self.rule.update(source, estimate)
        self.reliability += _RELIABILITY_MEMORY * (fused.reliability - self.reliability)
        onset = self.gate.update(fused)
        if onset is None or onset.label not in self.meanings:
            return None
        command, _, target = self.meanings[onset.label].partition(":")
        sources = tuple(name for name, one in self.rule.latest.items() if one.reliability > 0)
        return Decision(command, target, onset.confidence, sources, onset.time)


class Arbiter:
    """`now` is any steady clock, and only tells whether sources are alive.

    Gestures, settling and idleness run on the switch's signal time, so a fast replay gives the same decisions.
    """

    def __init__(self, scheme: Scheme, settings: FusionSettings, models: Mapping[str, Model]) -> None:
        self.scheme = scheme
        self.switch = settings.switch or scheme.default_switch
        scheme.check_switch(self.switch)
        self._settings = settings
        self._has_switch = self.switch != NO_SWITCH
        self._listeners = {
            name: _Listener(mode, settings, models) for name, mode in scheme.modes.items() if mode.decoders
        }
        sources = [*scheme.decoders, *([self.switch] if self._has_switch else [])]
        self._liveness = {source: Liveness(settings.decoder_timeout) for source in sources}
        self.console = Liveness(settings.decoder_timeout)
        timed = any(gesture in TIMED for gesture in scheme.switches.get(self.switch, {}))
        self._gestures = GestureReader(settings.gestures, timed)
        self._switch_time = 0.0
        self._calibrating = self._calibration_stimuli = False
        self.reset()

    def reset(self) -> None:
        """Go to the mode in which a session begins."""
        self._last_press = -math.inf
        if self._has_switch:
            self._enter(self.scheme.start, "switched off; use the switch to begin")
        else:
            self._enter(self.scheme.switched_on, "started switched on, since there is no switch")

    @property
    def meanings(self) -> Mapping[str, str]:
        return self._listeners[self.mode].meanings if self.mode in self._listeners else {}

    @property
    def reliability(self) -> float:
        return self._listeners[self.mode].reliability if self.mode in self._listeners else 0.0

    def listens_to(self, source: str) -> bool:
        return source in self._liveness

    def hear(self, source: str, estimate: Estimate, now: float, fresh: bool = True) -> list[Decision]:
        """Evidence that is not `fresh` can stop the chair, and nothing else."""
        if fresh:
            self._liveness[source].hear(now, estimate.reliability > 0)
        decisions = self._hear_switch(estimate, fresh) if source == self.switch else []
        for name, listener in self._listeners.items():
            decision = listener.hear(source, estimate) if source in listener.rule.sources else None
            if decision and name == self.mode and (decision.command == "stop" or (fresh and self._may(decision, now))):
                self._last_activity = self._switch_time
                decisions.append(decision)
        return decisions

    def tick(self, now: float) -> None:
        """Notice what has not happened."""
        for source, liveness in self._liveness.items():
            if not liveness.alive(now):
                for listener in self._listeners.values():
                    listener.rule.forget(source)
        if self.mode != self.scheme.start:
            idle = self._has_switch and self._switch_time - self._last_activity > self._settings.idle_timeout
            if trouble := self._trouble(self.mode, now):
                self._enter(self.scheme.start, f"switched off: {trouble}", resume=self.mode)
            elif idle:
                self._enter(self.scheme.start, "switched off after a long time with no command")
        elif self._resume and not self._trouble(self._resume, now):
            self._enter(self._resume, "switched on again, since there is no switch")

    def set_mode(self, name: str, now: float) -> None:
        if name not in self.scheme.modes:
            raise unknown("mode", name, self.scheme.modes)
        if name != self.scheme.start and (trouble := self._trouble(name, now)):
            raise HbciError(f"cannot go to {name}: {trouble}")
        self._enter(name, "set by the carer")

    def set_calibrating(self, calibrating: bool, stimuli: bool) -> None:
        """During calibration the rider performs commands without meaning them."""
        if calibrating or self._calibrating:
            self._gestures.void()
        self._calibrating, self._calibration_stimuli = calibrating, calibrating and stimuli

    def status(self, now: float) -> Status:
        mode, hold = self.scheme.modes[self.mode], self._hold(now)
        return Status(
            self.mode,
            hold or self._reason,
            mode.driving and not hold,
            mode.stimuli or self._calibration_stimuli,
            bool(hold),
        )

    def _enter(self, name: str, reason: str, resume: str = "", by_gesture: bool = False) -> None:
        self.mode, self._reason = name, reason
        if not by_gesture:
            self._gestures.void()
        self._last_activity = self._switch_time
        self._resume = "" if self._has_switch else resume  # with no switch, nobody else could switch on again

    def _hear_switch(self, estimate: Estimate, fresh: bool) -> list[Decision]:
        if estimate.time < self._switch_time or not self._switch_time:  # its stream began or restarted
            self._last_activity, self._last_press = estimate.time, -math.inf
        self._switch_time = estimate.time
        was_pressed, driving = self._gestures.pressed, self.scheme.modes[self.mode].driving
        label = estimate.detected()
        if label:
            self._last_press = estimate.time
        gesture = self._gestures.update(estimate)
        destination = gesture and self.scheme.exits(self.mode, self.switch).get(gesture.name)
        if gesture and destination and not self._calibrating and (fresh or destination == self.scheme.start):
            self._enter(destination, f"the rider's switch ({gesture.name})", by_gesture=True)
        if label and driving and not was_pressed:
            return [Decision("stop", "", estimate.probabilities[label], (self.switch,), estimate.time)]
        return []

    def _may(self, decision: Decision, now: float) -> bool:
        # A command that was already building when the rider asked to stop must not set the chair off again.
        settling = self._switch_time - self._last_press <= self._settings.settle and self.switch not in decision.sources
        # Calling the carer must not depend on the carer's page.
        return not (settling or (self._hold if decision.command in DRIVING_COMMANDS else self._rider_hold)(now))

    def _hold(self, now: float) -> str:
        """Why the chair may not move just now, if anything is wrong."""
        silent = self.console.ever_heard and not self.console.alive(now)
        return self._rider_hold(now) or ("the carer's page, with its stop button, does not answer" if silent else "")

    def _rider_hold(self, now: float) -> str:
        decoders = self.scheme.modes[self.mode].decoders
        if self._calibrating:
            return "calibration is running"
        if self._has_switch and not self._liveness[self.switch].alive(now):
            return f"no signal for the {self.switch} switch"
        if self._has_switch and not self._liveness[self.switch].usable(now):
            return f"the {self.switch} switch cannot be read; check its electrodes"
        if decoders and not any(self._liveness[name].alive(now) for name in decoders):
            return f"no signal for {' or '.join(decoders)}"
        if decoders and not self._has_switch and not any(self._liveness[name].usable(now) for name in decoders):
            return "the signal cannot be used just now"
        return ""

    def _trouble(self, mode: str, now: float) -> str:
        """Why a mode has to end, if it does."""
        if self._calibrating:
            return "calibration began"
        if self._has_switch and not self._liveness[self.switch].ever_heard:
            return f"there is no signal for the {self.switch} switch, so the rider could not leave it"
        for group in ([self.switch] if self._has_switch else [], self.scheme.modes[mode].decoders):
            known = [self._liveness[name] for name in group if self._liveness[name].ever_heard]
            if known and all(one.silent_for(now) > self._settings.lost_timeout for one in known):
                return f"the signal for {' and '.join(group)} was lost"
            if known and all(one.unusable_for(now) > self._settings.unusable_timeout for one in known):
                return f"the signal for {' and '.join(group)} was unusable; check the electrodes"
        return ""
