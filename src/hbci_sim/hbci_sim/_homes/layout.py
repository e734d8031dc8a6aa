"""Six rooms off one hall, with a lift at its west end and stairs down at its east end.

     ┌───────┬────────┬───────┐
     │       │        │       │
┌────┴─  ────┴─────  ─┴─  ────┴─────┐
│lift          hall           ║║║║║ │
└────┬─────  ─┬─  ────┬────  ─┬─────┘
     │        │       │       │
     └────────┴───────┴───────┘
"""

import cmath
import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from hbci_core.chair import Pose
from hbci_sim._homes.home import Door, Home
from hbci_sim._homes.rooms import FURNISHERS, SLAB, Room, terrace
from hbci_sim._homes.solids import Solid, Span

HALL_WIDTH, DOOR_WIDTH, SILL_HEIGHT = 1.2, 0.8, 0.02
_WALL, _STOREY = 0.1, 2.4
_LIFT_DEPTH, _LIFT_WIDTH, _LIFT_DOOR = 1.4, 1.1, 0.9  # the smallest car that is sold for a wheelchair
_LANDING, _STEPS, _RISER, _TREAD = 0.8, 8, 0.18, 0.27
_ROOM_DEPTH, _TERRACE_DEPTH = 4.4, 8.6
_PLACE = 1.6, 2.0  # in each room's frame
_WITH_LEAF, _LEAF_ANGLES = 0.6, (90, 115)  # the share of doors that have one, and the degrees at which it stands open
_LEAF, _HANDLE = (0.83, 0.04), (0.12, 0.06)  # along the leaf, and across it


@lru_cache(maxsize=4)
def generate_home(seed: int, laser_height: bool = False) -> Home:
    """With `laser_height`, the same home is made fit for lasers alone: all of it shows at a laser's height."""
    random, home = np.random.default_rng([seed, 14]), Home()
    furnishers = [FURNISHERS[index] for index in random.permutation(len(FURNISHERS))]
    widths = np.round(random.uniform(4.2, 5.0, 3) * 20) / 20
    for side, v_sign in enumerate((1, -1)):
        left = 0.0
        for furnish, width in zip(furnishers[side::2], random.permutation(widths).tolist(), strict=True):
            u_sign = int(random.choice([1, -1]))
            corner = complex(left if u_sign > 0 else left + width, HALL_WIDTH + _WALL if v_sign > 0 else -_WALL)
            depth = _TERRACE_DEPTH if furnish is terrace else _ROOM_DEPTH
            room = Room(home, random, corner, u_sign, v_sign, width, depth)
            _enclose(room, furnish.__name__)
            furnish(room)
            left += width + _WALL
    _build_hall(home, float(widths.sum()) + 2 * _WALL)
    if laser_height:
        home.solids = [_grounded(solid) for solid in home.solids] + [_fenced(drop) for drop in home.drops]
    return home


def _enclose(room: Room, name: str) -> None:
    width, depth, wall = room.width, room.depth, (-SLAB, _STOREY)
    middle = room.between(1.0, 1.5)
    door = middle - DOOR_WIDTH / 2, middle + DOOR_WIDTH / 2
    for u in ((-_WALL, door[0]), (door[1], width + _WALL)):
        room.add("wall", u, (-_WALL, 0), wall)
    for u in ((-_WALL, 0), (width, width + _WALL)):
        room.add("wall", u, (0, depth), wall)
    room.add("wall", (-_WALL, width + _WALL), (depth, depth + _WALL), wall)
    room.add("floor", door, (-_WALL, 0), (-SLAB, 0), floor=True)
    if name in ("bathroom", "terrace"):
        room.add("sill", door, (-_WALL, 0), (0, SILL_HEIGHT), floor=True)
    if room.random.random() < _WITH_LEAF:
        _hang_leaf(room, door[0], math.radians(room.random.uniform(*_LEAF_ANGLES)))
    room.home.doors.append(Door(name, room.pose(middle, -_WALL / 2, math.pi / 2), DOOR_WIDTH))
    place = room.spot(*_PLACE)
    room.home.places[name] = place.real, place.imag


def _hang_leaf(room: Room, hinge: float, angle: float) -> None:
    """It opens into the room, and leaves the whole width of the frame clear. Its handle does not."""
    parts = (
        (complex(*_LEAF) / 2, _LEAF, (0.01, 2.0)),
        (complex(_LEAF[0] - _HANDLE[0], -_HANDLE[1] / 2), _HANDLE, (1.0, 1.03)),
    )
    for offset, (length, thickness), (bottom, top) in parts:
        middle = hinge + offset * cmath.rect(1, angle)
        x, y, yaw = room.pose(middle.real, middle.imag, angle)
        solid = Solid("door_leaf", (x, y, (bottom + top) / 2), (length / 2, thickness / 2, (top - bottom) / 2), yaw)
        room.place(solid)


def _build_hall(home: Home, length: float) -> None:
    def add(name: str, x: Span, y: Span, z: Span = (-SLAB, _STOREY), floor: bool = False) -> None:
        for solids in (home.solids, home.mapped):
            solids.append(Solid.between(name, x, y, z, floor))

    middle, across, edge, back = HALL_WIDTH / 2, (0.0, HALL_WIDTH), length + _LANDING, -_WALL - _LIFT_DEPTH
    add("floor", (back, edge), across, (-SLAB, 0), floor=True)
    add("wall", (back - _WALL, back), across)
    for side in (1, -1):
        outside = middle + side * (middle + _WALL)
        add("wall", (-_WALL, 0), (middle + side * _LIFT_DOOR / 2, outside))
        add("wall", (back, -_WALL), (middle + side * _LIFT_WIDTH / 2, outside))
    end, lowest = edge + _STEPS * _TREAD, -_STEPS * _RISER - SLAB
    for step in range(_STEPS):
        add("stairs", (edge + step * _TREAD, end), across, (lowest, -(step + 1) * _RISER), floor=True)
    for y in ((-_WALL, 0.0), (HALL_WIDTH, HALL_WIDTH + _WALL)):
        add("wall", (length, end), y, (lowest, _STOREY))
    add("wall", (end, end + _WALL), across, (lowest, _STOREY))
    home.drops.append(Solid.between("stairs", (edge, end), across, (lowest, 0)))
    home.start = Pose(1.0, middle, 0.0)
    home.places["hall"] = length / 2, middle
    home.lift = Pose(back + 0.95, middle, math.pi)
    home.aims["stairs"] = Pose(edge - 2.5, middle, 0.0)


def _grounded(solid: Solid) -> Solid:
    if solid.floor or solid.name == "wall":
        return solid
    half_height = max(solid.top, 0.5) / 2
    return replace(solid, centre=(*solid.centre[:2], half_height), half=(*solid.half[:2], half_height))


def _fenced(drop: Solid) -> Solid:
    return replace(drop, name="fence", centre=(*drop.centre[:2], 0.5), half=(*drop.half[:2], 0.5))
