"""What is taken to stand where no camera has looked, from what the sensors show next to it. In the chair's frame."""

import math
from itertools import combinations

import numpy as np

from hbci_core.chair import Chair
from hbci_wheelchair.geometry import NO_POINTS, _nearest, _outside

_CELL = 0.05  # metres
_THICKEST, _ALONE = 0.14, 0.3  # metres from a post's returns within which there are more, and beyond which none
_UNCOVERED, _MARKED = 0.08, 0.13  # metres to floor that no camera has seen, and to a camera's marks
_OVERHANG = 0.16  # metres by which a table top or a foot may reach past its leg
_WIDEST = 1.8  # metres between two legs of one table
_RING = _OVERHANG * np.exp(1j * np.linspace(0, math.tau, 20, endpoint=False))
_LASERS_SEE, _GOES_ON = 0.2, 0.35  # metres from a mark: to a return from the same thing, and to its far side


def assumed_tops(chair: Chair, returns: np.ndarray, uncovered: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """A lone post is a leg: of a table, a bed or a person. Each gets a ring, and two get a line between them."""
    posts = _posts(returns, uncovered, marks)
    tops = [NO_POINTS, *(post + _RING for post in posts)]
    for one, other in combinations(posts, 2):
        line = np.linspace(one, other, math.ceil(abs(other - one) / _CELL))
        if abs(other - one) < _WIDEST and len(_outside(chair, line)) == len(line):
            tops.append(line)
    return _outside(chair, np.concatenate(tops))


def assumed_rests(chair: Chair, returns: np.ndarray, uncovered: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """What lies under the lasers' plane, such as a box at the edge of the view, goes on into the uncovered floor."""
    if not len(uncovered):
        return NO_POINTS
    low = marks[~_is_within(_LASERS_SEE, marks, returns)]
    return _outside(chair, uncovered[_is_within(_GOES_ON, uncovered, low)])


def _is_within(metres: float, points: np.ndarray, others: np.ndarray) -> np.ndarray:
    if not len(others):
        return np.zeros(len(points), bool)
    return np.asarray(np.abs(others[_nearest(points, others)] - points) < metres)


def lone(spots: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The spots that belong to something thin, with nothing else near it."""
    apart = np.abs(spots[:, None] - among)
    return np.asarray(spots[~((apart > _THICKEST) & (apart < _ALONE)).any(axis=1)])


def _posts(returns: np.ndarray, uncovered: np.ndarray, marks: np.ndarray) -> list[complex]:
    if not len(uncovered):
        return []
    reach = np.abs(uncovered).max()
    returns = returns[np.abs(returns) < reach + _ALONE]
    spots = (np.unique(np.round(returns / _CELL)) * _CELL).astype(np.complex64)
    posts: list[complex] = []
    for spot in lone(spots[np.abs(spots) < reach], spots):
        own = returns[np.abs(returns - spot) < _THICKEST]
        post = complex(own.mean())
        is_known = np.abs(marks - post).min(initial=np.inf) < _MARKED or any(abs(post - one) < _ALONE for one in posts)
        if len(own) > 1 and not is_known and np.abs(uncovered - post).min() < _UNCOVERED:
            posts.append(post)
    return posts
