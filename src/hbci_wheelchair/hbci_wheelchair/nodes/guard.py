"""The collision guard: the only node that publishes `cmd_vel`."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any, Literal

from geometry_msgs.msg import TwistStamped

from hbci_core._catalogue import text
from hbci_core.chair import STILL, Chair, Velocity
from hbci_core.ros import topics
from hbci_core.ros.messages import floats, to_seconds, to_stamp
from hbci_core.ros.motion import message_to_velocity, velocity_to_message, velocity_topic
from hbci_core.ros.node import ERROR, OK, WARN, HbciNode
from hbci_core.settings import Settings, setting
from hbci_interfaces.msg import GuardState, Intent, Mode, Trip
from hbci_wheelchair import _parking_file
from hbci_wheelchair._emergency_stop import EmergencyStop
from hbci_wheelchair._peers import RivalWatch, type_mismatch
from hbci_wheelchair.rules import CLOCK_TOLERANCE, MOVING_COMMANDS, Rule
from hbci_wheelchair.safety.authority import Request
from hbci_wheelchair.safety.guard import PERIOD, Decision, Guard
from hbci_wheelchair.wiring import JOYSTICK, REQUEST, Sensors, is_heartbeat, refusal_of

_STATE_PERIOD = 0.25
_STARTING = 5.0  # seconds in which a missing input is no error yet
_ABSENT = (Rule.STALE_SCAN, Rule.BLIND_SCAN, Rule.STALE_ODOMETRY, Rule.LOST_HEARTBEAT, Rule.STALE_DEPTH)
_FAULTS = (*_ABSENT, Rule.EMERGENCY_STOP, Rule.BAD_MOUNT, Rule.SCAN_MISMATCH, Rule.BLIND_DEPTH, Rule.KEEP_OUT_POSE)
_WARNINGS = (Rule.LOST_COMMAND, Rule.STALLED, Rule.BAD_COMMAND, Rule.EXPIRED_INTENT, Rule.MOMENTUM, Rule.UNSEEN)
_VelocityType = Literal["default", "twist", "twist_stamped"]


@dataclass(frozen=True)
class GuardSettings(Settings):
    stamped: bool = setting(False, "cmd_vel and the joystick are TwistStamped rather than Twist")
    chair: Chair = setting(Chair(), "the chair's shape, limits and lasers")
    cmd_vel_type: _VelocityType = setting("default", "the type of cmd_vel, if it is not as `stamped` says")
    joystick_type: _VelocityType = setting("default", "the type of the joystick's topic, likewise")
    stop_button: bool = setting(False, "hold the chair until a wired button reports on hbci/stop_button")
    keep_running: bool = setting(False, "store a latched emergency stop and the floor seen, to outlast a restart")

    def _is_stamped(self, kind: _VelocityType) -> bool:
        return self.stamped if kind == "default" else kind == "twist_stamped"


class GuardNode(HbciNode[GuardSettings]):
    default_name = "guard"
    settings_type = GuardSettings

    def __init__(self, name: str = "", **options: Any) -> None:
        super().__init__(name, **options)
        settings, chair = self.settings, self.settings.chair
        self._stamped = settings._is_stamped(settings.cmd_vel_type)
        self._joystick_stamped = settings._is_stamped(settings.joystick_type)
        self._sensors = Sensors(self, chair, self._on_sensor_news)
        self._guard = Guard(chair, self._sensors.surroundings)
        self._footprint = floats(chair.corners.view(float))
        self._commands = self.publisher(velocity_topic("cmd_vel", self._stamped))
        self._states = self.publisher(topics.GUARD)
        self._own_stamps: deque[Any] = deque(maxlen=2 * topics.GUARD.qos.depth)
        self._last = Decision()
        self._told: tuple[object, ...] = ()
        self._told_at = self._request_stamp = -math.inf
        self._started: float | None = None
        self._rivals, self._wiring_error = RivalWatch(self, "cmd_vel"), ""
        self._stop = EmergencyStop(
            self, settings.stop_button, settings.keep_running, lambda: self._send(STILL), self._decide, self._on_reset
        )
        self.subscribe(topics.MODE, self._on_mode)
        self.subscribe(topics.INTENT, self._on_intent)
        self.subscribe(topics.GUARD, self._on_state)
        self.subscribe(topics.TRIP, self._on_trip)
        self.subscribe(REQUEST, self._on_request)
        self.subscribe(velocity_topic(JOYSTICK, self._joystick_stamped), self._on_joystick)
        self._timer = self.every(PERIOD, self._decide)
        self.every(1.0, self._check_peers)
        if settings.keep_running:
            _parking_file.recall(self, self._sensors.surroundings)
            _parking_file.ParkingWriter(self, self._sensors.surroundings)

    def close(self) -> None:
        self._timer.cancel()
        self._send(STILL)

    def apply_settings(self, settings: GuardSettings) -> None:
        self._guard.limit_speed(settings.chair.max_speed)

    def _on_sensor_news(self) -> None:
        now = self.now()
        if fault := self._sensors.surroundings.fault(now):
            self._halt(fault)

    def _on_mode(self, mode: Mode) -> None:
        if is_heartbeat(self, mode) or not mode.driving_enabled:
            self._guard.authority.on_mode(self.now(), mode.driving_enabled)
        if not mode.driving_enabled and (self._last.driver or self._last.velocity != STILL):
            self._decide()

    def _on_intent(self, intent: Intent) -> None:
        now, stamp, age = self._sensors.timing(intent)
        if intent.command == "stop":  # however old: stopping is always safe
            self._send(STILL)
            self._guard.halt(now, Rule.STOP, age if abs(age) <= CLOCK_TOLERANCE else None)
            self._decide()
        elif intent.command in MOVING_COMMANDS:
            if refusal := refusal_of(self, intent):
                self._guard.note(now, refusal)
                return
            self._guard.on_intent(now, intent.command, stamp, age)
            if stamp == self._request_stamp:  # shared control was quicker
                self._decide_now()

    def _on_request(self, message: TwistStamped) -> None:
        stamp = to_seconds(message.header.stamp)
        self._guard.authority.on_request(Request(message_to_velocity(message), self.now(), stamp))
        before, self._request_stamp = self._request_stamp, stamp
        if stamp != before:
            self._decide_now()

    def _on_joystick(self, message: Any) -> None:
        velocity = message_to_velocity(message)
        self._guard.authority.on_joystick(self.now(), velocity)
        if self._last.driver != "joystick" or (velocity == STILL and self._last.velocity != STILL):
            self._decide_now()

    def _on_state(self, state: GuardState) -> None:
        if state.header.stamp not in self._own_stamps:
            self._rivals.twin_heard_at = self.now()

    def _on_trip(self, trip: Trip) -> None:
        self._guard.authority.on_trip(docking=trip.state == "docking")

    def _on_reset(self) -> None:
        self._sensors.surroundings._give_another_chance()
        if self._guard.authority.emergency_stop:
            self._guard.halt(self.now(), Rule.STOP)
            self._decide()

    def _halt(self, rule: Rule) -> None:
        self._guard.authority.revoke(self.now())
        if self._last.rule is not rule:
            self._decide()

    def _decide_now(self) -> None:
        self._decide()
        self._timer.reset()  # keeps the commands evenly spaced

    def _decide(self) -> None:
        now = self.now()
        self._guard.authority.emergency_stop = self._stop.poll(now)
        self._last = decision = self._guard.decide(now)
        self._send(decision.velocity)
        news = decision.rule, decision.driver, decision.velocity == STILL
        if news != self._told or abs(now - self._told_at) >= _STATE_PERIOD:
            self._told, self._told_at = news, now
            self._publish_state(decision)
            self._report(now, decision)

    def _send(self, velocity: Velocity) -> None:
        stamp = self.ros_now() if self._stamped else None
        self._commands.publish(velocity_to_message(velocity, stamp, self.settings.chair.base_frame))

    def _publish_state(self, decision: Decision) -> None:
        rule = decision.rule
        state = GuardState(
            rule=rule.name.lower() if rule else "",
            message=rule.value if rule else "",
            stopped=bool(rule) and decision.velocity == STILL,
            emergency_stop=self._guard.authority.emergency_stop,
            driver=decision.driver,
            footprint=self._footprint,
        )
        state.requested_linear, state.requested_angular = (min(max(v, -1e6), 1e6) for v in decision.requested)
        state.linear, state.angular = decision.velocity
        state.header.stamp, state.header.frame_id = to_stamp(self.ros_now()), self.settings.chair.base_frame
        self._own_stamps.appendleft(state.header.stamp)
        self._states.publish(state)

    def _report(self, now: float, decision: Decision) -> None:
        rule = decision.rule
        if self._started is None:
            self._started = now
        starting = now - self._started < _STARTING and rule in _ABSENT
        level = ERROR if rule in _FAULTS and not starting else WARN if starting or rule in _WARNINGS else OK
        message = rule.value if rule else "Watching the way."
        if problem := self._stop.problem(now) or self._wiring_error:
            level, message = ERROR, problem
        elif rule in _FAULTS:
            message = self._sensors.surroundings._cure(now) or message
        elif level == OK and (warning := self._sensors._warning()):
            level, message = WARN, warning
        self.report(level, message, rule=rule.name.lower() if rule else "", lasers=self._sensors.mount_sources())

    def _check_peers(self) -> None:
        errors = [
            type_mismatch(self, "cmd_vel", self._stamped, "cmd_vel_type", ours_publishes=True),
            type_mismatch(self, JOYSTICK, self._joystick_stamped, "joystick_type", ours_publishes=False),
        ]
        if rivals := self._rivals.rivals(self.now()):
            errors.insert(0, text("guard.rival", "en", nodes=", ".join(rivals), topic=self._commands.topic_name))
        self._wiring_error = " ".join(filter(None, errors))


NODE = GuardNode
