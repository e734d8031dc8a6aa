"""What a forward camera must assume at the start, when the chair may be standing beside a bed.

It sees only the part of the bed's edge that lies ahead. A laser sees under the rest, and the tail would swing into it.
"""

import numpy as np

from hbci_core.chair import Chair
from hbci_wheelchair.geometry import distances

_REACH, _FITTED = 1.0, 0.8  # metres from the chair's side, and along the edge from where it comes into view
_STRIP, _LEAST_STRIPS = 0.1, 5  # metres of edge that give one point, and how many of those make a line
_STRAIGHT, _PARALLEL = 0.03, 0.45  # metres off that line, and its steepest slope to the chair
_BEHIND, _SPACING, _CLEAR = 0.3, 0.04, 0.05  # metres: past the chair's rear, between points, and from its outline


def continued_edge(chair: Chair, marks: np.ndarray, side: int) -> np.ndarray:
    """Points that carry a straight edge on that `side` back past the chair, nearest its end first. In its frame."""
    out = side * marks.imag - chair.width / 2
    marks = marks[(out > 0) & (out < _REACH) & (marks.real > 0) & (marks.real < chair.front + _REACH + _FITTED)]
    end = marks.real.min(initial=np.inf)
    marks = marks[marks.real < end + _FITTED]
    marks = marks[np.argsort(side * marks.imag)]
    edge = marks[np.unique((marks.real - end) // _STRIP, return_index=True)[1]]
    if len(edge) < _LEAST_STRIPS:
        return edge[:0]
    line = np.polyfit(edge.real, edge.imag, 1)
    if abs(line[0]) > _PARALLEL or np.abs(np.polyval(line, edge.real) - edge.imag).max() > _STRAIGHT:
        return edge[:0]
    along = np.arange(end - _SPACING, -chair.rear - _BEHIND, -_SPACING)
    points = along + 1j * np.polyval(line, along)
    return np.asarray(points[np.logical_and.accumulate(distances(chair, points) > _CLEAR)])
