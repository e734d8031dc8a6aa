"""Everything that the page shows, gathered from the newest messages."""

import base64
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from hbci_core.chair import Chair, Laser, Pose
from hbci_core.evidence import IDLE
from hbci_core.ros import topics
from hbci_core.signals import Array
from hbci_viz.arc import planned_arc
from hbci_viz.watching import Feed, Scopes

if TYPE_CHECKING:
    from hbci_viz.scope import Scope

_MODE_FIELDS = "name reason driving_enabled stimuli_on decoders labels commands modes gestures destinations switch_name"
_TRACE_POINTS = 640
_SCAN_POINTS = 720


class Board:
    """A message that has gone stale is left out, so the page never shows old news as live."""

    def __init__(self, chair: Chair, clock: Callable[[], float]) -> None:
        self._chair, self._clock = chair, clock
        self._latest: dict[tuple[str, str], tuple[float, Any]] = {}
        self._scopes = Scopes()
        self._pressed_since: dict[str, float] = {}

    def standing_feeds(self) -> list[Feed]:
        """Rare events that a page opened later must still learn of."""
        return [(topic, partial(self.keep, topic)) for topic in (topics.INTENT, topics.CARER_CALL)]

    def rider_feeds(self) -> list[Feed]:
        plain = (topics.MODE, topics.GUARD, topics.CUE, topics.MENU)
        return [
            *((topic, partial(self.keep, topic)) for topic in plain),
            (topics.PROBABILITIES, self._on_probabilities),
        ]

    def carer_feeds(self) -> list[Feed]:
        scans = self._chair.lasers.items()
        return [
            (topics.QUALITY, lambda message: self.keep(topics.QUALITY, message, message.signal)),
            (topics.DIAGNOSTICS, self._on_diagnostics),
            (topics.GAZE_IMAGE, partial(self.keep, topics.GAZE_IMAGE)),
            *((topic, partial(self._on_signal, signal)) for signal, topic in topics.SIGNALS.items()),
            *((topics.SCAN.named(laser.topic), partial(self.keep, topics.SCAN, key=name)) for name, laser in scans),
        ]

    def keep(self, topic: topics.Topic, message: Any, key: str = "") -> None:
        self._latest[topic.name, key] = (self._clock(), message)

    def forget(self, topic: topics.Topic) -> None:
        self._latest.pop((topic.name, ""), None)

    def newest(self, topic: topics.Topic, lifetime: float = math.inf, key: str = "") -> Any:
        when, message = self._latest.get((topic.name, key), (-math.inf, None))
        return message if self._clock() - when <= lifetime else None

    def for_rider(self) -> dict[str, Any]:
        return {
            "mode": _fields(self.newest(topics.MODE, 0.6), _MODE_FIELDS),
            "guard": _fields(
                self.newest(topics.GUARD, 1.0), "rule message stopped emergency_stop driver linear angular"
            ),
            "intent": self._timed(topics.INTENT, "command target"),
            "cue": self._timed(topics.CUE, "decoder phase label text duration trial trials"),
            "menu": _fields(self.newest(topics.MENU), "title items action status message"),
            "decoders": {
                source: {
                    **_fields(message, "labels probabilities reliability"),
                    "pressed_for": self._clock() - self._pressed_since.get(source, self._clock()),
                }
                for source, message in self._each(topics.PROBABILITIES, 1.5)
            },
        }

    def for_carer(self) -> dict[str, Any]:
        statuses = self._each(topics.DIAGNOSTICS, 4.0)
        return {
            "called": self.newest(topics.CARER_CALL) is not None,
            "quality": [_fields(one, "signal channels verdicts advice") for _, one in self._each(topics.QUALITY, 3.0)],
            "nodes": [{"name": name, "level": ord(one.level), "message": one.message} for name, one in statuses],
            "recording": next(
                (pair.value for _, one in statuses for pair in one.values if pair.key == "recording"), ""
            ),
            "signals": {
                signal: _scope_view(scope)
                for signal, scope in self._scopes.by_signal.items()
                if self.newest(topics.SIGNALS[signal], 1.5)
            },
            "chair": self._chair_view(),
            "gaze": self.newest(topics.GAZE_IMAGE, 1.5) is not None,
        }

    def _each(self, topic: topics.Topic, lifetime: float) -> list[tuple[str, Any]]:
        found = {key: self.newest(topic, lifetime, key) for name, key in self._latest if name == topic.name}
        for key in [key for key, message in found.items() if message is None]:
            del self._latest[topic.name, key], found[key]
        return sorted(found.items())

    def _timed(self, topic: topics.Topic, names: str) -> dict[str, Any]:
        when, message = self._latest.get((topic.name, ""), (0.0, None))
        return {**_fields(message, names), "age": self._clock() - when} if message else {}

    def _on_probabilities(self, message: Any) -> None:
        self.keep(topics.PROBABILITIES, message, message.source)
        if dict(zip(message.labels, message.probabilities, strict=False)).get(IDLE, 1.0) < 0.5:
            self._pressed_since.setdefault(message.source, self._clock())
        else:
            self._pressed_since.pop(message.source, None)

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            self.keep(topics.DIAGNOSTICS, status, status.name)

    def _on_signal(self, signal: str, message: Any) -> None:
        self.keep(topics.SIGNALS[signal], message)
        self._scopes.push(signal, message)

    def _chair_view(self) -> dict[str, Any]:
        guard = self.newest(topics.GUARD, 1.0)
        if guard is None:
            return {}
        points = [_scan_points(scan, self._chair.lasers[name]) for name, scan in self._each(topics.SCAN, 1.0)]
        return {
            "footprint": _pairs(np.asarray(guard.footprint, float).view(complex)),
            "scan": _pairs(np.concatenate([np.empty(0, complex), *points])),
            "arc": np.round(planned_arc(guard.linear, guard.angular), 3).tolist(),
            "wanted": np.round(planned_arc(guard.requested_linear, guard.requested_angular), 3).tolist(),
        }


def _fields(message: Any, names: str) -> dict[str, Any]:
    return {name: _plain(getattr(message, name)) for name in names.split()} if message else {}


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 3) if math.isfinite(value) else 0.0
    return value if isinstance(value, (str, int)) else [_plain(item) for item in value]


def _pairs(points: Array) -> Sequence[Any]:
    return list(np.column_stack([points.real, points.imag]).round(2).tolist())


def _scan_points(scan: Any, mount: Laser) -> Array:
    ranges = np.asarray(scan.ranges, float)
    angles = (scan.angle_min + scan.angle_increment * np.arange(len(ranges))) * (-1 if mount.upside_down else 1)
    hit = (ranges > scan.range_min) & (ranges < scan.range_max) & np.isfinite(angles)
    points = (ranges[hit] * np.exp(1j * angles[hit]))[:: 1 + len(ranges) // _SCAN_POINTS]
    return Pose(mount.x, mount.y, mount.yaw).to_parent(points)


def _scope_view(scope: "Scope") -> dict[str, Any]:
    swing, (frequencies, levels) = scope.typical_swing(), scope.spectrum(45.0)
    # One byte a point, 64 to the swing, is as fine as a screen can show.
    traces = np.clip(64 * scope.traces(_TRACE_POINTS).T / swing, -127, 127).astype(np.int8, order="C")
    return {
        "channels": scope.spec.channels,
        "seconds": scope.seconds,
        "microvolts": swing * 1e6,
        "traces": base64.b64encode(traces.tobytes()).decode(),
        "frequencies": frequencies.round(2).tolist(),
        "spectra": levels.T.round().astype(int).tolist(),
    }
