"""How a source other than the lasers, such as a depth camera or a keep-out mask, joins `Surroundings`."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from hbci_core.chair import Chair, Pose
from hbci_wheelchair.geometry import NO_POINTS, _drawn_in, _nearest
from hbci_wheelchair.perception._assumed import assumed_rests, assumed_tops
from hbci_wheelchair.rules import Rule

_ON_SLOPE = 0.3  # metres
# Metres. A mark is the mean of a cell, so it lies within an edge, and well within a corner.
_DOUBT = {Rule.OBSTACLE: 0.025, Rule.OVERHANG: 0.025}
_STRAIGHT = 0.08  # rad/s
_RIGHT = 0.025  # metres from a laser's return
_MISPLACED, _AT_WALL = 0.08, 0.1  # metres: the largest error of a wall, and how near a mark must be to share it


@dataclass(frozen=True, eq=False)
class Findings:
    """Points are complex numbers in the odom frame, no more than 5 cm apart along an edge."""

    obstacles: dict[Rule, np.ndarray] = field(default_factory=dict)  # under the rule that names them to the rider
    slow: np.ndarray = field(default_factory=lambda: NO_POINTS)  # floor that it has not seen, to be crossed slowly
    slope: np.ndarray = field(default_factory=lambda: NO_POINTS)  # floor that rises into a laser's plane, 20 cm apart
    walls: np.ndarray = field(default_factory=lambda: NO_POINTS)  # its own view of what the lasers see too


class Placer:
    """Puts one layer's obstacles where the guard and shared control should take them to be."""

    def __init__(self, chair: Chair) -> None:
        self._chair, self._findings = chair, Findings()
        self._aligned = aligned(self._findings, NO_POINTS)

    def obstacles(
        self, findings: Findings, pose: Pose, returns: np.ndarray, turn_rate: float
    ) -> dict[Rule, np.ndarray]:
        """In the frame of a chair at `pose`, as the lasers' `returns` are."""
        if findings is not self._findings:
            self._findings, self._aligned = findings, aligned(findings, pose.to_parent(returns))
            marks = pose.to_local(np.concatenate([NO_POINTS, *findings.obstacles.values()]))
            uncovered = pose.to_local(findings.slow)
            standing = pose.to_local(findings.obstacles.get(Rule.OBSTACLE, NO_POINTS))
            self._assume(Rule.OVERHANG, pose.to_parent(assumed_tops(self._chair, returns, uncovered, marks)))
            self._assume(Rule.OBSTACLE, pose.to_parent(assumed_rests(self._chair, returns, uncovered, standing)))
        placed = {}
        for rule, (points, doubt) in self._aligned.items():
            points = pose.to_local(points)
            # An edge that the chair drives straight at is sharp. The doubt is for the corners that it turns past.
            face_on = (points.real > self._chair.front) & (abs(turn_rate) < _STRAIGHT)
            abreast = np.where(face_on, self._chair.front + 1j * points.imag, points)
            placed[rule] = points + _drawn_in(self._chair, abreast, doubt) - abreast
        return placed

    def _assume(self, rule: Rule, more: np.ndarray) -> None:
        if len(more):
            points, doubt = self._aligned.get(rule, (NO_POINTS, np.empty(0)))
            self._aligned[rule] = np.append(points, more), np.pad(doubt, (0, len(more)))


def aligned(findings: Findings, returns: np.ndarray) -> dict[Rule, tuple[np.ndarray, np.ndarray]]:
    """The obstacles and their metres of doubt. Those at a wall are moved to where the lasers' `returns` put that wall.

    A camera's 2 % of scale error, and the wheels' since, would close a narrow door. What juts out of a wall still does.
    """
    found = {rule: (points, np.full(len(points), _DOUBT.get(rule, 0.0))) for rule, points in findings.obstacles.items()}
    walls = findings.walls
    if not len(walls):
        return found
    middle = complex(walls.mean())
    returns = returns[np.abs(returns - middle) < np.abs(walls - middle).max() + 2 * _AT_WALL]
    if not len(returns):
        return found
    errors = returns[_nearest(walls - middle, returns - middle)] - walls
    for rule in found.keys() & _DOUBT:
        points, doubt = found[rule]
        wall = _nearest(points - middle, walls - middle)
        placed = (np.abs(points - walls[wall]) < _AT_WALL) & (np.abs(errors[wall]) < _MISPLACED)
        # A mark from close by may be right already, where the one that gives the error was made from afar.
        right = np.abs(points - walls[wall]) < 2 * _AT_WALL
        right[right] = np.abs(returns[_nearest(points[right] - middle, returns - middle)] - points[right]) < _RIGHT
        found[rule] = points + errors[wall] * (placed & ~right), doubt * ~(placed | right)
    return found


def on_slope(points: np.ndarray, slope: np.ndarray, beyond: float) -> np.ndarray:
    """Which of a laser's points, in the chair's frame, are a ramp. None is within `beyond` metres."""
    found = (np.abs(points) > beyond) & (np.abs(points - slope.mean()) < np.abs(slope - slope.mean()).max() + _ON_SLOPE)
    found[found] = (np.abs(points[found, None] - slope) < _ON_SLOPE).any(axis=1)
    return np.asarray(found)


class Layer(Protocol):
    """It keeps its own memory. A laser never clears what a layer has found, since it looks at another height.

    If it has a `detail`, the diagnostics show that text while it has a fault.
    """

    def fault(self, now: float) -> Rule | None:
        """Why the chair must stop, if it must."""

    def findings(self, now: float, pose: Pose) -> Findings:
        """What lies round the chair at `pose`. Asked at every decision of the guard, so it must be cheap."""

    def shows_free(self, points: np.ndarray) -> np.ndarray:
        """Whether it has seen each point of the odom frame to be free, from the floor up."""

    def forget(self) -> None:
        """The odom frame has jumped, so nothing is where it was noted."""
