"""Whether the chair touches anything. It judges the guard, so it shares no geometry code with it."""

import math

import numpy as np

from hbci_core.chair import Chair, Pose
from hbci_sim.world import World


def touches_world(world: World, chair: Chair, pose: Pose) -> bool:
    """Exact: the chair's rectangle against each blocked square, by separating axes."""
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    ahead = chair.length / 2 - chair.rear
    x, y = pose.x + ahead * cos - world.origin[0], pose.y + ahead * sin - world.origin[1]
    half_x = (chair.length * abs(cos) + chair.width * abs(sin)) / 2
    half_y = (chair.length * abs(sin) + chair.width * abs(cos)) / 2
    size = world.resolution
    left, right = math.floor((x - half_x) / size), math.floor((x + half_x) / size)
    bottom, top = math.floor((y - half_y) / size), math.floor((y + half_y) / size)
    if left < 0 or bottom < 0 or top >= world.blocked.shape[0] or right >= world.blocked.shape[1]:
        return True
    rows, columns = world.blocked[bottom : top + 1, left : right + 1].nonzero()
    if not len(rows):
        return False
    dx, dy = (columns + left + 0.5) * size - x, (rows + bottom + 0.5) * size - y
    half_cell = size * (abs(cos) + abs(sin)) / 2
    lengthwise = np.abs(dx * cos + dy * sin) < chair.length / 2 + half_cell
    return bool((lengthwise & (np.abs(dy * cos - dx * sin) < chair.width / 2 + half_cell)).any())


def nearest_on_chair(chair: Chair, pose: Pose, point: complex) -> tuple[complex, complex]:
    """The spot of the chair that is nearest to `point`, and the way from there to it, in the chair's frame."""
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    dx, dy = point.real - pose.x, point.imag - pose.y
    x, y = dx * cos + dy * sin, dy * cos - dx * sin
    spot = complex(min(max(x, -chair.rear), chair.length - chair.rear), min(max(y, -chair.width / 2), chair.width / 2))
    return spot, complex(x, y) - spot
