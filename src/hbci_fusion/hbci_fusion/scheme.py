"""A scheme of modes: a small state machine from `config/modes`, checked when it is loaded."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hbci_core.errors import HbciError, unknown
from hbci_core.evidence import frequency_label
from hbci_core.settings import Settings, setting
from hbci_core.textfiles import read_versioned_yaml
from hbci_fusion.gestures import GESTURES, TIMED

VERSION = 1
NO_SWITCH = "none"
DRIVING_COMMANDS = ("forward", "back", "left", "right", "goto")
HOME_COMMANDS = ("select", "activate")
COMMANDS = (*DRIVING_COMMANDS, "stop", *HOME_COMMANDS)
_NEED_TARGET = ("goto", "select")
_EVERY_TARGET = "targets"
_NUMBERED = re.compile(r"(target|task)([1-9]\d*)")


@dataclass(frozen=True)
class ModeSpec(Settings):
    decoders: tuple[str, ...] = ()
    stimuli: bool = False
    driving: bool = False
    # Label to `command` or `command:target`. `target2` is the second flicker frequency; `targets` is each in turn.
    # `task2` is the second label that the mode's trained decoder has in the rider's profile.
    commands: dict[str, str] = setting({}, "")
    transitions: dict[str, str] = setting({}, "")  # a switch's action to the next mode

    def check(self) -> None:
        if bool(self.commands) != bool(self.decoders):
            raise HbciError("decoders and commands go together: give both or neither")
        if "ssvep" in self.decoders and not self.stimuli:
            raise HbciError("ssvep needs `stimuli: true`")
        for label, meaning in self.commands.items():
            command, _, target = meaning.partition(":")
            if command not in COMMANDS:
                raise unknown("command", command, COMMANDS)
            if command in DRIVING_COMMANDS and not self.driving:
                raise HbciError(f"'{command}' needs `driving: true`")
            if command in _NEED_TARGET and not target and label != _EVERY_TARGET:
                raise HbciError(f"'{command}' needs a target, as in {command}:NAME")

    def meanings(self, frequencies: Sequence[float], tasks: Sequence[str] = ()) -> dict[str, str]:
        """`commands` with real labels for the flicker targets and learned tasks. Those beyond them are left out."""
        targets = [frequency_label(frequency) for frequency in frequencies]
        meanings: dict[str, str] = {}
        for label, meaning in self.commands.items():
            if label == _EVERY_TARGET:
                meanings |= {target: f"{meaning}:{number}" for number, target in enumerate(targets, 1)}
            elif not (numbered := _NUMBERED.fullmatch(label)):
                meanings[label] = meaning
            elif int(numbered[2]) <= len(names := targets if numbered[1] == "target" else tasks):
                meanings[names[int(numbered[2]) - 1]] = meaning
        return meanings


@dataclass(frozen=True)
class Scheme(Settings):
    start: str  # the mode in which nothing happens, and the one to fall back to
    switched_on: str  # where to start when there is no switch
    modes: dict[str, ModeSpec]
    switches: dict[str, dict[str, str]] = setting({}, "")  # for each switch decoder, gesture to action

    def check(self) -> None:
        destinations = [name for mode in self.modes.values() for name in mode.transitions.values()]
        for name in (self.start, self.switched_on, *destinations):
            if name not in self.modes:
                raise unknown("mode", name, self.modes)
        rest = self.modes[self.start]
        if rest.driving or rest.stimuli or rest.commands:
            raise HbciError(f"the start mode '{self.start}' must have no driving, stimuli or commands")
        for switch, gestures in self.switches.items():
            for gesture in gestures:
                if gesture not in GESTURES:
                    raise unknown("gesture", gesture, GESTURES)
            if len({gesture in TIMED for gesture in gestures}) > 1:
                raise HbciError(f"{switch}: short, medium and long cannot be mixed with the other gestures")
            self._check_no_trap(switch)

    @property
    def default_switch(self) -> str:
        return next(iter(self.switches), NO_SWITCH)

    @property
    def decoders(self) -> list[str]:
        return list(dict.fromkeys(decoder for mode in self.modes.values() for decoder in mode.decoders))

    @property
    def has_home_mode(self) -> bool:
        meanings = (meaning for mode in self.modes.values() for meaning in mode.commands.values())
        return any(meaning.partition(":")[0] in HOME_COMMANDS for meaning in meanings)

    def check_switch(self, switch: str) -> None:
        if switch != NO_SWITCH and switch not in self.switches:
            raise unknown("switch", switch, [*self.switches, NO_SWITCH])

    def exits(self, mode: str, switch: str) -> dict[str, str]:
        """Gesture to the mode that it leads to."""
        transitions = self.modes[mode].transitions
        gestures = self.switches.get(switch, {})
        return {gesture: transitions[action] for gesture, action in gestures.items() if action in transitions}

    def _check_no_trap(self, switch: str) -> None:
        for name in self.modes:
            reached: set[str] = set()
            frontier = [name]
            while frontier:
                fresh = set(self.exits(frontier.pop(), switch).values()) - reached
                reached |= fresh
                frontier.extend(fresh)
            if not reached - {name}:
                raise HbciError(f"the rider cannot leave the mode '{name}' with the {switch} switch")
            if self.start not in reached:
                raise HbciError(f"the rider cannot get from '{name}' back to '{self.start}' with the {switch} switch")


def load_scheme(path: Path) -> Scheme:
    content = read_versioned_yaml(path, VERSION)
    if isinstance(modes := content.get("modes"), dict):
        content["modes"] = {name: mode or {} for name, mode in modes.items()}
    try:
        scheme = Scheme.from_mapping(content)
        if not scheme.switches:
            raise HbciError("the rider cannot leave any mode, since there are no `switches`")
    except HbciError as error:
        raise HbciError(f"{path}: {error}") from None
    return scheme
