"""The simulated rider's mind. It sees the room and the screen, and can only act with its body."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field

from hbci_core.chair import Pose
from hbci_core.errors import HbciError
from hbci_sim.action import REST, Action
from hbci_sim.navigator import Navigator

Script = Generator[Action, None, None]

PATIENCE = 9.0  # seconds of trying before the rider rests and tries afresh
BETWEEN_COMMANDS = 1.2
_AFTER_FAILING = 6.5  # seconds; after a shorter rest the next look would count as the same one
_PRESSES = {"single": 1, "double": 2, "triple": 3}
_HOLD_SECONDS = {"held": 2.2, "short": 4.2, "medium": 7.0, "long": 10.0}


@dataclass
class View:
    """What the rider sees now."""

    now: float = 0.0
    mode: str = ""
    decoder: str = ""
    switch: str = ""
    labels: dict[str, str] = field(default_factory=dict)  # for each command, the label that gives it
    exits: dict[str, str] = field(default_factory=dict)  # for each mode next door, the gesture that leads there
    decoding: bool = False
    last_chosen: dict[str, float] = field(default_factory=dict)  # for each label, when its bar was last full
    driving_enabled: bool = False
    commands_seen: int = 0
    pose: Pose | None = None
    linear: float = 0.0
    angular: float = 0.0
    menu: Sequence[str] = ()
    outcome: str = ""  # of the last home action: pending, done or failed
    trip: str = field(default="", kw_only=True)  # the state of the last trip to a place


class Rider:
    """Each errand is a generator of actions, to be advanced once for each change of `view`."""

    def __init__(self, view: View, say: Callable[[str], None]) -> None:
        self._view = view
        self._say = say

    def settle_in(self) -> Script:
        """The decoders need a few seconds to learn the rider's background."""
        yield from self._do(REST, math.inf, until=lambda: bool(self._view.mode) and self._view.decoding)
        yield from self._do(REST, 4.0)

    def enter(self, mode: str) -> Script:
        view = self._view
        while view.mode != mode:
            if not view.switch:
                yield REST  # only the carer can help
                continue
            before = view.mode
            gesture = view.exits.get(mode) or next(iter(view.exits.values()))
            self._say(f"wants the mode '{mode}': {view.switch.replace('_', ' ')}, {gesture}")
            yield from self._gesture(gesture)
            yield from self._do(REST, 4.5, until=lambda: view.mode != before)  # noqa: B023 - used up before the next turn
            yield from self._do(REST, 1.6 if view.mode == mode else self._pause_between_gestures)

    def drive(self, navigator: Navigator, mode: str) -> Script:
        view = self._view

        def overtaken() -> bool:
            return view.pose is not None and navigator.regrets(view.pose)

        while view.pose is None or not navigator.arrived(view.pose) or abs(view.linear) > 0.05:
            yield from self.enter(mode)
            wanted = view.pose and view.driving_enabled and navigator.decide(view.pose, view.linear, view.angular)
            if wanted == "stop" and view.switch and "stop" not in view.labels:
                self._say("wants to stop: one touch of the switch")
                yield from self._press(0.35 if view.switch != "eyes_closed" else 3.2)
                yield from self._do(REST, self._pause_between_gestures)
            elif wanted and self._can_give(wanted):
                yield from self._command(wanted, f"wants to go {wanted}", overtaken)
            else:
                yield REST

    def work_home(self, errand: Sequence[str], mode: str) -> Script:
        view = self._view
        while view.outcome != "done":
            yield from self.enter(mode)
            if view.outcome == "failed":
                raise HbciError(f"the simulated rider's errand failed: {' / '.join(errand)}")
            position = _next_item(view.menu, errand)
            if view.outcome != "pending" and self._can_give(command := f"select:{position + 1}"):
                yield from self._command(command, f"wants '{view.menu[position]}'")
            else:
                yield REST

    def _travel(self, place: str, mode: str) -> Script:
        """Chooses the place from the menu of trips, and rides along until the trip has arrived or cannot."""
        view, name = self._view, place.replace("_", " ").casefold()
        while view.trip not in ("arrived", "blocked", "failed"):
            yield from self.enter(mode)
            position = next((at for at, item in enumerate(view.menu) if name in item.casefold()), len(view.menu) - 1)
            if view.trip in ("", "stopped") and self._can_give(command := f"select:{position + 1}"):
                yield from self._command(command, f"wants '{view.menu[position]}'")
            else:
                yield REST

    @property
    def _pause_between_gestures(self) -> float:
        return 6.5 if self._view.switch == "eyes_closed" else 2.5

    def _can_give(self, command: str) -> bool:
        """The same label counts again only after a second without it."""
        view = self._view
        return command in view.labels and view.now - view.last_chosen.get(view.labels[command], -math.inf) > 1.0

    def _command(self, command: str, thought: str, give_up: Callable[[], bool] = lambda: False) -> Script:
        view, seen, mode = self._view, self._view.commands_seen, self._view.mode
        action = Action.for_label(view.decoder, view.labels.get(command, ""))
        self._say(f"{thought}: " + (f"looks at {action.look} Hz" if action.look else f"does the task '{action.task}'"))
        began = view.now
        yield from self._do(action, PATIENCE, until=lambda: view.commands_seen > seen or view.mode != mode or give_up())
        yield from self._do(REST, BETWEEN_COMMANDS if view.now < began + PATIENCE else _AFTER_FAILING)

    def _gesture(self, gesture: str) -> Script:
        if gesture in _HOLD_SECONDS:
            yield from self._press(_HOLD_SECONDS[gesture])
        for _ in range(_PRESSES.get(gesture, 0)):
            yield from self._press(0.35)
            yield from self._do(REST, 0.45)

    def _press(self, seconds: float) -> Script:
        label = {"eyes_closed": "closed", "eye_movement": "left"}.get(self._view.switch, "clench")
        yield from self._do(Action.for_label(self._view.switch, label), seconds)

    def _do(self, action: Action, seconds: float, until: Callable[[], bool] = lambda: False) -> Script:
        end = self._view.now + seconds
        while self._view.now < end and not until():
            yield action


def _next_item(items: Sequence[str], errand: Sequence[str]) -> int:
    """The position of the errand's furthest step on this page, or else of the item that turns the page."""
    names = [item.casefold() for item in items]
    for wanted in (*reversed(errand), "more"):
        if wanted.casefold() in names:
            return names.index(wanted.casefold())
    return len(items) - 1
