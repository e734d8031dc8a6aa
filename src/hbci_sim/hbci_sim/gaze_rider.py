"""The simulated rider who chooses devices by gaze, the room around them, and the carer who holds the card."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hbci_core.errors import HbciError
from hbci_core.pictures import CARD_MARKER
from hbci_core.textfiles import read_yaml
from hbci_sim.action import REST, Action
from hbci_sim.gaze_head import Head
from hbci_sim.gaze_scene import SQUARE, Thing
from hbci_sim.rider import PATIENCE, Rider, Script, View

MARKER_WIDTH = math.radians(5)
BETWEEN_THINGS = math.radians(24)
# In the order in which the calibration asks for them.
CARD_PLACES = np.radians([(0, 0), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1)]) * (18, 13)
LOOK_FIRST = 2.2  # seconds of looking before the rider triggers
IDLE_LOOK = 4.0


def things_in_home(path: Path) -> list[Thing]:
    """The devices that have a marker, side by side on the walls."""
    try:
        marked = {name: fields for name, fields in read_yaml(path)["devices"].items() if fields.get("marker", -1) >= 0}
        outlines = [np.array(one.get("outline") or 1.5 * SQUARE, float).reshape(-1, 2) for one in marked.values()]
    except (KeyError, AttributeError, TypeError, ValueError):
        raise HbciError(f"{path} is not a home file with `devices`") from None
    if not marked:
        raise HbciError(f"the simulated room shows only devices with a `marker`, and {path} has none")
    apart = min(BETWEEN_THINGS, math.tau / len(marked))
    return [
        Thing(
            str(name),
            int(fields["marker"]),
            np.array([apart * (place - 0.5), 0.08 * (-1) ** place]),
            MARKER_WIDTH,
            outline,
        )
        for place, ((name, fields), outline) in enumerate(zip(marked.items(), outlines, strict=True))
    ]


def card_at(direction: np.ndarray) -> Thing:
    return Thing("card", CARD_MARKER, direction, MARKER_WIDTH, 0.8 * SQUARE)


@dataclass
class GazeView(View):
    gaze_works: bool = False
    point: int = 0  # of the calibration that is running, counted from 1
    switched: int = 0  # how many actions the home has finished


class GazingRider(Rider):
    def __init__(self, view: GazeView, head: Head, say: Callable[[str], None]) -> None:
        super().__init__(view, say)
        self._sees, self._head = view, head
        self.card: Thing | None = None

    def calibrate(self) -> Script:
        """Follows the card for as long as the calibration asks, or there is no gaze without it."""
        view, shown = self._sees, -1
        while view.point or not view.gaze_works:
            if (place := max(0, view.point - 1)) != shown and (view.point or shown < 0):
                shown, self.card = place, card_at(self._head.direction + CARD_PLACES[place])
                self._head.look(self.card.direction, eyes_only=True)
            yield REST
        self.card = None

    def just_look(self, thing: Thing) -> Script:
        self._say(f"only looks at the {thing.name}")
        yield from self._watch(thing, IDLE_LOOK)

    def switch(self, thing: Thing, mode: str) -> Script:
        view, before = self._sees, self._sees.switched
        while view.switched == before:
            yield from self.calibrate() if view.point else ()
            yield from self.enter(mode)
            self._say(f"wants the {thing.name}: looks at it")
            yield from self._watch(thing, LOOK_FIRST)
            action, seen = Action.for_label(view.decoder, view.labels.get("activate", "")), view.commands_seen
            self._say("clenches" if action.clench else "concentrates")
            yield from self._do(action, 0.4 if action.clench else PATIENCE, until=lambda: view.commands_seen > seen)  # noqa: B023
            yield from self._do(REST, 2.0)
            yield from self._do(REST, 60.0, until=lambda: view.outcome != "pending")

    def _watch(self, thing: Thing, seconds: float) -> Script:
        self._head.look(thing.middle)
        while self._head.moving:
            yield REST
        yield from self._do(REST, seconds)
