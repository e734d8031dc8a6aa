"""Shared control: turns the rider's intents into velocities for the guard, and runs trips to places and dockings."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from hbci_core._state import graph_state_dir
from hbci_core.chair import STILL, Chair, Velocity
from hbci_core.errors import HbciError, unknown
from hbci_core.ros import topics
from hbci_core.ros.messages import to_seconds
from hbci_core.ros.motion import velocity_to_message
from hbci_core.ros.node import ERROR, OK, WARN, HbciNode
from hbci_core.settings import setting
from hbci_interfaces.msg import GuardState, Intent, Mode
from hbci_wheelchair import _navigators, _parking_file
from hbci_wheelchair._trips import localiser as _localiser
from hbci_wheelchair._trips import outside as _outside
from hbci_wheelchair._trips import place_service as _place_service
from hbci_wheelchair._trips import places as _places
from hbci_wheelchair._trips import trips as _trips
from hbci_wheelchair.planning.shared_control import FIRST_MOVES, PERIOD, Assistance, SharedControl
from hbci_wheelchair.rules import CLOCK_TOLERANCE, MOVING_COMMANDS, Rule, is_recent
from hbci_wheelchair.safety.smoothing import within_limits
from hbci_wheelchair.wiring import REQUEST, Sensors, is_heartbeat, refusal_of

GOAL = _navigators.GOAL


@dataclass(frozen=True)
class SharedControlSettings(Assistance):
    places: dict[str, tuple[float, ...]] = setting({}, "for goto: each name's x, y and, if wanted, yaw")
    map_frame: str = setting("map", "the frame of the places")
    stamped: bool = setting(False, "Nav2's velocities are taken to be TwistStamped until a publisher shows their type")
    chair: Chair = setting(Chair(), "the chair's shape, limits and lasers")
    docks: dict[str, str] = setting({}, "for any of `places`, how the chair pulls up there: ahead, left or right")
    places_file: str = setting("places.yaml", "where saved places are kept; a bare name is in the state folder")
    navigation_stamped: Literal["auto", "on", "off"] = setting(
        "auto", "Nav2's velocities are TwistStamped rather than Twist; auto takes whichever it sends"
    )
    patience: float = setting(
        60.0, "seconds for which a trip waits for its way to clear", least=1.0, most=600.0, live="yes"
    )
    pose_uncertainty: float = setting(
        0.4, "metres of standard deviation in the pose at which a trip stops", above=0.0, most=1.0, live="yes"
    )
    keep_running: bool = setting(False, "after a restart, recall the floor that the guard has stored")

    def check(self) -> None:
        for name, place in self.places.items():
            if len(place) not in (2, 3):
                raise HbciError(f"the place '{name}' must be [x, y] or [x, y, yaw]")
        for name, dock in self.docks.items():
            _places.check_dock(dock)
            if len(self.places.get(name, ())) != 3:
                raise HbciError(f"docks names '{name}', so places must give it as [x, y, yaw]")


class SharedControlNode(HbciNode[SharedControlSettings]):
    default_name = "shared_control"
    settings_type = SharedControlSettings

    def __init__(self, name: str = "", **options: Any) -> None:
        super().__init__(name, **options)
        settings, frame = self.settings, self.settings.map_frame
        sensors = Sensors(self, settings.chair, lambda: None)
        self._surroundings = sensors.surroundings
        if settings.keep_running:
            _parking_file.recall(self, self._surroundings)
        self._control = SharedControl(settings.chair, settings)
        self._requests = self.publisher(REQUEST)
        self._localiser = _localiser.Localiser(self, sensors, frame, settings.pose_uncertainty)
        self._book = _places.open_book(
            settings.places, settings.docks, graph_state_dir(self.get_namespace()), settings.places_file
        )
        _place_service.PlaceService(self, self._book, self._localiser, frame)
        self._outside = _outside.OutsideTrip(self, settings.navigation_stamped, settings.stamped, self._request)
        self._trips = _trips.Trips(self, settings.chair, self._localiser, self._outside, frame, self._request)
        self._intent_stamp = 0.0
        self._intent_at = self._enabled_at = self._stop_stamp = -math.inf
        self._news = OK, "Waiting for a command."
        self._timer = self.every(PERIOD, self._step)
        self.subscribe(topics.MODE, self._on_mode)
        self.subscribe(topics.INTENT, self._on_intent)
        self.subscribe(topics.GUARD, self._on_guard)
        self._report()

    @property
    def _active(self) -> bool:
        return self._control.active or self._trips.active

    def close(self) -> None:
        self._halt("safety_stop")

    def apply_settings(self, settings: SharedControlSettings) -> None:
        self._control._assistance = settings
        self._localiser.pose.uncertainty = settings.pose_uncertainty
        if self._control.active and self.settings.help and not settings.help:
            self._halt()  # what is under way was planned with help

    def _on_mode(self, mode: Mode) -> None:
        self._control.reliability = mode.reliability
        if not mode.driving_enabled:
            self._enabled_at = -math.inf
            self._note_stop(to_seconds(mode.header.stamp))
            self._halt("driving_off")
        elif is_heartbeat(self, mode):
            self._enabled_at = self.now()

    def _on_guard(self, state: GuardState) -> None:
        """Once the guard has withdrawn the rider's permit, the next command must start afresh."""
        if state.driver in ("", "joystick") and self._active and not is_recent(self.now(), self._intent_at):
            self._halt("joystick" if state.driver else "safety_stop")

    def _note_stop(self, stamp: float) -> None:
        now = self.ros_now()
        self._stop_stamp = max(self._stop_stamp, min(stamp, now + CLOCK_TOLERANCE))

    def _is_before_a_stop(self, stamp: float) -> bool:
        if self._stop_stamp > self.ros_now() + CLOCK_TOLERANCE:
            self._stop_stamp = -math.inf  # the clock has been set back
        return stamp <= self._stop_stamp

    def _on_intent(self, intent: Intent) -> None:
        now, stamp = self.now(), to_seconds(intent.header.stamp)
        if intent.command == "stop":
            self._note_stop(stamp or self.ros_now())
            self._halt()
        if intent.command not in MOVING_COMMANDS:
            return
        if refusal := refusal_of(self, intent) or self._fault(now):
            self._news = WARN, f"'{intent.command}' was not followed. {refusal.value}"
        elif self._is_before_a_stop(stamp):
            self._news = WARN, f"'{intent.command}' was not followed. It was given before the last stop."
        else:
            self._intent_at, self._intent_stamp = now, stamp
            self._news = OK, f"Last command: {' '.join(filter(None, [intent.command, intent.target]))}."
            self._obey(now, intent.command, intent.target)
        self._report()

    def _obey(self, now: float, command: str, target: str) -> None:
        if command in FIRST_MOVES:
            if not self._active:
                self._request(FIRST_MOVES[command])  # the chair answers while the plan is being made
            self._trips.stop()
            view = self._surroundings.view(now)
            self._control.command(now, view, command)
            self._request(self._control.step(now, view))
            return
        self._control.cancel()
        self._request(STILL)
        if command == "dock":
            self._trips.dock(target)
            return
        places = self._book.places
        self._trips.go_to(target, places.get(target), self.settings.patience)
        if target not in places:
            self._news = WARN, f"goto: {unknown('place', target, places)}"
        elif not self._trips.active:
            self._news = WARN, self._trips.told.message

    def _step(self) -> None:
        now = self.now()
        if self._active and self._fault(now):
            self._halt("safety_stop")
        elif self._control.active:
            self._request(self._control.step(now, self._surroundings.view(now)))
        elif self._trips.active:
            self._trips.step(now, lambda: self._surroundings.view(now))
            if not self._trips.active:
                self._news = WARN if self._trips.told.cause else OK, self._trips.told.message
        self._report()

    def _fault(self, now: float) -> Rule | None:
        fault = self._surroundings.fault(now)
        if fault and fault is not Rule.SCAN_MISMATCH:  # that one lasts until a reset, which only the guard hears
            return fault
        return None if is_recent(now, self._enabled_at) else Rule.DRIVING_DISABLED

    def _halt(self, cause: str = "") -> None:
        if self._active:
            self._request(STILL)
        self._control.cancel()
        self._trips.stop(cause)

    def _request(self, velocity: Velocity) -> None:
        chair = self.settings.chair
        if not self._outside.kind:  # the guard tells when another planner asks for too much
            velocity = within_limits(chair, velocity)
        self._requests.publish(velocity_to_message(velocity, self._intent_stamp, chair.base_frame))

    def _report(self) -> None:
        problem = self._outside.mismatch or self._book.problem
        level, message = (ERROR, problem) if problem else self._news
        self.report(level, message, help=round(self.settings.level(self._control.reliability), 2))


NODE = SharedControlNode
