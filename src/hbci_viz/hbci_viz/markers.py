"""What RViz draws, as stock markers in the chair's base frame."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from hbci_core.chair import Chair
from hbci_viz.arc import planned_arc

if TYPE_CHECKING:
    from hbci_viz.scope import Scope

Colour = tuple[float, float, float]
Triple = tuple[float, float, float]
WHITE, GREY, DARK, BLUE = (0.95, 0.96, 0.97), (0.55, 0.6, 0.66), (0.16, 0.18, 0.22), (0.36, 0.78, 1.0)
GREEN, AMBER, RED = (0.37, 0.83, 0.55), (1.0, 0.76, 0.29), (1.0, 0.35, 0.3)
_TRACE_POINTS = 160


def chair_model(chair: Chair) -> list[Marker]:
    side, seat = chair.width / 2, chair.width - 0.16
    markers = [
        _shape(Marker.CUBE, DARK, (0.1, 0.0, 0.25), (2 * min(chair.rear, 0.35), seat, 0.25)),
        _shape(Marker.CUBE, BLUE, (0.12, 0.0, 0.48), (0.5, seat, 0.1)),
        _shape(Marker.CUBE, BLUE, (-0.17, 0.0, 0.8), (0.09, seat, 0.7)),
        _shape(Marker.CUBE, GREY, (chair.front - 0.12, 0.0, 0.12), (0.24, seat - 0.1, 0.03)),
        _line(GREY, [(0.35, 0.0, 0.45), (chair.front - 0.24, 0.0, 0.12)], 0.05),
    ]
    for y in (side - 0.04, 0.04 - side):
        markers.append(_shape(Marker.CUBE, GREY, (0.08, y, 0.7), (0.42, 0.06, 0.04)))
        for x, size in ((0.0, 0.38), (0.6 * chair.front, 0.18)):
            markers.append(_shape(Marker.CYLINDER, DARK, (x, y, size / 2), (size, size, 0.07)))
            markers[-1].pose.orientation.x = markers[-1].pose.orientation.w = 0.5**0.5
    return markers


def guard_view(state: Any) -> list[Marker]:
    """The footprint, the arc that was asked for, the arc that is driven, and the rule that stepped in."""
    colour = RED if state.emergency_stop else AMBER if state.rule else GREEN
    corners = [(x, y, 0.02) for x, y in np.reshape(state.footprint, (-1, 2))]
    wanted, driven = (
        planned_arc(state.requested_linear, state.requested_angular),
        planned_arc(state.linear, state.angular),
    )
    return [
        _line(colour, corners + corners[:1], 0.03),
        _line(GREY, [(pose.x, pose.y, 0.03) for pose in wanted], 0.02),
        _line(colour, [(pose.x, pose.y, 0.04) for pose in driven], 0.07),
        _text(colour, (-0.9, 0.0, 0.1), state.message or "clear", 0.14),
    ]


def intent_view(mode: Any, intent: Any) -> list[Marker]:
    markers = [_text(GREEN if mode.driving_enabled else GREY, (0.0, 0.0, 1.4), mode.name, 0.16)] if mode else []
    if intent:
        markers.append(_text(WHITE, (0.0, 0.0, 1.7), f"{intent.command} {intent.target}".strip(), 0.28))
    return markers


def probability_bars(decoders: Mapping[str, Any]) -> list[Marker]:
    """On a board to the chair's right, facing backward."""
    markers, height = [], 2.4
    for source, message in sorted(decoders.items()):
        markers.append(_text(WHITE, (1.0, -1.8, height), source, 0.12))
        for label, probability in zip(message.labels, np.nan_to_num(message.probabilities).clip(0, 1), strict=False):
            height -= 0.14
            length, colour = 0.01 + 0.8 * probability, BLUE if message.reliability > 0 else GREY
            markers.append(_text(GREY, (1.0, -1.25, height), label, 0.1))
            markers.append(_shape(Marker.CUBE, colour, (1.0, -1.5 - length / 2, height), (0.01, length, 0.09)))
        height -= 0.22
    return markers


def signal_traces(scopes: Iterable["Scope"]) -> list[Marker]:
    """On a board to the chair's left."""
    rows = [
        (name, trace)
        for scope in scopes
        for name, trace in zip(scope.spec.channels, scope.traces(_TRACE_POINTS).T / scope.typical_swing(), strict=True)
    ]
    markers, pitch = [], min(0.2, 1.8 / max(1, len(rows)))
    for index, (name, trace) in enumerate(rows):
        height = 2.4 - index * pitch
        across = np.linspace(2.8, 1.2, len(trace))
        heights = height + 0.7 * pitch * trace.clip(-2, 2)
        markers.append(_line(BLUE, [(1.0, y, z) for y, z in zip(across, heights, strict=True)], 0.006))
        markers.append(_text(GREY, (1.0, 2.95, height), name, 0.8 * pitch))
    return markers


def _shape(kind: int, colour: Colour, at: Triple, size: Triple) -> Marker:
    marker = Marker(type=kind, color=ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0), frame_locked=True)
    marker.pose.position = _point(at)
    marker.scale.x, marker.scale.y, marker.scale.z = map(float, size)
    return marker


def _line(colour: Colour, points: Iterable[Triple], width: float) -> Marker:
    marker = _shape(Marker.LINE_STRIP, colour, (0.0, 0.0, 0.0), (width, 0.0, 0.0))
    marker.points = [_point(point) for point in points]
    return marker


def _text(colour: Colour, at: Triple, text: str, height: float) -> Marker:
    # RViz takes scale.x as the width of a space, and its default is far too wide.
    marker = _shape(Marker.TEXT_VIEW_FACING, colour, at, (0.3 * height, 0.0, height))
    marker.text = text or "-"
    return marker


def _point(at: Triple) -> Point:
    return Point(x=float(at[0]), y=float(at[1]), z=float(at[2]))
